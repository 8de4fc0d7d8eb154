//! One implementation, run in every way that needs no cluster.

use harness::{FLIGHTS, Sandbox, assert_says, each_case, parse_csv};
use rstest::rstest;

use crate::catalog::for_each_analysis;

for_each_analysis!(splits_spills_and_combining_change_no_byte);

fn splits_spills_and_combining_change_no_byte(call: &str) {
    let sandbox = Sandbox::sampled();
    let expected = sandbox.ok(&format!("flightmr run {call} --splits 1 --threads 1"));
    assert!(expected.lines().count() > 1, "{call}");
    let can_combine = sandbox.ok(&format!("flightmr run {call} --help")).contains("--no-combine");
    let uncombined = if can_combine { "--no-combine" } else { "" };
    let ways = [
        "--splits 7",
        "--splits 7 --reducers 3 --memory 8K",
        &format!("--splits 3 --memory 64K {uncombined}"),
    ];
    each_case(ways, |options| {
        assert!(sandbox.ok(&format!("flightmr run {call} {options}")) == expected, "{call} {options}");
    });
}

#[rstest]
#[case::a_horizon("features in --horizon 2h --all-labels")]
#[case::fractions_and_many_groups("adjusted in --by dest --control airline,hour --column air_time/7")]
#[case::a_comparison("on-time in --by dest --airline DL --versus airline=UA --top 9")]
#[case::hours("disruptions in --detail")]
#[case::alternatives("flight in --flight B61 --alternatives")]
#[case::other_flights("stats in --column turn_minutes --column padding")]
fn nor_do_they_with_other_options(#[case] call: &str) {
    splits_spills_and_combining_change_no_byte(call);
}

#[test]
fn a_small_memory_does_spill() {
    assert_says(
        &Sandbox::sampled().succeeds("flightmr run avg-delay in --no-combine --memory 8K").err,
        &["spills"],
    );
}

for_each_analysis!(a_shell_pipeline_gives_the_cells_of_run);

#[rstest]
#[case::ranked("avg-delay in --by route --top 10")]
#[case::number_keys("late-rate in --by month,hour")]
#[case::side_file("best-airlines in --detail")]
#[case::reducer_options("pagerank in --reset 0.5 --iterations 3")]
#[case::layovers("connections in --origin ATL --dest MCO --by layover,weekday --walk 40")]
#[case::a_horizon("features in --horizon 90m --all-labels")]
#[case::a_comparison("avg-delay in --by dest --month 1 --versus month=2-6 --top 9")]
#[case::hours("disruptions in --detail")]
#[case::alternatives("flight in --flight B61 --alternatives")]
#[case::other_flights("stats in --column turn_minutes --column padding")]
#[case::any_percentiles("percentiles in --percentile 10,99.9")]
#[case::negative_value("delay-count in --min-delay -5 --where 'distance > 500' --carrier UA")]
fn a_pipeline_takes_the_options_of_run(#[case] call: &str) {
    a_shell_pipeline_gives_the_cells_of_run(call);
}

fn a_shell_pipeline_gives_the_cells_of_run(call: &str) {
    let sandbox = Sandbox::sampled();
    let call = call.replace(" in", " sample.csv");
    let (expected, pipeline) =
        (sandbox.ok(&format!("flightmr run {call}")), sandbox.ok(&format!("flightmr run {call} --dry-run")));
    let file = if pipeline.contains("sample.csv") { "sample.csv" } else { "features.csv" };
    let piped = pipeline.replace(&format!(" {file}"), &format!(" < <(cat {file})"));
    let combined = piped.split(" | ").map(|step| {
        match step.split_once("-reducer").filter(|(name, _)| !name.contains(' ')) {
            Some(("sql" | "horizon" | "versus" | "disruptions", _)) => {
                format!("{} --combine | {step}", step.split(['\n', '>']).next().unwrap())
            }
            Some((name, _)) => format!("{name}-reducer --combine | {step}"),
            None => step.to_owned(),
        }
    });
    let scripts = [piped.clone(), combined.collect::<Vec<_>>().join(" | ")];
    each_case(scripts, |script| {
        let printed = sandbox.ok(script);
        let cells: Vec<Vec<String>> =
            printed.lines().map(|line| line.split('\t').map(String::from).collect()).collect();
        assert!(printed == expected || cells == parse_csv(&expected), "{script}");
    });
}

#[rstest]
fn unsorted_keys_give_the_right_result(#[values("cat", "sort -r", "sort -df")] sort: &str) {
    let sandbox = Sandbox::with("sample.csv", &*harness::SAMPLE);
    let through = |sort: &str| {
        sandbox
            .ok(&format!("stats-mapper --by dest,month --no-combine < sample.csv | {sort} | stats-reducer"))
    };
    assert!(through(sort) == through("LC_ALL=C sort"), "{sort}");
}

#[test]
fn unsorted_legs_are_refused() {
    Sandbox::with("sample.csv", &*harness::SAMPLE).fails(
        "propagation-mapper < sample.csv | propagation-reducer",
        1,
        &["not sorted", "LC_ALL=C sort"],
    );
}

#[test]
fn more_groups_than_the_mappers_table_holds() {
    let sandbox = Sandbox::default();
    let options = "--by date,tail,hour --min-delay -100";
    let records: usize = sandbox
        .ok(&format!("avg-delay-mapper --by tail,flight,dest,hour --all-flights {FLIGHTS} | wc -l"))
        .trim()
        .parse()
        .unwrap();
    assert!(
        records
            > sandbox
                .rows(&format!("flightmr run avg-delay {FLIGHTS} --by tail,flight,dest,hour --all-flights"))
                .len()
    );
    let rows = sandbox.rows(&format!("flightmr run delay-count {FLIGHTS} {options} --memory 4M"));
    assert_eq!(rows.iter().map(|row| row[3].parse::<u64>().unwrap()).sum::<u64>(), 328_521);
    assert!(rows.is_sorted_by_key(|row| (
        row[0].clone(),
        row[1].is_empty(),
        row[1].clone(),
        row[2].parse::<u8>().unwrap()
    )));
}
