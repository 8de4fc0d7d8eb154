//! In a simulation whose truth is known, 95% intervals hold it. Each day's weather delays all its flights alike.

use std::fmt::Write;

use harness::Sandbox;
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};
use rstest::rstest;

/// Each is an airline with weather of its own, and none is better than another.
const TRIALS: u32 = 400;
/// One day in this many is bad.
const BAD_DAYS: u32 = 5;
/// The chance that a flight is an hour late, on a good day and on a bad one.
const LATE: [f64; 2] = [0.1, 0.6];
/// 0.8 × 0.9 + 0.2 × 0.4.
const ON_TIME_PCT: f64 = 80.0;

/// Each flight from BOS to ORD is followed by one to SFO, which only a punctual flight meets.
fn simulate(days: u32, flights_a_day: u32) -> Sandbox {
    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[7; 32]);
    let mut text = String::from("date,airline,origin,dest,crs_dep_time,crs_arr_time,dep_delay,arr_delay\n");
    for (trial, day) in (0..TRIALS).flat_map(|trial| (0..days).map(move |day| (trial, day))) {
        let start = format!("{}-{:02}-{:02},T{trial}", 1990 + trial % 40, day / 28 + 1, day % 28 + 1);
        let late = LATE[usize::from(random.random_ratio(1, BAD_DAYS))];
        for _ in 0..flights_a_day {
            let delay = if random.random_bool(late) { 60 } else { 0 };
            writeln!(text, "{start},BOS,ORD,800,1000,{delay},{delay}").unwrap();
        }
        writeln!(text, "{start},ORD,SFO,1100,1300,0,0").unwrap();
    }
    Sandbox::with("f.csv", text)
}

/// Intervals that hold the truth nearly always are too wide to be of use.
#[track_caller]
fn assert_covers(sandbox: &Sandbox, call: &str, holds: impl Fn(&[f64]) -> bool) {
    let rows = sandbox.rows(&format!("flightmr run {call} f.csv"));
    let numbers = |row: &Vec<String>| row[1..].iter().map(|cell| cell.parse().unwrap()).collect::<Vec<_>>();
    let covered = rows.iter().filter(|row| holds(&numbers(row))).count() as f64 / f64::from(TRIALS);
    println!("{call}: {covered}");
    assert_eq!(rows.len(), TRIALS as usize);
    assert!((0.9..0.995).contains(&covered), "{call} covers {covered}");
}

#[rstest]
#[case::a_month(28, 30)]
#[case::a_quarter_of_few_flights(84, 4)]
#[case::a_quarter(84, 20)]
fn intervals_hold_the_truth(#[case] days: u32, #[case] flights_a_day: u32) {
    let sandbox = simulate(days, flights_a_day);
    assert_covers(&sandbox, "compare --origin BOS", |row| (row[2]..=row[3]).contains(&ON_TIME_PCT));
    assert_covers(&sandbox, "connections --origin BOS --dest SFO --by airline", |row| row[3] <= ON_TIME_PCT);
    assert_covers(&sandbox, "adjusted --origin BOS", |row| (row[3]..=row[4]).contains(&0.0));
}
