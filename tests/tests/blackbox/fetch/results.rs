//! A fetched folder answers as its zips do.

use std::collections::BTreeSet;
use std::fs::File;
use std::path::Path;

use harness::{LOOKUPS, call_of, each_case};
use parquet::file::reader::{FileReader, SerializedFileReader};

use super::Site;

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
