//! Forecasts from flights as they are. tests/python/test_forecast.py checks their scores against LightGBM and scikit-learn.

use harness::{LOOKUPS, SAMPLE, Sandbox, assert_rows, assert_says, parse_csv};
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};
use rstest::rstest;

use crate::model::train;

const HEADER: &str = "date,airline,tail,origin,dest,crs_dep_time,crs_arr_time,dep_delay,arr_delay,note";

/// Its airports are all on New York's clock. Times are minutes after midnight.
#[derive(Clone)]
struct Flight {
    day: i64,
    due: i64,
    airline: &'static str,
    tail: usize,
    route: [&'static str; 2],
    delay: Option<i64>,
}

impl Flight {
    /// From the start of January.
    fn due_at(&self) -> i64 {
        self.day * 1440 + self.due
    }
}

/// Twelve aircraft shuttle to and from Boston on each of 30 days. Delays grow through the day, pass from leg to leg, and are
/// worse at B6. On a bad day all flights are later.
fn january() -> Vec<Flight> {
    let (mut random, mut flights) = (TestRng::from_seed(RngAlgorithm::ChaCha, &[39; 32]), Vec::new());
    for day in 1..=30 {
        let trouble = if random.random_bool(0.2) { 0.25 } else { 0.0 };
        for tail in 0..12 {
            let (airline, far, mut delay) = (["AA", "B6"][tail % 2], ["JFK", "DCA", "PHL"][tail % 3], 0);
            for leg in 0..6 {
                let risk = trouble + 0.04 * (leg + 3 * (tail % 2)) as f64;
                delay = delay / 2 + if random.random_bool(risk) { random.random_range(15..90) } else { -3 };
                let route = if leg % 2 == 0 { ["BOS", far] } else { [far, "BOS"] };
                let due = (360 + 150 * leg + 10 * tail) as i64;
                flights.push(Flight { day, due, airline, tail, route, delay: Some(delay) });
            }
        }
    }
    flights
}

/// Every flight takes 90 minutes, and makes up 5 of them.
fn file(flights: &[Flight]) -> String {
    let row = |Flight { day, due, airline, tail, route: [origin, dest], delay }: &Flight| {
        let [leaves, lands] = [*due, due + 90].map(|time| format!("{:02}{:02}", time / 60, time % 60));
        let delays = delay.map_or(",".into(), |delay| format!("{delay},{}", delay - 5));
        format!("2024-01-{day:02},{airline},N{tail}0X,{origin},{dest},{leaves},{lands},{delays},\"a, b\"\n")
    };
    format!("{HEADER}\n") + &flights.iter().map(row).collect::<String>()
}

/// It has `flown.csv`, and the same flights with empty outcomes and without their columns as `empty.csv` and `bare.csv`.
fn with_january() -> Sandbox {
    let sandbox = Sandbox::with("flown.csv", file(&january()));
    sandbox.write(
        "empty.csv",
        file(&january().into_iter().map(|it| Flight { delay: None, ..it }).collect::<Vec<_>>()),
    );
    sandbox.ok("cut -d, -f1-7,10- empty.csv > bare.csv");
    sandbox
}

/// The cells that `predict` adds to a file of `width` columns.
fn forecasts(sandbox: &Sandbox, call: &str, width: usize) -> Vec<Vec<String>> {
    let rows = sandbox.rows(&format!("flightmr run predict {call} --model m.json"));
    rows.into_iter().map(|row| row[width..].to_vec()).collect()
}

#[test]
fn a_schedule_keeps_its_rows_and_gets_the_forecasts_of_the_flights_that_flew() {
    let sandbox = with_january();
    let report = train(&sandbox, "flown.csv --horizon schedule --target minutes");
    assert_eq!([&report["horizon"], &report["target"]], ["schedule", "minutes"]);
    let predicted = sandbox.ok("flightmr run predict bare.csv --model m.json");
    assert!(predicted.starts_with(
        "date,airline,tail,origin,dest,crs_dep_time,crs_arr_time,note,probability,predicted,p50,p90\n"
    ));
    assert_eq!(predicted.lines().count(), 2161);
    assert!(predicted.lines().zip(sandbox.read("bare.csv").lines()).all(|(row, own)| row.starts_with(own)));
    let bare = forecasts(&sandbox, "bare.csv", 8);
    assert_eq!(bare, forecasts(&sandbox, "empty.csv", 10));
    assert_eq!(bare, forecasts(&sandbox, "flown.csv", 10));
    // One flight alone gets the same, and the first of the day is never late.
    assert_eq!(bare[..1], forecasts(&sandbox, "<(head -2 bare.csv)", 8));
    let numbers = |row: &Vec<String>| row.iter().map(|cell| cell.parse().unwrap()).collect::<Vec<f64>>();
    let [first, last] = [&bare[0], &bare[2159]].map(numbers);
    assert!(first[0] < 0.15 && last[0] > 0.35 && first[2] < 0.0 && last[3] > 45.0, "{first:?} {last:?}");
    assert!(bare.iter().map(numbers).all(|row| row[2] <= row[3]));
}

#[rstest]
fn swapped_aircraft_and_other_outcomes_after_the_cutoff_move_no_forecast(
    #[values(("schedule", 30 * 1440), ("2h", 120), ("30m", 30))] (horizon, minutes): (&str, i64),
) {
    let (sandbox, flights) = (with_january(), january());
    train(&sandbox, &format!("flown.csv --horizon {horizon} --target minutes"));
    let (due, mut random) = (25 * 1440 + 15 * 60, TestRng::from_seed(RngAlgorithm::ChaCha, &[2; 32]));
    let cutoff = due - minutes;
    let other = |flight: &Flight| match flight.delay {
        Some(delay) if flight.due_at() + delay < cutoff => flight.clone(),
        _ => Flight {
            tail: random.random_range(0..14),
            delay: random.random_bool(0.9).then(|| random.random_range(0..200).max(cutoff - flight.due_at())),
            ..flight.clone()
        },
    };
    sandbox.write("other.csv", file(&flights.iter().map(other).collect::<Vec<_>>()));
    let [before, after] = ["flown.csv", "other.csv"].map(|name| forecasts(&sandbox, name, 10));
    for (at, _) in flights.iter().enumerate().filter(|(_, flight)| flight.due_at() <= due) {
        assert_eq!(before[at], after[at], "row {at}");
    }
    // Later flights do see the change, unless the model knows only the timetable.
    assert_eq!(before == after, horizon == "schedule");
}

#[rstest]
#[case::two_hours("--horizon 2h", "--horizon 2h")]
#[case::weather("--horizon weather", "")]
#[case::the_aircraft_on_request(
    "--horizon 2h --feature AIRCRAFT_SLACK --category PREVIOUS_AIRPORT",
    "--horizon 2h"
)]
fn flights_give_what_their_features_give(#[case] options: &str, #[case] of_features: &str) {
    let sandbox = Sandbox::with("f.csv", &*SAMPLE);
    sandbox.ok(&format!("flightmr run features f.csv {LOOKUPS} {of_features} -o features.csv"));
    let on_flights =
        train(&sandbox, &format!("- {LOOKUPS} {options} --trees 20 --test-from 2013-01-06 < f.csv"));
    let evaluate =
        |input: &str| sandbox.ok(&format!("flightmr run evaluate {input} --model m.json --by origin"));
    assert_eq!(evaluate(&format!("f.csv {LOOKUPS}")), evaluate("features.csv"));
    let later = sandbox.rows("flightmr run evaluate features.csv --model m.json --from 2013-01-06");
    assert_eq!(later[2][1].parse().ok(), on_flights["auc"].as_f64());

    let predict = format!("flightmr run predict f.csv {LOOKUPS} --model m.json --explain");
    let predicted = sandbox.ok(&predict);
    assert_eq!(predicted.lines().count(), SAMPLE.lines().count());
    assert_eq!(sandbox.ok(&format!("{predict} --splits 5 --reducers 3")), predicted);
    assert_eq!(sandbox.ok(&format!("{predict} --dry-run | bash -e -o pipefail")), predicted);
    let of_one = sandbox.ok(&format!("{predict} --airline UA"));
    assert!(
        of_one.lines().eq(predicted.lines().filter(|row| row.contains(",UA,") || row.starts_with("year")))
    );
}

#[rstest]
#[case::schedule("f.csv --horizon schedule", &[])]
#[case::by_default("f.csv", &[])]
#[case::two_hours("f.csv --horizon 2h", &[])]
#[case::weather("f.csv --horizon weather", &["weather that was observed"])]
#[case::features("features.csv", &["weather that was observed"])]
#[case::on_request("f.csv --horizon 2h --feature SCHED_TURNAROUND", &["aircraft that flew"])]
fn hindsight_is_left_out_or_told_wherever_a_score_is(#[case] options: &str, #[case] caveats: &[&str]) {
    let sandbox = Sandbox::with("f.csv", &*SAMPLE);
    sandbox.ok(&format!(
        "flightmr run features f.csv {LOOKUPS} --horizon 2h | tee 2h.csv | cut -d, -f-35 > features.csv"
    ));
    let report = train(&sandbox, &format!("{options} {LOOKUPS} --trees 5"));
    let features = report["importance"].to_string();
    for name in ["PLANE_AGE", "SEATS", "SEGMENT", "PREVIOUS", "AIRCRAFT_", "TURNAROUND", "PRCP", "HOUR_VISIB"]
    {
        let is_weather = ["PRCP", "HOUR_VISIB"].contains(&name) && caveats.concat().contains("weather");
        assert_eq!(features.contains(name), is_weather || options.contains(name), "{name}");
    }
    for script in [
        format!("flightmr train {options} {LOOKUPS} --trees 5 --model m.json 2> /dev/null"),
        "flightmr run evaluate 2h.csv --model m.json 2>&1".into(),
        "flightmr produce 2h.csv | flightmr watch --model m.json -o out 2>&1".into(),
        "flightmr report f.csv --model m.json; cat report.html".into(),
    ] {
        let said = sandbox.ok(&script);
        for caveat in ["weather that was observed", "aircraft that flew"] {
            assert_eq!(said.contains(caveat), caveats.contains(&caveat), "{script}");
        }
    }
}

#[rstest]
#[case::no_departures("flown.csv --horizon 2h", "bare.csv", "no delays of departures")]
#[case::empty_departures("flown.csv --horizon 2h", "empty.csv", "no delays of departures")]
#[case::a_few_empty_departures("flown.csv --horizon 2h", "<(head -9 empty.csv)", "departures end before")]
#[case::no_weather("flown.csv --horizon weather --lookup w.csv", "bare.csv", "observed weather")]
#[case::weather_of_other_days(
    "flown.csv --horizon weather --lookup w.csv",
    "march.csv --lookup w.csv",
    "observed weather"
)]
#[case::features_without_weather(
    "flown.csv --horizon weather --lookup w.csv",
    "features.csv",
    "observed weather"
)]
#[case::no_aircraft(
    "flown.csv --horizon 2h --feature AIRCRAFT_SLACK",
    "<(cut -d, -f1-2,4- flown.csv)",
    "the aircraft"
)]
fn input_that_lacks_what_the_model_leans_on_is_refused(
    #[case] training: &str,
    #[case] input: &str,
    #[case] cause: &str,
) {
    let sandbox = with_january();
    let weather = (1..=30).flat_map(|day| {
        ["BOS", "JFK", "DCA", "PHL"].map(|at| format!("{at},2024-01-{day:02},0.{}\n", day % 7))
    });
    sandbox.write("w.csv", "airport,DATE,PRCP\n".to_owned() + &weather.collect::<String>());
    sandbox.ok("sed 's/^2024-01/2024-03/' bare.csv > march.csv; flightmr run features empty.csv --all-labels -o features.csv");
    train(&sandbox, &format!("{training} --trees 5"));
    let script = format!("flightmr run predict {input} --model m.json -o out.csv");
    sandbox.fails(&script, 1, &[cause, "train --horizon schedule"]);
    assert!(!sandbox.path("out.csv").exists());
}

#[rstest]
fn an_empty_column_of_the_timetable_is_refused_and_an_empty_cell_is_counted(
    #[values(2, 5, 6)] column: usize,
) {
    let sandbox = with_january();
    train(&sandbox, "flown.csv --trees 5");
    let predict = |rows: &str| {
        format!(
            "awk -F, -v OFS=, '{rows} {{ ${column} = \"\" }} 1' bare.csv | flightmr run predict - --model m.json"
        )
    };
    sandbox.fails(&predict("NR > 1"), 1, &["every flight lacks one"]);
    assert_says(&sandbox.succeeds(&predict("NR == 9")).err, &["1 of 2,160 flights have an empty cell"]);
}

#[test]
fn a_bad_row_that_is_allowed_hides_neither_forecasts_nor_refusals() {
    let sandbox = with_january();
    sandbox.ok("awk -F, -v OFS=, 'NR == 2 { $8 = \"soon\" } 1' flown.csv > bad.csv");
    train(&sandbox, "flown.csv --horizon 2h --feature AIRCRAFT_SLACK --trees 5");
    let predict = "flightmr run predict --model m.json --max-bad 1";
    let ran = sandbox.succeeds(&format!("{predict} bad.csv"));
    assert_says(&ran.err, &["line 2", "2,159 used"]);
    assert_eq!(ran.out, sandbox.ok(&format!("sed 2d flown.csv | {predict} -")));
    // Only the stages that make the features meet the bad row, which is not of this airline.
    sandbox.fails(&format!("cut -d, -f1-2,4- bad.csv | {predict} - --airline B6"), 1, &["the aircraft"]);
}

#[rstest]
#[case("flown.csv --horizon schedule --feature SEGMENT_NUMBER", 2, "neither the weather nor the aircraft")]
#[case("flown.csv --horizon soon", 2, "give schedule, weather")]
#[case("flown.csv --horizon weather", 1, "no training row has any weather")]
#[case("<(flightmr run features flown.csv --all-labels) --target minutes", 1, "give the flights themselves")]
#[case("empty.csv --target cancellation", 1, "no column for cancelled")]
fn a_model_that_cannot_be_had_says_why(#[case] options: &str, #[case] code: i32, #[case] saying: &str) {
    with_january().fails(&format!("flightmr train {options} --model m.json"), code, &[saying]);
}

#[test]
fn during_the_day_only_flights_within_the_horizon_get_a_forecast() {
    let (sandbox, now) = (with_january(), 30 * 1440 + 12 * 60);
    train(&sandbox, "flown.csv --horizon 2h --trees 20");
    let so_far = |it: Flight| Flight { delay: it.delay.filter(|delay| it.due_at() + delay < now), ..it };
    sandbox.write("today.csv", file(&january().into_iter().map(so_far).collect::<Vec<_>>()));
    let [whole, today] = ["flown.csv", "today.csv"].map(|name| forecasts(&sandbox, name, 10));
    for ((flight, whole), today) in january().iter().zip(whole).zip(today) {
        match flight.due_at() - 120 - now {
            ..=0 => assert_eq!(today, whole),
            60.. => assert_eq!(today, ["", ""]),
            _ => {}
        }
    }
    assert_says(
        &sandbox.succeeds("flightmr run predict today.csv --model m.json").err,
        &["of 2,160 flights have no forecast"],
    );
}

#[rstest]
fn a_schedule_has_features_and_no_outcomes(#[values("bare.csv", "empty.csv")] name: &str) {
    let sandbox = with_january();
    let ran = sandbox.succeeds(&format!("flightmr run features {name}"));
    assert_says(&ran.err, &["2,160 used", "empty labels"]);
    assert_eq!(ran.out, sandbox.ok("flightmr run features flown.csv | sed '2,$s/[01]$//'"));
    sandbox.fails(&format!("flightmr run cancellations {name}"), 1, &["no column for cancelled"]);
}

#[test]
fn features_counts_only_the_flights_that_get_a_row() {
    let flights = "date,airline,origin,dest,crs_dep_time,dep_delay\n2024-01-02,AA,BOS,JFK,0900,4\n2024-01-02,AA,BOS,JFK,1000,\n";
    assert_says(
        &Sandbox::with("f.csv", flights).succeeds("flightmr run features f.csv").err,
        &["1 used, 1 filtered"],
    );
}

#[test]
fn arrivals_that_are_empty_throughout_are_no_diversions() {
    let sandbox = with_january();
    sandbox.ok("awk -F, -v OFS=, 'NR > 1 { $9 = \"\" } 1' flown.csv > left.csv");
    sandbox.fails("flightmr run chronic left.csv", 1, &["no column for"]);
    let [all, left] = ["flown", "left"].map(|name| sandbox.ok(&format!("flightmr run avg-delay {name}.csv")));
    assert_eq!(all, left);
}

#[rstest]
fn contributions_add_up_to_the_score(#[values("boosted", "forest", "logistic")] algorithm: &str) {
    let sandbox = with_january();
    train(&sandbox, &format!("flown.csv --algorithm {algorithm} --balance 2"));
    let rows = forecasts(&sandbox, "bare.csv --explain", 8);
    for row in &rows {
        let number = |at: usize| row[at].parse::<f64>().unwrap_or(0.0);
        let sum: f64 = [3, 5, 7, 8, 9].map(number).iter().sum();
        assert!((1.0 / (1.0 + libm::exp(-sum)) - number(0)).abs() < 2e-5, "{row:?}");
        assert!(number(3).abs() >= number(5).abs() && number(5).abs() >= number(7).abs(), "{row:?}");
        assert_eq!(row[2].starts_with("higher risk: "), number(3) > 0.0, "{row:?}");
    }
    // The file was made so: the first flight of AA is the safest, and the last of B6 the worst.
    assert_says(
        &rows[0][2..6].join("|"),
        &["lower risk: due to", "lower risk: the record of the airline AA"],
    );
    assert_says(
        &rows[71][2..6].join("|"),
        &["higher risk: due to", "higher risk: the record of the airline B6"],
    );
}

/// The fixture is format 3, written by hand. The tree of `boosted-v1.json` has the weights 4, 2, 2, 1 and 1, so its mean is 0.25
/// and that of its right branch 1.5. The calibration halves the log-odds and adds 0.5.
#[test]
fn a_stored_model_of_format_3_forecasts_as_on_paper() {
    let flights = "carrier,crs_dep_time,arr_delay\nUA,1000,0\nUA,1200,50\nAA,1200,10\n";
    let (sandbox, model) = (Sandbox::with("f.csv", flights), "--model tests/fixtures/minutes-v3.json");
    assert_rows(
        &sandbox.rows(&format!("flightmr run predict f.csv {model} --explain")),
        &[
            "UA|1000|0|0.37754|0|-4|20|lower risk: due to leave at 10:00|-0.625|||||0|0.125",
            "UA|1200|50|0.73106|1|6|20|higher risk: due to leave at 12:00|0.625|higher risk: the record of the airline UA|0.25|||0|0.125",
            "AA|1200|10|0.62246|1|6|20|higher risk: due to leave at 12:00|0.625|lower risk: the record of the airline AA|-0.25|||0|0.125",
        ],
    );
    // The rule says 0.5, 10 and 60 of UA at noon, and 0.25, 0 and 30 of any other flight.
    let scores = sandbox.ok(&format!(
        "flightmr run evaluate f.csv {model} --by airline | grep -E 'brier|pinball|coverage_p90'"
    ));
    assert_rows(
        &parse_csv(&format!("header,of,four,cells\n{scores}")),
        &[
            "AA|brier|0.38746|0.0625",
            "AA|pinball_p50|2|5",
            "AA|pinball_p90|1|2",
            "AA|coverage_p90|1|1",
            "UA|brier|0.10743|0.15625",
            "UA|pinball_p50|12|10",
            "UA|pinball_p90|14.5|2",
            "UA|coverage_p90|0.5|1",
        ],
    );
    sandbox.fails(
        "flightmr run predict f.csv --model tests/fixtures/boosted-v1.json --explain",
        2,
        &["Train it again"],
    );
}

/// A fifth of flights is late until October, and three fifths from then on.
#[test]
fn probabilities_follow_a_change_in_the_latest_training_days() {
    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[3; 32]);
    let row = |number: u32| {
        let (month, at) = (1 + number / 1000, number % 1000);
        let is_late = random.random_bool(if month < 10 { 0.2 } else { 0.6 });
        format!("2023-{month:02}-{:02},AA,{}00,{}\n", 1 + at % 28, 6 + at % 13, 30 * u32::from(is_late))
    };
    let text = "date,airline,crs_dep_time,dep_delay\n".to_owned() + &(0..11_000).map(row).collect::<String>();
    let report = train(&Sandbox::with("f.csv", text), "f.csv --test-from 2023-11-01");
    let means = [&report, &report["plain_rule"]].map(|scores| scores["mean_probability"].as_f64().unwrap());
    assert!((means[0] - 0.6).abs() < 0.05 && means[1] < 0.3, "{means:?}");
}

#[test]
fn a_season_is_learnt_only_from_a_whole_year() {
    let row = |number: u32| {
        let (year, month, at) = (2022 + number / 3600, 1 + number / 300 % 12, number % 300);
        let is_late = at % 10 < if month == 7 { 6 } else { 1 };
        format!("{year}-{month:02}-{:02},AA,{}00,{}\n", 1 + at % 27, 6 + at % 13, 30 * u32::from(is_late))
    };
    let rows = (0..7200).map(row);
    let sandbox = Sandbox::with(
        "f.csv",
        "date,airline,crs_dep_time,dep_delay\n".to_owned() + &rows.collect::<String>(),
    );
    let report = train(&sandbox, "f.csv --test-from 2023-06-01");
    let [june, july] = [0, 1].map(|at| &report["months"][at]);
    assert_eq!([&june["month"], &july["month"]], ["2023-06", "2023-07"]);
    let expected = |month: &serde_json::Value| month["metrics"]["mean_probability"].as_f64().unwrap();
    assert!(expected(june) < 0.15 && expected(july) > 0.5, "{june} {july}");
    assert!(!train(&sandbox, "f.csv --test-from 2022-09-01")["importance"].to_string().contains("month"));
}

#[test]
fn watch_scores_flights_as_predict_does() {
    let sandbox = with_january();
    train(&sandbox, "flown.csv --target minutes");
    let predicted = forecasts(&sandbox, "bare.csv", 8).iter().filter(|row| row[1] == "1").count();
    sandbox.ok("flightmr produce bare.csv --event-time | flightmr watch --model m.json --window 1d -o out");
    assert_eq!(
        sandbox.ok("cat out/*.csv | awk -F, '{ n += $6; p += $8 } END { print n, p }'"),
        format!("2160 {predicted}\n")
    );

    train(&sandbox, "flown.csv --horizon 2h --trees 5");
    let watch = "| flightmr watch --model m.json -o";
    assert_says(
        &sandbox.succeeds(&format!("flightmr produce flown.csv {watch} raw")).err,
        &["0 scored", "2,160 malformed"],
    );
    let made = format!("flightmr run features flown.csv --horizon 2h | flightmr produce - {watch} made");
    let predicted = forecasts(&sandbox, "flown.csv", 10).iter().filter(|row| row[1] == "1").count();
    assert_says(&sandbox.succeeds(&made).err, &[&format!("2,160 scored, {predicted} predicted")]);
}
