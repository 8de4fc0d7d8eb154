//! An airport is one thing under all its codes and names, and an airline under its code in a given year.

use harness::{FLIGHTS, Sandbox, assert_rows, assert_says};
use rstest::rstest;

fn rows(file: &str, call: &str) -> Vec<Vec<String>> {
    Sandbox::with("f.csv", file).rows(&format!("flightmr {call} f.csv"))
}

const PLACES: &str = "carrier,dest\nAA,JFK\nAA,EWR\nAA,ORD\nAA,MDW\nAA,RFD\nAA,CLT\nAA,STT\nAA,CMH\nAA,CSG\nAA,PFN\nAA,ECP\n\
    AA,PBI\nAA,DJT\nAA,BOS\nAA,BIL\nAA,LHR\nAA,13204\n";

#[rstest]
#[case::a_city_is_all_its_airports("Chicago", &["MDW|1", "ORD|1"])]
#[case::also_across_a_border("'New York'", &["EWR|1", "JFK|1"])]
#[case::the_code_of_a_city("nyc", &["EWR|1", "JFK|1"])]
#[case::abroad("London", &["LHR|1"])]
#[case::a_whole_name_beats_a_word("Charlotte", &["CLT|1"])]
#[case::a_word_that_only_one_here_has("Liberty", &["EWR|1"])]
#[case::as_people_say_it("Logan", &["BOS|1"])]
#[case::a_state_breaks_a_tie("'Columbus, OH'", &["CMH|1"])]
#[case::by_its_name_too("'columbus georgia'", &["CSG|1"])]
#[case::a_closed_airport("'Panama City'", &["ECP|1", "PFN|1"])]
#[case::an_old_code("PBI", &["PBI|2"])]
#[case::a_new_code("DJT", &["PBI|2"])]
#[case::an_id_in_the_file("Orlando", &["MCO|1"])]
#[case::an_id_in_the_filter("10721", &["BOS|1"])]
#[case::icao("KBOS", &["BOS|1"])]
#[case::a_list("Boston,CLT", &["BOS|1", "CLT|1"])]
fn a_place_finds_its_flights(#[case] place: &str, #[case] expected: &[&str]) {
    assert_rows(&rows(PLACES, &format!("run count --by dest --dest {place}")), expected);
}

#[rstest]
#[case::run("flightmr run count")]
#[case::a_mapper("paths-mapper --origin JFK")]
fn only_a_tie_within_the_input_is_refused(#[case] call: &str) {
    let sandbox = Sandbox::with("f.csv", "origin,dest\nJFK,CMH\nJFK,CSG\n");
    let ran = sandbox.run(&format!("{call} f.csv --dest Columbus"));
    assert_eq!(ran.code, 2);
    assert_says(&ran.err, &["Columbus OH (CMH)", "Columbus GA (CSG)"]);
    sandbox.write("f.csv", "origin,dest\nJFK,CMH\nJFK,BOS\n");
    sandbox.ok(&format!("{call} f.csv --dest Columbus"));
}

#[test]
fn the_forty_busiest_destinations_are_found_by_their_cities() {
    let cities = "Chicago;Atlanta;Los Angeles;Boston;Orlando;Charlotte;San Francisco;Fort Lauderdale;Miami;Washington;\
        Detroit;Dallas;Raleigh;Tampa;Denver;Houston;Minneapolis;West Palm Beach;Nashville;Las Vegas;San Juan;Buffalo;Phoenix;\
        Cleveland;St. Louis;Seattle;Cincinnati;New Orleans;Fort Myers;Columbus;Charleston, SC;Pittsburgh;Milwaukee;San Diego;\
        Jacksonville;Burlington;Salt Lake City;Richmond";
    let filters: String = cities.split(';').map(|city| format!(" --dest '{city}'")).collect();
    let busiest = |filters: &str| {
        Sandbox::with("f", "").ok(&format!("flightmr run count {FLIGHTS} --by dest --top 40{filters}"))
    };
    assert_eq!(busiest(&filters), busiest(""));
}

#[rstest]
#[case::short_names("run prepare --names", "dest\nLGA\nTYS\nOKC\nPWM\n", &["LGA|LaGuardia", "TYS|Knoxville", "OKC|Oklahoma City", "PWM|Portland, ME"])]
#[case::every_form_in_one_column(
    "run count --by dest",
    "year,dest\n2015,ATL\n2015,10397\n2015,KATL\n2015,Hartsfield-Jackson Atlanta International\n\
    2015,\"Atlanta, GA: Hartsfield-Jackson Atlanta International\"\n2015,Atlanta (ATL)\n",
    &["ATL|6"]
)]
#[case::names_stay_without_codes("run count --by dest --dest BOS", "year,dest\n2019,Logan International\n2019,Keahole\n", &["Logan International|1"])]
#[case::a_copy("run prepare", "year,dest\n2015,10397\n2015,bos\n", &["2015|ATL", "2015|bos"])]
#[case::a_column_of_ids_keeps_them(
    "sql 'SELECT dest, DEST_AIRPORT_ID FROM flights WHERE DEST_AIRPORT_ID = '\"'10397'\"",
    "year,DEST_AIRPORT_ID\n2015,10397\n2015,10721\n",
    &["ATL|10397"]
)]
#[case::an_expression("run count --where 'dest in (DJT, BOS)'", "dest\nDJT\nPBI\nBOS\nJFK\n", &["3"])]
#[case::a_name_that_we_do_not_know("run count --dest 'New York'", "year,dest\n2024,NEW YORK (NEWARK)\n2024,YORK\n", &["1"])]
#[case::a_list_of_short_codes("run count --dest Q1,Q2", "dest\nQ1\nQ2\nQ3\n", &["2"])]
#[case::a_condition("run count --where dest=DJT", "dest\nDJT\nPBI\nBOS\n", &["2"])]
#[case::a_query("sql \"SELECT count(*) FROM flights WHERE dest IN ('DJT', '10721')\"", "dest\nDJT\nPBI\nBOS\nJFK\n", &["3"])]
#[case::a_join(
    "sql 'SELECT faa, short_name, tz, bts_id FROM flights JOIN airports ON dest = faa'",
    "dest\nSJU\nISN\nLHR\n",
    &["SJU|San Juan|-4|14843", "ISN|Williston Sloulin Field|-6|12389", "LHR|London Heathrow|0|12972"]
)]
fn an_airport_has_one_key_and_one_name(#[case] call: &str, #[case] file: &str, #[case] expected: &[&str]) {
    assert_rows(&rows(file, call), expected);
}

const AIRLINES: &str = "year,carrier,dest,month,arr_delay\n2019,OH,CLT,1,5\n2019,OH,DCA,1,0\n2008,OH,CVG,1,0\n2008,EV,ATL,1,9\n\
    2008,XE,IAH,1,9\n2019,WN,DAL,1,9\n1987,PS,LAX,1,9\n1991,PA (1),MIA,1,9\n2019,AA,DFW,1,9\n2008,MQ,DFW,1,9\n";

#[rstest]
#[case::a_code_is_all_its_holders("OH", &["OH|2", "OH (1)|1"])]
#[case::the_earlier_holder("Comair", &["OH (1)|1"])]
#[case::by_its_key("'OH (1)'", &["OH (1)|1"])]
#[case::the_later_holder("'PSA Airlines'", &["OH|2"])]
#[case::a_name_that_another_took_later("ExpressJet", &["XE|1"])]
#[case::a_later_name_of_the_same("Envoy", &["MQ|1"])]
#[case::not_pacific_southwest("Southwest", &["WN|1"])]
#[case::not_american_eagle("American", &["AA|1"])]
#[case::a_number_in_the_file("'Pan Am'", &["PA (1)|1"])]
#[case::without_its_number("PA", &["PA (1)|1"])]
#[case::icao("SWA", &["WN|1"])]
fn a_code_and_a_year_are_an_airline(#[case] airline: &str, #[case] expected: &[&str]) {
    assert_rows(&rows(AIRLINES, &format!("run count --by airline --airline {airline}")), expected);
}

#[rstest]
#[case::an_analysis("run late-rate --airline OH", &["OH|1|2|50", "OH (1)|0|1|0"])]
#[case::one_year_keeps_the_code("run late-rate --airline OH --year 2008", &["OH|0|1|0"])]
#[case::a_second_scan("run best-airlines --top 1 --detail", &["1|OH (1)|CVG|1"])]
#[case::a_join(
    "sql --airline OH 'SELECT name, count(*) FROM flights JOIN airlines a ON airline = a.carrier GROUP BY 1'",
    &["Comair Inc.|1", "PSA Airlines Inc.|2"]
)]
fn the_holders_of_a_code_are_groups_of_their_own(#[case] call: &str, #[case] expected: &[&str]) {
    assert_rows(&rows(AIRLINES, call), expected);
}

#[rstest]
#[case::a_name("carrier_name\nDelta Air Lines Inc.\nDelta\n")]
#[case::an_id("op_carrier_airline_id\n19790\n19790\n")]
#[case::icao("airline_icao\nDAL\nDAL\n")]
fn files_with_and_without_codes_share_their_groups(#[case] other: &str) {
    let sandbox = Sandbox::with("a.csv", "carrier,dep_delay\nDL,1\n");
    sandbox.write("b.csv", other.replacen('\n', ",dep_delay;", 1).replace('\n', ",1\n").replace(';', "\n"));
    for files in ["a.csv b.csv", "b.csv a.csv"] {
        assert_rows(&sandbox.rows(&format!("flightmr run count --by airline {files}")), &["DL|3"]);
    }
}

#[rstest]
#[case::cargo_last("LH,Lufthansa\nLH,Lufthansa Cargo\n")]
#[case::cargo_first("LH,German Cargo\nLH,Lufthansa\n")]
#[case::another_arm("LH,Lufthansa\nLH,Lufthansa Regional\n")]
fn a_passenger_airline_wins_over_its_arms(#[case] table: &str) {
    let sandbox = Sandbox::with("f.csv", "carrier\nLH\n");
    sandbox.write("airlines.csv", format!("carrier,name\n{table}"));
    assert_rows(&sandbox.rows("flightmr run prepare f.csv --lookup airlines.csv"), &["LH|Lufthansa"]);
}

#[test]
fn marketing_takes_the_airline_that_sold_the_flight() {
    let sandbox = Sandbox::with(
        "f.csv",
        "MKT_UNIQUE_CARRIER,OP_UNIQUE_CARRIER,ORIGIN\nUA,OO,DEN\nUA,YX,EWR\nDL,OO,SLC\n",
    );
    assert_rows(&sandbox.rows("flightmr run count f.csv --by airline"), &["OO|2", "YX|1"]);
    assert_rows(
        &sandbox.rows("flightmr run count f.csv --by airline --marketing --airline United"),
        &["UA|2"],
    );
    assert_says(&sandbox.succeeds("flightmr run count f.csv --airline UA").err, &["--marketing"]);
    sandbox.write("f.csv", "OP_UNIQUE_CARRIER,ORIGIN\nOO,DEN\n");
    sandbox.fails("flightmr run count f.csv --by airline --marketing", 1, &["sold the flight"]);
}
