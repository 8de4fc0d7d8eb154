//! `produce` and `watch` through a pipe.

use std::collections::BTreeMap;

use harness::{Background, Sandbox, assert_rows, assert_says, wait_for};

pub const BY_DAY: &str = "--model model.json --window 1d --watermark 1d --max-jump 400d --idle 1h";

/// The rows of all files in a folder, sorted.
pub fn windows(sandbox: &Sandbox, folder: &str) -> Vec<Vec<String>> {
    sandbox.rows(&format!("echo ,,,,,,,,; cat {folder}/*.csv | grep -v ^window_start | LC_ALL=C sort"))
}

/// Checks day-long windows against what `run predict` says of the same flights.
pub fn assert_windows_equal_predict(sandbox: &Sandbox, folder: &str) {
    let mut expected: BTreeMap<(String, String), [u32; 4]> = BTreeMap::new();
    for row in sandbox.rows("flightmr run predict features.csv --model model.json") {
        let (label, predicted) = (row[34] == "1", row[36] == "1");
        let counts = expected.entry((row[0].clone(), row[1].clone())).or_default();
        counts
            .iter_mut()
            .zip([true, label, predicted, label == predicted])
            .for_each(|(count, holds)| *count += u32::from(holds));
    }
    let describe = |((day, airport), [flights, delayed, predicted, right]): ((String, String), [u32; 4])| {
        format!(
            "{day}T00:00:00Z|_|{airport}|_|_|{flights}|{delayed}|{predicted}|{:.6}",
            100.0 * f64::from(right) / f64::from(flights)
        )
    };
    let expected: Vec<String> = expected.into_iter().map(describe).collect();
    assert_rows(&windows(sandbox, folder), &expected.iter().map(String::as_str).collect::<Vec<_>>());
}

#[test]
fn a_pipe_scores_as_predict_does() {
    let sandbox = Sandbox::sampled();
    sandbox.ok(&format!("flightmr produce features.csv --event-time | flightmr watch {BY_DAY} -o out"));
    assert_windows_equal_predict(&sandbox, "out");
    sandbox.ok("flightmr report sample.csv --model model.json --predictions out");
    assert_says(&sandbox.read("report.html"), &["ROC curve", "Accuracy by airport"]);
}

#[test]
fn messages_are_flat_json() {
    let sandbox =
        Sandbox::with("f.csv", "FL_DATE;ORIGIN;CRS_DEP_TIME;DEP_DELAY;NOTE\n13.01.2024;1E2;0030;2,5;NA\n");
    let expected = r#"{"FL_DATE":"2024-01-13","ORIGIN":"1E2","CRS_DEP_TIME":30,"DEP_DELAY":2.5,"NOTE":null,"timestamp":1705105800}"#;
    assert_eq!(sandbox.ok("flightmr produce f.csv --event-time").trim(), expected);
    assert_eq!(sandbox.ok("flightmr produce f.csv --loop | head -3").lines().count(), 3);
}

fn message(time: u64, more: &str) -> String {
    format!("{{\"timestamp\":{time},\"origin\":\"JFK\",\"airline\":\"UA\",\"crs_dep_time\":1300{more}}}\n")
}

const WATCH: &str = "flightmr watch --model tests/fixtures/boosted-v1.json -o out";

#[test]
fn odd_messages_are_counted_and_kept() {
    let (delayed, on_time) = (",\"DEP_DEL15\":1", ",\"DEP_DEL15\":0");
    let lines = [
        message(1, delayed),
        message(12, ""),
        "{oops\n".into(),
        message(4_000_000_000, ""),
        message(13, on_time),
        message(40, delayed),
        message(9, delayed),
        "{\"origin\":\"JFK\"}".into(),
    ];
    let sandbox = Sandbox::with("m.jsonl", lines.concat());
    assert_says(
        &sandbox.succeeds(&format!("{WATCH} --window 20s --slide 10s --watermark 5s < m.jsonl")).err,
        &["5 scored", "2 malformed, 1 late"],
    );
    let expected = [
        "1969-12-31T23:59:50Z|1970-01-01T00:00:10Z|JFK|40.64|-73.78|1|1|1|100",
        "1970-01-01T00:00:00Z|1970-01-01T00:00:20Z|JFK|_|_|3|1|3|50",
        "1970-01-01T00:00:10Z|_|JFK|_|_|2|0|2|0",
        "1970-01-01T00:00:30Z|_|JFK|_|_|1|1|1|100",
        "1970-01-01T00:00:40Z|_|JFK|_|_|1|1|1|100",
        "2096-10-02T07:06:30Z|_|JFK|_|_|1|0|1|",
        "2096-10-02T07:06:40Z|_|JFK|_|_|1|0|1|",
    ];
    assert_rows(&windows(&sandbox, "out"), &expected);
    assert_says(&sandbox.ok("cat out/rejected-*"), &["{oops", "\"reason\":\"late\"", "it has no timestamp"]);
    sandbox.fails("flightmr watch --model m.jsonl -o out < /dev/zero", 1, &["model m.jsonl"]);
}

#[test]
fn an_idle_input_does_not_hold_its_windows_for_ever() {
    let sandbox = Sandbox::with("m.jsonl", message(1, ""));
    sandbox.ok("mkfifo pipe");
    let watcher =
        Background::start(&sandbox, &format!("{WATCH} --window 2s --watermark 0s --idle 1s <> pipe"));
    sandbox.ok("cat m.jsonl > pipe");
    wait_for("a closed window", || sandbox.run("ls out/*.csv").code == 0);
    assert!(watcher.stop("TERM").success());
    assert_eq!(windows(&sandbox, "out").len(), 1);
}

/// The features are in the order of aircraft, and the watcher has its defaults.
#[rstest::rstest]
fn a_replay_is_in_order_of_time_and_loses_no_flight(#[values("--event-time", "--instants")] stamps: &str) {
    let sandbox = Sandbox::sampled();
    let messages = sandbox.ok(&format!("flightmr produce features.csv {stamps} | tee messages"));
    let time = |line| serde_json::from_str::<serde_json::Value>(line).unwrap()["timestamp"].as_i64().unwrap();
    assert!(messages.lines().map(time).is_sorted());
    sandbox.ok("flightmr watch --model model.json -o out < messages");
    let scored: usize = windows(&sandbox, "out").iter().map(|row| row[5].parse::<usize>().unwrap()).sum();
    assert_eq!(scored, sandbox.read("features.csv").lines().count() - 1);
}
