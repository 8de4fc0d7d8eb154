//! Runs the sqllogictest files in tests/sql. `make test-peers` checks their answers against DuckDB.

use harness::{Sandbox, each_case, root};
use rstest::rstest;
use serde_json::{Map, Value};

const CALL: &str = "flightmr sql -f query.sql sql/flights.csv --table hubs=sql/hubs.csv --format json";

fn matches(value: &Value, expected: &str) -> bool {
    match value {
        Value::Null => expected == "NULL",
        Value::String(text) => expected == if text.is_empty() { "(empty)" } else { text },
        Value::Number(number) => expected
            .parse()
            .is_ok_and(|it: f64| (it - number.as_f64().unwrap()).abs() <= 1e-9 * it.abs().max(1.0)),
        other => expected.parse().is_ok_and(|it: Value| it == *other),
    }
}

/// A record is a line that says its kind, a query, `----`, and its rows or a part of its error.
fn run(sandbox: &Sandbox, record: &str) {
    let ((kind, query), expected) =
        record.split_once("\n----").map(|(head, rest)| (head.split_once('\n').unwrap(), rest)).unwrap();
    sandbox.write("query.sql", query);
    if kind == "statement error" {
        let ran = sandbox.run(CALL);
        return assert!([1, 2].contains(&ran.code) && ran.err.contains(expected.trim()), "{}", ran.err);
    }
    for options in ["", "--splits 4 --reducers 3 --memory 64K"] {
        let rows: Vec<Map<String, Value>> =
            serde_json::from_str(&sandbox.ok(&format!("{CALL} {options}"))).unwrap();
        let is_same = |(row, line): (&Map<_, _>, &str)| {
            row.len() == line.split('\t').count()
                && row.values().zip(line.split('\t')).all(|(value, cell)| matches(value, cell))
        };
        assert!(
            rows.len() == expected.lines().skip(1).count()
                && rows.iter().zip(expected.lines().skip(1)).all(is_same),
            "{rows:?}"
        );
    }
}

#[rstest]
fn a_file_of_cases_holds(#[files("sql/*.slt")] file: std::path::PathBuf) {
    let (sandbox, text) = (Sandbox::default(), std::fs::read_to_string(file).unwrap());
    std::os::unix::fs::symlink(root().join("tests/sql"), sandbox.path("sql")).unwrap();
    let records: Vec<&str> = text.split("\n\n").filter(|record| !record.starts_with('#')).collect();
    assert!(!records.is_empty());
    each_case(records, |record| run(&sandbox, record.trim_end_matches('\n')));
}
