//! `flightmr sql`. tests/python/test_sql.py compares its dialect with DuckDB's.

use flightmr::{Backend, DataType, Request, Sql, Value};
use harness::{SAMPLE, Sandbox, assert_says, each_case, parse_csv};
use rstest::rstest;

const FLIGHTS: &str = "\
FL_DATE,AIRLINE,AIRLINE_CODE,ORIGIN,DEST,CRS_DEP_TIME,DepDelay,gate
2024-03-01,Delta Air Lines Inc.,DL,JFK,LAX,0905,10,007
2024-03-01,Delta Air Lines Inc.,DL,JFK,SFO,1840,-4,B2
2024-03-02,United Air Lines Inc.,UA,EWR,SFO,0600,,
2024-03-04,United Air Lines Inc.,UA,EWR,ORD,0615,31,007
";

/// A query of each shape of plan, on a sample and with the table `notes`.
pub const SHAPES: [(&str, &str); 6] = [
    ("group", "SELECT origin, count(DISTINCT dest), median(dep_delay), stddev(arr_delay) FROM flights GROUP BY 1"),
    (
        "window",
        "SELECT tailnum, day, lag(arr_delay) OVER (PARTITION BY tailnum ORDER BY month, day) AS before FROM flights
         QUALIFY before > 100",
    ),
    (
        "join with a table",
        "SELECT flight, note, '\t\"$(touch made)\" ''${HOME}'' é' AS odd FROM flights JOIN notes USING (dest)
         WHERE dep_delay > 60 ORDER BY dep_delay",
    ),
    (
        "join of flights",
        "SELECT a.carrier, count(*) FROM flights a JOIN flights b USING (tailnum, month, day)
         WHERE a.sched_dep_time < b.sched_dep_time GROUP BY 1",
    ),
    (
        "subquery",
        "SELECT note, (SELECT count(*) FROM flights f WHERE f.dest = n.dest) FROM notes n
         WHERE dest IN (SELECT dest FROM flights WHERE dep_delay > 100)",
    ),
    ("rows", "SELECT '#flightmr-split' AS mark, day, dep_time, tailnum FROM flights WHERE dest = 'MIA'"),
];

/// It has `sample.csv`, `notes.csv`, and the query in `query.sql`.
pub fn sampled(query: &str) -> Sandbox {
    let sandbox = Sandbox::with("sample.csv", &*SAMPLE);
    sandbox.write(
        "notes.csv",
        "dest,note\nLAX,\"two\nlines\"\nORD,a\ttab\nMIA,`id` $(id)\nBOS,\nNOWHERE,\"\"\"\"\n",
    );
    sandbox.write("query.sql", query);
    sandbox
}

pub const CALL: &str = "flightmr sql -f query.sql --table notes=notes.csv";

fn answer(query: &str, options: &str) -> String {
    let sandbox = Sandbox::with("f.csv", FLIGHTS);
    sandbox.write("q.sql", query);
    sandbox.ok(&format!("flightmr sql -f q.sql f.csv {options}"))
}

#[rstest]
#[case::our_names(
    "SELECT airline, avg(dep_delay) AS mean, min(date), max(hour), sum(weekday) FROM flights GROUP BY ALL",
    "",
    "airline,mean,min(date),max(hour),sum(weekday)\nDL,3,2024-03-01,18,10\nUA,31,2024-03-02,6,7\n"
)]
#[case::the_files_names(
    "SELECT AIRLINE, crs_dep_time // 100 AS h, gate FROM flights WHERE depdelay > 30",
    "",
    "AIRLINE,h,gate\nUnited Air Lines Inc.,6,007\n"
)]
#[case::filters_come_first(
    "SELECT count(*) AS n, sum(dep_delay) AS s FROM flights",
    "--dest SFO",
    "n,s\n2,-4\n"
)]
#[case::a_built_in_table(
    "SELECT DISTINCT name FROM flights JOIN airports ON faa = origin ORDER BY 1",
    "",
    "name\nJohn F Kennedy Intl\nNewark Liberty Intl\n"
)]
#[case::a_given_type(
    "SELECT dep_delay // 4 AS q FROM flights LIMIT 1",
    "--type dep_delay=DOUBLE",
    "q\n2.5\n"
)]
#[case::no_row_exists("SELECT EXISTS (FROM flights WHERE dep_delay > 99) AS any", "", "any\nfalse\n")]
#[case::an_outer_column_before_our_name(
    "SELECT (SELECT count(*) FROM flights WHERE late = 7) AS n FROM (SELECT 7 AS late)",
    "--map arr_delay=DepDelay",
    "n\n4\n"
)]
#[case::the_first_mode("SELECT mode(origin) AS m FROM flights", "--splits 3", "m\nJFK\n")]
#[case::a_formula_stays_text("SELECT '=1+1' AS \"@a\" FROM flights LIMIT 1", "", "'@a\n'=1+1\n")]
#[case::json(
    "SELECT '' AS a, NULL AS b, true AS c, 1.50 AS d, '7' AS e, 1 / 0 AS f FROM flights LIMIT 1",
    "--format json",
    "[\n  {\"a\": \"\", \"b\": null, \"c\": true, \"d\": 1.5, \"e\": \"7\", \"f\": \"inf\"}\n]\n"
)]
fn a_query_gives_the_rows_worked_out_by_hand(
    #[case] query: &str,
    #[case] options: &str,
    #[case] expected: &str,
) {
    assert_eq!(answer(query, options), expected);
}

#[rstest]
#[case::column("SELECT dep_dely FROM flights", &["line 1, column 8", "no column dep_dely", "DepDelay"])]
#[case::function("SELECT 1,\n  meidan(dep_delay) FROM flights", &["line 2, column 3", "Nearest: median"])]
#[case::a_derived_column("SELECT delayde FROM flights", &["Nearest: delayed"])]
#[case::a_function_in_full("SELECT average(1)", &["avg"])]
#[case::a_column_of_a_table("SELECT f.orgin FROM flights f", &["column 10: there is no column orgin"])]
#[case::a_table_of_a_column("SELECT g.origin FROM flights f", &["column 8: FROM has no table g"])]
#[case::an_open_subquery("FROM (SELECT 1, 2 FROM flights", &["column 6: this bracket is not closed"])]
#[case::a_fault_in_a_subquery("FROM (FROM (SELECT 1, 2 FROM flights WHERE 1 1))", &["column 46: expected )"])]
#[case::table("SELECT * FROM flight", &["line 1, column 15", "flights"])]
#[case::a_look_up_that_is_not_given("SELECT * FROM planes", &["planes", "--lookup"])]
#[case::statement("DROP TABLE flights", &["line 1, column 1", "DROP is not supported"])]
#[case::recursion("WITH RECURSIVE t AS (SELECT 1) FROM t", &["WITH RECURSIVE is not supported"])]
#[case::ungrouped("SELECT origin, count(*) FROM flights", &["ORIGIN", "GROUP BY"])]
#[case::pattern("SELECT regexp_matches(origin, '(') FROM flights", &["line 1, column 8"])]
#[case::format("SELECT printf('%x', dep_delay) FROM flights", &["%x is not supported"])]
#[case::an_order_that_would_be_lost("SELECT median(dep_delay ORDER BY 1 DESC) FROM flights", &["ORDER BY"])]
fn a_query_that_cannot_run_is_a_wrong_call(#[case] query: &str, #[case] saying: &[&str]) {
    let sandbox = Sandbox::with("f.csv", FLIGHTS);
    sandbox.write("q.sql", query);
    sandbox.fails("flightmr sql -f q.sql f.csv", 2, saying);
}

#[rstest]
#[case::brackets(format!("SELECT {}1{}", "(".repeat(10_000), ")".repeat(10_000)), "nest")]
#[case::subqueries(format!("{}flights{}", "FROM (".repeat(10_000), ")".repeat(10_000)), "nest")]
#[case::signs(format!("SELECT {}true", "NOT ".repeat(10_000)), "nest")]
#[case::sums(format!("SELECT {}1", "1 + ".repeat(10_000)), "nest")]
#[case::cases(format!("SELECT {}1", "CASE WHEN ".repeat(9_000)), "nest")]
#[case::unions("SELECT 1 UNION ".repeat(9_000) + "SELECT 1", "at most")]
#[case::size(format!("SELECT '{}'", "x".repeat(10 << 20)), "1 MB")]
fn a_huge_query_is_refused(#[case] query: String, #[case] saying: &str) {
    Sandbox::with("q.sql", query).fails("flightmr sql -f q.sql", 2, &[saying]);
}

#[test]
fn a_cell_that_does_not_fit_a_given_type_is_a_bad_row() {
    let sandbox = Sandbox::with("f.csv", "origin,taxi\nJFK,2\nJFK,2.5\nJFK,long\n");
    let call = "flightmr sql 'SELECT count(*), sum(taxi) FROM flights' f.csv";
    sandbox.fails(call, 2, &["VARCHAR"]);
    sandbox.fails(&format!("{call} --type taxi=bigint"), 1, &["f.csv, line 3", "not a whole number"]);
    let ran = sandbox.succeeds(&format!("{call} --type taxi=double --max-bad 1"));
    assert_eq!(parse_csv(&ran.out), [["2", "4.5"]]);
    assert_says(&ran.err, &["line 4: taxi \"long\" is not a number"]);
}

#[test]
fn a_table_is_read_row_for_row() {
    let sandbox = Sandbox::with("t.csv", "region;share\nNA;1\nTotal;2\nregion;3\n  \n;\n x ;4\n");
    let call = "flightmr sql 'SELECT region, length(region), share FROM t' --table t=t.csv";
    let expected =
        [["NA", "2", "1"], ["Total", "5", "2"], ["region", "6", "3"], ["", "", ""], [" x ", "3", "4"]];
    assert_eq!(sandbox.rows(call), expected);
    sandbox.fails(&format!("{call} -o t.csv"), 2, &["t.csv"]);
    sandbox.write("t.csv", "region,share\nNA,1\nEU\n");
    sandbox.fails(call, 1, &["t.csv", "line 3", "1 cells"]);
}

#[test]
fn files_of_several_layouts_are_one_table() {
    let sandbox = Sandbox::with("a.csv", FLIGHTS);
    sandbox.write("b.csv", "dep_delay,origin,dest\n0.5,BOS,JFK\n");
    let call = |select: &str| format!("flightmr sql 'SELECT {select} FROM flights' a.csv b.csv");
    assert_eq!(sandbox.rows(&call("sum(DepDelay), min(origin)")), [["37.5", "BOS"]]);
    assert_eq!(sandbox.rows(&call("*"))[4], ["", "", "", "BOS", "JFK", "", "0.5", ""]);
    sandbox.fails(&call("gate"), 1, &["b.csv", "no column for gate"]);
}

#[rstest]
#[case::a_key_in_each_branch(
    "flights a, airports WHERE (a.dest = faa AND tz = -8 AND origin = 'JFK') OR (tz = -6 AND faa = a.dest)",
    "3",
    "join on DEST = faa AND"
)]
#[case::the_worst_of_each_airport(
    "flights a WHERE NOT EXISTS (FROM flights b WHERE b.origin = a.origin AND b.dep_delay > a.dep_delay)",
    "3",
    "for each ORIGIN"
)]
#[case::a_null_makes_all_unknown(
    "flights a WHERE dep_delay >= ALL (SELECT dep_delay FROM flights b WHERE b.origin = a.origin)",
    "1",
    "for each ORIGIN"
)]
fn a_join_does_not_compare_every_pair(#[case] from: &str, #[case] count: &str, #[case] planned: &str) {
    let (sandbox, query) = (Sandbox::with("f.csv", FLIGHTS), format!("SELECT count(*) FROM {from}"));
    assert_eq!(sandbox.rows(&format!("flightmr sql \"{query}\" f.csv")), [[count]]);
    assert_says(&sandbox.ok(&format!("flightmr sql \"EXPLAIN {query}\" f.csv")), &[planned]);
}

#[test]
fn a_stream_serves_several_stages() {
    let query = "SELECT count(*) FROM flights WHERE dep_delay > (SELECT avg(dep_delay) FROM flights)";
    assert_eq!(
        Sandbox::with("f.csv", FLIGHTS).rows(&format!("gzip < f.csv | flightmr sql '{query}' -")),
        [["1"]]
    );
}

#[test]
fn every_shape_gives_the_same_cells_in_splits_and_in_a_pipeline() {
    each_case(SHAPES, |(_, query)| {
        let (sandbox, call) = (sampled(query), format!("{CALL} sample.csv"));
        let expected = sandbox.ok(&format!("{call} --splits 1"));
        assert!(parse_csv(&expected).len() > 1);
        assert!(sandbox.ok(&format!("{call} --splits 7 --reducers 3 --memory 8K")) == expected);
        let cell = |cell: &str| {
            if cell.starts_with('"') { serde_json::from_str(cell).unwrap() } else { cell.to_owned() }
        };
        let piped = sandbox.ok(&format!("{call} --dry-run > run.sh; sh -e run.sh; ls tmp"));
        let rows: Vec<Vec<String>> = piped.lines().map(|line| line.split('\t').map(cell).collect()).collect();
        assert!(rows == parse_csv(&expected), "{piped}");
        assert!(!sandbox.path("made").exists());
    });
}

#[test]
fn a_chart_has_the_last_column_of_numbers() {
    let sandbox = Sandbox::with("f.csv", FLIGHTS);
    sandbox.ok("flightmr sql 'SELECT dest, count(*), max(dep_delay) AS worst FROM flights GROUP BY 1' f.csv --chart c.svg");
    assert_says(&sandbox.read("c.svg"), &["worst by DEST", "(ORD)", ">31<"]);
    sandbox.ok("flightmr sql 'SELECT dest, 1 / 0 FROM flights' f.csv --chart c.svg");
    assert!(!sandbox.read("c.svg").contains("inf"));
    sandbox.fails(
        "flightmr sql 'SELECT origin, dest FROM flights' f.csv --chart d.svg",
        2,
        &["no column of numbers"],
    );
}

#[test]
fn the_library_gives_typed_values() {
    let sandbox = Sandbox::with("f.csv", FLIGHTS);
    let sql = Sql::new("SELECT max(date) + INTERVAL 1 HOUR, count(*) = 4, '' FROM flights");
    let outcome = Request::new(sql, [sandbox.path("f.csv")]).run(&Backend::default()).unwrap();
    let table = outcome.table().unwrap();
    let types: Vec<_> = table.columns().unwrap().iter().map(|column| column.data_type).collect();
    assert_eq!(types, [DataType::Timestamp, DataType::Boolean, DataType::Text]);
    let moment = Value::Timestamp("2024-03-04T01:00:00".parse().unwrap());
    assert_eq!(table.rows().unwrap(), [[moment, Value::Boolean(true), Value::Text(String::new())]]);
}
