//! The US DOT's tables, on paper. tests/python/test_industry.py has them in pandas, on real flights.

use harness::{FLIGHTS, Sandbox, assert_row, assert_rows, assert_says, parse_csv};
use rstest::rstest;

const OUTCOMES: &str = "\
carrier,dep_delay,arr_delay,cancelled,diverted,carrier_delay,weather_delay,nas_delay,security_delay,late_aircraft_delay
UA,20,14,0,0,,,,,
UA,14,15,0,0,5,0,10,0,0
UA,90,80,0,0,0,20,0,0,60
UA,3,,1,0,,,,,
UA,0,0,0,1,,,,,
";

const TOTALS: &str = "\
year,month,carrier,airport,arr_flights,arr_del15,carrier_ct,weather_ct,nas_ct,security_ct,late_aircraft_ct,arr_cancelled,arr_diverted
2023,1,UA,SYR,100,20,10.5,0,4.5,0,5,3,1
2023,1,UA,BUF,100,10,1,2,3,0,4,5,0
2023,1,UA,ROC,,,,,,,,,
";

#[rstest]
#[case::flights(OUTCOMES, "", "UA|5|1|20|40|2|1|1|0.333333|0.25|0.666667|0|0.75")]
#[case::another_threshold(OUTCOMES, "--min-delay 30", "UA|5|2|40|60|1|1|1|0|0.25|0|0|0.75")]
#[case::totals(TOTALS, "", "UA|200|161|80.5||30|8|1|11.5|2|7.5|0|9")]
#[case::only_a_flag(
    "carrier,ARR_DEL15,CANCELLED\nUA,0,0\nUA,1,0\nUA,0,0\nUA,,1\n",
    "",
    "UA|4|2|50||1|1||||||"
)]
#[case::no_departure_is_timed(
    "carrier,dep_delay,arr_delay,cancelled\nUA,,30,0\nUA,,0,0\n",
    "",
    "UA|2|1|50||1|0||||||"
)]
#[case::no_arrival_is_timed("carrier,dep_delay,arr_delay\nUA,3,\nUA,5,\n", "", "UA|2|||100||0||||||")]
#[case::all_cancelled("carrier,dep_delay,arr_delay,cancelled\nUA,,,1\n", "", "UA|1|0|0|0|0|1|0|||||")]
#[case::a_day_late_by_the_clock(
    "carrier,crs_dep_time,dep_time,arr_delay\nUA,0900,0748,1352\nUA,0800,0810,1452\nUA,0800,0810,800\nUA,2350,2345,-3\n",
    "",
    "UA|4|1|25|50|3|0||||||"
)]
fn on_time_is_out_of_all_scheduled_flights(
    #[case] file: &str,
    #[case] options: &str,
    #[case] expected: &str,
) {
    assert_rows(
        &Sandbox::with("f.csv", file).rows(&format!("flightmr run on-time f.csv {options}")),
        &[expected],
    );
}

#[rstest]
#[case("crs_dep_time,dep_time,arr_delay\n0624,1034,3143\n", "dep_delay", "3130")]
#[case("crs_arr_time,arr_time,dep_delay\n1200,1030,1360\n", "arr_delay", "1350")]
#[case("crs_dep_time,dep_time,arr_delay\n0624,0630,\n", "dep_delay", "6")]
fn a_delay_from_clock_times_has_the_days_of_the_other(
    #[case] file: &str,
    #[case] delay: &str,
    #[case] minutes: &str,
) {
    assert_rows(
        &Sandbox::with("f.csv", file).rows(&format!("flightmr sql 'SELECT {delay} FROM flights' f.csv")),
        &[minutes],
    );
}

#[test]
fn nycflights13_has_the_figures_of_pandas() {
    let rows = |call: &str| Sandbox::default().rows(&format!("flightmr run {call} {FLIGHTS}"));
    assert_eq!(rows("on-time --by all --month 2")[0][..2], ["24951", "17996"]);
    assert_eq!(rows("chronic --month 6").len(), 127);
    assert_eq!(rows("on-time --by all --flight 'B6 1'")[0][..2], ["274", "185"]);
    let spells = rows("disruptions");
    assert_eq!((spells.len(), spells.iter().map(|it| it[6].parse::<u32>().unwrap()).sum()), (42, 59));
    let has = |days: [&str; 2]| spells.iter().any(|spell| spell[..2] == days);
    assert!(has(["2013-02-08", "2013-02-09"]) && has(["2013-03-06", "2013-03-08"]));
}

const HEADER: &str = "date,carrier,flight,origin,dest,crs_dep_time,dep_delay,arr_delay,cancelled,diverted\n";

/// One flight from Newark to Chicago on each of these days. `fate` is the last four cells.
fn daily(month: u32, days: std::ops::RangeInclusive<u32>, flight: &str, time: &str, fate: &str) -> String {
    days.map(|day| format!("2023-{month:02}-{day:02},{flight},EWR,ORD,{time},{fate}\n")).collect()
}

const PUNCTUAL: &str = "0,0,0,0";
const LATE: &str = "60,60,0,0";
const CANCELLED: &str = ",,1,0";

fn with_flights(rows: &[String]) -> Sandbox {
    Sandbox::with("f.csv", format!("{HEADER}{}", rows.concat()))
}

/// Six flights at 09:00 with one fate, and punctual ones at another time.
#[rstest]
#[case::over_half("31,31,0,0", 4, "0900", "09:00|7|10|6|0|60|1")]
#[case::thirty_minutes_are_not_late("30,30,0,0", 4, "0900", "")]
#[case::cancelled(CANCELLED, 4, "0900", "09:00|7|10|6|6|60|1")]
#[case::diverted("0,,0,1", 4, "0900", "09:00|7|10|6|0|60|1")]
#[case::nine_flights(LATE, 3, "0900", "")]
#[case::just_half(LATE, 6, "0900", "")]
#[case::half_an_hour_away(LATE, 4, "0930", "09:00|7|10|6|0|60|1")]
#[case::further_away(LATE, 4, "0931", "")]
fn a_chronic_flight_is_as_the_rule_says(
    #[case] fate: &str,
    #[case] others: u32,
    #[case] time: &str,
    #[case] expected: &str,
) {
    let sandbox = with_flights(&[
        daily(3, 1..=6, "UA,7", "0900", fate),
        daily(3, 11..=10 + others, "UA,8", time, PUNCTUAL),
    ]);
    let ran = sandbox.succeeds("flightmr run chronic f.csv");
    match &parse_csv(&ran.out)[..] {
        [row] => assert_row(row, &format!("2023-03|UA|EWR|ORD|{expected}")),
        none => {
            assert!(none.is_empty() && expected.is_empty() && ran.err.contains("no flight was chronically"))
        }
    }
}

#[test]
fn the_earliest_of_equal_times_takes_its_neighbours_first() {
    let times = ["0900", "0925", "0950"].map(|time| daily(3, 1..=10, "UA,7", time, LATE));
    let rows = with_flights(&times).rows("flightmr run chronic f.csv");
    assert_rows(&rows, &["_|_|_|_|09:00|7|20|20|0|100|1", "_|_|_|_|09:50|7|10|10|0|100|1"]);
}

#[test]
fn months_before_the_filter_count_for_the_months_in_a_row() {
    let months = [(1, "0900"), (3, "2350"), (4, "0010"), (5, "0015")]
        .map(|(month, time)| daily(month, 1..=10, "UA,7", time, LATE));
    let rows = with_flights(&months).rows("flightmr run chronic f.csv --month 3,5");
    assert_rows(&rows, &["2023-03|_|_|_|23:50|_|_|_|_|_|1", "2023-05|_|_|_|00:15|_|_|_|_|_|3"]);
}

#[test]
fn tarmac_lists_each_kind_of_ground_time() {
    let sandbox = Sandbox::with(
        "f.csv",
        "FlightDate,Reporting_Airline,Origin,Dest,TaxiOut,TaxiIn,ActualElapsedTime,LongestAddGTime,Div1Airport,Div1LongestGTime
2023-07-01,UA,EWR,ORD,180,9,300,,,\n2023-07-02,UA,EWR,ORD,181,190,500,,,\n2023-07-03,UA,EWR,ORD,,,,200,,
2023-07-04,UA,EWR,ORD,20,,,,MKE,210\n2023-07-05,UA,EWR,ORD,20,1445,130,,,\n",
    );
    let expected = [
        "2023-07-02|UA||EWR|ORD|EWR|taxi-out|181",
        "2023-07-02|UA||EWR|ORD|ORD|taxi-in|190",
        "2023-07-03|UA||EWR|ORD|EWR|gate return|200",
        "2023-07-04|UA||EWR|ORD|MKE|diversion|210",
    ];
    assert_rows(&sandbox.rows("flightmr run tarmac f.csv"), &expected);
    assert_rows(&sandbox.rows("flightmr run tarmac f.csv --over 200"), &expected[3..]);
}

#[test]
fn tarmac_says_what_a_file_does_not_record() {
    let sandbox = Sandbox::with("f.csv", "origin,taxi_out\nEWR,200\n");
    assert_says(
        &sandbox.succeeds("flightmr run tarmac f.csv").err,
        &["lacks: taxi-in times, gate returns, diversions"],
    );
    assert_eq!(sandbox.succeeds("flightmr inspect f.csv").err, "");
    sandbox.fails(&format!("flightmr run tarmac {FLIGHTS}"), 1, &["taxi_out"]);
}

/// Each day of March has 18 punctual flights and two that are an hour late. More are added on the 10th and the 11th.
fn with_storm(flights: u32, fate: &str) -> Sandbox {
    let usual =
        (0..20).map(|at| daily(3, 1..=31, &format!("UA,{at}"), "0900", if at < 2 { LATE } else { PUNCTUAL }));
    let more = (0..flights).map(|at| daily(3, 10..=11, &format!("AA,{at}"), "1000", fate));
    with_flights(&usual.chain(more).collect::<Vec<_>>())
}

#[rstest]
#[case::cancelled(20, CANCELLED, "", &["2023-03-10|2023-03-11|80|44|40|36|2|55|10|AA|100|EWR|55"])]
#[case::diverted(20, "0,,0,1", "", &["_|_|80|44|0|36|_|_|_|_|_|_|_"])]
#[case::under_an_hour(20, "59,59,0,0", "", &[])]
#[case::as_often_by_chance(6, CANCELLED, "", &[])]
#[case::a_filter_chooses_whole_spells(20, LATE, "--from 2023-03-11 --to 2023-03-11", &["2023-03-10|_|80|44|0|36|_|_|10|_|_|_|_"])]
#[case::other_dates(20, LATE, "--from 2023-03-12", &[])]
#[case::an_airport(20, LATE, "--by airport", &["EWR|2023-03-10|_|80|_|_|_|_|_|_|_|_|_|_"])]
fn bad_days_in_a_row_are_one_spell(
    #[case] flights: u32,
    #[case] fate: &str,
    #[case] options: &str,
    #[case] expected: &[&str],
) {
    assert_rows(
        &with_storm(flights, fate).rows(&format!("flightmr run disruptions f.csv {options}")),
        expected,
    );
}

#[test]
fn a_spell_has_its_backlog_and_its_aircraft_hour_by_hour() {
    let calm = (1..=30).filter(|&day| day != 10).flat_map(|day| (0..9).map(move |at| (day, at)));
    let calm: String =
        calm.map(|(day, at)| format!("2023-03-{day:02},N{at}CA,BOS,DCA,0600,0730,0,0,0\n")).collect();
    let storm = "2023-03-10,N1UA,BOS,EWR,0600,0700,130,130,0\n2023-03-10,N1UA,EWR,DCA,0800,0900,100,100,0
2023-03-10,N1UA,DCA,BOS,1000,1100,70,70,0\n2023-03-10,N2UA,BOS,DCA,0630,0800,,,1\n2023-03-10,N3UA,BOS,DCA,0750,0920,-5,60,0\n";
    let header = "date,tail,origin,dest,crs_dep_time,crs_arr_time,dep_delay,arr_delay,cancelled\n";
    let rows = Sandbox::with("f.csv", [header, &calm, storm].concat())
        .rows("flightmr run disruptions f.csv --detail");
    let hours = [
        "6|2|0|1|1|N1UA|2|170|BOS-EWR-DCA-BOS",
        "7|1|1|0|1||||",
        "8|1|1|0|1||||",
        "9|0|1|0|0||||",
        "10|1|0|0|1||||",
        "11|0|1|0|0||||",
    ];
    assert_rows(&rows.iter().map(|row| row[2..].to_vec()).collect::<Vec<_>>(), &hours);
}

#[rstest]
#[case("'B6 1'", "2")]
#[case("b61", "2")]
#[case("B6-0001", "2")]
#[case("'JetBlue 1'", "2")]
#[case("B61,9E1", "3")]
#[case("1", "4")]
#[case("'B6 61'", "1")]
fn a_flight_is_named_as_people_write_it(#[case] flight: &str, #[case] count: &str) {
    let sandbox =
        Sandbox::with("f.csv", "carrier,flight,dep_delay\nB6,1,0\nB6,1.0,0\nB6,61,0\n9E,1,0\nUA,0001,0\n");
    assert_rows(&sandbox.rows(&format!("flightmr run count f.csv --flight {flight}")), &[count]);
    assert_rows(
        &sandbox.rows(&format!("flightmr sql 'SELECT count(*) FROM flights' f.csv --flight {flight}")),
        &[count],
    );
}

fn with_alternatives() -> Sandbox {
    with_flights(&[
        daily(6, 1..=20, "UA,1", "0900", LATE),
        daily(6, 21..=29, "UA,1", "0915", PUNCTUAL),
        daily(6, 30..=30, "UA,1", "0915", CANCELLED),
        daily(6, 1..=30, "AA,2", "1200", PUNCTUAL),
        daily(6, 1..=30, "AA,3", "1201", PUNCTUAL),
        daily(5, 1..=31, "DL,4", "0900", PUNCTUAL),
        daily(6, 1..=3, "DL,5", "0600", PUNCTUAL),
        daily(6, 1..=2, "DL,6", "0900", PUNCTUAL),
    ])
}

#[test]
fn a_flight_has_its_record() {
    let rows = with_alternatives().rows("flightmr run flight f.csv --flight UA1,DL5");
    let expected = [
        "DL|5|EWR|ORD|2023-06-01|2023-06-03|06:00|3|3|100|0|0|0||too few flights",
        "UA|1|EWR|ORD|2023-06-01|2023-06-30|09:00|30|9|30|1|60|60|_|",
    ];
    assert_rows(&rows, &expected);
}

#[test]
fn alternatives_are_near_and_still_fly_and_a_lucky_few_come_last() {
    let sandbox = with_alternatives();
    let rows = sandbox.rows("flightmr run flight f.csv --flight UA1 --alternatives");
    assert_eq!(rows.iter().map(|row| row[..2].concat()).collect::<Vec<_>>(), ["AA2", "UA1", "DL5"]);
    sandbox.fails("flightmr run flight f.csv --alternatives", 2, &["--flight"]);
}

/// The quick flight from Boston took 55 minutes. Chicago's clock is an hour behind.
#[rstest]
#[case("quarter_hour", ["600", "745", "1115"])]
#[case("block_minutes", ["70", "150", "60"])]
#[case("padding", ["15", "10", "5"])]
#[case("turn_minutes", ["", "49", ""])]
fn a_schedule_has_its_names(#[case] name: &str, #[case] values: [&str; 3]) {
    let sandbox = Sandbox::with(
        "f.csv",
        "date,tail,origin,dest,crs_dep_time,crs_arr_time,dep_delay,arr_delay
2023-03-10,N1UA,BOS,EWR,0600,0710,0,0\n2023-03-10,N1UA,EWR,ORD,0759,0929,10,0\n2023-03-10,N2UA,BOS,EWR,1115,1215,0,-5\n",
    );
    let query = format!("flightmr sql 'SELECT origin, {name} FROM flights' f.csv");
    assert_eq!(sandbox.rows(&query).iter().map(|row| &row[1]).collect::<Vec<_>>(), values);
    // A filter does not hide the flights that a value depends on.
    assert_rows(
        &sandbox.rows(&format!("flightmr run count f.csv --dest ORD --by {name}")),
        &[&format!("{}|1", values[1])],
    );
}

#[test]
fn percentiles_are_any_that_are_asked_for() {
    let sandbox =
        Sandbox::with("f.csv", (1..=1000).fold("arr_delay\n".to_owned(), |all, it| all + &format!("{it}\n")));
    let call = "flightmr run percentiles f.csv --by all --percentile";
    assert_eq!(sandbox.ok(&format!("{call} 0,7,99.9,100")), "flights,p0,p7,p99.9,p100\n1000,1,70,999,1000\n");
    sandbox.fails(&format!("{call} 101"), 2, &["--percentile"]);
}

crate::catalog::for_each_analysis!(a_table_ends_with_what_it_counts);

fn a_table_ends_with_what_it_counts(call: &str) {
    let table = Sandbox::sampled().ok(&format!("flightmr run {call} --format table"));
    let caption = table.split_once("┘\n").unwrap().1;
    assert!(caption.ends_with(".\n") && !caption.contains('{'), "{caption}");
}

#[rstest]
#[case("on-time", "less than 15 minutes late")]
#[case("on-time --min-delay 30", "less than 30 minutes late")]
#[case("late-rate", "1 minute")]
fn a_caption_has_the_threshold(#[case] call: &str, #[case] saying: &str) {
    assert_says(
        &Sandbox::with("f.csv", OUTCOMES).ok(&format!("flightmr run {call} f.csv --format table")),
        &[saying],
    );
}

#[test]
fn a_table_names_the_columns_that_the_files_do_not_fill() {
    let sandbox = Sandbox::with("f.csv", "carrier,dep_delay,arr_delay,cancelled,diverted\nUA,1,2,0,0\n");
    let table = sandbox.ok("flightmr run on-time f.csv --format table");
    assert!(table.lines().nth(1).unwrap().ends_with("diverted │"), "{table}");
    assert_says(&table, &["not shown: carrier, weather, nas, security, late_aircraft.\n"]);
}

#[rstest]
#[case("on-time", &["JetBlue (B6)", "72.27%", ">cancelled<"])]
#[case("on-time --month 2 --versus month=1 --by all", &["72.13% against 74.79%"])]
#[case("chronic --month 6 --top 1", &["B6 1183, JFK to MCO at 21:46, Jun 2013"])]
#[case("disruptions", &[">8 to 9 Feb 2013<", ">6 to 8 Mar 2013<"])]
#[case("disruptions --month 2 --detail", &["hour by hour from 8 February 2013, the worst of"])]
#[case("flight --flight B61 --alternatives", &["67.5% of 274", "too few: 1 of 1"])]
#[case("count --by quarter_hour", &["06:15: "])]
fn a_chart_suits_its_result(#[case] call: &str, #[case] saying: &[&str]) {
    let chart = format!("flightmr run {call} {FLIGHTS} --chart c.svg > /dev/null; cat c.svg");
    assert_says(&Sandbox::default().ok(&chart), saying);
}
