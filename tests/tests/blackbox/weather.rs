//! Tables of weather as NOAA and the Iowa Environmental Mesonet give them.

use harness::{Sandbox, assert_rows, assert_says, parse_csv};
use rstest::rstest;

const CALL: &str = "flightmr run weather f.csv --by all --lookup w.csv";

/// With one flight, from Chicago on 10 July 2021.
fn with_table(table: &str) -> Sandbox {
    let sandbox = Sandbox::with("w.csv", table);
    sandbox.write("f.csv", "date,carrier,origin,dest,sched_dep,dep_delay\n2021-07-10,UA,ORD,DEN,1430,0\n");
    sandbox
}

/// The day's rain, snow, highest temperature and mean wind, and the warning.
#[rstest]
#[case::ghcn("STATION,DATE,PRCP,SNOW,TMAX,AWND\nUSW00094846,2021-07-10,0.25,T,81,9.5\n", "0.25|0|81|9.5", "")]
#[case::missing("STATION,DATE,PRCP,TMAX,AWND\nKORD,2021-07-10,-9999,M,7\n", "|||7", "")]
#[case::metric("STATION,DATE,PRCP,TMAX,AWND\nKORD,2021-07-10,12.7,27.5,4.4704\n", "0.5||81.5|10", "metric")]
#[case::tenths(
    "STATION,DATE,PRCP,SNOW,TMAX,AWND\nKORD,20210710,127,254,-50,100\n",
    "0.5|10|23|22.37",
    "tenths"
)]
#[case::a_day_at_midnight_utc("origin,date,precip\nORD,2021-07-10T00:00:00Z,0.5\n", "0.5|||", "")]
#[case::lcd_by_its_summary(
    "STATION,DATE,REPORT_TYPE,AWND,DailyPrecipitation,DailyMaximumDryBulbTemperature,HourlyPrecipitation\n\
     72530094846,2021-07-10T08:51:00,FM-15,,,,0.10s\n\
     72530094846,2021-07-10T23:59:00,SOD  ,,0.12,84,\n\
     72530094846,2021-07-10T23:59:00,SOM  ,7.5,,,\n",
    "0.12||84|",
    ""
)]
// 04:51 UTC is the evening before. Knots are 1.15078 mph, and the special report at 15:20 is no hour.
#[case::asos(
    "station,valid,tmpf,sknt,p01i\n\
     ORD,2021-07-10 04:51,99,50,9.00\n\
     ORD,2021-07-10 15:20,80,40,0.10\n\
     ORD,2021-07-10 15:51,75,10,0.30\n\
     ORD,2021-07-10 16:51,M,M,T\n\
     ORD,2021-07-11 04:51,70,20,0.05\n",
    "0.35||80|17.26",
    ""
)]
#[case::an_hour_without_its_routine_report(
    "station,valid,p01i\nORD,2021-07-10 14:51,0.01\nORD,2021-07-10 15:20,0.20\nORD,2021-07-10 15:49,0.40\nORD,2021-07-10 16:51,0\n",
    "0.41|||",
    ""
)]
#[case::amounts_that_are_no_running_total(
    "origin,date,precip\nORD,2021-07-10 08:15,0.3\nORD,2021-07-10 08:30,0.1\nORD,2021-07-10 08:45,0.05\n",
    "0.45|||",
    ""
)]
#[case::saved_by_a_spreadsheet(
    "station,valid,p01i\nORD,11/07/2021 03:51,0.2\nORD,13/07/2021 15:51,9\n",
    "0.2|||",
    ""
)]
#[case::serials("station,valid,p01i\nORD,44388.160417,0.2\n", "0.2|||", "")]
#[case::utc_hours(
    "origin,year,month,day,hour,precip,time_hour\nORD,2021,7,11,3,0.5,2021-07-11T03:00:00Z\n",
    "0.5|||",
    "hours are UTC"
)]
#[case::impossible(
    "origin,date,hour,wind_speed\nORD,2021-07-10,1,8\nORD,2021-07-10,2,999\n",
    "|||8",
    "line 3: wind_speed 999 is impossible"
)]
#[case::a_station_elsewhere(
    "STATION,DATE,TMAX\nUSC00111577,2021-07-10,70\nUSW00094846,2021-07-10,81\n",
    "||81|",
    "station USC00111577"
)]
fn a_day_has_its_weather(#[case] table: &str, #[case] expected: &str, #[case] warning: &str) {
    let ran = with_table(table).succeeds(CALL);
    assert_rows(&parse_csv(&ran.out), &[&format!("1|{expected}")]);
    assert_says(&ran.err, &[warning]);
    assert_eq!(ran.err.contains("warning"), !warning.is_empty(), "{}", ran.err);
}

/// The first table ends at midnight in UTC, with rain of an hour that ends in the second.
#[rstest]
fn a_day_that_is_cut_between_two_downloads_is_whole(#[values("w.csv v.csv", "v.csv w.csv")] order: &str) {
    let header = "station,valid,tmpf,p01i\n";
    let sandbox = with_table(&format!(
        "{header}ORD,2021-07-10 19:51,88,0.20\nORD,2021-07-10 23:51,80,0.10\nORD,2021-07-10 23:58,79,0.03\n"
    ));
    sandbox.write("v.csv", format!("{header}ORD,2021-07-11 00:51,75,0.05\nORD,2021-07-11 15:51,95,2\n"));
    let call = format!("flightmr run weather f.csv --by all --lookup {}", order.replace(' ', " --lookup "));
    assert_rows(&sandbox.rows(&call), &["1|0.35||88|"]);
}

#[test]
fn weather_among_the_inputs_is_read_only_by_a_run_that_uses_it() {
    let sandbox = with_table("station,valid,tmpf\nORD,2021-07-10 19:51,77\n");
    sandbox.write("v.csv", "station,valid,tmpf\nORD,2021-07-10 20:51,99\nORD,2021-07-10 21:51,warm\n");
    assert!(!sandbox.succeeds("flightmr run count f.csv w.csv v.csv").err.contains("warning"));
    let ran = sandbox.succeeds("flightmr run weather f.csv w.csv v.csv --by all");
    assert_rows(&parse_csv(&ran.out), &["1|||77|"]);
    assert_says(&ran.err, &["v.csv: line 3", "left out"]);
}

#[rstest]
#[case::utc("station,valid,tmpf\nORD,2021-07-10 19:51,77\nORD,2021-07-10 14:51,60\n")]
#[case::standard_time(
    "STATION,DATE,HourlyDryBulbTemperature\nKORD,2021-07-10T13:51,77\nKORD,2021-07-10T14:51,60\n"
)]
fn a_flight_gets_the_readings_of_its_local_hour(#[case] table: &str) {
    let script =
        "flightmr run features f.csv --lookup w.csv | flightmr run prepare - --select origin,hour_temp";
    assert_rows(&with_table(table).rows(script), &["ORD|77"]);
}

#[rstest]
#[case::no_airport("STATION,DATE,TMAX\nUSC00111577,2021-07-10,70\n", "Add a column origin")]
#[case::kelvin("origin,DATE,TMAX\nORD,2021-07-10,300.15\n", "units")]
fn a_table_that_cannot_serve_is_refused(#[case] table: &str, #[case] saying: &str) {
    with_table(table).fails(CALL, 1, &["w.csv", saying]);
}
