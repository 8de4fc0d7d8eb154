//! A fetched folder answers as its zips do.

use std::collections::BTreeSet;
use std::fs::File;
use std::path::Path;

use harness::{FLIGHTS, LOOKUPS, TUTORIAL, assert_says, call_of, each_case, examples, tutorial_step};
use parquet::file::reader::{FileReader, SerializedFileReader};

use super::{Site, zips};

/// The distinct ones of a folder's Parquet files.
pub fn schemas(folder: &Path) -> BTreeSet<String> {
    let files = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let schema = |path| {
        let reader = SerializedFileReader::new(File::open(path).unwrap()).unwrap();
        format!("{:?}", reader.metadata().file_metadata().schema())
    };
    files.filter(|path| path.extension().is_some_and(|ending| ending == "parquet")).map(schema).collect()
}

#[test]
fn twelve_months_have_one_schema_and_the_results_of_their_zips() {
    let sandbox = Site::fetched("").sandbox;
    assert_eq!(schemas(&sandbox.path("flights")).len(), 1);
    // In the order of their names, October's zip would come before February's.
    sandbox.ok("mkdir a b; mv flights a/in; mkdir b/in
        for month in $(seq 12); do mv zips/*_$month.zip b/in/$(printf %02d $month).zip; done");
    for side in ["a", "b"] {
        sandbox.ok(&format!(
            "cd {side}; ln -s ../data; flightmr run features in {LOOKUPS} -o features.csv
            flightmr train features.csv --trees 5 --model model.json"
        ));
    }
    let analyses = flightmr::CATALOG.iter().map(|entry| format!("run {}", call_of(entry.name)));
    let others =
        ["sql 'SELECT * FROM flights' in", "run count in --by WheelsOff,DestStateFips,Div1AirportID"];
    each_case(analyses.chain(others.map(String::from)), |call| {
        let [fetched, zipped] = ["a", "b"].map(|side| sandbox.rows(&format!("cd {side}; flightmr {call}")));
        // A copied cell is as its file has it, such as 5.00 or 5.0.
        let value = |cell: &String| match cell.parse::<f64>() {
            Ok(number) if call.starts_with("run prepare") => number.to_string(),
            _ => cell.clone(),
        };
        assert!(!fetched.is_empty() && fetched.len() == zipped.len());
        for (one, other) in fetched.iter().zip(&zipped) {
            assert!(one.iter().map(value).eq(other.iter().map(value)), "{one:?}\nis not\n{other:?}");
        }
    });
}

#[test]
fn the_page_of_the_dots_tables_holds_for_a_fetched_year() {
    let (site, page) = (Site::with_months(0), "docs/dot.md");
    let year = site.sandbox.ok(&format!("gzip -dc {FLIGHTS}"));
    for month in 1..=12 {
        // nycflights13 has no taxi times, so one flight gets one.
        let flights = year.replacen("time_hour\n", "time_hour,taxi_out\n", 1).replacen("Z\n", "Z,200\n", 1);
        site.publish(month, zips::pack(zips::table_of(&flights, "bts-monthly", 2013, month)));
    }
    let [(fetch, _), (tarmac, _)] = &examples(page, "console")[..] else {
        panic!("the page has other commands")
    };
    site.fetch(fetch.trim().strip_prefix("flightmr fetch ").unwrap());
    assert_says(&site.sandbox.ok(tarmac), &["2013-01-01,UA,1545,EWR,IAH,EWR,taxi-out,200\n"]);
    // The first example makes the folder without a download.
    each_case(examples(page, "sh").into_iter().skip(1), |(script, shown)| {
        let printed = site.sandbox.ok(script);
        // BTS's layout also marks diversions, which gives a table more columns on the right.
        for (line, expected) in printed.lines().zip(shown.lines()).filter(|(line, _)| line.starts_with('│'))
        {
            assert!(line.starts_with(expected.trim_end_matches('│')), "{line}");
        }
        assert!(
            printed == *shown || (script.contains("--format table") && printed.contains("diverted")),
            "{printed}"
        );
    });
}

#[test]
fn the_tutorials_download_serves_its_questions() {
    let site = Site::with_months(12);
    site.fetch(tutorial_step("console").strip_prefix("flightmr fetch ").unwrap());
    let steps = examples(TUTORIAL, "sh").into_iter().map(|(script, _)| script);
    // The reader is told to write the other folder's name in these commands.
    let questions = steps.filter(|script| {
        ["run", "sql", "report"].iter().any(|it| script.starts_with(&format!("flightmr {it} ")))
    });
    each_case(questions, |script| {
        let script = script
            .replace("on-time flights", "on-time national")
            .replace("report flights", "report national")
            .replace("\" flights", "\" national");
        assert!(script.contains("national") && site.sandbox.succeeds(&script).err.contains(" rows read"));
    });
}
