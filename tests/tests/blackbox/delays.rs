//! Each of our names has one value, in analyses and in queries, and a run has one threshold.

use harness::{Sandbox, assert_rows, assert_says};
use rstest::rstest;

fn rows(file: &str, call: &str) -> Vec<Vec<String>> {
    Sandbox::with("f.csv", file).rows(&format!("flightmr {call} f.csv"))
}

/// One flight has 30 and 40. The others have nothing at the end in question.
#[rstest]
#[case::cancelled_with_zeros("DEP_DELAY,ARR_DELAY,CANCELLED\n30,40,0\n0,0,1\n")]
#[case::cancelled_after_leaving_the_gate("dep_delay,arr_delay,cancelled\n30,40,0\n95,,1\n")]
#[case::by_a_status("DepDelay,ArrDelay,Status\n30,40,Landed\n5,5,Cancelled\n")]
#[case::diverted("dep_delay,arr_delay,diverted\n30,40,0\n,200,1\n")]
#[case::from_times(
    "crs_dep_time,dep_time,crs_arr_time,arr_time,diverted\n900,930,1200,1240,0\n900,,1200,1900,1\n"
)]
#[case::impossible("dep_delay,arr_delay\n30,40\n-9999,-999\n9999,99999\n")]
#[case::early_flights_by_their_times(
    "CRSDepTime,DepTime,DepDelayMinutes,arr_delay\n900,1010,70,40\n900,850,0,\n"
)]
fn a_delay_is_the_same_everywhere(#[case] file: &str) {
    for (name, mean) in [("dep_delay", 30), ("arr_delay", 40), ("ARR_DELAY", 40)] {
        let expected = mean.to_string();
        assert_rows(
            &rows(file, &format!("run stats --by all --column {name}")),
            &[&format!("{name}|_|_|_|{mean}|_")],
        );
        assert_rows(&rows(file, &format!("sql 'SELECT avg({name}) FROM flights'")), &[&expected]);
        assert_rows(
            &rows(file, &format!("sql 'SELECT avg({name}) FROM (SELECT * FROM flights)'")),
            &[&expected],
        );
    }
    assert_rows(&rows(file, "run avg-delay --by all --all-flights"), &["_|30"]);
    assert_rows(&rows(file, "run late-rate --by all"), &["1|1|100"]);
}

#[rstest]
#[case::it_arrived("origin,dep_delay,arr_delay\nBOS,5,5\nBOS,,5\nBOS,,\n")]
#[case::it_has_a_time_of_arrival("origin,dep_time,arr_time\nBOS,900,1100\nBOS,,1100\nBOS,,\n")]
#[case::it_is_boarding("dep_delay,status\n,Boarding\n,Warten\n,Cancelled\n")]
#[case::an_empty_flag_is_no("origin,cancelled\nBOS,\nBOS,\nBOS,1\n")]
fn one_flight_of_three_was_cancelled(#[case] file: &str) {
    assert_rows(&rows(file, "run cancellations --by all"), &["3|1|_|||||"]);
    assert_rows(&rows(file, "sql 'SELECT count(cancelled), sum(cancelled) FROM flights'"), &["3|1"]);
}

#[test]
fn statuses_without_a_cancellation_show_none() {
    assert_rows(
        &rows("dep_delay,status\n,Gate open\n,?!\n5,Landed\n", "run cancellations --by all"),
        &["3|0|0|||||"],
    );
}

#[test]
fn delays_clipped_at_zero_serve_only_what_needs_no_sign() {
    let sandbox = Sandbox::with("f.csv", "origin,DEP_DELAY_NEW\nBOS,0\nBOS,30\n");
    assert_rows(&sandbox.rows("flightmr run avg-delay f.csv"), &["BOS|1|30"]);
    assert_rows(&sandbox.rows("flightmr run delay-count f.csv --by all"), &["1|2|50"]);
    for call in
        ["run avg-delay --all-flights", "run stats --by all", "sql 'SELECT avg(dep_delay) FROM flights'"]
    {
        let ran = sandbox.run(&format!("flightmr {call} f.csv"));
        assert_ne!(ran.code, 0);
        assert_says(&ran.err, &["DEP_DELAY_NEW is 0 for an early flight"]);
    }
    assert_rows(&sandbox.rows("flightmr sql 'SELECT avg(DEP_DELAY_NEW) FROM flights' f.csv"), &["15"]);
}

#[test]
fn sums_are_not_taken_for_impossible_delays() {
    let file = "carrier,arr_delay,carrier_delay\nAA,120000,50000\nAS,-7000,-9999\nHA,500,10\n";
    assert_rows(
        &rows(file, "sql 'SELECT sum(arr_delay), sum(carrier_delay) FROM flights'"),
        &["113500|50010"],
    );
}

#[test]
fn a_run_has_one_threshold() {
    let sandbox = Sandbox::with("flag.csv", "carrier,ARR_DEL15\nAA,0\nAA,1\n");
    sandbox.write("minutes.csv", "carrier,arr_delay\nDL,5\nDL,20\n");
    sandbox.write("own.csv", "carrier,late\nUA,0\nUA,1\n");
    assert_rows(&sandbox.rows("flightmr run late-rate minutes.csv flag.csv"), &["AA|1|2|50", "DL|1|2|50"]);
    assert_rows(&sandbox.rows("flightmr sql 'SELECT sum(late) FROM flights' minutes.csv flag.csv"), &["2"]);
    sandbox.fails("flightmr run late-rate minutes.csv own.csv", 1, &["one threshold", "--map arr_del15="]);
}

#[rstest]
#[case::a_filter("count --where 'arr_delay>15'")]
#[case::an_expression("count --where 'carrier_delay / 2 > 15'")]
#[case::a_flag("late-rate --where arr_del15")]
#[case::a_key("count --by 'arr_delay // 15'")]
#[case::a_key_of_a_mapper("cancellations --by arr_delay")]
fn a_sum_is_no_flights_delay(#[case] call: &str) {
    let file = "carrier,arr_flights,arr_del15,arr_cancelled,arr_delay,carrier_delay\nAA,100,20,1,900,500\n";
    Sandbox::with("f.csv", file).fails(&format!("flightmr run {call} f.csv"), 1, &["each flight's"]);
}

#[rstest]
#[case("sched_dep_minutes", "545")]
#[case("dep_block", "0900-0959")]
#[case("dep_time", "925")]
#[case("arr_time", "1240")]
#[case("sched_elapsed", "385")]
#[case("elapsed", "375")]
#[case("air_time", "345")]
#[case("airline_name", "Comair Inc.")]
#[case("latitude", "40.64")]
#[case("distance", "2469")]
#[case("dep_del15", "1")]
#[case("arr_del15", "0")]
#[case("status", "late")]
#[case("late_flights", "1")]
#[case("count", "1")]
fn a_name_works_wherever_it_can_be_derived(#[case] name: &str, #[case] expected: &str) {
    let file = "date,carrier,origin,dest,crs_dep_time,crs_arr_time,dep_delay,arr_delay,taxi_out,taxi_in\n\
        2008-01-10,OH,JFK,LAX,0905,1230,20,10,25,5\n";
    assert_rows(&rows(file, &format!("sql 'SELECT {name} FROM flights'")), &[expected]);
    assert_rows(&rows(file, &format!("run delay-count --by {name}")), &[&format!("{expected}|1|1|100")]);
    if name != "latitude" {
        assert_rows(&rows(file, &format!("run count --where '{name}={expected}'")), &["1"]);
    }
}
