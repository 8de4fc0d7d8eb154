//! Files that are not BTS's, and need no `--map`: from APIs, airports, courses and other countries.

use harness::{Sandbox, assert_rows};
use rstest::rstest;

fn rows(file: &str, call: &str) -> Vec<Vec<String>> {
    Sandbox::with("f.csv", file).rows(&format!("flightmr {call} f.csv"))
}

#[rstest]
#[case("Departure Delay (min)")]
#[case("delay_minutes")]
#[case("dep_delay_mins")]
#[case("Delay in minutes")]
fn a_name_may_have_its_unit(#[case] name: &str) {
    assert_rows(&rows(&format!("origin,{name}\nBOS,20\nBOS,0\nBOS,40\n"), "run avg-delay"), &["BOS|2|30"]);
}

#[rstest]
#[case::another_unit("origin,delay_seconds\nBOS,600\n")]
#[case::a_minimum("origin,dep_delay_min,dep_delay_max\nBOS,5,90\n")]
fn what_only_looks_like_minutes_is_not_taken_for_them(#[case] file: &str) {
    Sandbox::with("f.csv", file).fails("flightmr run avg-delay f.csv", 1, &["no column for dep_delay"]);
}

const NESTED: &str = r#"{"flight_status": "landed", "airline": {"name": "Air France", "iata": "AF"}, "aircraft": null,
    "departure": {"airport": "Roissy", "timezone": "Europe/Paris", "iata": "CDG", "delay": 10, "scheduled": "2025-03-01T08:00:00+00:00"}}"#;

/// Each was due at 8:00 in Paris, and left 10 minutes late.
#[rstest]
#[case::an_array(format!("[{NESTED}]"))]
#[case::lines(NESTED.replace('\n', ""))]
#[case::an_answer(format!("{{\n\"pagination\": {{\"total\": 1}},\n\"data\": [{NESTED}]\n}}\n"))]
#[case::several_answers(format!("{{\"data\": [{NESTED}]}}\n{{\"data\": []}}\n"))]
#[case::airlabs(r#"{"response": [{"airline_iata": "AF", "dep_iata": "CDG", "dep_time": "2025-03-01 08:00",
    "dep_time_utc": "2025-03-01 07:00", "dep_actual": "2025-03-01 08:10", "dep_delayed": 10}]}"#.into())]
#[case::flightaware(r#"{"flights": [{"operator_iata": "AF", "origin": {"code_iata": "CDG"}, "departure_delay": 600,
    "scheduled_out": "2025-03-01T07:00:00Z", "actual_out": "2025-03-01T07:10:00Z"}]}"#.into())]
fn the_answers_of_apis_are_flights(#[case] file: String) {
    assert_rows(&rows(&file, "run avg-delay --by airline,origin,hour"), &["AF|CDG|8|1|10"]);
}

#[test]
fn categories_of_a_course_are_numbers() {
    let file = "Month,DayofMonth,DayOfWeek,dep_delayed_15min\nc-8,c-21,c-7,Y\n";
    assert_rows(&rows(file, "run delay-count --by month,day,weekday"), &["8|21|7|1|1|100"]);
    assert_rows(&rows(file, "sql 'SELECT Month + DayofMonth + DayOfWeek FROM flights'"), &["36"]);
}

#[test]
fn a_status_tells_which_flights_were_late() {
    let file = "carrier,status\nDL,ontime\nDL,delayed\nDL,ontime\nDL,cancelled\n";
    assert_rows(&rows(file, "run late-rate"), &["DL|1|3|33.333333"]);
}

const BOARD: &str = "airport,direction,from_to,airline,scheduled,delay\nBOS,Arrival,JFK,B6,13/01/2024 09:00,40\n\
    BOS,Departure,JFK,B6,13/01/2024 10:00,20\nBOS,Departure,ORD,UA,02/01/2024 11:00,-4\nBOS,Arrival,ORD,UA,02/01/2024 12:00,\n";

#[rstest]
#[case::departures("avg-delay --all-flights --by origin", &["BOS|2|8"])]
#[case::arrivals("late-rate --by route", &["JFK|BOS|1|1|100"])]
#[case::cancelled("cancellations --by date", &["2024-01-02|2|1|50|||||", "2024-01-13|2|0|0|||||"])]
#[case::hours("delay-count --by hour", &["10|1|1|100", "11|0|1|0"])]
fn a_row_may_be_an_arrival_or_a_departure(#[case] call: &str, #[case] expected: &[&str]) {
    let sandbox = Sandbox::with("f.csv", BOARD);
    sandbox.ok("flightmr run prepare f.csv -o again.csv");
    for file in ["f.csv", "again.csv"] {
        assert_rows(&sandbox.rows(&format!("flightmr run {call} {file}")), expected);
    }
}

const CAA: &str = "reporting_period,reporting_airport,origin_destination,airline_name,arrival_departure,number_flights_matched,\
    actual_flights_unmatched,number_flights_cancelled,flights_between_16_and_30_minutes_late_percent,\
    flights_between_31_and_60_minutes_late_percent,flights_between_61_and_120_minutes_late_percent,\
    flights_between_121_and_180_minutes_late_percent,flights_between_181_and_360_minutes_late_percent,\
    flights_more_than_360_minutes_late_percent,average_delay_mins\n\
    202402,EXETER,DUBLIN,BLUE AIR,A,16,2,2,10,5,0,0,0,0,12.5\n202402,EXETER,DUBLIN,BLUE AIR,D,10,0,0,20,0,0,0,0,0,6\n\
    202402,LUTON,DUBLIN,RED AIR,D,30,2,8,0,0,0,0,0,10,10\n";
const BITRE: &str = "Route,Departing_Port,Arriving_Port,Airline,Month,Sectors_Scheduled,Sectors_Flown,Cancellations,\
    Departures_On_Time,Arrivals_On_Time,Departures_Delayed,Arrivals_Delayed,Year,Month_Num\n\
    Perth-Broome,Perth,Broome,All Airlines,Jan-24,50,48,2,40,36,8,12,2024,1\nPerth-Broome,Perth,Broome,Qantas,Jan-24,30,28,2,22,21,6,7,2024,1\n\
    Perth-Broome,Perth,Broome,Virgin Australia,Jan-24,20,20,0,18,15,2,5,2024,1\nAll Ports-All Ports,All Ports,All Ports,Qantas,Jan-24,30,28,2,22,21,6,7,2024,1\n";

#[rstest]
#[case(CAA, "cancellations --by year-month", &["2024-02|70|10|_|||||"])]
#[case(CAA, "avg-delay --all-flights --by dest", &["DUBLIN|40|9"])]
#[case(CAA, "avg-delay --all-flights --arrivals --by route", &["DUBLIN|EXETER|16|12.5"])]
#[case(CAA, "delay-count --by all", &["6|40|15"])]
#[case(CAA, "late-rate --airline blue", &["BLUE AIR|3|16|18.75"])]
#[case(BITRE, "cancellations --by year-month", &["2024-01|50|2|4|||||"])]
#[case(BITRE, "late-rate --by route --min-delay 15", &["Perth|Broome|12|48|25"])]
#[case(BITRE, "delay-count --airline Qantas", &["Qantas|6|28|_"])]
fn the_totals_of_other_countries_count_flights(
    #[case] file: &str,
    #[case] call: &str,
    #[case] expected: &[&str],
) {
    assert_rows(&rows(file, &format!("run {call}")), expected);
}

#[test]
fn ghcnh_is_metric_and_in_utc() {
    let sandbox = Sandbox::with("f.csv", "date,origin,dep_delay\n2025-09-01,JFK,5\n");
    // The second report is at 22:51 that evening in New York, and the third on the next day.
    sandbox.write(
        "w.psv",
        "STATION|Station_name|DATE|Year|Month|Day|Hour|Minute|temperature|temperature_Quality_Code|wind_direction|wind_speed|precipitation\n\
         USW00094789|JFK INTL AP|2025-09-01T16:51:00|2025|09|01|16|51|25.0|5|999|4.4704|2.54\n\
         USW00094789|JFK INTL AP|2025-09-02T02:51:00|2025|09|02|02|51|20.0|5|180|4.4704|5.08\n\
         USW00094789|JFK INTL AP|2025-09-02T16:51:00|2025|09|02|16|51|30.0|5|180|9.0|50.0\n",
    );
    assert_rows(
        &sandbox.rows("flightmr run weather f.csv --by origin --lookup w.psv"),
        &["JFK|1|0.3||77|10"],
    );
}
