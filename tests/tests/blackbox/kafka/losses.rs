//! Messages that are gone before they are read, and gaps that are no loss.

use harness::{Background, Sandbox, assert_says, each_case, wait_for};

use super::{BROKERS, Topic};
use crate::live::windows;
use crate::stored::RELEASE;

impl Topic {
    /// Starts a watcher, waits until it has stored `offset`, and pauses it while `change` runs.
    fn pause_watcher(&self, offset: usize, options: &str, change: impl FnOnce()) -> Background {
        let call = self.watch(&format!("{options} 2> watch.log")).replacen("timeout 60", "", 1);
        let watcher = Background::start(&self.sandbox, &call);
        self.await_offset(offset);
        self.sandbox.ok(&format!("kill -STOP {}", watcher.0.id()));
        std::thread::sleep(std::time::Duration::from_secs(1));
        change();
        self.sandbox.ok(&format!("kill -CONT {}", watcher.0.id()));
        watcher
    }

    fn await_offset(&self, offset: usize) {
        let is_stored = format!("grep '\"next_offset\":{offset},' out/_state/*.json");
        wait_for("a checkpoint", || self.sandbox.run(&is_stored).code == 0);
    }

    #[track_caller]
    fn assert_ends(&self, mut watcher: Background, saying: &[&str]) {
        wait_for("the watcher to end", || watcher.0.try_wait().unwrap().is_some());
        assert_eq!(watcher.0.wait().unwrap().code(), Some(1));
        assert_says(&self.sandbox.read("watch.log"), saying);
    }
}

/// A paused watcher stays in its group, and its last fetch has been answered before anything changes.
const PATIENT: &str = "-X session.timeout.ms=60000 -X fetch.wait.max.ms=10";

#[test]
#[ignore = "make test-kafka"]
fn retention_past_the_checkpoint_stops_the_watcher() {
    let topic = Topic::create("retention", "");
    topic.produce(10, "");
    topic.assert_reads(10, "");
    topic.produce(1300, "");
    topic.admin("expire:1244");
    let calls = ["--until-end", "--until-end -X auto.offset.reset=latest", "--until-end --group other"];
    each_case(calls, |options| {
        topic.sandbox.fails(
            &topic.watch(options),
            1,
            &["1,234 messages", "offsets 10 to 1243", "--skip-lost"],
        );
    });
    assert_says(&topic.assert_reads(66, "--skip-lost"), &["warning: 1,234 messages"]);
    assert_says(&topic.sandbox.ok("cat out/rejected-*"), &["\"reason\":\"lost\"", "offsets 10 to 1243"]);
    topic.assert_reads(0, "");
}

#[test]
#[ignore = "make test-kafka"]
fn retention_that_overtakes_a_running_watcher_stops_it() {
    let topic = Topic::create("overtaken", "");
    let overtake = |offset: usize| {
        topic.produce(50, "");
        topic.admin(&format!("expire:{offset}"));
    };
    topic.produce(10, "");
    let watcher = topic.pause_watcher(10, PATIENT, || overtake(40));
    topic.assert_ends(watcher, &["30 messages"]);
    let watcher = topic.pause_watcher(60, &format!("{PATIENT} --skip-lost"), || overtake(105));
    topic.await_offset(110);
    assert!(watcher.stop("TERM").success());
    assert_says(&topic.sandbox.read("watch.log"), &["30 messages", "45 messages", "25 scored"]);
}

#[test]
#[ignore = "make test-kafka"]
fn a_topic_made_anew_is_told_from_the_old_one() {
    let topic = Topic::create("anew", "");
    let make_anew = |count| {
        topic.admin("delete create");
        topic.produce(count, "");
    };
    topic.produce(20, "");
    topic.assert_reads(20, "");
    for (count, missed) in [(30, "20 messages"), (7, "7 messages")] {
        make_anew(count);
        topic.sandbox.fails(&topic.watch("--until-end"), 1, &["made anew", missed]);
        topic.assert_reads(count, "--skip-lost");
    }
    topic.produce(1, "");
    let watcher = topic.pause_watcher(8, PATIENT, || make_anew(12));
    topic.assert_ends(watcher, &["made anew", "8 messages"]);
}

#[test]
#[ignore = "make test-kafka"]
fn latest_never_passes_over_what_follows_a_checkpoint() {
    let (topic, latest) = (Topic::create("latest", ""), "-X auto.offset.reset=latest");
    topic.produce(5, "");
    assert_says(&topic.assert_reads(0, latest), &["warning", "5 earlier messages"]);
    topic.produce(7, "");
    // As when the broker has forgotten an idle group.
    topic.assert_reads(7, &format!("{latest} --group forgotten"));
}

#[test]
#[ignore = "make test-kafka"]
fn what_transactions_leave_is_no_loss() {
    let topic = Topic::create("transactions", "");
    topic.flights(3);
    topic.sandbox.ok("flightmr produce f.csv > messages");
    topic.admin("transact < messages");
    topic.assert_reads(3, "");
    topic.admin("expire:-1 transact < messages");
    topic.assert_reads(3, "");
}

#[test]
#[ignore = "make test-kafka"]
fn what_compaction_leaves_is_no_loss() {
    let topic = Topic::create("compacted", ":cleanup.policy=compact:max.compaction.lag.ms=1000");
    topic.produce(10, "");
    topic.assert_reads(10, "");
    // The same keys twice more. Only the last of each stays, so the checkpoint and its message go.
    topic.produce(10, "");
    topic.produce(10, "");
    // A message that comes later than the lag closes their segment, and only closed ones are compacted.
    std::thread::sleep(std::time::Duration::from_secs(2));
    topic.produce(1, "");
    let count = topic.watch("--until-end 2>&1; rm -r fresh").replace("-o out", "-o fresh");
    wait_for("compaction", || topic.sandbox.ok(&count).contains("\n11 scored"));
    topic.assert_reads(11, "");
}

#[test]
#[ignore = "make test-kafka"]
fn a_released_folder_with_open_windows_is_resumed() {
    let sandbox = Sandbox::default();
    let (topic, rules) =
        (format!("{BROKERS} --topic stored"), "--window 6h --slide 3h --watermark 1d --max-jump 2d");
    // The checkpoint's offsets are those of the file's order, which is by day, airport and time.
    sandbox.ok(&format!(
        "cp -R {RELEASE}/watch out
        for day in 2013-01-0{{1,2,3}}; do for airport in EWR JFK LGA; do
            flightmr produce {RELEASE}/features.csv --from $day --to $day --origin $airport --event-time {topic}
        done; done"
    ));
    let ran = sandbox
        .succeeds(&format!("flightmr watch --model {RELEASE}/model.json {rules} {topic} -X auto.offset.reset=latest --until-end -o out"));
    assert_says(&ran.err, &["\n28 scored"]);
    assert_eq!(windows(&sandbox, "out"), sandbox.rows(&format!("echo ,,,,,,,,; cat {RELEASE}/windows.csv")));
}
