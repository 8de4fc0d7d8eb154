//! Compressed files and pipes, whose pieces are mapped by several threads.

use harness::{Sandbox, assert_rows, assert_says};
use rstest::rstest;

const ROWS: usize = 120_000;

/// 3 MB. Every third note spans two lines, so row N starts on line N + N / 3 + 2 if N is a multiple of 3.
fn flights(bad: &[usize]) -> Sandbox {
    let row = |number: usize| {
        let delay = if bad.contains(&number) { "soon".into() } else { (number % 4 * 10).to_string() };
        let note = ["\"one,\ntwo,\"", "\"\"", "plain"][number % 3];
        format!("{number},{},{delay},{note}\n", ["JFK", "LAX"][number % 2])
    };
    Sandbox::with(
        "f.csv",
        format!("flight,origin,dep_delay,note\n{}", (0..ROWS).map(row).collect::<String>()),
    )
}

const WAYS: [&str; 6] = [
    "flightmr run CALL f.csv",
    "cat f.csv | flightmr run CALL -",
    "gzip -c f.csv > g; flightmr run CALL g",
    "bzip2 -1c f.csv > g; flightmr run CALL g",
    "bzip2 -1c f.csv | flightmr run CALL -",
    "python3 -m zipfile -c g f.csv; flightmr run CALL g",
];

#[rstest]
fn every_row_counts_once_and_keeps_its_place(
    #[values(0, 1, 2, 3, 4, 5)] way: usize,
    #[values(1, 4)] threads: u8,
) {
    let (sandbox, run) =
        (flights(&[]), |call: &str| WAYS[way].replace("CALL", &format!("{call} --threads {threads}")));
    assert_rows(&sandbox.rows(&run("avg-delay --all-flights")), &["JFK|60000|10", "LAX|60000|20"]);
    let numbers: String = (0..ROWS).map(|number| format!("{number}\n")).collect();
    assert!(sandbox.ok(&run("prepare --select flight")) == format!("flight\n{numbers}"));
}

#[rstest]
fn bad_rows_have_the_lines_of_the_whole_text(
    #[values(1, 3)] way: usize,
    #[values("avg-delay", "prepare --where 'dep_delay > 5'")] call: &str,
) {
    let sandbox = flights(&[3, 60_000, 60_003, 119_997]);
    let run = |options: &str| WAYS[way].replace("CALL", &format!("{call} --threads 3 {options}"));
    assert_says(
        &sandbox.succeeds(&run("--max-bad 4 --rejects bad.csv")).err,
        &["120,000 rows read", "4 bad", "line 159998:"],
    );
    assert_eq!(sandbox.ok("cut -d, -f2 bad.csv"), "line\n6\n80002\n80006\n159998\n");
    flights(&[60_000, 119_997]).fails(&run("--strict"), 1, &["line 80002:"]);
}

#[rstest]
fn damage_far_into_a_stream_is_an_error(
    #[values("gzip", "bzip2 -1")] pack: &str,
    #[values("truncate -s -9000 g", "printf 12345678 | dd of=g bs=1 seek=120000 conv=notrunc")] damage: &str,
    #[values("avg-delay", "prepare")] call: &str,
) {
    let ran = flights(&[]).run(&format!("{pack} -c f.csv > g; {damage}; flightmr run {call} g --threads 3"));
    assert_eq!((ran.code, ran.out.as_str()), (1, ""));
    assert_says(&ran.err, &["g: ", "truncated or damaged"]);
}

#[test]
fn the_portable_scanner_can_be_chosen_and_no_unknown_one() {
    let sandbox = flights(&[]);
    assert_eq!(sandbox.ok("FLIGHTMR_SCANNER=portable flightmr run count f.csv"), "flights\n120000\n");
    sandbox.fails("FLIGHTMR_SCANNER=neon flightmr run count f.csv", 1, &["FLIGHTMR_SCANNER", "portable"]);
}
