//! `--versus`, on paper.

use harness::{Sandbox, assert_rows, assert_says, parse_csv};
use rstest::rstest;

const FLIGHTS: &str = "\
date,carrier,origin,dest,dep_delay,arr_delay
2023-01-01,DL,JFK,ATL,10,0
2023-01-02,DL,JFK,ATL,30,40
2023-01-03,UA,JFK,SFO,5,0
2024-01-01,DL,JFK,ATL,50,60
2024-01-02,UA,JFK,ATL,8,0
2024-01-03,UA,EWR,ORD,2,0
";

#[rstest]
#[case::years("avg-delay --by airline --year 2024 --versus year=2023", &["DL|1|50|2|20|30", "UA|2|5|1|5|0"])]
#[case::a_key_of_one_side("count --by dest --year 2024 --versus year=2023", &["ATL|2|2|0", "ORD|1||", "SFO||1|"])]
#[case::the_default_key_is_what_differs("late-rate --airline DL --versus airline=United", &["2|3|_|0|3|0|66.666667"])]
#[case::other_filters_stay("count --dest ATL --airline DL --versus airline=UA", &["3|1|2"])]
#[case::a_filter_is_lifted("count --airline UA --versus airline=", &["3|6|-3"])]
#[case::two_filters("count --from 2024-01-02 --versus from=2023-01-02 --versus to=2023-12-31", &["2|2|0"])]
#[case::a_condition("count --where 'dep_delay>=30' --versus 'where=dep_delay<9'", &["2|3|-1"])]
#[case::ranked_by_the_change("avg-delay --by airline --year 2023 --versus year=2024 --sort change --top 1", &["UA|_|_|_|_|0"])]
#[case::the_change_is_in_the_ranked_column("avg-delay --by airline --year 2024 --versus year=2023 --sort flights", &["UA|2|_|1|_|1", "DL|1|_|2|_|-1"])]
#[case::enough_on_both_sides("count --by airline --year 2024 --versus year=2023 --min-flights 2", &[])]
fn the_other_side_stands_beside_the_first(#[case] call: &str, #[case] expected: &[&str]) {
    assert_rows(&Sandbox::with("f.csv", FLIGHTS).rows(&format!("flightmr run {call} f.csv")), expected);
    assert_rows(
        &Sandbox::with("f.csv", FLIGHTS).rows(&format!("cat f.csv | flightmr run {call} -")),
        expected,
    );
}

#[rstest]
#[case("count --year 2024 --versus 2023", "FILTER=VALUE")]
#[case("count --year 2024 --versus month=13", "13")]
#[case("count --by year --year 2024 --versus year=2023", "the two sides differ in year")]
#[case("chronic --year 2024 --versus year=2023", "--versus")]
fn a_comparison_that_means_nothing_is_refused(#[case] call: &str, #[case] saying: &str) {
    Sandbox::with("f.csv", FLIGHTS).fails(&format!("flightmr run {call} f.csv"), 2, &[saying]);
}

#[test]
fn a_value_that_no_row_has_is_named() {
    let ran =
        Sandbox::with("f.csv", FLIGHTS).succeeds("flightmr run count f.csv --airline DL --versus airline=ZZ");
    assert_says(&ran.err, &["no row has ZZ"]);
}

crate::catalog::for_each_analysis!(each_side_is_the_result_of_its_own_filters);

/// An analysis without the option has no groups.
fn each_side_is_the_result_of_its_own_filters(call: &str) {
    let sandbox = Sandbox::sampled();
    if !sandbox.ok(&format!("flightmr run {call} --help")).contains("--versus") {
        return sandbox.fails(&format!("flightmr run {call} --versus year=2013"), 2, &["--versus"]);
    }
    let run = |filters: &str| sandbox.run(&format!("flightmr run {call} {filters}"));
    let both = run("--where 'day<4' --versus 'where=day>2'");
    if both.err.contains("has no groups to compare") {
        return assert!(["disruptions", "best-airlines"].iter().any(|name| call.starts_with(name)));
    }
    let names: Vec<&str> = both.out.lines().next().expect(&both.err).split(',').collect();
    let first_of_other = names.iter().position(|name| name.starts_with("versus_")).unwrap();
    let keys = first_of_other - (names.len() - 1 - first_of_other);
    for (filter, values) in [("day<4", keys..first_of_other), ("day>2", first_of_other..names.len() - 1)] {
        let has_values = |row: &Vec<String>| row[keys..].iter().any(|cell| !cell.is_empty());
        let side = parse_csv(&both.out).into_iter().map(|row| [&row[..keys], &row[values.clone()]].concat());
        let (mut side, mut own): (Vec<_>, Vec<_>) = (
            side.filter(has_values).collect(),
            parse_csv(&run(&format!("--where '{filter}'")).out).into_iter().filter(has_values).collect(),
        );
        side.sort();
        own.sort();
        assert!(!own.is_empty() && side == own, "{filter}");
    }
}
