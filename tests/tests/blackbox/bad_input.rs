//! Bad input gets a clear error, and nothing is lost.

use harness::{SAMPLE, Sandbox, assert_rows, assert_says};
use rstest::rstest;

use crate::datasets::january;

/// 1,000 rows with a delay of 2, but for these lines.
fn with_lines(odd: &[(usize, &str)]) -> Sandbox {
    let line = |number: usize| odd.iter().find(|(at, _)| *at == number).map_or("JFK,2,x", |(_, text)| text);
    Sandbox::with(
        "f.csv",
        ["origin,dep_delay,note"].into_iter().chain((2..1002).map(line)).collect::<Vec<_>>().join("\r\n"),
    )
}

#[rstest]
fn bad_rows_are_counted_shown_and_kept(#[values(1, 7, 150)] splits: u16) {
    let sandbox = with_lines(&[(7, "JFK,soon,x"), (500, "JFK,2"), (900, "JFK,2,\"open"), (950, "JFK,-1,x")]);
    let ran = sandbox
        .succeeds(&format!("flightmr run avg-delay f.csv --max-bad 3 --rejects bad.csv --splits {splits}"));
    assert_eq!(ran.out, "origin,flights,avg_delay\nJFK,996,2\n");
    let causes = [
        "f.csv, line 7: dep_delay \"soon\" is not a number",
        "line 500: the row has the wrong number",
        "line 900: a quote is not closed",
    ];
    assert_says(&ran.err, &causes);
    assert_says(&ran.err, &["1,000 rows read: 996 used, 1 filtered, 3 bad"]);
    assert_rows(
        &sandbox.rows("cat bad.csv"),
        &["f.csv|7|_|JFK,soon,x", "f.csv|500|_|JFK,2", "f.csv|900|_|JFK,2,\"open"],
    );
}

fn with_eleven_bad_rows() -> Sandbox {
    with_lines(&(800..811).map(|line| (line, "JFK,?!,x")).collect::<Vec<_>>())
}

#[rstest]
#[case::run("flightmr run avg-delay f.csv --splits 7 -o out.csv", &["f.csv, line 800", "not a number", "--max-bad"])]
#[case::mapper("avg-delay-mapper < f.csv", &["line 800", "--max-bad"])]
#[case::share("flightmr run avg-delay f.csv --max-bad 1% -o out.csv", &["bad row: f.csv, line 800", "11 of 1,000 rows are bad"])]
#[case::rejects("flightmr run avg-delay f.csv --rejects bad.csv -o out.csv", &["11 of 1,000 rows are bad"])]
#[case::strict("flightmr run avg-delay f.csv --strict --splits 7 -o out.csv", &["f.csv, line 800"])]
fn too_many_bad_rows_fail_the_run(#[case] script: &str, #[case] saying: &[&str]) {
    let sandbox = with_eleven_bad_rows();
    sandbox.write("out.csv", "earlier");
    sandbox.fails(script, 1, saying);
    assert_eq!(sandbox.read("out.csv"), "earlier");
}

#[rstest]
#[case::cut_short("2024-01-31,AA,4,BO")]
#[case::error_below("curl: (56) Connection reset by peer")]
#[case::page_below("<html><body>Bad gateway</body></html>")]
#[case::sentence_between("The second week follows\n2024-01-08,AA,1,BOS,ORD,10")]
fn one_bad_row_stops_the_run(#[case] end: &str) {
    let sandbox = Sandbox::with("f.csv", january(1..=7) + end);
    sandbox.fails("flightmr run count f.csv", 1, &["f.csv, line 23", "--max-bad"]);
}

#[rstest]
#[case::ruler(1, "-------,-------,------,------,----,---------")]
#[case::short_ruler(4, "==========")]
#[case::units(1, "-,-,-,-,-,min")]
#[case::subtotal(4, "2024-01-01 Total,,,,,60")]
#[case::airline_subtotal(7, ",AA Total,,,,120")]
#[case::average(22, "Average,,,,,20")]
#[case::row_count(22, "(21 rows)")]
#[case::source(22, "\nSource: Bureau of Transportation Statistics")]
#[case::footer(22, "Figures for the last week are provisional")]
fn what_is_no_flight_is_no_bad_row(#[case] at: usize, #[case] line: &str, #[values(1, 9)] splits: u8) {
    let text = january(1..=7);
    let mut lines: Vec<&str> = text.lines().collect();
    lines.insert(at, line);
    let call = format!("flightmr run avg-delay f.csv --by all --splits {splits}");
    assert_rows(&Sandbox::with("f.csv", lines.join("\n")).rows(&call), &["21|20"]);
}

#[rstest]
fn more_bad_rows_can_be_allowed(#[values("11", "2%")] allowance: &str) {
    let rows = with_eleven_bad_rows().rows(&format!("flightmr run avg-delay f.csv --max-bad {allowance}"));
    assert_rows(&rows, &["JFK|989|2"]);
}

#[rstest]
#[case::column("flightmr run late-rate f.csv", &["f.csv", "no column for arr_delay", "origin, dep_delay, note"])]
#[case::key("flightmr run avg-delay f.csv --by gate", &["no column for gate"])]
#[case::columns("flightmr run causes f.csv", &["carrier_delay, weather_delay"])]
#[case::file("flightmr run avg-delay nowhere.csv", &["nowhere.csv", "No such file"])]
#[case::glob("flightmr run avg-delay 'no*.csv'", &["no file matches"])]
#[case::header(": > e.csv; flightmr run avg-delay e.csv", &["e.csv", "empty"])]
#[case::rows("head -1 f.csv > h.csv; flightmr run avg-delay h.csv", &["h.csv has a header but no rows"])]
fn what_is_missing_is_named(#[case] script: &str, #[case] saying: &[&str]) {
    with_lines(&[]).fails(script, 1, saying);
}

#[test]
fn a_filter_that_leaves_nothing_is_warned_of() {
    assert_says(
        &with_lines(&[]).succeeds("flightmr run avg-delay f.csv --origin LAX").err,
        &["no row matches"],
    );
}

#[rstest]
#[case("--sort speed", "no column speed")]
#[case("--where dep_delay", "COLUMN OP VALUE")]
#[case("--where dep_delay=x", "needs a number")]
#[case("--month 13", "13")]
#[case("--resume", "--hdfs-output")]
#[case("-D a=b", "--define=a=b needs --engine hadoop")]
#[case("hdfs:///f", "Add --engine hadoop")]
fn a_wrong_call_exits_with_2(#[case] options: &str, #[case] saying: &str) {
    let sandbox = with_lines(&[]);
    sandbox.fails(&format!("flightmr run avg-delay f.csv {options}"), 2, &[saying]);
}

#[rstest]
#[case("", &[])]
#[case("--memory 256M", &["--memory"])]
#[case("--threads 2 --memory 1G", &["--threads", "--memory"])]
fn hadoop_warns_of_the_options_of_a_local_run(#[case] options: &str, #[case] unused: &[&str]) {
    let ran =
        with_lines(&[]).run(&format!("HADOOP_HOME=none flightmr run count f.csv --engine hadoop {options}"));
    let warned = ran.err.lines().filter_map(|line| line.strip_suffix(" has no effect with --engine hadoop"));
    assert_eq!(warned.map(|line| line.trim_start_matches("warning: ")).collect::<Vec<_>>(), unused);
}

#[test]
fn an_unknown_analysis_is_a_wrong_call() {
    let sandbox = with_lines(&[]);
    sandbox.fails("flightmr run average f.csv", 2, &["average"]);
}

#[rstest]
fn a_truncated_archive_is_never_a_shorter_result(
    #[values("two-members.gz", "two-streams.bz2", "frames.zst", "bts.zip", "book.xlsx")] name: &str,
) {
    let (_, bytes) = crate::input::containers(&SAMPLE).into_iter().find(|(other, _)| *other == name).unwrap();
    let sandbox = Sandbox::with(name, &bytes[..bytes.len() * 9 / 10]);
    sandbox.fails(&format!("flightmr run avg-delay {name} --max-bad 100%"), 1, &[name, "truncated"]);
}

#[rstest]
#[case(b"Obj\x01\0\0", "Avro")]
#[case(b"\xd0\xcf\x11\xe0\xa1\xb1", "xls")]
#[case(b"FEA1\0\0\0\0", "Feather")]
fn other_formats_are_refused_by_name(#[case] start: &[u8], #[case] name: &str) {
    Sandbox::with("f", start).fails("flightmr run avg-delay f", 1, &[name]);
}

#[rstest]
#[case::row("cat f.csv; echo; yes | tr -d '\\n'", &["line 1002", "longer than 1 MiB"])]
#[case::header("yes | tr -d '\\n'", &["line 1", "longer than 1 MiB"])]
#[case::columns("seq -s, -f 'c%g' 10001", &["10,000 columns"])]
fn endless_records_and_headers_are_refused(#[case] input: &str, #[case] saying: &[&str]) {
    with_lines(&[]).fails(&format!("flightmr run avg-delay - < <({input})"), 1, saying);
}

#[test]
fn files_of_other_columns_joined_by_cat_are_not_misread() {
    with_lines(&[(600, "dest,arr_delay,origin")]).fails(
        "flightmr run avg-delay f.csv --splits 3",
        1,
        &["line 600", "another header"],
    );
}
