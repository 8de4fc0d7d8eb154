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

/// So many columns of numbers that seldom repeat.
const MAKE_WIDE: &str = r#"BEGIN {
    printf "origin,dep_delay"
    for (c = 0; c < columns; c++) printf ",x%d", c
    for (n = 0; n < rows; n++) {
        printf "\nSEA,%d", n % 70
        for (c = 0; c < columns; c++) printf ",%d", (n * 7919 + c * 31) % 8009
    }
    print ""
}"#;

#[rstest]
#[case::every_column(120, "sql 'SELECT * FROM flights ORDER BY x7 LIMIT 2' f.csv -o two.csv")]
#[case::a_table_for_the_terminal(40, "run prepare f.csv --format table -o f.txt")]
#[case::arrow(120, "run prepare f.csv -o f.arrow")]
#[case::parquet(120, "run prepare f.csv -o f.parquet")]
fn wide_rows_stay_within_it(#[case] columns: usize, #[case] call: &str) {
    let sandbox = Sandbox::with("make.awk", MAKE_WIDE);
    sandbox.ok(&format!("awk -v rows=50000 -v columns={columns} -f make.awk > f.csv"));
    let peak = sandbox.peak_memory(&format!("flightmr {call} --memory {BUDGET_KB}K --threads 2"));
    assert!(peak <= BUDGET_KB * 3 / 2, "{peak} KB");
}

#[test]
fn thousands_of_parquet_files_stay_within_it() {
    let sandbox = Sandbox::with("make.awk", MAKE_WIDE);
    sandbox.ok("awk -v rows=9 -v columns=24 -f make.awk | flightmr run prepare - -o f.parquet");
    let file = std::fs::read(sandbox.path("f.parquet")).unwrap();
    (0..2500).for_each(|number| sandbox.write(&format!("t/{number}.parquet"), &file));
    let peak =
        sandbox.peak_memory(&format!("flightmr run count t --memory {BUDGET_KB}K --threads 2 -o n.csv"));
    assert!(peak <= BUDGET_KB * 3 / 2, "{peak} KB");
    assert_eq!(sandbox.read("n.csv"), "flights\n22500\n");
}
