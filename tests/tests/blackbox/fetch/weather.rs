//! The weather beside the months.

use harness::{assert_rows, assert_says};
use rstest::rstest;

use super::Site;
use super::host::{Fault, status};

/// Any whole day has 12 hours with 0.01 inches, at most 63 °F, and 10 knots.
const A_DAY: &str = "0.12||63|11.51";

#[test]
fn every_command_finds_it() {
    let site = Site::with_months(2);
    site.fetch("2013-01..2013-02 -o f --weather jfk,KLGA");
    let (sandbox, at_newark) = (&site.sandbox, "EWR|_||||");
    let [at_kennedy, at_laguardia] = ["JFK", "LGA"].map(|airport| format!("{airport}|_|{A_DAY}"));
    assert_rows(
        &sandbox.rows("flightmr run weather f --by origin --origin EWR,JFK,LGA"),
        &[at_newark, &at_kennedy, &at_laguardia],
    );
    // 5:40 in New York is in the hour from 10:00 UTC.
    let features =
        "flightmr run features f | flightmr run prepare - --select origin,sched_dep,hour_temp --origin JFK";
    assert_rows(&sandbox.rows(features)[..1], &["JFK|540|50"]);
    // The months have 59 days, and a margin of three on each side.
    let query = "SELECT origin, count(*), max(tmpf) FROM weather GROUP BY ALL ORDER BY ALL";
    assert_rows(&sandbox.rows(&format!("flightmr sql '{query}' f")), &["JFK|1560|63.0", "LGA|1560|63.0"]);
    assert_rows(&sandbox.rows("flightmr run count f --where 'tmax=63' --by origin"), &["JFK|_", "LGA|_"]);
    assert_says(
        &sandbox.ok("flightmr inspect f"),
        &["f/_weather/JFK.csv.gz\n  kind          a look-up of weather"],
    );
    assert_says(&sandbox.ok("flightmr report f -o -"), &["11.51"]);
    let piped = sandbox.ok("flightmr run weather f --by all --dry-run | bash -e");
    assert_rows(&[piped.trim_end().split('\t').map(String::from).collect()], &[&format!("_|{A_DAY}")]);
    assert!(site.host.requests("asos.py").iter().all(|it| it.status == 200), "the limit was not kept");
}

#[test]
fn an_update_asks_only_for_the_new_months() {
    let site = Site::with_months(1);
    site.fetch("2013 -o f --weather HNL");
    site.publish(2, super::zips::pack(super::zips::month(2)));
    site.host.state().requests.clear();
    assert_says(&site.sandbox.ok(&site.bare_call("-o f --pause 0")), &["weather at HNL: extended"]);
    site.fetch("-o f");
    let [request] = &site.host.requests("asos.py")[..] else { panic!("it was not one request") };
    assert_says(&request.line, &["station=PHNL&", "sts=2013-01-29T00:00:00Z&ets=2013-03-04T00:00:00Z"]);
    site.assert_like_unbroken("2013 --weather HNL");
}

#[rstest]
#[case::page(Fault::Text("\r\n<!DOCTYPE html>\n<p>Down for maintenance</p>\n"), "a web page")]
#[case::too_much(status(422), "422")]
fn a_failure_names_its_airport_after_the_others(#[case] fault: Fault, #[case] cause: &str) {
    let site = Site::with_months(2);
    site.host.fail("station=JFK", [fault]);
    site.fails("2013-02 -o f --weather JFK,LGA", &["error: weather at JFK: ", cause]);
    assert_eq!(site.sandbox.ok("ls f/_weather"), "LGA.csv.gz\n");
    site.assert_mended_by("2013-02 --weather JFK,LGA");
}

#[rstest]
fn a_busy_service_and_a_broken_transfer_are_tried_again(#[values(status(503), Fault::Cut)] fault: Fault) {
    let site = Site::with_months(2);
    site.host.fail("asos.py", [fault]);
    site.fetch("2013-02 -o f --weather JFK");
    assert_rows(&site.sandbox.rows("flightmr run weather f --by all --origin JFK"), &[&format!("_|{A_DAY}")]);
}

#[test]
fn a_month_that_came_without_reports_is_asked_for_again() {
    let site = Site::with_months(2);
    site.fetch("2013-01 -o f --weather JFK");
    let header = "station,valid,tmpf,dwpf,relh,drct,sknt,gust,p01i,mslp,vsby,wxcodes\n";
    site.host.fail("station=JFK", [Fault::Text(header)]);
    assert_says(&site.fetch("2013-02 -o f").err, &["warning: weather at JFK: JFK has no reports in 2013-02"]);
    site.assert_mended_by("2013-01..2013-02 --weather JFK");
}

#[test]
fn an_airport_without_reports_is_named() {
    let site = Site::with_months(2);
    assert_says(
        &site.fetch("2013-02 -o f --weather AZA").err,
        &["weather at AZA: IWA has no reports in 2013-02"],
    );
    assert_eq!(site.months(), "2");
}
