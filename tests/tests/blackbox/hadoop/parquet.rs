//! Tasks read Parquet where it lies.

use harness::{LOOKUPS, SAMPLE, Sandbox, assert_says};

use super::{LOCAL_MODE, on_yarn};
use crate::column_files::{months, parquet};

/// `t` has two partitions of Parquet in several row groups, and one of CSV.
fn partitioned() -> Sandbox {
    let (sandbox, lines) = (Sandbox::default(), SAMPLE.lines().collect::<Vec<_>>());
    let part = |rows: &[&str]| [&lines[..1], rows].concat().join("\n");
    sandbox.write("t/batch=a/part-0.snappy.parquet", parquet(&part(&lines[1..4000]), 500).bytes);
    sandbox.write("t/batch=b/part-0.parquet", parquet(&part(&lines[4000..7000]), 5000).bytes);
    sandbox.write("t/batch=c/part-0.csv", part(&lines[7000..]));
    sandbox.write("t/_SUCCESS", "");
    sandbox
}

#[test]
#[ignore = "make test-hadoop"]
fn a_partitioned_folder_on_hdfs_gives_the_local_bytes() {
    let (sandbox, call) = (partitioned(), "flightmr run late-rate --by batch,origin --where 'day>2'");
    let ran = on_yarn(
        &sandbox,
        &format!(
            "hadoop fs -put t /columns
            {call} hdfs:///columns --engine hadoop --splits 5 --hdfs-output /columns-out
            hadoop fs -ls /columns-out >&2"
        ),
    );
    assert_eq!(ran.out, sandbox.ok(&format!("{call} t")));
    assert_says(&ran.err, &["7,677 rows read", "/columns-out/stage-1"]);
    assert!(!ran.err.contains("/columns-out/input"), "something went through the client: {}", ran.err);
}

#[test]
#[ignore = "make test-hadoop"]
fn uploads_and_look_ups_keep_their_rows_and_their_order() {
    let sandbox = partitioned();
    sandbox.ok("flightmr sql 'SELECT * FROM t' --table t=data/nycflights13/planes.csv.gz -o planes.parquet
        flightmr run prepare t/batch=c -o c.arrow");
    let query = "sql 'SELECT flight, seats, lag(flight) OVER (PARTITION BY origin) FROM flights JOIN planes USING (tailnum)'";
    for call in ["run prepare", query] {
        let call = format!("flightmr {call} t c.arrow --keep-duplicates --lookup planes.parquet --splits 9");
        assert_eq!(sandbox.ok(&format!("{LOCAL_MODE} {call} --engine hadoop")), sandbox.ok(&call));
    }
    let call = format!("flightmr run weather t {LOOKUPS}");
    assert_eq!(
        sandbox.ok(&format!("{LOCAL_MODE} {call} --engine hadoop --dry-run | bash -e | tail -n 4")),
        sandbox.ok(&call)
    );
}

#[test]
#[ignore = "make test-hadoop"]
fn a_long_row_group_of_distinct_cells_keeps_each() {
    let rows: String = (0..70_000).map(|at| format!("BOS,N{at},{}\n", at % 90)).collect();
    let text = format!("origin,tailnum,dep_delay\n{rows}");
    let sandbox = Sandbox::with("f.parquet", parquet(&text, 70_000).bytes);
    assert!(sandbox.ok(&format!("{LOCAL_MODE} flightmr run prepare f.parquet --engine hadoop")) == text);
}

#[test]
#[ignore = "make test-hadoop"]
fn a_task_names_a_damaged_page_unless_a_filter_rules_it_out() {
    let mut file = months();
    file.wipe(1, 0..5);
    let sandbox = Sandbox::with("f.parquet", file.bytes);
    // The footer alone would answer a plain count.
    let call = "flightmr run count f.parquet --where 'dep_delay>0' --engine hadoop";
    assert_eq!(sandbox.ok(&format!("{LOCAL_MODE} {call} --month 3 | tail -n 1")), "1000\n");
    sandbox.fails(&format!("{LOCAL_MODE} {call} --month 2"), 1, &["f.parquet", "row group 2", "damaged"]);
}
