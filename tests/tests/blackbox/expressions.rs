//! Expressions, filters and rankings of `run`. The values were worked out by hand, unless a test says otherwise.

use harness::{FLIGHTS as YEAR, Sandbox, assert_rows, assert_says};
use rstest::rstest;

const FLIGHTS: &str = "\
date,carrier,tailnum,origin,dest,sched_dep_time,dep_delay,arr_delay,distance,city
2024-07-01,DL,N1,LGA,ORD,600,0,40,733,\"New York, NY\"
2024-07-01,DL,N1,ORD,LGA,900,30,10,733,Chicago
2024-07-01,DL,N1,LGA,MDW,1300,5,-5,725,New York
2024-08-02,UA,N2,ORD,SFO,700,20,25,1846,Chicago
2024-12-03,AA,N3,LGA,MIA,800,-2,70,1096,NY
";

fn sandbox() -> Sandbox {
    Sandbox::with("f.csv", FLIGHTS)
}

#[rstest]
#[case::count("count", &["5"])]
#[case::count_of_nothing("count --where 'distance>9000'", &["0"])]
#[case::count_by_route("count --by route --month 8-12", &["LGA|MIA|1", "ORD|SFO|1"])]
#[case::by_an_expression("delay-count --by 'distance // 1000'", &["0|2|3|_", "1|1|2|50"])]
#[case::by_a_list_with_a_call("count --by 'substr(dest, 1, 1),origin' --top 1", &["M|LGA|2"])]
#[case::by_a_condition("late-rate --by 'dep_delay>=15'", &["0|2|3|_", "1|2|2|100"])]
#[case::a_column("stats --by all --column 'dep_delay-arr_delay'", &["dep_delay-arr_delay|5|-72|20|-17.4|_"])]
#[case::top_per_key("count --by origin,airline --top 1 --per origin", &["LGA|DL|2", "ORD|DL|1"])]
#[case::least_per_key("avg-delay --by route --top 1 --per origin --ascending", &["LGA|MDW|1|5", "ORD|SFO|1|20"])]
#[case::arrivals("avg-delay --arrivals", &["LGA|2|55", "ORD|2|17.5"])]
#[case::by_the_mean("stats --top 1 --sort mean", &["UA|dep_delay|1|20|20|20|"])]
#[case::names("count --airline Delta --origin LaGuardia", &["2"])]
#[case::a_list("count --where city=Chicago,NY", &["3"])]
#[case::a_list_that_is_a_value("count --where 'city=New York, NY'", &["1"])]
#[case::an_own_threshold("compare --by all --min-delay 30", &["5|60|_|_|_|0"])]
#[case::an_inbound_leg_is_known("propagation --origin ORD", &["DL|1|1|1|100"])]
#[case::a_turn_ends_in_the_filter("propagation --dest MDW", &["DL|1|1|1|100"])]
fn a_call_gives_these_rows(#[case] call: &str, #[case] expected: &[&str]) {
    assert_rows(&sandbox().rows(&format!("flightmr run {call} f.csv")), expected);
}

#[test]
fn two_conditions_give_the_count_of_duckdb() {
    let call = format!("flightmr run count {YEAR} --where 'air_time>300 and origin=JFK'");
    assert_rows(&Sandbox::default().rows(&call), &["28011"]);
}

#[test]
fn a_filter_chooses_rows_of_features_and_changes_none() {
    let sandbox = Sandbox::with("f.csv", &*harness::SAMPLE);
    let mut all = sandbox.rows("flightmr run features f.csv");
    all.retain(|row| row[4] == "ORD");
    assert!(all.len() > 100 && sandbox.rows("flightmr run features f.csv --dest ORD") == all);
}

#[rstest]
#[case::a_code("flightmr run count --airline DL,XX", "--airline: no row has XX\n")]
#[case::a_month("flightmr run count --month 7-9", "--month: no row has 9\n")]
#[case::an_item("flightmr run count --where 'dest!=ORD,ORX'", "--where dest: no row has ORX\n")]
#[case::in_a_mapper("late-rate-mapper --origin LGA --origin LAG", "--origin: no row has LAG\n")]
#[case::an_idle_option("flightmr run stats --min-delay 15", "--min-delay has no effect")]
fn an_option_without_effect_is_named(#[case] call: &str, #[case] saying: &str) {
    assert_says(&sandbox().succeeds(&format!("{call} f.csv")).err, &[saying]);
}

#[rstest]
#[case::a_stream_is_read_once("run count - --where 'city=New York, NY' < f.csv", 1, &["'New York, NY'"])]
#[case::no_key("run count f.csv --by airline --top 1 --per origin", 2, &["--per", "--by"])]
#[case::text_as_a_number("run stats f.csv --column 'lower(city)'", 2, &["a number is needed"])]
#[case::a_failed_cast("run stats f.csv --by city::int", 1, &["city::int", "New York"])]
#[case::the_models_threshold("train f.csv --model m.json --min-delay 30", 2, &["--min-delay"])]
#[case::without_run("avg-delay f.csv", 2, &["flightmr run avg-delay"])]
fn what_cannot_be_done_is_refused(#[case] call: &str, #[case] code: i32, #[case] saying: &[&str]) {
    sandbox().fails(&format!("flightmr {call}"), code, saying);
}

#[test]
fn a_chart_draws_the_column_that_ranks() {
    let sandbox = sandbox();
    sandbox.ok("flightmr run stats f.csv --sort mean --chart c.svg");
    assert_says(&sandbox.read("c.svg"), &["mean by airline", "11.67"]);
}

#[test]
fn a_mapper_takes_an_expression_only_from_flightmr() {
    let sandbox =
        Sandbox::with("f.csv", "origin,dep_delay,cancelled\nJFK,12,0\nJFK,25,0\nSEA,14,0\nSEA,19,1\n");
    let plain =
        "avg-delay-mapper f.csv --where 'dep_delay<20 and (origin=JFK,BOS or cancelled)' | avg-delay-reducer";
    assert_eq!(sandbox.ok(plain), "JFK\t1\t12\n");
    let ran = sandbox.run("avg-delay-mapper --by 'dep_delay // 10' f.csv");
    assert_eq!((ran.code, &*ran.out), (2, ""));
    let (_, line) = ran.err.split_once("This prints the pipeline: ").unwrap();
    assert_eq!(sandbox.ok(&sandbox.ok(line)), "1\t2\t13\n2\t1\t25\n");
}
