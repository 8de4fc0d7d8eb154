//! Bad input gets a clear error, and nothing is lost.

use harness::{SAMPLE, Sandbox, assert_rows, assert_says};

/// 1,000 rows with a delay of 2, but for these lines.
fn with_lines(odd: &[(usize, &str)]) -> Sandbox {
    let line = |number: usize| odd.iter().find(|(at, _)| *at == number).map_or("JFK,2,x", |(_, text)| text);
    Sandbox::with(
        "f.csv",
        ["origin,dep_delay,note"].into_iter().chain((2..1002).map(line)).collect::<Vec<_>>().join("\r\n"),
    )
}

#[test]
fn bad_rows_are_counted_shown_and_kept() {
    let sandbox = with_lines(&[(7, "JFK,soon,x"), (500, "JFK,2"), (900, "JFK,2,\"open"), (950, "JFK,-1,x")]);
    for splits in [1, 7, 150] {
        let ran =
            sandbox.succeeds(&format!("flightmr run avg-delay f.csv --rejects bad.csv --splits {splits}"));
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
}

#[test]
fn too_many_bad_rows_fail_the_run() {
    let sandbox = with_lines(&(800..811).map(|line| (line, "JFK,?!,x")).collect::<Vec<_>>());
    sandbox.write("out.csv", "earlier");
    sandbox.fails("flightmr run avg-delay f.csv -o out.csv", 1, &["11 of 1,000 rows are bad", "--max-bad"]);
    sandbox.fails("avg-delay-mapper < f.csv", 1, &["11 of 1,000 rows are bad"]);
    sandbox.fails("flightmr run avg-delay f.csv --strict --splits 7", 1, &["f.csv, line 800"]);
    assert_eq!(sandbox.read("out.csv"), "earlier");
    for allowance in ["11", "2%"] {
        assert_rows(
            &sandbox.rows(&format!("flightmr run avg-delay f.csv --max-bad {allowance}")),
            &["JFK|989|2"],
        );
    }
}

#[test]
fn what_is_missing_is_named() {
    let sandbox = with_lines(&[]);
    sandbox.fails(
        "flightmr run late-rate f.csv",
        1,
        &["f.csv", "no column for arr_delay", "origin, dep_delay, note"],
    );
    sandbox.fails("flightmr run avg-delay f.csv --by gate", 1, &["no column for gate"]);
    sandbox.fails("flightmr run causes f.csv", 1, &["carrier_delay, weather_delay"]);
    sandbox.fails("flightmr run avg-delay nowhere.csv", 1, &["nowhere.csv", "No such file"]);
    sandbox.fails("flightmr run avg-delay 'no*.csv'", 1, &["no file matches"]);
    sandbox.fails(": > e.csv; flightmr run avg-delay e.csv", 1, &["e.csv", "empty"]);
    sandbox.fails(
        "head -1 f.csv > h.csv; flightmr run avg-delay h.csv",
        1,
        &["h.csv has a header but no rows"],
    );
    assert_says(&sandbox.succeeds("flightmr run avg-delay f.csv --origin LAX").err, &["no row matches"]);
}

#[test]
fn a_wrong_call_exits_with_2() {
    let sandbox = with_lines(&[]);
    for (options, saying) in [
        ("--sort speed", "no column speed"),
        ("--where dep_delay", "COLUMN OP VALUE"),
        ("--where dep_delay=x", "needs a number"),
        ("--month 13", "13"),
        ("--resume", "--hdfs-output"),
    ] {
        sandbox.fails(&format!("flightmr run avg-delay f.csv {options}"), 2, &[saying]);
    }
    sandbox.fails("flightmr run average f.csv", 2, &["average"]);
}

#[test]
fn a_truncated_archive_is_never_a_shorter_result() {
    for (name, bytes) in crate::input::containers(&SAMPLE) {
        let sandbox = Sandbox::with(name, &bytes[..bytes.len() * 9 / 10]);
        sandbox.fails(&format!("flightmr run avg-delay {name} --max-bad 100%"), 1, &[name, "truncated"]);
    }
}

#[test]
fn other_formats_are_refused_by_name() {
    for (start, name) in [
        (&b"PAR1\x15\x04"[..], "Parquet"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "xls"),
        (b"[\n {\"a\": 1}]", "JSON array"),
    ] {
        Sandbox::with("f", start).fails("flightmr run avg-delay f", 1, &[name]);
    }
}

#[test]
fn endless_records_and_headers_are_refused() {
    let sandbox = with_lines(&[]);
    sandbox.fails(
        "flightmr run avg-delay - < <(cat f.csv; echo; yes | tr -d '\\n')",
        1,
        &["line 1002", "longer than 1 MiB"],
    );
    sandbox.fails("flightmr run avg-delay - < <(yes | tr -d '\\n')", 1, &["line 1", "longer than 1 MiB"]);
    sandbox.fails("flightmr run avg-delay - < <(seq -s, -f 'c%g' 10001)", 1, &["10,000 columns"]);
}

#[test]
fn files_of_other_columns_joined_by_cat_are_not_misread() {
    with_lines(&[(600, "dest,arr_delay,origin")]).fails(
        "flightmr run avg-delay f.csv --splits 3",
        1,
        &["line 600", "another header"],
    );
}
