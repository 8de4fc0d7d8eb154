//! The programs for Arm, under QEMU, give the bytes of this machine's.

use harness::{FLIGHTS, Sandbox, each_case};
use rstest::rstest;

use crate::catalog::for_each_analysis;

/// It makes the shell run each of our programs in its build for Arm.
const ON_ARM: &str = r#"for program in "${FLIGHTMR_ARM_BIN:?run this with make test-arm}"/{flightmr,*-mapper,*-reducer}; do
    eval "${program##*/}() { qemu-aarch64 '$program' \"\$@\"; }"
done;"#;

#[track_caller]
fn assert_same(sandbox: &Sandbox, script: &str) {
    let expected = sandbox.ok(script);
    assert!(!expected.is_empty() && sandbox.ok(&format!("{ON_ARM} {script}")) == expected, "{script}");
}

#[test]
#[ignore = "make test-arm"]
fn the_programs_are_arms_and_have_neon() {
    let script = format!("{ON_ARM} FLIGHTMR_SCANNER=avx2 flightmr run count {FLIGHTS}");
    Sandbox::default().fails(&script, 1, &["has only portable, neon"]);
}

for_each_analysis!(
    #[ignore = "make test-arm"]
    an_analysis
);

fn an_analysis(call: &str) {
    assert_same(&Sandbox::sampled(), &format!("flightmr run {call} --splits 3"));
}

#[rstest]
#[case::a_year(&format!("flightmr run stats {FLIGHTS} --by route"))]
#[case::quotes_and_crlf(
    r#"sed 's/[A-Z][A-Z0-9]*,/"&" ,/g; s/," ,/",/g; s/$/\r/' sample.csv | flightmr run on-time - --by route"#
)]
#[case::a_pipeline("avg-delay-mapper --by route < sample.csv | sort | avg-delay-reducer")]
#[case::parquet(
    "flightmr run prepare sample.csv -o f.parquet; cksum f.parquet; flightmr run percentiles f.parquet"
)]
#[case::a_model("flightmr train sample.csv --target minutes --trees 10 --model m.json; cat m.json")]
#[case::reasons("flightmr run predict features.csv --model model.json --explain")]
#[case::the_report("flightmr report sample.csv -o r.html; cat r.html")]
#[case::functions(
    "flightmr sql 'SELECT ln(distance), exp(dep_delay / 100), sin(air_time), pow(distance, 0.3) FROM flights' sample.csv"
)]
#[ignore = "make test-arm"]
fn other_work(#[case] script: &str) {
    assert_same(&Sandbox::sampled(), script);
}

/// Each machine's mapper writes records that the other's reducer takes, as on a cluster of both.
#[test]
#[ignore = "make test-arm"]
fn a_mapper_and_a_reducer_may_be_on_different_machines() {
    let (sandbox, map) = (Sandbox::sampled(), "stats-mapper --by dest sample.csv | sort");
    let mixed = format!("{ON_ARM} {map} | command stats-reducer; command {map} | stats-reducer");
    assert_eq!(sandbox.ok(&mixed), sandbox.ok(&format!("{map} | stats-reducer")).repeat(2));
}

#[rstest]
#[ignore = "make test-arm"]
fn the_cases_of_sql(#[files("sql/*.slt")] file: std::path::PathBuf) {
    let (sandbox, text) = (Sandbox::default(), std::fs::read_to_string(file).unwrap());
    let records = text.split("\n\n").filter(|record| record.starts_with("query"));
    each_case(records.filter_map(|record| record.split_once('\n')?.1.split_once("\n----")), |(query, _)| {
        sandbox.write("query.sql", query);
        let call = "flightmr sql -f query.sql tests/sql/flights.csv --table hubs=tests/sql/hubs.csv";
        assert_same(&sandbox, call);
    });
}
