//! Queries on YARN.

use harness::{assert_says, each_case};

use super::{LOCAL_MODE, on_yarn};
use crate::sql::{CALL, SHAPES, sampled};

#[test]
#[ignore = "make test-hadoop"]
fn every_shape_gives_the_local_bytes() {
    on_yarn(&sampled(""), "hdfs-scripts/put.sh sample.csv /sql");
    each_case(SHAPES, |(_, query)| {
        let sandbox = sampled(query);
        let ran = on_yarn(&sandbox, &format!("{CALL} hdfs:///sql --engine hadoop --splits 3 --reducers 2"));
        assert!(ran.out == sandbox.ok(&format!("{CALL} sample.csv")), "{}", ran.out);
        assert_says(&ran.err, &["7,677 rows read"]);
    });
}

#[test]
#[ignore = "make test-hadoop"]
fn a_query_is_resumed_only_by_itself_and_its_lines_run() {
    let sandbox = sampled(SHAPES[4].1);
    let expected = sandbox.ok(&format!("{CALL} sample.csv"));
    let call = format!("{LOCAL_MODE} {CALL} sample.csv --engine hadoop --hdfs-output $PWD/out");
    assert_eq!(
        sandbox.ok(&format!("{call}2 --dry-run > run.sh; bash -e run.sh | tail -c {}", expected.len())),
        expected
    );
    sandbox.ok(&format!("{call} --stop-after 1"));
    sandbox.write("query.sql", SHAPES[4].1.replace("100", "101"));
    sandbox.fails(&format!("{call} --resume"), 1, &["cannot be resumed"]);
    sandbox.write("query.sql", SHAPES[4].1);
    assert_eq!(sandbox.ok(&format!("{call} --resume")), expected);
    assert_eq!(sandbox.ok("flightmr collect out"), expected);
}

#[test]
#[ignore = "make test-hadoop"]
fn tasks_tell_which_values_of_a_filter_they_saw() {
    let sandbox = sampled("");
    let call = "flightmr run count sample.csv --airline HA,XX,Delta --by airline --top 1";
    let ran = sandbox.succeeds(&format!("{LOCAL_MODE} {call} --engine hadoop --splits 3"));
    assert_eq!(ran.out, sandbox.ok(call));
    assert_says(&ran.err, &["--airline: no row has XX\n"]);
    let tie =
        format!("{LOCAL_MODE} flightmr run count sample.csv --dest Portland --engine hadoop --splits 3");
    sandbox.fails(&tie, 2, &["Portland ME (PWM)", "Portland OR (PDX)"]);
}
