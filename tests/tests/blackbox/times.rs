//! A flight's times are instants, and its date and hour are those of its origin.

use harness::{Sandbox, assert_rows};
use rstest::rstest;

fn rows(file: &str, call: &str) -> Vec<Vec<String>> {
    Sandbox::with("f.csv", file).rows(&format!("flightmr {call} f.csv"))
}

/// Each is 21:30 on 30 June 2024 in New York.
#[rstest]
#[case::utc("sched_dep\nJFK,2024-07-01T01:30:00Z", "")]
#[case::another_zone("sched_dep\nJFK,2024-07-01 03:30+02:00", "")]
#[case::its_own_offset("sched_dep\nJFK,2024-06-30T21:30-04:00", "")]
#[case::epoch_seconds("sched_dep\nJFK,1719797400", "")]
#[case::by_its_name("sched_dep_utc\nJFK,2024-07-01 01:30", "")]
#[case::beside_dates_of_utc("year,month,day,sched_dep\nJFK,2024,7,1,2024-07-01T01:30Z", "")]
#[case::a_time_beside_a_date("date,crs_dep_time_utc\nJFK,2024-07-01,0130", "")]
#[case::in_the_date("date,dep_delay\nJFK,2024-07-01T01:30:00Z,5", "")]
#[case::beside_an_offset("CRS_DEP_TIME,DEP_AIRPORT_TZOFFSET\nJFK,2024-07-01 01:30:00,-14400", "")]
#[case::said_to_be_utc("sched_dep\nJFK,2024-07-01 01:30", "--times utc")]
#[case::said_to_be_local("sched_dep\nJFK,2024-06-30T21:30Z", "--times local")]
#[case::a_date_at_midnight_in_utc("date,sched_dep\nJFK,2024-06-30T00:00:00Z,2130", "")]
fn the_date_and_the_hour_are_the_origins(#[case] file: &str, #[case] options: &str) {
    let file = format!("origin,{file}\n");
    let expected = ["2024-06-30|6|21|2024-07-01 01:30:00|1"];
    assert_rows(&rows(&file, &format!("run count --by date,month,hour,sched_dep_utc {options}")), &expected);
    assert_rows(
        &rows(&file, &format!("sql 'SELECT date, month, hour, sched_dep_utc, 1 FROM flights' {options}")),
        &expected,
    );
}

#[test]
fn utc_without_a_zone_is_refused() {
    let sandbox = Sandbox::with("f.csv", "origin,sched_dep\nQ0Q,2024-07-01T01:30Z\n");
    sandbox.fails("flightmr run count f.csv --by hour", 1, &["line 2", "UTC", "--times local"]);
}

const RED_EYE: &str = "date,origin,dest,crs_dep_time,crs_arr_time,dep_delay,arr_delay,cancelled\n\
    2024-03-09,LAX,JFK,2230,0750,100,85,0\n2024-03-09,LAX,JFK,2230,0750,20,,1\n";

#[test]
fn a_flight_has_four_instants() {
    // Los Angeles is 8 hours behind UTC that evening, and New York 4 the next morning.
    assert_rows(
        &rows(RED_EYE, "sql 'SELECT sched_dep_utc, dep_utc, sched_arr_utc, arr_utc FROM flights'"),
        &[
            "2024-03-10 06:30:00|2024-03-10 08:10:00|2024-03-10 11:50:00|2024-03-10 13:15:00",
            "2024-03-10 06:30:00||2024-03-10 11:50:00|",
        ],
    );
    assert_rows(&rows(RED_EYE, "run count --where 'arr_utc>2024-03-10 13:00'"), &["1"]);
    assert_rows(&rows(RED_EYE, "run delay-count --by dep_utc"), &["2024-03-10 08:10:00|1|1|100"]);
}

#[rstest]
#[case::before_midnight("2024-01-15,LAS,2350", 1)]
#[case::after_midnight("2024-01-16,LAS,0015", 1)]
#[case::three_hours_later("2024-01-16,LAS,0220", 1)]
#[case::after_a_night("2024-01-16,LAS,0700", 0)]
#[case::a_year_later("2025-01-15,LAS,2350", 0)]
#[case::from_another_airport("2024-01-15,LAX,2350", 0)]
fn a_turn_is_two_legs_that_meet(#[case] next: &str, #[case] turns: usize) {
    let file = format!(
        "date,origin,crs_dep_time,dest,crs_arr_time,tail,dep_delay,arr_delay\n{next},ORD,,N1,50,50\n2024-01-15,BOS,2000,LAS,2320,N1,60,60\n"
    );
    assert_rows(&rows(&file, "run propagation --by all"), &["1|1|1|100"][..turns]);
}

#[test]
fn legs_are_in_the_order_of_their_instants() {
    // 10:00 in Guam is 14:00 of the day before in Honolulu.
    let file = "date,origin,crs_dep_time,dest,crs_arr_time,tail,dep_delay,arr_delay\n\
        2024-01-15,GUM,1000,HNL,2110,N1,0,30\n2024-01-14,HNL,2230,LAX,0600,N1,20,0\n";
    assert_rows(&rows(file, "run propagation --by origin"), &["HNL|1|1|1|100"]);
}

#[rstest]
#[case::hours("6\n21\n6", &["6|2", "21|1"])]
#[case::minutes_by_their_zeros("0006\n0021", &["0|2"])]
#[case::minutes_by_a_later_time("6\n21\n900", &["0|2", "9|1"])]
fn small_times_may_be_hours(#[case] times: &str, #[case] expected: &[&str]) {
    assert_rows(&rows(&format!("crs_dep_time\n{times}\n"), "run count --by hour"), expected);
}

#[rstest]
#[case::by_the_user("date\n24-01-15\n", "--year-first", &["2024-01-15|1"])]
#[case::by_the_user_otherwise("date\n24-01-15\n", "--day-first", &["2015-01-24|1"])]
#[case::by_a_weekday("date,weekday\n24-01-15,1\n", "", &["2024-01-15|1"])]
#[case::no_day_is_99("date\n99-01-15\n", "", &["1999-01-15|1"])]
#[case::days_vary_more("date\n15-01-24\n16-01-24\n17-01-24\n", "", &["2024-01-15|1", "2024-01-16|1", "2024-01-17|1"])]
#[case::as_a_spreadsheet_writes_it("date\n18.04.24\n", "", &["2024-04-18|1"])]
fn a_year_of_two_digits_finds_its_place(
    #[case] file: &str,
    #[case] options: &str,
    #[case] expected: &[&str],
) {
    assert_rows(&rows(file, &format!("run count --by date {options}")), expected);
}

#[rstest]
#[case::one_day("24-01-15")]
#[case::the_last_number_varies("24/01/15\n24/01/16")]
fn a_year_that_could_be_a_day_is_refused(#[case] dates: &str) {
    let sandbox = Sandbox::with("f.csv", format!("date\n{dates}\n"));
    sandbox.fails("flightmr run count f.csv --by year", 1, &["line 2", "--year-first"]);
}

#[test]
fn prepare_does_not_mix_utc_with_local_times() {
    let sandbox = Sandbox::with("a.csv", "origin,crs_dep_time,dep_delay\nJFK,2024-07-01 08:00,1\n");
    sandbox.write("b.csv", "origin,sched_dep_utc,dep_delay\nJFK,2024-07-02 12:00,1\n");
    assert_rows(&sandbox.rows("flightmr run count --by hour a.csv b.csv"), &["8|2"]);
    sandbox.fails("flightmr run prepare a.csv b.csv", 1, &["sched_dep", "different time zones"]);
}
