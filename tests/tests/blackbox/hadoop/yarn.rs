//! HDFS and YARN, whose tasks have no locale.

use std::sync::PoisonError;

use flightmr::analyses::LateRate;
use flightmr::{Backend, HadoopOptions, Request};
use harness::{SAMPLE, Sandbox, TUTORIAL, assert_says, each_case, tutorial_step};

use super::{CLUSTER, ON_YARN, on_yarn, share_cluster};

/// 5,999 of the first week, and 1,654 later ones.
const ROWS_READ: &str = "7,677 rows read";

/// On a busy machine Hadoop would start spare attempts, which count as tasks.
const EACH_ONCE: &str = "-D mapreduce.map.speculative=false -D mapreduce.reduce.speculative=false";

#[test]
#[ignore = "make test-hadoop"]
fn hdfs_input_gives_the_local_bytes() {
    let sandbox = Sandbox::sampled();
    let put = on_yarn(
        &sandbox,
        "hdfs-scripts/put.sh in /same; hdfs-scripts/put.sh in /same; cp sample.csv a.csv; ! hdfs-scripts/put.sh a.csv /same",
    );
    assert_eq!((put.out.matches("put: ").count(), put.out.matches("already there").count()), (2, 2));
    assert_says(&put.err, &["exists and differs"]);
    let cases = [
        "avg-delay --by route --top 10",
        "stats --column arr_delay --column distance",
        "prepare --names",
        "best-airlines",
        "propagation",
    ];
    each_case(cases, |call| {
        let ran = on_yarn(
            &sandbox,
            &format!("flightmr run {call} hdfs:///same --engine hadoop --splits 3 --reducers 2 {EACH_ONCE}"),
        );
        assert!(ran.out == sandbox.ok(&format!("flightmr run {call} in")), "{call}");
        let reducers = if call.starts_with("prepare") { "" } else { ", launched reduce tasks=2" };
        assert_says(&ran.err, &[ROWS_READ, &format!("launched map tasks=3{reducers}")]);
    });
}

#[test]
#[ignore = "make test-hadoop"]
fn the_library_gives_the_local_table() {
    let sandbox = Sandbox::with("sample.csv", &*SAMPLE);
    on_yarn(&sandbox, "hdfs-scripts/put.sh sample.csv /library");
    let (analysis, _shared) = (LateRate::by("date,origin"), share_cluster());
    let there = Request::new(analysis.clone(), ["hdfs:///library"])
        .run(&Backend::Hadoop(HadoopOptions::default()))
        .unwrap();
    let here = Request::new(analysis, [sandbox.path("sample.csv")]).run(&Backend::default()).unwrap();
    assert_eq!(there.summary.rows.unwrap().read, 7677);
    let [there, here] = [there.table().unwrap(), here.table().unwrap()];
    assert_eq!(
        (there.columns().unwrap(), there.rows().unwrap()),
        (here.columns().unwrap(), here.rows().unwrap())
    );
}

#[test]
#[ignore = "make test-hadoop"]
fn a_killed_attempt_changes_nothing() {
    let sandbox = Sandbox::with("sample.csv", &*SAMPLE);
    let real = harness::binaries().join("late-rate-mapper");
    let script = format!(
        "#!/bin/sh\n{} \"$@\"\ncase $mapreduce_task_attempt_id in *_m_000000_0) kill -9 $$ ;; esac\n",
        real.display()
    );
    sandbox.write("doomed/late-rate-mapper", script);
    let ran = on_yarn(
        &sandbox,
        &format!(
            "chmod +x doomed/*; FLIGHTMR_BIN=$PWD/doomed flightmr run late-rate sample.csv --engine hadoop {EACH_ONCE}"
        ),
    );
    assert_eq!(ran.out, sandbox.ok("flightmr run late-rate sample.csv"));
    assert_says(&ran.err, &["launched map tasks=3", ROWS_READ]);
}

#[test]
#[ignore = "make test-hadoop"]
fn odd_names_arrive_whole_and_a_tasks_error_comes_back() {
    let sandbox = Sandbox::default();
    let rows =
        "airline,\"Größe, ${x}\",dep_delay\n\"Alpine Skies, Inc.\",Zürich,4\nAA,Zürich,8\nAA,Bern,soon\n";
    sandbox.write("odd/Zürich, \"it is\"/a [1].csv", rows);
    sandbox.write(
        "odd/Zürich, \"it is\"/${user.name}.csv",
        "dep_delay,airline,\"Größe, ${x}\"\n6,\"Alpine Skies, Inc.\",Zürich\n",
    );
    on_yarn(&sandbox, "LC_ALL=C.UTF-8 hadoop fs -put odd /");
    let run = r#"flightmr run avg-delay 'hdfs:///odd/Zürich, "it is"' --engine hadoop --splits 1 --hdfs-output '/out, Zürich' --by airline"#;
    let failed = on_yarn(&sandbox, &format!("! {run} --strict -D mapreduce.map.maxattempts=1"));
    assert_says(&failed.err, &["a task failed", "a [1].csv", "dep_delay \"soon\" is not a number"]);
    let ran =
        on_yarn(&sandbox, &format!("{run} --airline 'Alpine Skies, Inc.' --where 'Größe, ${{x}}=Zürich'"));
    assert_eq!(ran.out, "airline,flights,avg_delay\n\"Alpine Skies, Inc.\",2,5\n");
}

#[test]
#[ignore = "make test-hadoop"]
fn the_manuals_commands_work() {
    let sandbox = Sandbox::default();
    std::os::unix::fs::symlink(harness::binaries(), sandbox.path("bin")).unwrap();
    let _shared = share_cluster();
    sandbox.run_manual("docs/hadoop.md", "sh hadoop");
    let by_hand = sandbox.ok(&format!("{ON_YARN} hadoop fs -cat /by-hand/part-* | LC_ALL=C sort"));
    assert_eq!(
        by_hand,
        sandbox
            .ok(&format!("flightmr run avg-delay {} --by route --format tsv | tail -n +2", harness::FLIGHTS))
    );
}

#[test]
#[ignore = "make test-hadoop"]
fn with_no_node_or_no_cluster_there_is_a_message() {
    let sandbox = Sandbox::with("f.csv", "origin,dep_delay\nJFK,2\n");
    let _alone = CLUSTER.write().unwrap_or_else(PoisonError::into_inner);
    let run = format!("{ON_YARN} flightmr run avg-delay f.csv --engine hadoop");
    let without_node = sandbox.run(&format!(
        "{ON_YARN} bash -c 'source hdfs-scripts/lib.sh; stop_daemons $HADOOP_HOME nodemanager'; {run}"
    ));
    sandbox.ok("hdfs-scripts/cluster.sh down");
    let left = sandbox.run("ps -eww -o command | grep -F \"$HADOOP_HOME/lib\" | grep -v 'bash\\|grep'").out;
    let (without_cluster, status) = (sandbox.run(&run), sandbox.run("hdfs-scripts/cluster.sh status"));
    sandbox.ok("hdfs-scripts/cluster.sh up; hdfs-scripts/cluster.sh status");
    assert_says(&without_node.err, &["no live NodeManager"]);
    assert_says(&without_cluster.err, &["does not answer"]);
    assert_eq!((without_node.code, without_cluster.code, status.code, left.as_str()), (1, 1, 1, ""));
}

#[test]
#[ignore = "make test-hadoop"]
fn the_tutorial_stops_starts_and_uses_the_cluster() {
    let (sandbox, _alone) =
        (Sandbox::after_tutorial(), CLUSTER.write().unwrap_or_else(PoisonError::into_inner));
    sandbox.ok(&format!("{ON_YARN} {}", tutorial_step("sh cluster-down")));
    let status = sandbox.run("hdfs-scripts/cluster.sh status");
    assert_says(&sandbox.ok(&tutorial_step("sh cluster-up")), &["Hadoop is up", "http://127.0.0.1:8088"]);
    assert_eq!(status.code, 1);
    sandbox.run_manual(TUTORIAL, "sh hadoop");
}

#[test]
#[ignore = "make test-hadoop"]
fn fits_joins_and_routings_give_the_local_bytes_and_notes() {
    let sandbox = Sandbox::sampled();
    on_yarn(&sandbox, "hdfs-scripts/put.sh in /beyond");
    let cases = [
        ("adjusted", "no control with the rest have no effect: HA"),
        ("connections --origin ATL,QQQ --dest MCO --by via,layover --month 1", "has QQQ"),
        ("betweenness", ROWS_READ),
        ("paths --origin ATL --dest MCO", ROWS_READ),
    ];
    each_case(cases, |(call, saying)| {
        let there =
            on_yarn(&sandbox, &format!("flightmr run {call} hdfs:///beyond --engine hadoop --splits 3"));
        let here = sandbox.succeeds(&format!("flightmr run {call} in"));
        assert!(there.out == here.out && here.out.lines().count() > 1, "{call}");
        let warnings = |text: &str| text.lines().filter(|it| it.starts_with("warning")).collect::<String>();
        assert_eq!(warnings(&there.err), warnings(&here.err));
        assert_says(&there.err, &[saying]);
    });
}
