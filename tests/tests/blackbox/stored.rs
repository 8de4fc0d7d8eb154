//! What a release stored, opened without a service. The Hadoop and Kafka tests resume the same folders.

use harness::{Sandbox, assert_says};

/// tests/fixtures/store-release.sh made it.
pub const RELEASE: &str = "tests/fixtures/664610f";

#[test]
fn a_released_model_predicts_as_it_did() {
    let sandbox = Sandbox::default();
    let predict = format!("flightmr run predict {RELEASE}/features.csv --model {RELEASE}/model.json");
    assert_eq!(
        sandbox.ok(&format!("{predict} | cut -d, -f36-37")),
        sandbox.read(&format!("{RELEASE}/predictions.csv"))
    );
}

#[test]
fn released_hadoop_folders_are_collected() {
    let sandbox = Sandbox::default();
    assert_eq!(
        sandbox.ok(&format!("flightmr collect {RELEASE}/hadoop-finished")),
        sandbox.read(&format!("{RELEASE}/result.csv"))
    );
    sandbox.fails(&format!("flightmr collect {RELEASE}/hadoop-stopped"), 1, &["the last has not finished"]);
}

#[test]
fn a_hadoop_folder_of_format_2_is_collected_with_its_types() {
    let json = Sandbox::default().ok("flightmr collect tests/fixtures/hadoop-folder-2 --format json");
    let rows = [
        r#"{"gate": "07", "flights": 2, "avg_delay": 15}"#,
        r#"{"gate": "B2", "flights": 1, "avg_delay": 4}"#,
    ];
    assert_eq!(json, format!("[\n  {}\n]\n", rows.join(",\n  ")));
}

#[test]
fn a_released_watch_folder_is_reported() {
    let sandbox = Sandbox::default();
    sandbox.ok(&format!("flightmr report {RELEASE}/flights.csv --predictions {RELEASE}/watch"));
    assert_says(&sandbox.read("report.html"), &["Accuracy by airport"]);
}
