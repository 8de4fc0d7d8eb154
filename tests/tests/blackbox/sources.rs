//! Files whose form is a source's own: titles, folders, tables without a header, and unusual archives.

use std::io::Write;

use harness::{Sandbox, assert_rows, assert_says};
use rstest::rstest;

/// As BTS's Detailed Statistics: a late flight, an early one, a cancelled one and a diverted one.
pub const DETAILED: &str = "\
Detailed Statistics Departures
Origin Airport: Boise, ID: Boise Air Terminal (BOI)
Airline: Alaska Airlines Inc. (AS)
Day(s): 1, 2, 3, 4, 5, 6, 7, 8, 9, 10 and 11

Carrier Code,Date (MM/DD/YYYY),Destination Airport,Scheduled departure time,Actual departure time,Actual elapsed time (Minutes),Departure delay (Minutes)
AS,03/01/2021,SEA,06:00,06:20,95,20
AS,03/02/2021,SEA,06:00,05:58,90,-2
AS,03/03/2021,SEA,00:30,00:00,0,0
AS,03/04/2021,SEA,06:00,06:00,0,0

 SOURCE: Bureau of Transportation Statistics
";

/// A table as Hive or Spark leave it.
pub fn partitioned() -> Sandbox {
    let sandbox = Sandbox::with("t/_SUCCESS", "");
    sandbox.write("t/year=2020/origin=BOS/part-0", "carrier,dep_delay\nAA,10\nAA,30\n");
    sandbox.write("t/year=2020/origin=BOS/part-1", "");
    sandbox.write("t/year=2021/origin=__HIVE_DEFAULT_PARTITION__/part-0", "carrier,dep_delay\nDL,5\n");
    sandbox
}

const FLIGHTS: &str = "origin,dep_delay\nBOS,10\nBOS,30\n";

#[rstest]
#[case::the_titles_airport("run delay-count --by origin,month", &["BOI|3|1|3|33.3"])]
#[case::fates("run cancellations", &["AS|4|1|25|1||||"])]
#[case::in_sql("sql 'select origin, count(dep_delay) from flights group by 1'", &["BOI|3"])]
#[case::prepared("run prepare f.csv | flightmr run cancellations - --by origin #", &["BOI|4|1|25|1||||"])]
fn detailed_statistics(#[case] call: &str, #[case] expected: &[&str]) {
    assert_rows(&Sandbox::with("f.csv", DETAILED).rows(&format!("flightmr {call} f.csv --strict")), expected);
}

#[test]
fn a_second_airports_title_stops_the_run() {
    let sandbox = Sandbox::with("f.csv", [DETAILED, &DETAILED.replace("BOI", "PDX")].concat());
    sandbox.fails("flightmr run count f.csv --max-bad 100%", 1, &["line 14", "an input of its own"]);
}

#[rstest]
#[case::keys("run avg-delay t --by year,origin", &["2020|BOS|2|20", "2021||1|5"])]
#[case::filters("run count t --year 2020 --origin 'Edward Lawrence Logan' --where 'year+1=2021'", &["2"])]
#[case::listed_by_the_shell("run count t/_SUCCESS t/*/*/*", &["3"])]
#[case::copied("run prepare t", &["AA|10|2020|BOS", "AA|30|2020|BOS", "DL|5|2021|"])]
#[case::in_sql("sql 'select * from flights where year > 2020' t", &["DL|5|2021|"])]
fn folders_named_key_and_value_are_columns(#[case] call: &str, #[case] expected: &[&str]) {
    assert_rows(&partitioned().rows(&format!("flightmr {call}")), expected);
}

#[test]
fn an_empty_file_stops_the_run_even_beside_others() {
    let sandbox = Sandbox::with("in/may.csv", "");
    sandbox.fails("flightmr run count in", 1, &["may.csv", "empty"]);
    sandbox.write("in/june.csv", FLIGHTS);
    sandbox.fails("flightmr run count in", 1, &["may.csv", "empty"]);
    sandbox.fails("flightmr run count in/june.csv in/may.csv", 1, &["may.csv", "empty"]);
}

#[rstest]
#[case::gzip("gzip -c f.csv; head -c 700 /dev/zero")]
#[case::joined("gzip -c f.csv; head -c 9 /dev/zero; gzip -c /dev/null")]
#[case::bzip2("bzip2 -c f.csv; head -c 700 /dev/zero")]
#[case::ctrl_a("tr , '\\001' < f.csv")]
#[case::json_array(
    r#"printf '[\n {"origin": "BOS",\n "dep_delay": 10},\n {"dep_delay": 30, "origin": "BOS"}\n]'"#
)]
fn a_sound_file_is_read(#[case] writer: &str) {
    let script = format!("{{ {writer}; }} > g; flightmr run avg-delay g");
    assert_rows(&Sandbox::with("f.csv", FLIGHTS).rows(&script), &["BOS|2|20"]);
}

#[rstest]
#[case::text_after_a_stream("gzip -c f.csv; echo and some more text", "damaged")]
#[case::a_cut_array(r#"printf '[{"origin":"BOS","dep_delay":1},{"ori'"#, "JSON array is not valid")]
fn a_damaged_file_is_not(#[case] writer: &str, #[case] saying: &str) {
    Sandbox::with("f.csv", FLIGHTS).fails(
        &format!("{{ {writer}; }} > g; flightmr run avg-delay g"),
        1,
        &[saying],
    );
}

#[test]
fn zstd_with_a_long_window_and_bzip2_in_zip_are_read() {
    let mut long = zstd::Encoder::new(Vec::new(), 1).unwrap();
    long.window_log(30).unwrap();
    long.write_all(FLIGHTS.as_bytes()).unwrap();
    long.flush().unwrap();
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    let options = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Bzip2);
    zip.start_file("year=2020/f.csv", options).unwrap();
    zip.write_all(FLIGHTS.as_bytes()).unwrap();
    let sandbox = Sandbox::with("f.zst", long.finish().unwrap());
    sandbox.write("f.zip", zip.finish().unwrap().into_inner());
    assert_rows(&sandbox.rows("flightmr run avg-delay f.zst"), &["BOS|2|20"]);
    assert_rows(&sandbox.rows("flightmr run avg-delay f.zip --by year"), &["2020|2|20"]);
}

#[rstest]
#[case::openflights_airports(
    r#"7,"North Field","Alton","Canada","QQA","CQQA",50.1,-99.2,900,-6,"A","America/Winnipeg","airport","User""#,
    "origin_name",
    "North Field"
)]
#[case::openflights_airlines(
    "-1,\"Unknown\",\\N,\"-\",\"N/A\",\\N,\\N,\"Y\"\n4,\"Flying\",\\N,\"Q1\",\"QQQ\",\"Q\",\"Canada\",\"Y\"\n\
     9,\"Gone\",\\N,\"Q1\",\"\",\"\",\"Peru\",\"N\"\n",
    "airline_name",
    "Flying"
)]
#[case::ourairports(
    "ident,name,latitude_deg,iata_code\n00A,Pad,40.1,\n00B,Strip,40.2,\nCQQA,Main,50.1,QQA\n",
    "origin_name",
    "Main"
)]
fn public_tables_serve_as_look_ups(#[case] table: &str, #[case] column: &str, #[case] expected: &str) {
    let sandbox = Sandbox::with("table", table);
    sandbox.write("f.csv", "carrier,origin\nQ1,QQA\n");
    let rows = sandbox.rows(&format!("flightmr run prepare f.csv --lookup table --select carrier,{column}"));
    assert_rows(&rows, &[&format!("Q1|{expected}")]);
}

#[test]
fn openflights_routes_are_a_network() {
    let sandbox = Sandbox::with("routes.dat", "Q1,4,BOS,1,DCA,2,,0,737\nQQ,\\N,BOS,1,ORD,\\N,Y,0,320 321\n");
    assert_rows(&sandbox.rows("flightmr run degrees routes.dat --top 1"), &["BOS|0|2|2|2"]);
}

#[rstest]
#[case::no_header("1,2,3\n4,5,6\n", "Add a line that names the columns")]
#[case::no_airport("date,PRCP\n2024-01-01,0.5\n", "rename one in the header")]
fn advice_on_a_look_up_names_no_option_of_the_flights(#[case] table: &str, #[case] advice: &str) {
    let sandbox = Sandbox::with("table.csv", table);
    sandbox.write("f.csv", FLIGHTS);
    let ran = sandbox.run("flightmr run count f.csv --lookup table.csv");
    assert_says(&ran.err, &["table.csv", advice]);
    assert!(ran.code == 1 && !ran.err.contains("--"), "{}", ran.err);
}
