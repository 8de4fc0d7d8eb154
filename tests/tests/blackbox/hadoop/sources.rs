//! What the launcher finds out of a file reaches every task.

use harness::{assert_rows, each_case, parse_csv};

use super::{LOCAL_MODE, on_yarn};
use crate::sources::{DETAILED, partitioned};
use crate::weights::TOTALS;

#[test]
#[ignore = "make test-hadoop"]
fn totals_titles_and_folders_give_the_local_bytes() {
    let sandbox = partitioned();
    sandbox.write("totals.csv", TOTALS);
    sandbox.write("detailed.csv", DETAILED);
    on_yarn(&sandbox, "hadoop fs -mkdir /kinds; hadoop fs -put t totals.csv detailed.csv /kinds");
    let cases: [(&str, &str, &[&str]); 3] = [
        ("late-rate --by all --min-delay 15", "totals.csv", &["31|144|_"]),
        ("cancellations --by origin", "detailed.csv", &["BOI|4|1|25|1||||"]),
        ("avg-delay --by year,origin", "t", &["2020|BOS|2|20", "2021||1|5"]),
    ];
    each_case(cases, |(call, input, expected)| {
        let out = on_yarn(
            &sandbox,
            &format!("flightmr run {call} hdfs:///kinds/{input} --engine hadoop --splits 3 --strict"),
        )
        .out;
        assert_rows(&parse_csv(&out), expected);
        assert_eq!(out, sandbox.ok(&format!("flightmr run {call} {input}")));
    });
}

#[test]
#[ignore = "make test-hadoop"]
fn uploads_keep_their_folders_keys_and_lose_their_padding() {
    let sandbox = partitioned();
    sandbox.ok("mkdir t/year=2022; { printf 'origin,dep_delay\\nDCA,7\\n' | gzip; head -c 99 /dev/zero; } > t/year=2022/f.gz");
    let out = sandbox.ok(&format!("{LOCAL_MODE} flightmr run prepare t --engine hadoop"));
    assert_eq!(out, sandbox.ok("flightmr run prepare t"));
    assert_rows(&parse_csv(&out)[3..], &["|7|2022|DCA"]);
}
