//! `--memory` holds when nearly every row is a group.

use harness::Sandbox;
use rstest::rstest;

const BUDGET_KB: u64 = 32 << 10;
const ROWS: usize = 600_000;

/// No two rows have the same airline, route and day.
const MAKE_FLIGHTS: &str = r#"BEGIN {
    print "date,airline,origin,dest,sched_dep_time,dep_delay,arr_delay,distance"
    for (n = 0; n < rows; n++)
        printf "2024-%02d-%02d,A%d,O%02d,D%02d,%d,%d,%d,500\n", n % 12 + 1, n % 25 + 1, n % 7, n % 97, n % 89, 600 + n % 60, n % 50 + 1, n % 131
}"#;

#[rstest]
#[case::avg_delay("run avg-delay f.csv --by airline,route,date")]
#[case::percentiles("run percentiles f.csv --by airline,route,date --sort p50")]
#[case::stats("run stats f.csv --by airline,route,date --column dep_delay")]
#[case::on_more_threads("run percentiles f.csv --by airline,route,date --threads 5")]
#[case::gzip("run percentiles f.csv.gz --by airline,route,date")]
#[case::bzip2("run percentiles f.csv.bz2 --by airline,route,date")]
#[case::features("run features f.csv")]
#[case::a_query(
    "sql 'SELECT airline, origin, dest, date, median(arr_delay) FROM flights GROUP BY ALL' f.csv"
)]
fn a_run_stays_within_one_and_a_half_times_its_memory(#[case] call: &str) {
    let sandbox = Sandbox::with("make.awk", MAKE_FLIGHTS);
    sandbox.ok(&format!("awk -v rows={ROWS} -f make.awk > f.csv; gzip -1k f.csv"));
    if call.contains("bz2") {
        sandbox.ok("bzip2 f.csv");
    }
    let peak = sandbox.peak_memory(&format!("flightmr {call} --memory {BUDGET_KB}K -o result.csv"));
    assert!(peak <= BUDGET_KB * 3 / 2, "{peak} KB");
    assert_eq!(sandbox.read("result.csv").lines().count(), 1 + ROWS);
}
