//! Training and scoring. tests/python/test_peers.py checks the metrics against scikit-learn.

use harness::{FLIGHTS, LOOKUPS, Sandbox, assert_rows, assert_says};
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};
use rstest::rstest;
use serde_json::Value;

pub fn train(sandbox: &Sandbox, arguments: &str) -> Value {
    serde_json::from_str(&sandbox.ok(&format!("flightmr train --model m.json --format json {arguments}")))
        .unwrap()
}

fn auc(report: &Value) -> f64 {
    report["auc"].as_f64().unwrap()
}

#[test]
fn the_year_reaches_its_targets_and_shuffled_labels_teach_nothing() {
    let sandbox = Sandbox::default();
    sandbox.ok(&format!("flightmr run features {FLIGHTS} {LOOKUPS} -o f.csv"));
    assert!(auc(&train(&sandbox, "f.csv --split random")) >= 0.765);
    let later = train(&sandbox, "f.csv --test-from 2013-11-01");
    assert!(auc(&later) >= 0.685);
    let evaluated = sandbox.rows("flightmr run evaluate f.csv --from 2013-11-01 --model m.json");
    for row in &evaluated[..10] {
        assert_eq!(row[1].parse().ok(), later[&row[0]].as_f64(), "{row:?}");
    }
    // 104,729 is prime, so stepping by it deals every label to another row.
    let text = sandbox.read("f.csv");
    let rows: Vec<(&str, &str)> = text.lines().map(|line| line.rsplit_once(',').unwrap()).collect();
    let dealt = |at: usize| if at == 0 { 0 } else { at * 104_729 % (rows.len() - 1) + 1 };
    sandbox.write(
        "shuffled.csv",
        (0..rows.len()).map(|at| format!("{},{}\n", rows[at].0, rows[dealt(at)].1)).collect::<String>(),
    );
    assert!((auc(&train(&sandbox, "shuffled.csv --trees 50")) - 0.5).abs() < 0.02);
}

#[rstest]
fn every_algorithm_learns_and_repeats_itself(#[values("boosted", "forest", "logistic")] algorithm: &str) {
    let sandbox = Sandbox::sampled();
    let report = train(&sandbox, &format!("features.csv --algorithm {algorithm}"));
    assert!(auc(&report) > 0.62, "{algorithm}: {}", auc(&report));
    sandbox.ok(&format!("RAYON_NUM_THREADS=3 flightmr train features.csv --algorithm {algorithm} --model again.json; cmp m.json again.json"));
}

#[test]
fn balancing_keeps_probabilities_honest() {
    let sandbox = Sandbox::sampled();
    let (all, balanced) = (
        train(&sandbox, "features.csv --split random"),
        train(&sandbox, "features.csv --split random --balance 1 --predictions p.csv"),
    );
    assert!(balanced["training_rows"].as_u64().unwrap() * 2 < all["training_rows"].as_u64().unwrap());
    let rows = sandbox.rows("cat p.csv");
    let mean = |column: usize| {
        rows.iter().map(|row| row[column].parse::<f64>().unwrap()).sum::<f64>() / rows.len() as f64
    };
    assert!((mean(1) - mean(2)).abs() < 0.03, "{} were delayed, {} predicted", mean(1), mean(2));
}

#[test]
fn nothing_known_after_departure_is_a_feature() {
    let sandbox = Sandbox::sampled();
    sandbox.ok("awk -F, -v OFS=, '{ print $0, (NR == 1 ? \"SECRET,DAY_HISTORICAL\" : $6 \",\" NR % 5) }' sample.csv > leaky.csv");
    let features = |options: &str| {
        let report = train(&sandbox, &format!("leaky.csv --split random --trees 3 {options}"));
        let mut names: Vec<_> = report["importance"]
            .as_array()
            .unwrap()
            .iter()
            .map(|entry| entry["feature"].as_str().unwrap().to_owned())
            .collect();
        names.sort();
        names.join(" ")
    };
    let safe = "airline dest distance month origin sched_arr sched_dep weekday";
    assert_eq!((features(""), features("--history")), (safe.into(), format!("DAY_HISTORICAL {safe}")));
}

#[rstest]
fn a_column_known_after_departure_is_refused(
    #[values("dep_time", "arr_delay", "air_time", "nas_delay", "delayed")] leak: &str,
) {
    let script = format!("flightmr train sample.csv --model m.json --feature {leak}");
    Sandbox::with("sample.csv", &*harness::SAMPLE).fails(&script, 2, &["only after departure"]);
}

#[test]
fn held_out_labels_change_neither_encodings_nor_threshold() {
    let sandbox = Sandbox::sampled();
    sandbox.ok(
        "awk -F, -v OFS=, 'NR > 1 && $1 >= \"2013-01-06\" { $NF = 1 - $NF } 1' features.csv > flipped.csv",
    );
    let [honest, flipped] = ["features.csv", "flipped.csv"].map(|file| {
        train(&sandbox, &format!("{file} --trees 5 --test-from 2013-01-06"));
        serde_json::from_str::<Value>(&sandbox.read("m.json")).unwrap()["model"].take()
    });
    assert!(["features", "threshold", "predictor"].iter().all(|part| honest[part] == flipped[part]));
    assert_ne!(honest["held_out"], flipped["held_out"]);
}

/// The fixtures are format 1, written by hand. Every later version must score them the same.
#[rstest]
#[case("boosted", ["0.11920", "0.73106", "0.5", "0.5"])]
#[case("forest", ["0.11111", "0.66667", "0.33333", "0.33333"])]
#[case("logistic", ["0.26894", "0.54983", "0.54983", "0.5"])]
fn stored_models_score_as_on_paper(#[case] model: &str, #[case] probabilities: [&str; 4]) {
    let sandbox = Sandbox::with("f.csv", "carrier,crs_dep_time\nUA,1000\nUA,1200\nZZ,1200\nAA,\n");
    let expected =
        probabilities.map(|probability| format!("_|_|{probability}|{}", u8::from(probability >= "0.5")));
    assert_rows(
        &sandbox.rows(&format!("flightmr run predict f.csv --model tests/fixtures/{model}-v1.json")),
        &expected.each_ref().map(String::as_str),
    );
}

#[rstest]
#[case::one_class("--where DEP_DEL15=0", "only one class")]
#[case::few_rows("--dest HNL", "too few rows")]
#[case::nothing_held_out("--test-from 2020-01-01", "none can be held out")]
fn what_cannot_be_trained_says_why(#[case] options: &str, #[case] saying: &str) {
    Sandbox::sampled().fails(&format!("flightmr train features.csv --model m.json {options}"), 1, &[saying]);
}

#[test]
fn sampling_is_told() {
    assert_says(
        &Sandbox::sampled().succeeds("flightmr train features.csv --model m.json --memory 1M").err,
        &["random sample"],
    );
}

#[rstest]
#[case::cut("head -c 999", "features.csv", &["m.json", "damaged"])]
#[case::edited(r#"sed 's/"threshold":0/"threshold":1/'"#, "features.csv", &["checksum"])]
#[case::newer(r#"sed 's/"version":3/"version":4/'"#, "features.csv", &["newer version"])]
#[case::no_weather("cat", "sample.csv", &["observed weather", "--horizon schedule"])]
#[case::other_columns("cat", "<(cut -d, -f1-17,34- features.csv)", &["the model's features", "PRCP"])]
fn what_cannot_be_scored_says_why(#[case] change: &str, #[case] input: &str, #[case] saying: &[&str]) {
    let script = format!("{change} model.json > m.json; flightmr run predict {input} --model m.json");
    Sandbox::sampled().fails(&script, 1, saying);
}

/// A day is bad or not by the toss of a coin, and its weather is noise that tells it from the other days.
#[rstest]
#[case::days("FL_DATE", "latest_days", "2023-10-18")]
#[case::months("MONTH", "latest_months", "November")]
fn noise_scores_well_only_on_a_random_split(#[case] column: &str, #[case] split: &str, #[case] from: &str) {
    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[1; 32]);
    let mut text = format!("{column},ORIGIN,CRS_DEP_TIME,TMAX,DEP_DEL15\n");
    for (month, day) in (1..=12).flat_map(|month| (1..=28).map(move |day| (month, day))) {
        let when = if column == "MONTH" { month.to_string() } else { format!("2023-{month:02}-{day:02}") };
        let (heat, late) =
            (random.random_range(0..900) as f64 / 10.0, if random.random() { 0.9 } else { 0.1 });
        text.extend(
            (6..22)
                .map(|hour| format!("{when},BOS,{hour}00,{heat},{}\n", u8::from(random.random_bool(late)))),
        );
    }
    let sandbox = Sandbox::with("f.csv", text);
    let (latest, shuffled) = (train(&sandbox, "f.csv"), train(&sandbox, "f.csv --split random"));
    assert!(auc(&latest) < 0.6 && auc(&shuffled) > 0.65, "{} and {}", auc(&latest), auc(&shuffled));
    assert_eq!([&latest["split"], &latest["held_out_from"], &shuffled["split"]], [split, from, "random"]);
    assert_says(&sandbox.ok("flightmr train f.csv --split random --model m.json"), &["a random split"]);
}
