//! Formats, files, charts and the page. tests/python/test_report.py opens the page in a browser.

use harness::{Sandbox, assert_says};
use rstest::rstest;

const HOSTILE: &str = "airline,origin,dest,dep_delay\n=cmd|' /C calc'!A0,\x1b[31mJFK,<script>alert(1)</script>,1000\n007,LAX,JFK,1\n007,LAX,JFK,2\n";

#[test]
fn each_format_has_the_same_cells() {
    let sandbox = Sandbox::with("f.csv", "airline,dep_delay\nAA,1\nAA,1\nAA,2\n007,2000\n,5\n");
    let printed = |options: &str| sandbox.ok(&format!("flightmr run avg-delay f.csv --by airline {options}"));
    let csv = "airline,flights,avg_delay\n007,1,2000\nAA,3,1.3333333333333333\n,1,5\n";
    assert_eq!((printed(""), printed("--format tsv")), (csv.into(), csv.replace(',', "\t")));
    printed("-o out.json");
    let json: serde_json::Value = serde_json::from_str(&sandbox.read("out.json")).unwrap();
    let expected = serde_json::json!([["007", 2000], ["AA", 4.0 / 3.0], [null, 5]]);
    assert_eq!(
        json.as_array()
            .unwrap()
            .iter()
            .map(|row| serde_json::json!([row["airline"], row["avg_delay"]]))
            .collect::<serde_json::Value>(),
        expected
    );
    assert_says(&printed("--format table"), &["American Airlines Inc.", " 1.33 ", "2,000.00"]);
}

#[test]
fn json_keeps_columns_of_one_name_apart() {
    let sandbox = Sandbox::with("f.csv", "flights,dep_delay\nx,4\n");
    assert_says(
        &sandbox.ok("flightmr run avg-delay f.csv --by flights --format json"),
        &[r#"{"flights": "x", "flights_2": 1, "avg_delay": 4}"#],
    );
}

/// The members of one name in a JSON result, as JSON.
#[track_caller]
fn members(sandbox: &Sandbox, call: &str, name: &str) -> String {
    let rows: Vec<serde_json::Value> =
        serde_json::from_str(&sandbox.ok(&format!("flightmr {call} --format json"))).unwrap();
    rows.iter().map(|row| row[name].to_string()).collect::<Vec<_>>().join(" ")
}

#[rstest]
#[case::text_keys("avg-delay --by gate", "gate", r#""12" "0007" "18.04.00" "B2""#)]
#[case::only_digits_are_left("avg-delay --by gate --top 1", "gate", r#""12""#)]
#[case::number_keys("avg-delay --by runway", "runway", "4 22")]
#[case::mapped_code("avg-delay --by runway --map origin=runway", "runway", r#""4" "22" "04""#)]
#[case::copied_text("prepare", "gate", r#""0007" "B2" "18.04.00" "12""#)]
#[case::copied_numbers("prepare", "dep_delay", "1 2.5 3 9")]
fn json_has_one_type_for_a_column(#[case] call: &str, #[case] name: &str, #[case] expected: &str) {
    let sandbox =
        Sandbox::with("f.csv", "gate,runway,dep_delay\n0007,04,1\nB2,4.0,2.50\n18.04.00,22,3\n12,22,9\n");
    assert_eq!(members(&sandbox, &format!("run {call} f.csv"), name), expected);
}

#[test]
fn text_beyond_the_first_lines_makes_the_whole_column_text() {
    let sandbox = Sandbox::with("f.csv", format!("gate,dep_delay\n{}B2,1\n", "12,1\n".repeat(500)));
    assert_eq!(members(&sandbox, "run avg-delay f.csv --by gate", "gate"), r#""12" "B2""#);
}

#[test]
fn a_chart_over_time_leaves_gaps() {
    let sandbox = Sandbox::with("f.csv", "origin,crs_dep_time,dep_delay\nJFK,0100,4\nJFK,0400,5\n");
    let chart = sandbox.ok("flightmr run avg-delay f.csv --by hour -o out.csv --chart -");
    assert_says(&chart, &[">1</text>", ">2</text>", ">3</text>", ">4</text>"]);
    assert_eq!(chart.matches(" min</title>").count(), 2);
}

#[rstest]
fn text_stays_text(#[values("avg-delay --by airline,route", "prepare")] call: &str) {
    let sandbox = Sandbox::with("f.csv", HOSTILE);
    let printed = |format: &str| sandbox.ok(&format!("flightmr run {call} f.csv --format {format}"));
    assert_says(&printed("csv"), &["\n'=cmd"]);
    assert_says(&printed("json"), &["\"=cmd"]);
    assert!(["csv", "tsv", "json", "table"].iter().all(|format| !printed(format).contains('\x1b')));
}

#[rstest]
fn text_stays_text_on_a_page_and_in_a_chart(#[values("page.html", "chart.svg")] file: &str) {
    let sandbox = Sandbox::with("f.csv", HOSTILE);
    sandbox
        .ok("flightmr report f.csv -o page.html; flightmr run avg-delay f.csv --by route --chart chart.svg");
    let text = sandbox.read(file);
    assert!(text.contains("alert(1)") && !text.contains("<script>alert") && !text.contains('\x1b'), "{file}");
}

#[rstest]
#[case("run prepare in -o link.csv")]
#[case("run prepare - -o in/f.csv < in/f.csv")]
#[case("run degrees in --rejects in/f.csv")]
#[case("report in -o in/f.csv")]
#[case("train in --model in/f.csv")]
fn an_input_is_never_overwritten(#[case] call: &str) {
    let sandbox = Sandbox::with("in/f.csv", HOSTILE);
    sandbox.ok("ln -s in/f.csv link.csv");
    sandbox.fails(&format!("flightmr {call}"), 2, &["is an input"]);
    assert_eq!(sandbox.read("in/f.csv"), HOSTILE);
}

#[rstest]
#[case("flightmr run prepare f.csv")]
#[case("flightmr run prepare f.csv --format tsv")]
#[case("prepare-mapper f.csv")]
#[case("flightmr produce f.csv")]
fn a_reader_may_stop_early_and_nothing_is_left_behind(#[case] call: &str) {
    let sandbox = Sandbox::with("f.csv", &*harness::SAMPLE);
    let ran = sandbox.succeeds(&format!("{call} | head -1"));
    assert!(ran.out.contains("dep_delay") && !ran.err.contains("error"), "{call}: {}", ran.err);
    assert_eq!(sandbox.ok("ls -A tmp"), "");
}

#[test]
fn the_report_says_what_it_cannot_show() {
    let sandbox = Sandbox::with("f.csv", "origin,dep_delay\nJFK,20\nJFK,0\nQQQ9,3\n");
    sandbox.ok("flightmr report f.csv");
    let expected = [
        "covers 3 flights",
        "1 of the 3 departures was late",
        "Causes: not shown, because there is no column for carrier_delay",
        "Without coordinates, which --lookup can give: QQQ9",
    ];
    assert_says(&sandbox.read("report.html"), &expected);
    sandbox.fails("flightmr report f.csv --origin LAX", 1, &["no row matches"]);
}

#[test]
fn a_report_compares_two_sides_and_is_named_for_them() {
    let flights = [("DL,0\n", 30), ("DL,20\n", 10), ("UA,0\n", 10), ("UA,20\n", 30)]
        .map(|(row, times)| row.repeat(times));
    let sandbox = Sandbox::with("f.csv", format!("airline,arr_delay\n{}", flights.concat()));
    sandbox.ok("flightmr report f.csv --airline DL --versus airline=UA");
    let expected = [
        "<h1>Flight delays: Delta against United",
        "75.0% of the 40 scheduled flights",
        "25.0% of the 40 scheduled flights",
        "Delta did better, by 50.0 percentage points",
    ];
    assert_says(&sandbox.read("report-delta-against-united.html"), &expected);
    sandbox.fails("cat f.csv | flightmr report - --versus airline=UA", 2, &["needs files"]);
}

#[test]
fn a_querys_chart_keeps_its_order() {
    let sandbox = Sandbox::with("f.csv", "origin,dep_delay\nJFK,20\n");
    let chart = sandbox.ok("flightmr sql \"SELECT 'n' || range, range % 35 FROM range(40) ORDER BY range\" --chart c.svg > /dev/null; cat c.svg");
    assert!(chart.contains("the first 30 rows") && chart.contains(">n0<") && !chart.contains(">n34<"));
}

#[test]
fn a_terminal_gets_a_table_and_a_progress_bar() {
    let sandbox = Sandbox::with("f.csv", &*harness::SAMPLE);
    sandbox.write("slow.sh", "(cat f.csv; sleep 1) | flightmr run avg-delay -");
    let screen = sandbox.ok("TERM=xterm python3 -c 'import pty; pty.spawn([\"bash\", \"slow.sh\"])'");
    assert_says(&screen, &["avg-delay-mapper (1/1)", "│ EWR", "rows read"]);
}

/// The manifest is format 1, written by hand. Every later version must read it.
#[test]
fn a_stored_hadoop_folder_is_collected() {
    let manifest = r#"{"version": 1, "inputs": [], "options": [], "stages": [["late-rate-mapper"]],
        "shape": {"columns": ["month", "late"], "keys": 1, "main": "late", "csv": false}}"#;
    let sandbox = Sandbox::with("out/_flightmr.json", manifest);
    sandbox.write("out/stage-1/part-00000", "1\t5\n10\t6\n");
    sandbox.write("out/stage-1/part-00001", "2\t7\n");
    sandbox.fails("flightmr collect out", 1, &["has not finished"]);
    assert_eq!(
        sandbox.ok("touch out/stage-1/_SUCCESS; flightmr collect out"),
        "month,late\n1,5\n2,7\n10,6\n"
    );
    sandbox.write("out/_flightmr.json", manifest.replace(": 1, \"inputs", ": 3, \"inputs"));
    sandbox.fails("flightmr collect out", 1, &["newer version"]);
}

#[test]
fn a_run_under_nohup_survives_a_hang_up() {
    let sandbox = Sandbox::with("f.csv", &*harness::SAMPLE);
    let script = "mkfifo pipe; nohup flightmr run degrees pipe > out.csv &
        exec 3> pipe; cat f.csv >&3; until ls tmp/* > /dev/null; do sleep 0.05; done; kill -HUP $!; sleep 0.2; exec 3>&-; wait $!";
    sandbox.ok(script);
    assert_eq!(sandbox.read("out.csv"), sandbox.ok("flightmr run degrees f.csv"));
}
