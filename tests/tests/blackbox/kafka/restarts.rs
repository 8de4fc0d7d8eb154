//! Watchers and brokers that come and go.

use std::thread::sleep;
use std::time::Duration;

use harness::{Background, Sandbox, assert_says, wait_for};

use super::BROKERS;
use crate::live::{BY_DAY, assert_windows_equal_predict, windows};

fn broker(sandbox: &Sandbox, verb: &str) {
    assert!(std::env::var_os("FLIGHTMR_HOME").is_some(), "run this with make test-kafka");
    sandbox.ok(&format!("hdfs-scripts/kafka.sh {verb}"));
}

#[test]
#[ignore = "make test-kafka"]
fn crashes_and_rebalances_lose_and_double_nothing() {
    let sandbox = Sandbox::sampled();
    // Destinations stand in for origins, so that every partition gets flights.
    sandbox
        .ok("awk -F, -v OFS=, 'NR > 1 { $2 = $5 } 1' features.csv > spread.csv; mv spread.csv features.csv");
    let watch = format!(
        "flightmr watch {BY_DAY} {BROKERS} --topic crashes -X session.timeout.ms=1500 -X heartbeat.interval.ms=300"
    );
    let start = |log: &str| {
        let watcher = Background::start(&sandbox, &format!("{watch} -o out 2> {log}"));
        wait_for("partitions", || {
            sandbox.path(log).exists() && sandbox.read(log).contains("reading crashes")
        });
        watcher
    };
    let mut producer = Background::start(
        &sandbox,
        &format!("flightmr produce features.csv --event-time --rate 140 {BROKERS} --topic crashes"),
    );
    let (mut second, mut random) = (None, 7_u64);
    for round in 0..10 {
        let watcher = start(&format!("watcher-{round}.log"));
        match round {
            3 => ["down", "up"].iter().for_each(|verb| broker(&sandbox, verb)),
            6 => second = Some(start("second.log")),
            _ => {}
        }
        random = random * 48_271 % 2_147_483_647;
        sleep(Duration::from_millis(random % 2500));
        watcher.stop("KILL");
    }
    assert!(producer.0.wait().unwrap().success());
    assert!(second.unwrap().stop("TERM").success());
    assert_says(&sandbox.read("watcher-3.log"), &["waiting for the broker"]);
    assert!(
        sandbox
            .read("second.log")
            .lines()
            .any(|line| line.contains("partitions [") && !line.contains("[0, 1, 2]")),
        "they did not share"
    );
    assert_eq!(sandbox.ok("ls out | cut -d- -f3 | grep -x '[0-2]' | sort -u | xargs"), "0 1 2\n");
    sandbox.ok(&format!("{watch} --until-end -o out; {watch} --until-end -o unbroken"));
    assert!(windows(&sandbox, "out") == windows(&sandbox, "unbroken"));
    assert_windows_equal_predict(&sandbox, "out");
}

#[test]
#[ignore = "make test-kafka"]
fn a_late_broker_is_waited_for_and_idle_partitions_close() {
    let sandbox = Sandbox::with("f.csv", "origin,carrier,crs_dep_time\nJFK,UA,900\nLAX,AA,900\n");
    broker(&sandbox, "down");
    let watch = format!(
        "flightmr watch --model tests/fixtures/boosted-v1.json {BROKERS} --topic idle --window 1s --watermark 1s --idle 1s --group shared"
    );
    let watcher = Background::start(&sandbox, &format!("{watch} -o out 2> watch.log"));
    let mut producer =
        Background::start(&sandbox, &format!("flightmr produce f.csv {BROKERS} --topic idle 2> produce.log"));
    wait_for("both to say so", || {
        sandbox.run("grep -l 'waiting for the broker' *.log | wc -l").out.trim() == "2"
    });
    broker(&sandbox, "up");
    assert!(producer.0.wait().unwrap().success());
    wait_for("both windows", || sandbox.run("cat out/*.csv | grep -c Z,").out.trim() == "2");
    assert!(watcher.stop("TERM").success());
    sandbox.fails(&format!("{watch} -o elsewhere"), 1, &["must share one output folder"]);
    sandbox.fails(&format!("{watch} -o out -X no.such=1"), 2, &["-X no.such"]);
}

#[test]
#[ignore = "make test-kafka"]
fn the_manuals_commands_work() {
    let sandbox = Sandbox::default();
    sandbox.run_manual("docs/model.md", "sh");
    sandbox.run_manual("docs/live.md", "sh kafka");
}
