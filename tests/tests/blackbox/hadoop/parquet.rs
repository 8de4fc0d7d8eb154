//! Tasks read Parquet where it lies.

use harness::{LOOKUPS, SAMPLE, Sandbox, assert_says};

use super::{LOCAL_MODE, on_yarn};
use crate::column_files::parquet;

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
    assert_says(&ran.err, &["7,653 rows read", "/columns-out/stage-1"]);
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
        let call = format!("flightmr {call} t c.arrow --lookup planes.parquet --splits 9");
        assert_eq!(sandbox.ok(&format!("{LOCAL_MODE} {call} --engine hadoop")), sandbox.ok(&call));
    }
    let call = format!("flightmr run weather t {LOOKUPS}");
    assert_eq!(
        sandbox.ok(&format!("{LOCAL_MODE} {call} --engine hadoop --dry-run | bash -e | tail -n 4")),
        sandbox.ok(&call)
    );
}
