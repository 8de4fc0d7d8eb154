//! Several inputs: what each is, flights that two of them have, and days that none has.

use harness::{FLIGHTS, Sandbox, assert_rows, assert_says};
use rstest::rstest;

use crate::input::zip;

pub const HEADER: &str = "fl_date,carrier,flight,origin,dest,dep_delay\n";

/// Three flights on each of these days of January 2024.
pub fn january(days: impl IntoIterator<Item = u32>) -> String {
    let day =
        |day| (1..=3).map(move |flight| format!("2024-01-{day:02},AA,{flight},BOS,ORD,{}\n", flight * 10));
    HEADER.to_owned() + &days.into_iter().flat_map(day).collect::<String>()
}

/// Its folder `in` has 30 flights.
fn folder() -> Sandbox {
    let sandbox = Sandbox::with("in/a.csv", january(1..=5));
    sandbox.write("in/b.csv", january(6..=10));
    sandbox
}

#[test]
fn the_folder_of_nycflights13_is_its_flights_with_their_look_ups() {
    let sandbox = Sandbox::default();
    for (call, lookups) in [("late-rate", ""), ("weather", harness::LOOKUPS)] {
        let alone = sandbox.ok(&format!("flightmr run {call} {FLIGHTS} {lookups}"));
        assert_eq!(sandbox.ok(&format!("flightmr run {call} data/nycflights13")), alone);
    }
}

#[rstest]
#[case::airlines("airlines.csv", "IATA_CODE,AIRLINE\nAA,Acme Air\nUA,United\n", "a look-up of airlines")]
#[case::planes("planes.csv", "tailnum,year,seats\nN1AA,2001,150\nN2AA,2010,180\n", "a look-up of planes")]
#[case::weather(
    "noaa.csv",
    "STATION,DATE,PRCP,TMAX\nUSW00014739,2024-01-01,0.25,41\n",
    "a look-up of weather"
)]
#[case::fields(
    "Documentation.csv",
    "SYS_FIELD_NAME,FIELD_DESC\nYEAR,Year\nORIGIN,Origin Airport\n",
    "a description"
)]
#[case::codes("L_MONTHS.csv", "Code,Description\n1,January\n2,February\n", "a description")]
#[case::readme("README.txt", "Flights of January\n", "a description")]
#[case::result("late.csv", "airline,late,flights,late_pct\nAA,20,30,66.7\n", "a result of flightmr")]
#[case::marker("_SUCCESS", "", "a system's or a job's own file")]
#[case::part("part-00002", "", "empty")]
fn what_holds_no_flights_is_listed_and_not_counted(
    #[case] name: &str,
    #[case] text: &str,
    #[case] kind: &str,
) {
    let sandbox = folder();
    sandbox.write(&format!("in/{name}"), text);
    sandbox.write("all.zip", zip(&[("a.csv", january(1..=10).as_bytes()), (name, text.as_bytes())]));
    for input in ["in", "'in/*'", "all.zip"] {
        assert_rows(&sandbox.rows(&format!("flightmr run count {input}")), &["30"]);
    }
    assert_says(&sandbox.ok("flightmr inspect in"), &[name, kind]);
}

#[test]
fn a_look_up_among_the_inputs_is_used_unless_another_is_given() {
    let sandbox = folder();
    sandbox.write("in/airlines.csv", "IATA_CODE,AIRLINE\nAA,Acme Air\nUA,United\n");
    sandbox.write("mine.csv", "IATA_CODE,AIRLINE\nAA,My Air\nUA,United\n");
    let call = "flightmr run count in --by airline --format table";
    assert_says(&sandbox.ok(call), &["Acme Air"]);
    assert_says(&sandbox.ok(&format!("{call} --lookup mine.csv")), &["My Air"]);
    assert_rows(&sandbox.rows("flightmr sql 'SELECT count(*) FROM flights' in/airlines.csv"), &["2"]);
}

/// SUM is Sumter's code, and the third table has another name for it.
#[test]
fn look_ups_of_ids_and_names_work_together() {
    let sandbox = Sandbox::with("in/f.csv", "origin,dest,dep_delay\nSUM,BOS,1\n15050,BOS,2\n");
    sandbox.write("in/L_AIRPORT.csv", "Code,Description\nBOS,Logan Field\nSUM,Sumter Field\n");
    sandbox.write("in/L_AIRPORT_ID.csv", "Code,Description\n10721,Logan Field\n15050,Sumter Field\n");
    sandbox.write("in/airports.csv", "iata,name,latitude,longitude\nSUM,Sumter,34.0,-80.4\n");
    assert_rows(&sandbox.rows("flightmr run count in --by origin"), &["SUM|2"]);
}

#[rstest]
#[case::page("c.zip", "<!DOCTYPE html>\n<html><title>404</title></html>\n", "a web page")]
#[case::saved_page("c.csv.html", "<html><body>Gone</body></html>\n", "a web page")]
#[case::bucket("c.csv", "<?xml version=\"1.0\"?>\n<Error><Code>NoSuchKey</Code></Error>", "error page")]
#[case::message("c.csv", "404: Not Found", "error message")]
#[case::pointer("c.csv.gz", "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n", "Git LFS")]
#[case::empty("c.csv", "", "empty")]
#[case::unfinished("c.csv.crdownload", "fl_date,carrier\n", "unfinished")]
#[case::hidden("_c.csv", &january([11]), "holds flights")]
#[case::unknown("c.csv", "a,b,c\n1,2,3\n4,5,6\n", "--map")]
#[case::summary("c.csv", "origin,flights\nBOS,30\n", "--keep-duplicates")]
fn what_may_have_held_flights_stops_the_run(#[case] name: &str, #[case] text: &str, #[case] saying: &str) {
    let sandbox = folder();
    sandbox.write(&format!("in/{name}"), text);
    for call in
        ["flightmr run count in", "flightmr report in", "late-rate-mapper in --map arr_delay=dep_delay"]
    {
        sandbox.fails(call, 1, &[name, saying]);
    }
}

/// What `prepare` and `count` write are flights and totals, so those stop the run.
fn a_result_beside_its_flights_is_not_counted(call: &str) {
    let sandbox = Sandbox::sampled();
    sandbox.ok(&format!("flightmr run {call} -o result.csv; mv result.csv in"));
    if call.starts_with("prepare") || call.starts_with("count") {
        return sandbox.fails("flightmr run count in", 1, &["result.csv", "--keep-duplicates"]);
    }
    let ran = sandbox.succeeds("flightmr run count in");
    assert_eq!(ran.out, "flights\n7677\n");
    assert_says(&ran.err, &["result.csv is a result of flightmr"]);
}
crate::catalog::for_each_analysis!(a_result_beside_its_flights_is_not_counted);

#[rstest]
fn a_table_with_a_log_is_refused_however_it_is_reached(
    #[values(
        ("_delta_log/0.json", "Delta Lake"),
        (".hoodie/hoodie.properties", "Hudi"),
        ("metadata/v1.metadata.json", "Iceberg"),
        ("_spark_metadata/0", "streaming sink")
    )]
    log: (&str, &str),
    #[values("t", "t/data", "'t/data/*'", "t/data/part-0.csv")] input: &str,
) {
    let sandbox = Sandbox::with("t/data/part-0.csv", january([1]));
    sandbox.write(&format!("t/{}", log.0), "{}");
    sandbox.fails(&format!("flightmr run count {input}"), 1, &[log.1]);
}

#[rstest]
#[case::copy("cp in/a.csv 'in/a (1).csv'")]
#[case::packed("gzip -k in/a.csv")]
#[case::zipped("python3 -m zipfile -c in/a.zip in/a.csv")]
fn a_copy_counts_once(#[case] copy: &str) {
    let sandbox = folder();
    let ran = sandbox.succeeds(&format!("{copy}; flightmr run count in"));
    assert_eq!(ran.out, "flights\n30\n");
    assert_says(&ran.err, &["is a copy of in/a"]);
    assert_rows(&sandbox.rows("flightmr run count in --keep-duplicates"), &["45"]);
}

#[rstest]
#[case::conversion(
    "flightmr run prepare in/b.csv -o c.parquet; mv c.parquet in",
    "15 flights from 2024-01-06"
)]
#[case::one_flight("(head -1 in/b.csv; tail -1 in/b.csv) > in/c.csv", "1 flight on 2024-01-10")]
#[case::reformatted(
    "printf 'Year;Month;DayofMonth;UniqueCarrier;FlightNum;Origin;DepDelay\\n2024;1;7;aa;002.0;bos;5\\n' > in/c.csv",
    "1 flight on 2024-01-07"
)]
fn shared_flights_stop_every_command(#[case] add: &str, #[case] saying: &str) {
    let sandbox = folder();
    sandbox.ok(add);
    let calls = [
        "run count in --to 2024-01-02",
        "run prepare in -o out.csv",
        "sql 'SELECT count(*) FROM flights' in",
    ];
    for call in calls.into_iter().chain(["report in", "produce in"]) {
        sandbox.fails(&format!("flightmr {call}"), 1, &["in/b.csv and in/c.", saying, "--keep-duplicates"]);
    }
    assert!(!sandbox.path("out.csv").exists());
}

#[test]
fn a_mapper_checks_its_own_files() {
    let sandbox = folder();
    sandbox.write("in/c.csv", january(10..=11));
    sandbox.fails("avg-delay-mapper in", 1, &["3 flights on 2024-01-10"]);
}

#[rstest]
#[case::other_airline(format!("{HEADER}2024-01-01,UA,1,BOS,ORD,5\n"), "31")]
#[case::other_number(format!("{HEADER}2024-01-01,AA,4,BOS,ORD,5\n"), "31")]
#[case::next_leg(format!("{HEADER}2024-01-01,AA,1,ORD,SFO,5\n"), "31")]
#[case::within_a_file(january([11, 11]), "36")]
#[case::no_numbers("fl_date,carrier,origin,dest,dep_delay\n2024-01-01,AA,BOS,ORD,10\n".into(), "31")]
fn other_flights_count(#[case] text: String, #[case] flights: &str) {
    let sandbox = folder();
    sandbox.write("in/c.csv", text);
    assert_rows(&sandbox.rows("flightmr run count in"), &[flights]);
}

#[test]
fn missing_months_and_days_are_named_in_the_summary_and_the_report() {
    let sandbox = folder();
    assert!(!sandbox.succeeds("flightmr run count in").err.contains("no flights"));
    sandbox.write("in/c.csv", january(13..=31) + "2024-03-01,AA,1,BOS,ORD,0\n");
    let gaps = "no flights in February 2024, nor on 2 days: 11 to 12 January 2024";
    for call in
        ["run count in --splits 3", "run count in --airline UA", "sql 'SELECT count(*) FROM flights' in"]
    {
        assert_says(&sandbox.succeeds(&format!("flightmr {call}")).err, &[gaps]);
    }
    assert_says(&sandbox.ok("flightmr report in -o -"), &[gaps]);
}

#[rstest]
fn a_file_that_changes_during_the_run_stops_it(
    #[values("cp in/b.csv new; mv new in/a.csv", "truncate -s 100 in/a.csv", "tail -1 in/b.csv >> in/a.csv")]
    change: &str,
) {
    // Far more than a pipe holds, so the files have been opened when the change comes. A row follows it, since
    // a last command that redirects its output would close the pipe before it had changed anything.
    let slow = format!("echo origin,dep_delay; yes JFK,1 | head -n 3000000; {change}; echo JFK,1");
    let script = format!("flightmr run count - in/a.csv --threads 1 < <(set +o pipefail; {slow})");
    folder().fails(&script, 1, &["in/a.csv", "changed"]);
}
