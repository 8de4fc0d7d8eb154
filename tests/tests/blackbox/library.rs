//! The runner as a Rust program uses it, without a command line.

use std::num::NonZeroU16;

use flightmr::DataType::{Date, Float, Integer, Text};
use flightmr::analyses::{AvgDelay, Evaluate, PageRank, Predict, Prepare};
use flightmr::{
    Backend, CATALOG, DataType, Input, LocalOptions, ReportRequest, Request, UnusableRows, UsageError, Value,
};
use harness::{Sandbox, assert_says};
use rstest::rstest;

use crate::catalog::for_each_analysis;

const ROWS: &str = "\
fl_date,carrier,origin,dest,gate,runway,dep_delay
2024-01-13,007,JFK,LAX,0007,04,2.5
2024-01-13,007,JFK,LAX,B2,NA,4
";

fn types(request: &Request) -> Vec<DataType> {
    let outcome = request.run(&Backend::default()).unwrap();
    outcome.table().unwrap().columns().unwrap().iter().map(|column| column.data_type).collect()
}

#[rstest]
#[case("date", Date)]
#[case("year-month", Text)]
#[case("month", Integer)]
#[case("airline", Text)]
#[case("gate", Text)]
#[case("runway", Integer)]
#[case("dep_delay", Float)]
fn a_key_has_the_type_of_its_column(#[case] key: &str, #[case] expected: DataType) {
    let sandbox = Sandbox::with("f.csv", ROWS);
    assert_eq!(types(&Request::new(AvgDelay::by(key), [sandbox.path("f.csv")])), [expected, Integer, Float]);
}

#[test]
fn copied_rows_are_typed_and_a_null_is_one_in_any_form() {
    let (sandbox, mut prepare) = (Sandbox::with("f.csv", ROWS), Prepare::default());
    prepare.select = vec!["carrier,gate".into(), "runway".into(), "dep_delay".into()];
    let outcome = Request::new(prepare, [sandbox.path("f.csv")]).run(&Backend::default()).unwrap();
    let text = |text: &str| Value::Text(text.into());
    assert_eq!(
        outcome.table().unwrap().rows().unwrap(),
        [
            [text("007"), text("0007"), Value::Integer(4), Value::Float(2.5)],
            [text("007"), text("B2"), Value::Null, Value::Float(4.0)]
        ]
    );
}

for_each_analysis!(every_cell_has_its_columns_type);

fn every_cell_has_its_columns_type(call: &str) {
    let (sandbox, name) = (Sandbox::sampled(), call.split(' ').next().unwrap());
    let (mut predict, mut evaluate) = (Predict::default(), Evaluate::default());
    (predict.model, evaluate.model) = (sandbox.path("model.json"), sandbox.path("model.json"));
    let mut request = match name {
        "predict" => Request::new(predict, [sandbox.path("features.csv")]),
        "evaluate" => Request::new(evaluate, [sandbox.path("features.csv")]),
        _ => Request::new(
            CATALOG.iter().find(|entry| entry.name == name).unwrap().with_defaults(),
            [sandbox.path("in")],
        ),
    };
    request.input.options.lookup =
        ["weather", "planes"].map(|name| sandbox.path(&format!("data/nycflights13/{name}.csv.gz"))).into();
    if request.analysis.plans_trips() {
        let filters = &mut request.input.options.filters;
        (filters.origin, filters.dest) = (vec!["ATL".into()], vec!["MCO".into()]);
    }
    let mut local = LocalOptions::default();
    local.reducers = NonZeroU16::new(2);
    let outcome = request.run(&Backend::Local(local)).unwrap();
    let (table, rows) = (outcome.table().unwrap(), outcome.table().unwrap().rows().unwrap());
    assert!(!rows.is_empty() && rows.iter().all(|row| row.len() == table.columns().unwrap().len()));
}

#[rstest]
#[case::month(|request: &mut Request| request.input.options.filters.month = vec![13], "--month: 13")]
#[case::layout(|request: &mut Request| request.input.options.format.layout = Some("mine".into()), "no layout mine")]
#[case::both_orders(
    |request: &mut Request| (request.input.options.format.day_first, request.input.options.format.month_first) = (true, true),
    "--day-first"
)]
#[case::no_input(|request: &mut Request| request.input.paths.clear(), "no input")]
#[case::rejects(|request: &mut Request| request.input.options.bad_rows.rejects = request.input.paths.first().cloned(), "is an input")]
#[case::reset(
    |request: &mut Request| {
        let mut pagerank = PageRank::default();
        pagerank.walk.reset = Some(2.0);
        request.analysis = pagerank.into();
    },
    "--reset"
)]
fn what_a_command_line_could_not_say_is_refused(#[case] change: fn(&mut Request), #[case] saying: &str) {
    let sandbox = Sandbox::with("f.csv", ROWS);
    let mut request = Request::new(AvgDelay::default(), [sandbox.path("f.csv")]);
    change(&mut request);
    let error = request.run(&Backend::default()).err().unwrap();
    assert!(error.is::<UsageError>(), "{error}");
    assert_says(&error.to_string(), &[saying]);
}

#[test]
fn refused_rows_come_with_their_faults() {
    let sandbox = Sandbox::with("f.csv", ROWS.replace("2.5", "soon"));
    let mut request = Request::new(AvgDelay::default(), [sandbox.path("f.csv")]);
    request.input.options.bad_rows.max_bad = Some(flightmr::Allowance::Rows(0));
    let error = request.run(&Backend::default()).err().unwrap();
    let refusal = error.downcast::<UnusableRows>().unwrap();
    assert_says(&refusal.to_string(), &["1 of 2 rows are bad"]);
    assert_says(&refusal.summary.bad_rows.concat(), &["f.csv, line 2: dep_delay \"soon\""]);
}

#[test]
fn a_report_is_the_commands_page() {
    let sandbox = Sandbox::with("f.csv", ROWS);
    let report = ReportRequest::new(Input::new([sandbox.path("f.csv")])).run(&Backend::default()).unwrap();
    assert_says(&report.html, &["covers 2 flights"]);
    assert!(report.html == sandbox.ok(&format!("flightmr report {} -o -", sandbox.path("f.csv").display())));
}
