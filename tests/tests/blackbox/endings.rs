//! A file is of the format that its ending names. tests/python/test_formats.py opens them in other programs.

use harness::{Sandbox, assert_says};
use rstest::rstest;

const FLIGHTS: &str = "airline,origin,dep_delay\n007,BOS,10\n007,BOS,15\n=A1,JFK,3\n";
const RUN: &str = "flightmr run avg-delay f.csv --by airline";
const RESULT: &str = "airline,flights,avg_delay\n007,2,12.5\n'=A1,1,3\n";

#[rstest]
#[case::gzip("-o x.csv.gz", "x.csv.gz", b"\x1f\x8b")]
#[case::zstd("-o x.tsv.zst", "x.tsv.zst", b"\x28\xb5\x2f\xfd")]
#[case::parquet("-o x.PARQUET", "x.PARQUET", b"PAR1")]
#[case::arrow("-o x.feather", "x.feather", b"ARROW1")]
#[case::arrow_by_both("-o x.arrow --format arrow", "x.arrow", b"ARROW1")]
#[case::arrow_stream("--format arrow > x", "x", b"\xff\xff\xff\xff")]
#[case::workbook("-o x.xlsx", "x.xlsx", b"PK\x03\x04")]
#[case::no_promise("-o x.txt", "x.txt", b"airline,")]
#[case::asked_among_texts("-o x.csv --format tsv", "x.csv", b"airline\t")]
fn a_result_reads_back(#[case] options: &str, #[case] name: &str, #[case] start: &[u8]) {
    let sandbox = Sandbox::with("f.csv", FLIGHTS);
    sandbox.ok(&format!("{RUN} {options}"));
    assert!(std::fs::read(sandbox.path(name)).unwrap().starts_with(start));
    let back = sandbox.ok(&format!("flightmr sql 'SELECT * FROM t' --table t={name}"));
    assert_eq!(back.replace("3.0", "3"), RESULT);
}

#[test]
fn every_output_may_be_compressed() {
    let sandbox = Sandbox::with("f.csv", FLIGHTS);
    sandbox.ok(&format!("{RUN} -o x.json.gz --chart c.svg.gz; flightmr report f.csv -o r.html.gz"));
    assert_says(
        &sandbox.ok("gzip -dc x.json.gz c.svg.gz r.html.gz"),
        &["\"avg_delay\": 12.5", "</svg>", "</html>"],
    );
}

#[rstest]
#[case::picture("run avg-delay f.csv --chart x.png", "writes svg")]
#[case::old_workbook("run avg-delay f.csv -o x.xls", "parquet, arrow or xlsx")]
#[case::other_compression("run avg-delay f.csv -o x.csv.bz2", "gz or zst")]
#[case::other_text("run avg-delay f.csv -o x.jsonl", "csv, tsv or json")]
#[case::compressed_twice("run avg-delay f.csv -o x.parquet.gz", "x.parquet.gz")]
#[case::text_as_parquet("run avg-delay f.csv -o x.parquet --format csv", "--format")]
#[case::parquet_as_text("run avg-delay f.csv -o x.csv --format parquet", "--format")]
#[case::page("report f.csv -o x.pdf", "writes html")]
#[case::rejects("run avg-delay f.csv --rejects x.xlsx", "plain csv")]
#[case::predictions("train f.csv --model m.json --predictions x.pkl", "--predictions")]
#[case::explanation("sql 'EXPLAIN SELECT 1' -o x.parquet", "EXPLAIN")]
fn an_ending_that_we_do_not_write_is_refused(#[case] call: &str, #[case] saying: &str) {
    let sandbox = Sandbox::with("f.csv", FLIGHTS);
    sandbox.fails(&format!("flightmr {call}"), 2, &[saying]);
    assert_eq!(sandbox.ok("find . -name 'x.*'"), "");
}

#[test]
fn a_sheet_takes_no_more_rows_than_it_holds() {
    let sandbox = Sandbox::with("f.csv", format!("origin,dep_delay\n{}", "A,1\n".repeat(1 << 20)));
    sandbox.fails("flightmr run prepare f.csv -o x.xlsx", 1, &["1,048,575 rows"]);
    assert!(!sandbox.path("x.xlsx").exists());
}

#[test]
fn prepare_makes_one_clean_file_of_several_downloads() {
    let sandbox = Sandbox::with(
        "a.csv",
        "FL_DATE,OP_CARRIER,TAIL_NUM,CRS_DEP_TIME,DEP_DELAY,CANCELLED,gate\n1/31/2019 12:00:00 AM,NA,NA,0605,-3.00,0.00,007\n",
    );
    sandbox
        .write("b.csv", "FlightDate,carrier,CRSDepTime,DepDelay,Cancelled\n2024-02-01,AA,1840.0,NA,True\n");
    let header = "FL_DATE,OP_CARRIER,TAIL_NUM,CRS_DEP_TIME,DEP_DELAY,CANCELLED,gate\n";
    assert_eq!(
        sandbox.ok("flightmr run prepare a.csv b.csv -o x.parquet; flightmr run prepare x.parquet"),
        format!("{header}2019-01-31,NA,,605,-3.0,0,007\n2024-02-01,AA,,1840,,1,\n")
    );
}
