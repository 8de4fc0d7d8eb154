//! What a column means where its name and its values disagree, and what became of a flight.

use harness::{Sandbox, assert_rows, assert_says};
use rstest::rstest;

fn rows(file: &str, call: &str) -> Vec<Vec<String>> {
    Sandbox::with("f.csv", file).rows(&format!("flightmr run {call} f.csv --strict"))
}

#[rstest]
#[case::a_status("dep_delay,flight_status\n0,CANCELED\n9,Diverted\n0,on time\n4,Landed\n", "4|1|25|1||||")]
#[case::a_status_without_diversions("dep_delay,status\n0,Cancelled\n3,On Time\n", "2|1|50|||||")]
#[case::a_reason_alone("dep_delay,cancellation_code\n0,B\n3,N\n0,\n1,Not cancelled\n", "4|1|25||0|1|0|0")]
#[case::zeros("crs_dep_time,dep_time,dep_delay\n900,0,0\n0,0,0\n2350,0,10\n900,900,0\n", "4|1|25|||||")]
#[case::flags_that_are_always_missing(
    "dep_delay,cancelled,diverted\n\\N,\\N,\\N\n1,\\N,\\N\n",
    "2|1|50|||||"
)]
#[case::flags_that_are_set_or_empty("origin,cancelled,diverted\nA,Y,\nA,,Y\nA,,\nA,,\n", "4|1|25|1||||")]
#[case::reasons_that_are_never_given("cancelled,cancellation_code\n1,NA\n0,NA\n", "2|1|50|||||")]
#[case::a_first_row_without_numbers(
    "carrier,dep_time,dep_delay,arr_delay\nUA,,,\n9E,905,5,2\n",
    "2|1|50|||||"
)]
fn a_cancellation_is_seen_in_every_form(#[case] file: &str, #[case] expected: &str) {
    assert_rows(&rows(file, "cancellations --by all"), &[expected]);
}

#[test]
fn a_flag_that_is_first_set_far_down_still_counts() {
    let file = format!("origin,diverted,dep_delay\n{}BOS,1,1\n", "BOS,,1\n".repeat(30_000));
    assert_rows(&rows(&file, "cancellations --by all"), &["30001|0|0|1||||"]);
}

#[rstest]
#[case::arrivals("late-rate", "1|2|50")]
#[case::percentiles("percentiles", "2|0|20|20|20")]
#[case::departures("stats", "dep_delay|3|0|30|_|_")]
fn zeros_of_a_flight_that_did_not_fly_are_no_delays(#[case] call: &str, #[case] expected: &str) {
    let file = "dep_delay,arr_delay,cancelled,diverted\n0,0,0,0\n30,20,0,0\n0,0,1,0\n5,0,0,1\n";
    assert_rows(&rows(file, &format!("{call} --by all")), &[expected]);
}

#[rstest]
#[case::yes_and_no("carrier,Delay\nAA,Yes\nAA,no\n")]
#[case::zero_and_one("carrier,Delay\nAA,1\nAA,0\n")]
fn a_flag_is_no_delay_in_minutes(#[case] file: &str) {
    let sandbox = Sandbox::with("f.csv", file);
    assert_rows(&sandbox.rows("flightmr run delay-count f.csv"), &["AA|1|2|50"]);
    sandbox.fails("flightmr run avg-delay f.csv --by all", 1, &["Delay", "flag"]);
    sandbox.fails("flightmr run delay-count f.csv --min-delay 15", 1, &["--map dep_del15=delay"]);
    assert_rows(
        &sandbox.rows("flightmr run delay-count f.csv --min-delay 15 --map dep_del15=delay"),
        &["AA|1|2|50"],
    );
}

/// Each with the option that its message gives, and the results without and with that.
#[rstest]
#[case::a_flag("origin,Delay\nBOS,1\nBOS,0\n", "delay-count --by all", "--map dep_delay=Delay", ["1|2|50"; 2])]
#[case::an_actual_hour("dep_time,dep_delay,hour\n1010,30,10\n", "count --by hour", "--map hour=hour", ["9|1", "10|1"])]
#[case::kilometres(
    "origin,dest,distance\nJFK,LAX,3983\n",
    "stats --by all --column distance",
    "--map distance=distance",
    ["distance|1|2474.9|_|_|", "distance|1|3983|_|_|"]
)]
#[case::a_weight("dep_delay,flights\n5,3\n", "count", "--map count=", ["3", "1"])]
fn an_assumption_is_told_and_can_be_overruled(
    #[case] file: &str,
    #[case] call: &str,
    #[case] option: &str,
    #[case] expected: [&str; 2],
) {
    let (sandbox, call) = (Sandbox::with("f.csv", file), format!("flightmr run {call} f.csv"));
    assert_says(&sandbox.succeeds(&call).err, &[&format!("give {option}\n")]);
    assert_says(&sandbox.ok("flightmr inspect f.csv"), &["  evidence\n", option]);
    assert_rows(&sandbox.rows(&call), &expected[..1]);
    assert_rows(&sandbox.rows(&format!("{call} {option}")), &expected[1..]);
    assert!(!sandbox.succeeds(&format!("{call} {option}")).err.contains("otherwise"));
}

#[rstest]
#[case::a_whole_day("2024-05-01 08:00", "2024-05-02 08:30", "1470")]
#[case::clocks_go_back("2024-11-03T01:50:00-04:00", "2024-11-03T01:10:00-05:00", "20")]
#[case::named_zones("11/3/2024 1:50 AM EDT", "11/3/2024 1:10 AM EST", "20")]
#[case::utc_beside_local("2024-05-01T08:00-0400", "2024-05-01T12:05Z", "5")]
#[case::day_first("01/05/2024 23:50", "02/05/2024 04:00", "250")]
#[case::the_flights_date_on_both("2024-05-01 23:50", "2024-05-01 00:10", "20")]
#[case::early_over_midnight("2024-05-02 00:05", "2024-05-01 23:55", "-10")]
#[case::afternoon("11:50 AM CST", "12:10 p.m. CST", "20")]
#[case::serials("45413.5", "45414.75", "1800")]
fn a_delay_is_the_time_that_passed(#[case] due: &str, #[case] left: &str, #[case] expected: &str) {
    let file = format!("scheduled_departure,actual_departure\n{due},{left}\n");
    assert_rows(&rows(&file, "avg-delay --by all --all-flights"), &[&format!("1|{expected}")]);
}

#[rstest]
#[case::the_date_of_a_timestamp("sched_dep,dep_delay\n25/12/2024 18:40,1\n", "count --by date,hour", &["2024-12-25|18|1"])]
#[case::a_scheduled_zero("CRSDepTime,DepTime,DepDelay\n0,815,20\n0,2357,-3\n", "count --by hour", &["0|1", "7|1"])]
#[case::airports("origin,dest\nSUM,NAT\nNaT,BOS\n", "count --by route", &["SUM|NAT|1", "|BOS|1"])]
#[case::a_sum_is_still_no_flight("origin,dest,dep_delay\nBOS,DCA,3\nSUM,,3\n", "count", &["1"])]
#[case::tails("tailnum,x\nUNKNOW,1\n000000,1\näNKNOæ,1\nN100,1\n", "count --by tail", &["N100|1", "|3"])]
#[case::loose_names("From,To\nBOS,DCA\n", "count --by route", &["BOS|DCA|1"])]
#[case::our_names("FL_NUM,TaxiOut,ELAPSED_TIME\n7,12,95\n", "count --by flight_number,taxi_out,elapsed", &["7|12|95|1"])]
#[case::a_delay_by_its_times("sched_arr,arr_time,delay\n900,930,30\n", "late-rate --by all", &["1|1|100"])]
#[case::no_causes("arr_delay,carrier_delay,weather_delay,nas_delay,security_delay,late_aircraft_delay\n45,,,,,\n", "causes --by all", &["|||||"])]
#[case::no_causes_needed("arr_delay,carrier_delay,weather_delay,nas_delay,security_delay,late_aircraft_delay\n14,,,,,\n", "causes --by all", &["0|0|0|0|0|0"])]
#[case::no_fate("arr_delay,x\n45,1\n", "compare --by all", &["1|0|_|_|45|"])]
fn a_cell_is_read_in_the_light_of_its_file(
    #[case] file: &str,
    #[case] call: &str,
    #[case] expected: &[&str],
) {
    assert_rows(&rows(file, call), expected);
}

#[test]
fn dates_named_from_and_to_are_no_airports() {
    Sandbox::with("f.csv", "from,to\n2024-01-01,2024-01-31\n").fails(
        "flightmr run degrees f.csv",
        1,
        &["no column for origin"],
    );
}

#[rstest]
#[case::comair("2008", "OH", "Comair Inc.")]
#[case::psa("2019", "OH", "PSA Airlines Inc.")]
#[case::midwest("2005", "YX", "Midwest Airline, Inc.")]
fn an_airline_has_the_name_of_its_year(#[case] year: &str, #[case] code: &str, #[case] name: &str) {
    let sandbox = Sandbox::with("f.csv", format!("year,carrier\n{year},{code}\n"));
    let join = "sql 'select name from flights join airlines using (carrier)'";
    for call in ["run prepare --names", "run count --by airline --format table", join] {
        assert_says(&sandbox.ok(&format!("flightmr {call} f.csv")), &[name]);
    }
}

#[rstest]
#[case::new("--origin 'Williston Basin'", "XWA")]
#[case::whole("--origin 'Williston Basin International Airport'", "XWA")]
#[case::saipan("--origin 'Francisco C Ada'", "SPN")]
#[case::a_former_name("--origin 'William B Hartsfield-Atlanta Intl'", "ATL")]
#[case::a_word_that_was_enough("--origin Birmingham", "BHM")]
#[case::an_airline_without_a_year("--airline Comair", "ATL")]
fn airports_and_airlines_go_by_new_and_former_names(#[case] filter: &str, #[case] expected: &str) {
    let file = "carrier,origin\nOH,ATL\nAA,XWA\nAA,SPN\nAA,BHM\n";
    assert_rows(&rows(file, &format!("count --by origin {filter}")), &[&format!("{expected}|1")]);
}

#[test]
fn new_airports_have_coordinates() {
    let file = "date,sched_dep,carrier,origin,dest,dep_delay\n2024-01-02,900,G4,USA,XWA,1\n2024-01-02,900,G4,XWA,USA,1\n";
    let sandbox = Sandbox::with("f.csv", file);
    let places =
        sandbox.rows("flightmr run features f.csv | flightmr run prepare - --select latitude,longitude");
    assert_rows(&places, &["35.4|-80.7", "48.3|-103.8"]);
}

#[test]
fn instants_are_in_each_airports_time_zone() {
    let sandbox = Sandbox::with("f.csv", "date,sched_dep,origin\n2024-07-01,800,JFK\n2024-01-01,800,PHX\n");
    // 12:00 and 15:00 UTC, by `date -u +%s`.
    assert_says(&sandbox.ok("flightmr produce f.csv --instants"), &[":1719835200}", ":1704121200}"]);
    assert_says(&sandbox.ok("flightmr produce f.csv --event-time"), &[":1719820800}"]);
    sandbox.write("f.csv", "date,sched_dep,origin\n2024-07-01,800,Q0Q\n");
    sandbox.fails("flightmr produce f.csv --instants", 1, &["Q0Q", "tzone"]);
    sandbox.write("airports.csv", "faa,name,tzone\nQ0Q,Field,America/New_York\n");
    assert_says(&sandbox.ok("flightmr produce f.csv --instants --lookup airports.csv"), &[":1719835200}"]);
}

#[test]
fn a_name_that_files_use_for_two_things_gives_two_columns() {
    let sandbox = Sandbox::with("a.csv", "AIRLINE,dep_delay\nAA,1\n");
    sandbox.write("b.csv", "AIRLINE,AIRLINE_CODE,dep_delay\nDelta,DL,2\n");
    let expected = "AIRLINE,dep_delay,AIRLINE_CODE,airline_name\nAA,1,AA,\nDL,2,DL,Delta\n";
    assert_eq!(sandbox.ok("flightmr run prepare a.csv b.csv"), expected);
}

#[test]
fn a_flag_of_words_is_a_status() {
    let sandbox = Sandbox::with("f.csv", "origin,cancelled\nBOS,Not Cancelled\nBOS,Cancelled\n");
    assert_rows(&sandbox.rows("flightmr run cancellations f.csv --by all --strict"), &["2|1|50|||||"]);
}

#[test]
fn a_diverted_flight_is_not_on_time_by_its_flag() {
    let sandbox = Sandbox::with("f.csv", "origin,arr_del15,diverted\nBOS,0,1\nBOS,1,0\nBOS,0,0\n");
    assert_rows(&sandbox.rows("flightmr run late-rate f.csv --by all"), &["1|2|50"]);
}
