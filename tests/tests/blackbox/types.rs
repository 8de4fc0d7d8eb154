//! The whole input decides what a column holds, and a value stays what it is through every format.

use harness::{Sandbox, assert_row, assert_rows};
use rstest::rstest;

/// More rows than any sample has, and then the `last`.
pub fn late(header: &str, usual: &str, last: &str) -> Sandbox {
    Sandbox::with("f.csv", format!("{header}\n{}{last}\n", format!("{usual}\n").repeat(25_000)))
}

#[rstest]
#[case::a_fraction("4", "0.5", "sql 'SELECT sum(x), max(x // 3) FROM flights'", "100000.5|1.333")]
#[case::numbers_after_nothing("", "8\nJFK,70", "sql 'SELECT min(x), max(x) FROM flights'", "8|70")]
#[case::numbers_that_the_query_needs("", "8\nJFK,70", "sql 'SELECT sum(x) FROM flights'", "78")]
#[case::text_that_the_query_needs("4", "C4", "sql \"SELECT count(*) FROM flights WHERE x LIKE 'C%'\"", "1")]
#[case::in_a_row_that_is_filtered(
    "10",
    "9\nSEA,C4",
    "sql \"SELECT max(x) FROM flights WHERE origin = 'JFK'\"",
    "9"
)]
#[case::a_code("4", "04", "sql 'SELECT count(DISTINCT x) FROM flights'", "2")]
#[case::a_time_among_days(
    "2024-05-01",
    "2024-05-01 06:30:00",
    "sql 'SELECT max(x) FROM flights'",
    "2024-05-01 06:30:00"
)]
#[case::none_among_words("None", "Wifi", "sql \"SELECT count(x) FROM flights\"", "25001")]
#[case::none_among_numbers("None", "3", "sql 'SELECT count(x) FROM flights'", "1")]
#[case::none_in_a_filter("None", "Wifi", "run count --where x=none", "25000")]
#[case::none_in_a_profile("None", "Wifi", "run profile --sort column --top 1", "x|text|0|0")]
#[case::a_long_id("90071992547409921", "90071992547409920", "run count --where 'x<90071992547409921'", "1")]
#[case::a_long_id_in_an_expression("1", "90071992547409921", "run count --where 'x % 2 = 1'", "25001")]
#[case::a_longer_id(
    "123456789012345678901",
    "123456789012345678902",
    "run count --where x=123456789012345678902",
    "1"
)]
#[case::infinity("2", "inf", "sql 'SELECT min(x), max(x) FROM flights'", "2|inf")]
fn a_late_cell_has_its_say(
    #[case] usual: &str,
    #[case] last: &str,
    #[case] call: &str,
    #[case] expected: &str,
) {
    let sandbox = late("origin,x", &format!("JFK,{usual}"), &format!("JFK,{last}"));
    assert_rows(&sandbox.rows(&format!("flightmr {call} f.csv")), &[expected]);
    assert_rows(&sandbox.rows(&format!("cat f.csv | flightmr {call} -")), &[expected]);
    let piped = sandbox.ok(&format!("flightmr {call} f.csv --dry-run | bash"));
    assert_row(&piped.trim_end().split('\t').map(String::from).collect::<Vec<_>>(), expected);
}

#[test]
fn a_mapper_in_a_pipe_keeps_the_keys_of_a_column_of_text() {
    let sandbox = late("origin,dep_delay,gate", "JFK,5,04", "JFK,7,4\nJFK,9,C4");
    let expected = "4\t1\t7\n04\t25000\t5\nC4\t1\t9\n";
    assert_eq!(sandbox.ok("cat f.csv | avg-delay-mapper --by gate | sort | avg-delay-reducer"), expected);
}

#[rstest]
#[case::a_status("status,dep_delay", ",3", "Canceled,40", "cancellations --by all", "25001|1|_|||||")]
#[case::minutes("arr_delay", "0\nJFK,1", "50", "late-rate --by all --min-delay 15", "1|50001|_")]
#[case::totals("flights,cancelled", "1,0", "50,4", "cancellations --by all", "25050|4|_|||||")]
fn a_late_cell_decides_a_meaning(
    #[case] names: &str,
    #[case] usual: &str,
    #[case] last: &str,
    #[case] call: &str,
    #[case] expected: &str,
) {
    let sandbox = late(&format!("origin,{names}"), &format!("JFK,{usual}"), &format!("JFK,{last}"));
    assert_rows(&sandbox.rows(&format!("cat f.csv | flightmr run {call} -")), &[expected]);
    sandbox.ok("mkdir in; head -n -1 f.csv > in/a.csv; sed -n '1p;$p' f.csv > in/b.csv");
    assert_rows(&sandbox.rows(&format!("flightmr run {call} in")), &[expected]);
}

#[rstest]
fn text_comes_back_from_what_prepare_wrote(#[values("csv", "parquet", "arrow", "xlsx")] format: &str) {
    let sandbox = Sandbox::with("f.csv", "origin,dep_delay,remark\nJFK,1,-2 seats\nJFK,2,None\nJFK,3,NA\n");
    sandbox.ok(&format!("flightmr run prepare f.csv -o clean.{format}"));
    let query = "SELECT dep_delay, length(remark) FROM flights WHERE remark IN ('-2 seats', 'None', 'NA')";
    assert_rows(&sandbox.rows(&format!("flightmr sql \"{query}\" clean.{format}")), &["1|8", "2|4"]);
}

#[rstest]
fn a_row_of_nulls_is_a_row(#[values("flights' n.parquet", "t' --table t=n.parquet")] from: &str) {
    let sandbox = Sandbox::with("f.csv", "origin,arr_delay\nJFK,\nJFK,4\nJFK,\n");
    sandbox.ok("flightmr sql 'SELECT arr_delay FROM flights' f.csv -o n.parquet");
    assert_rows(
        &sandbox.rows(&format!("flightmr sql 'SELECT count(*), count(arr_delay) FROM {from}")),
        &["3|1"],
    );
}

#[test]
fn a_whole_number_before_the_serial_of_1970_counts_days_from_1970() {
    let sandbox = Sandbox::with("f.csv", "fl_date,origin\n19782,JFK\n20100,JFK\n45351,JFK\n");
    assert_rows(&sandbox.rows("flightmr run count f.csv --by date"), &["2024-02-29|2", "2025-01-12|1"]);
}

#[test]
fn a_flag_is_compared_with_its_word() {
    let sandbox = Sandbox::with("f.csv", "origin,diverted\nJFK,TRUE\nJFK,FALSE\nJFK,FALSE\n");
    let query =
        "SELECT count(*) FILTER (diverted = 'TRUE'), count(*) FILTER (diverted IN ('false')) FROM flights";
    assert_rows(&sandbox.rows(&format!("flightmr sql \"{query}\" f.csv")), &["1|2"]);
}
