//! The real streaming jar in one process, which is fast enough for every analysis and every form.

use harness::{LOOKUPS, Sandbox, assert_says};
use rstest::rstest;

use super::LOCAL_MODE;
use crate::catalog::for_each_analysis;
use crate::stored::RELEASE;

/// Local mode cuts files by its block size alone.
const ON_HADOOP: &str = "--engine hadoop --reducers 2 -D fs.local.block.size=200000";

#[track_caller]
fn assert_same(sandbox: &Sandbox, call: &str) {
    let ran = sandbox.succeeds(&format!("{LOCAL_MODE} flightmr run {call} {ON_HADOOP}"));
    let local = sandbox.succeeds(&format!("flightmr run {call}"));
    assert!(ran.out == local.out, "{call}:\n{:.400}\nis not\n{:.400}", ran.out, local.out);
    assert_says(&ran.err, &[local.err.lines().last().unwrap().split(" (").next().unwrap()]);
}

for_each_analysis!(
    #[ignore = "make test-hadoop"]
    an_analysis_gives_the_local_bytes
);

fn an_analysis_gives_the_local_bytes(call: &str) {
    let sandbox = Sandbox::sampled();
    assert_same(&sandbox, call);
    assert_eq!(sandbox.ok("ls -A tmp"), "");
}

#[test]
#[ignore = "make test-hadoop"]
fn a_model_makes_its_features_on_the_cluster() {
    let sandbox = Sandbox::sampled();
    sandbox.ok("flightmr train in --horizon 2h --target minutes --trees 20 --model 2h.json");
    assert_same(&sandbox, "predict in --model 2h.json --explain --airline UA");
    assert_same(&sandbox, &format!("evaluate in {LOOKUPS} --model model.json --by origin"));
    let without_weather = format!("{LOCAL_MODE} flightmr run predict in --model model.json {ON_HADOOP}");
    sandbox.fails(&without_weather, 1, &["observed weather"]);
}

#[rstest]
#[case::one_cell("triangles in --total")]
#[case::a_horizon("features in --horizon 2h --all-labels")]
#[case::a_comparison("on-time in --by dest --airline DL --versus 'airline=United Air Lines' --top 9")]
#[case::hours("disruptions in --detail")]
#[case::alternatives("flight in --flight 'B6 1' --alternatives")]
#[case::other_flights("stats in --column turn_minutes --column padding")]
#[ignore = "make test-hadoop"]
fn other_options_give_the_local_bytes(#[case] call: &str) {
    an_analysis_gives_the_local_bytes(call);
}

#[rstest]
#[case("PIVOT flights ON origin USING avg(padding) GROUP BY airline")]
#[case(
    "SELECT count(*), sum(temp) FROM flights f ASOF JOIN weather w ON f.origin = w.origin AND sched_dep_utc >= w.time_hour"
)]
#[ignore = "make test-hadoop"]
fn a_query_gives_the_local_bytes(#[case] query: &str) {
    let (sandbox, call) = (Sandbox::sampled(), format!("flightmr sql '{query}' in {LOOKUPS}"));
    assert_eq!(sandbox.ok(&format!("{LOCAL_MODE} {call} {ON_HADOOP}")), sandbox.ok(&call));
    assert_eq!(sandbox.ok("ls -A tmp"), "");
}

#[test]
#[ignore = "make test-hadoop"]
fn the_report_is_the_local_one() {
    let sandbox = Sandbox::sampled();
    sandbox.ok(&format!("{LOCAL_MODE} flightmr report in {LOOKUPS} -o there.html {ON_HADOOP}; flightmr report in {LOOKUPS} -o here.html; cmp here.html there.html"));
    assert_eq!(sandbox.ok("ls -A tmp"), "");
}

#[test]
#[ignore = "make test-hadoop"]
fn a_column_of_text_is_text_in_every_task_and_in_the_folder() {
    let sandbox = Sandbox::with("in/a.csv", "gate,dep_delay\n0007,1\n12,9\n");
    sandbox.write("in/b.csv", "gate,dep_delay\nB2,1\n");
    let run =
        format!("flightmr run avg-delay in --by gate --top 2 {ON_HADOOP} --hdfs-output out > /dev/null");
    assert_says(
        &sandbox.ok(&format!("{LOCAL_MODE} {run}; flightmr collect out --format json")),
        &["\"12\"", "\"0007\""],
    );
}

#[test]
#[ignore = "make test-hadoop"]
fn every_form_gives_the_local_bytes() {
    let sandbox = Sandbox::default();
    for (name, bytes) in crate::input::forms() {
        sandbox.write(&format!("forms/{name}"), bytes);
    }
    assert_same(&sandbox, "prepare forms --strict");
    assert_same(&sandbox, "avg-delay forms --by date,route --strict");
    // As a URL, a file is read where it lies if Hadoop can do that, as on HDFS.
    let there = sandbox.ok(&format!(
        "{LOCAL_MODE} flightmr run degrees file://$PWD/forms/{{bts.zip,cr,two-members.gz}} --engine hadoop"
    ));
    assert_eq!(there, sandbox.ok("flightmr run degrees forms/{bts.zip,cr,two-members.gz}"));
}

#[test]
#[ignore = "make test-hadoop"]
fn a_line_break_on_a_cut_is_converted_and_bad_rows_are_found() {
    let rows = "1,JFK,2,\"a long first line of a note\nb\"\n".repeat(20_000);
    let sandbox = Sandbox::with("f.csv", format!("n,origin,dep_delay,note\n{rows}1,JFK,soon,c\n"));
    let ran = sandbox.succeeds(&format!(
        "{LOCAL_MODE} flightmr run avg-delay file://$PWD/f.csv {ON_HADOOP} --max-bad 1 --rejects bad.csv"
    ));
    assert_eq!(ran.out, "origin,flights,avg_delay\nJFK,20000,2\n");
    assert_says(
        &(ran.err + &sandbox.read("bad.csv")),
        &["converted", "line 40002", "20,001 rows read", ",40002,"],
    );
}

#[test]
#[ignore = "make test-hadoop"]
fn output_is_replaced_only_with_a_flag_and_only_if_it_is_ours() {
    let sandbox = Sandbox::with("f.csv", "origin,dep_delay\nJFK,2\nJFK,x\n");
    let run = format!("{LOCAL_MODE} flightmr run avg-delay f.csv --engine hadoop --hdfs-output");
    sandbox.write("theirs/precious", "!");
    sandbox.fails(&format!("{run} $PWD/theirs --overwrite"), 1, &["left alone"]);
    sandbox.fails(&format!("{run} $PWD/out"), 1, &["f.csv, line 3", "--max-bad"]);
    sandbox.ok(&format!("{run} $PWD/out --max-bad 1"));
    sandbox.fails(&format!("{run} $PWD/out --max-bad 1"), 1, &["--overwrite"]);
    sandbox.write("out/notes", "!");
    sandbox.ok(&format!("{run} $PWD/out --max-bad 1 --overwrite --by all"));
    assert_eq!(
        sandbox.ok("cat theirs/precious out/notes; flightmr collect out"),
        "!!flights,avg_delay\n1,2\n"
    );
}

#[test]
#[ignore = "make test-hadoop"]
fn a_dry_runs_lines_work_when_pasted() {
    let sandbox = Sandbox::sampled();
    let pasted = sandbox.ok(&format!("{LOCAL_MODE} flightmr run best-airlines --detail in --engine hadoop --hdfs-output \"$PWD/my out, it's\" --dry-run > lines.sh; sh -e lines.sh"));
    assert_eq!(sandbox.read("lines.sh").matches("\nhadoop jar ").count(), 3);
    assert_eq!(pasted, sandbox.ok("flightmr run best-airlines --detail in"));
}

#[test]
#[ignore = "make test-hadoop"]
fn mappers_and_reducers_are_static() {
    let listing = Sandbox::default().run("cd $FLIGHTMR_BIN; ldd *-mapper *-reducer 2>&1").out;
    assert!(listing.contains("avg-delay-mapper") && !listing.contains("=>"), "{listing}");
}

#[rstest]
#[case("hadoop-stopped --resume", 2)]
#[case("hadoop-finished --resume", 0)]
#[case("hadoop-finished --overwrite", 2)]
#[ignore = "make test-hadoop"]
fn released_folders_are_resumed_and_replaced(#[case] options: &str, #[case] jobs: usize) {
    let sandbox = Sandbox::default();
    sandbox.ok(&format!("cp -R {RELEASE}/* ."));
    let run = format!(
        "{LOCAL_MODE} flightmr run avg-delay flights.csv --by route --top 5 --engine hadoop --hdfs-output"
    );
    let ran = sandbox.succeeds(&format!("{run} {options}"));
    assert_eq!(
        (ran.out, ran.err.matches("reduce output records").count()),
        (sandbox.read("result.csv"), jobs)
    );
}

#[test]
#[ignore = "make test-hadoop"]
fn the_java_classes_are_those_of_their_source() {
    let root = harness::root().display();
    Sandbox::default().ok(&format!(
        "mkdir new; make -C '{root}' java-classes CLASSES=$PWD/new; diff -r -x '*.java' new '{root}/runner/java'"
    ));
}

#[test]
#[ignore = "make test-hadoop"]
fn a_late_cell_runs_the_jobs_again_and_a_resumed_run_knows_it() {
    let sandbox = crate::types::late("origin,taxi", "JFK,4", "JFK,0.5");
    let query = "SELECT sum(taxi) FROM flights WHERE taxi < (SELECT max(taxi) FROM flights)";
    let run = format!("{LOCAL_MODE} flightmr sql '{query}' f.csv --engine hadoop --hdfs-output out");
    sandbox.ok(&format!("{run} --stop-after 1"));
    let ran = sandbox.succeeds(&format!("{run} --resume"));
    assert_eq!((&*ran.out, ran.err.matches("reduce output records").count()), ("sum(taxi)\n0.5\n", 1));
}

#[test]
#[ignore = "make test-hadoop"]
fn tasks_get_a_look_up_that_the_mappers_could_not_unpack() {
    let sandbox = Sandbox::with("f.csv", "carrier,origin,dep_delay\nZ9,JFK,4\n");
    sandbox.write("names.csv", "carrier,name\nZ9,Zed Air\n");
    sandbox.ok("zip -q names.zip names.csv");
    let run = "flightmr run prepare f.csv --lookup names.zip --select carrier --engine hadoop";
    assert_eq!(sandbox.ok(&format!("{LOCAL_MODE} {run}")), "carrier,airline_name\nZ9,Zed Air\n");
}
