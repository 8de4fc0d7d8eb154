//! Features from what is known before a flight, and models of other targets. tests/python/test_horizon.py works
//! every feature out a second way.

use harness::{FLIGHTS, LOOKUPS, SAMPLE, Sandbox, assert_rows, assert_says, parse_csv};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rstest::rstest;

use crate::model::train;

/// With their hours behind UTC in January.
const AIRPORTS: [(&str, i64); 4] = [("JFK", 5), ("ORD", 6), ("LAX", 8), ("HNL", 10)];

/// Times are minutes in UTC from the start of 2024. Delays are None for what never happened.
#[derive(Clone, Debug)]
struct Flight {
    due: i64,
    minutes: i64,
    places: [usize; 2],
    aircraft: u8,
    delays: [Option<i64>; 2],
}

fn delays() -> impl Strategy<Value = [Option<i64>; 2]> {
    let delay = prop_oneof![(-4..8_i64).prop_map(|steps| steps * 5), 0..1500_i64];
    (prop::option::weighted(0.85, delay), prop::option::weighted(0.9, -20..60_i64))
        .prop_map(|(left, lost)| [left, left.zip(lost).map(|(left, lost)| left + lost)])
}

/// Times are multiples of five minutes, so that many fall exactly on a cutoff.
fn flight() -> impl Strategy<Value = Flight> {
    (300..800_i64, 9..80_i64, [0..4_usize, 0..4_usize], 0..6_u8, delays()).prop_map(
        |(due, minutes, places, aircraft, delays)| Flight {
            due: due * 5,
            minutes: minutes * 5,
            places,
            aircraft,
            delays,
        },
    )
}

/// The distance is each flight's number.
fn file(flights: &[Flight]) -> String {
    let row = |(number, flight): (usize, &Flight)| {
        let [(origin, west), (dest, further)] = flight.places.map(|at| AIRPORTS[at]);
        let [start, end] = [flight.due - 60 * west, flight.due + flight.minutes - 60 * further];
        let [leaves, lands] = [start, end].map(|time| format!("{:02}{:02}", time / 60 % 24, time % 60));
        let [dep, arr] = flight.delays.map(|delay| delay.map(|it| it.to_string()).unwrap_or_default());
        let (day, aircraft, cancelled) = (start / 1440 + 1, flight.aircraft, u8::from(dep.is_empty()));
        let airline = ["AA", "UA"][usize::from(aircraft % 2)];
        format!(
            "2024-01-0{day},{airline},N10{aircraft},{origin},{dest},{leaves},{lands},{dep},{arr},{cancelled},{number}\n"
        )
    };
    "date,airline,tail,origin,dest,crs_dep_time,crs_arr_time,dep_delay,arr_delay,cancelled,distance\n"
        .to_owned()
        + &flights.iter().enumerate().map(row).collect::<String>()
}

/// Each flight's features from `HORIZON` on, by its number.
fn features(flights: &[Flight], horizon: i64) -> Vec<Vec<String>> {
    let sandbox = Sandbox::with("f.csv", file(flights));
    let mut rows =
        sandbox.rows(&format!("flightmr run features f.csv --horizon {horizon}m --all-labels --strict"));
    rows.sort_by_key(|row| row[9].parse::<usize>().unwrap());
    rows.into_iter().map(|row| row[37..].to_vec()).collect()
}

/// Keeps what had happened by the cutoff. The rest happens later in another way, or never.
fn with_other_future(flight: &Flight, cutoff: i64, other: [Option<i64>; 2]) -> Flight {
    let (dues, mut delays) = ([flight.due, flight.due + flight.minutes], flight.delays);
    let has_happened = [0, 1].map(|at| delays[at].is_some_and(|delay| dues[at] + delay < cutoff));
    for at in (0..2).filter(|&at| !has_happened[at]) {
        delays[at] = other[at].map(|delay| delay.max(cutoff - dues[at]));
    }
    Flight { delays, ..flight.clone() }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(19), cases: 60, max_shrink_iters: 100, failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn nothing_after_the_cutoff_moves_a_feature(
        pairs in prop::collection::vec((flight(), delays()), 150),
        horizon in prop::sample::select(vec![0, 30, 120, 1440]),
    ) {
        let (flights, futures): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();
        let cutoff = flights[0].due - horizon;
        let changed: Vec<_> = flights.iter().zip(futures).map(|(it, other)| with_other_future(it, cutoff, other)).collect();
        let [before, after] = [&flights, &changed].map(|flights| features(flights, horizon));
        for (at, _) in flights.iter().enumerate().filter(|(_, it)| it.due <= flights[0].due) {
            prop_assert_eq!(&before[at], &after[at]);
        }
        // Flights half a day later do see the change.
        prop_assert!(before != after || flights.iter().all(|it| it.due < flights[0].due + 720));
    }
}

#[test]
fn the_options_only_add_columns_and_cancelled_flights() {
    let sandbox = Sandbox::with("f.csv", &*SAMPLE);
    let run = |options: &str| sandbox.ok(&format!("flightmr run features f.csv {options}"));
    assert_eq!(run("--horizon 2h | cut -d, -f-35"), run(""));
    assert_eq!(run("--all-labels | awk -F, '$35 != \"\"' | cut -d, -f-35"), run(""));
    assert_eq!(run("--all-labels").lines().count(), SAMPLE.lines().count());
    assert_eq!(run("--horizon 2h --airline UA"), run("--horizon 120m | awk -F, 'NR == 1 || $6 == \"UA\"'"));
}

#[test]
fn an_airport_without_a_time_zone_is_not_guessed() {
    let flights = "date,airline,origin,dest,crs_dep_time,crs_arr_time,dep_delay
2024-01-10,UA,Q1,JFK,0800,0900,50\n2024-01-10,UA,JFK,Q1,1200,1300,0\n";
    let ran = Sandbox::with("f.csv", flights).succeeds(
        "flightmr run features f.csv --horizon 30m | flightmr run prepare - --select ORIGIN,HORIZON,ALL_OVERDUE,AIRLINE_LATE_PCT_24H",
    );
    assert_rows(&parse_csv(&ran.out), &["JFK|30|0|", "Q1|30||"]);
    assert_says(&ran.err, &["no known time zone"]);
}

#[rstest]
fn a_horizon_needs_a_unit_and_is_at_most_a_day(#[values("2", "25h", "90s", "soon")] horizon: &str) {
    Sandbox::default().fails(
        &format!("flightmr run features {FLIGHTS} --horizon {horizon}"),
        2,
        &["30m or 2h"],
    );
}

#[test]
fn two_hours_ahead_the_year_beats_its_schedule_by_far() {
    let sandbox = Sandbox::default();
    sandbox.ok(&format!("flightmr run features {FLIGHTS} {LOOKUPS} --horizon 2h -o f.csv"));
    let report = train(&sandbox, "f.csv --test-from 2013-11-01");
    assert!(report["auc"].as_f64().unwrap() >= 0.74, "{}", report["auc"]);
    assert_eq!(report["horizon"], "2h");
}

/// It has `2h.csv` and `30m.csv`.
fn with_features() -> Sandbox {
    let sandbox = Sandbox::with("sample.csv", &*SAMPLE);
    let features = format!("flightmr run features sample.csv {LOOKUPS}");
    sandbox.ok(&format!(
        "for at in 2h 30m; do {features} --all-labels --horizon $at -o $at.csv; done; {features} -o plain.csv"
    ));
    sandbox
}

#[test]
fn a_model_takes_only_features_of_its_horizon() {
    let sandbox = with_features();
    train(&sandbox, "2h.csv --trees 3");
    for analysis in ["predict", "evaluate"] {
        let run = format!("flightmr run {analysis} --model m.json");
        sandbox.ok(&format!("{run} 2h.csv"));
        sandbox.fails(&format!("{run} 2h.csv 30m.csv"), 1, &["a horizon of 2h", "one of 30m"]);
        sandbox.fails(&format!("{run} plain.csv"), 1, &["features --horizon 2h"]);
    }
    sandbox.fails("flightmr train 2h.csv 30m.csv --model m.json", 1, &["one horizon"]);
    let watch =
        "(head -4 2h.csv; sed -n 2,3p 30m.csv) | flightmr produce - | flightmr watch --model m.json -o out";
    assert_says(&sandbox.succeeds(watch).err, &["3 scored", "2 malformed"]);
}

#[rstest]
#[case("arrival", "arr_delay >= 15", "arr_delay IS NOT NULL")]
#[case("cancellation", "dep_time IS NULL", "true")]
fn other_targets_have_their_own_labels(#[case] target: &str, #[case] label: &str, #[case] known: &str) {
    let sandbox = with_features();
    let report = train(&sandbox, &format!("2h.csv --trees 5 --target {target}"));
    assert_eq!(report["target"], target);
    let count = |condition| {
        sandbox.rows(&format!("flightmr run count sample.csv --where '{condition}'")).remove(0).remove(0)
    };
    let expected = [format!("flights|{0}|{0}", count(known)), format!("delayed|{0}|{0}", count(label))];
    assert_rows(
        &sandbox.rows("flightmr run evaluate 2h.csv --model m.json")[..2],
        &[&expected[0], &expected[1]],
    );
    sandbox.ok("flightmr produce 2h.csv | flightmr watch --model m.json -o out");
    assert_eq!(sandbox.ok("cat out/*.csv | awk -F, '{ n += $7 } END { print n }'").trim(), count(label));
    sandbox.fails(
        &format!("flightmr train plain.csv --model m.json --target {target}"),
        1,
        &["--all-labels"],
    );
}

/// The fixture is format 2, written by hand: the tree of `boosted-v1.json`, for arrivals and two hours ahead.
#[test]
fn a_stored_model_of_format_2_keeps_its_purpose() {
    let flights = "carrier,crs_dep_time,HORIZON,dep_delay,arr_delay\nUA,1000,120,20,0\nUA,1200,120,0,20\n";
    let (sandbox, model) = (Sandbox::with("f.csv", flights), "--model tests/fixtures/arrival-v2.json");
    let predicted = sandbox.rows(&format!("flightmr run predict f.csv {model}"));
    assert_rows(&predicted, &["_|_|_|_|_|0.11920|0", "_|_|_|_|_|0.73106|1"]);
    assert_says(&sandbox.ok(&format!("flightmr run evaluate f.csv {model}")), &["auc,1,\n"]);
    sandbox.fails(
        &format!("sed s/,120,/,60,/ f.csv | flightmr run predict - {model}"),
        1,
        &["horizon of 2h"],
    );
}
