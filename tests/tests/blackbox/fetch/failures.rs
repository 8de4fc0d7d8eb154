//! What hosts do wrong.

use std::time::Duration;

use harness::assert_says;
use rstest::rstest;

use super::host::{Fault, status};
use super::{Site, zips};

const FEBRUARY: &str = "2013_2.zip";
const QUARTER: &str = "2013-01..2013-03";

fn gaps(site: &Site, part: &str) -> Vec<Duration> {
    site.host.requests(part).windows(2).map(|pair| pair[1].time - pair[0].time).collect()
}

#[rstest]
#[case::too_many(status(429), "429 Too Many Requests")]
#[case::error(status(500), "500")]
#[case::overloaded(status(503), "503")]
#[case::cut(Fault::Cut, "broke off")]
#[case::cut_without_length(Fault::CutWithoutLength, "cut short")]
#[case::hang_up(Fault::HangUp, "connection failed")]
fn a_passing_failure_is_tried_again_and_a_lasting_one_names_its_month(
    #[case] fault: Fault,
    #[case] cause: &str,
) {
    let site = Site::with_months(3);
    site.host.fail("2013_1.zip", vec![fault.clone(); 5]);
    site.host.fail(FEBRUARY, vec![fault; 6]);
    let ran = site.sandbox.run(&site.call(&format!("{QUARTER} -o f")));
    assert_says(&ran.err, &["2013-01: ", "Trying again"]);
    assert_says(ran.err.split_once("error: ").unwrap().1, &["2013-02: ", cause, "6 tries"]);
    assert_eq!((ran.code, &*site.months()), (1, "1 3"));
    site.assert_mended_by(QUARTER);
}

#[test]
fn requests_keep_their_distance_and_say_who_asks() {
    let site = Site::with_months(3);
    site.host.fail(FEBRUARY, vec![status(503); 3]);
    site.fetch(&format!("{QUARTER} -o f --pause 0.1"));
    let least = [100, 200, 400, 800, 100].map(Duration::from_millis);
    let waits = gaps(&site, "");
    assert!(
        waits.len() == least.len() && waits.iter().zip(least).all(|(&wait, least)| wait >= least),
        "{waits:?}"
    );
    assert!(site.host.requests("").iter().all(|it| it.headers["user-agent"].starts_with("flightmr/")));
}

#[rstest]
fn retry_after_is_heeded(#[values(false, true)] is_date: bool) {
    let (site, start) = (Site::with_months(2), std::time::Instant::now());
    let date = (jiff::Timestamp::now() + Duration::from_secs(3)).strftime("%a, %d %b %Y %T GMT").to_string();
    site.host.fail(
        FEBRUARY,
        [Fault::Status(429, format!("Retry-After: {}\r\n", if is_date { &date } else { "2" }))],
    );
    site.fetch("2013-02 -o f");
    assert!(site.host.requests(FEBRUARY)[1].time - start >= Duration::from_secs(2));
}

#[test]
fn a_host_that_asks_for_hours_is_left_alone() {
    let site = Site::with_months(3);
    site.host.fail(FEBRUARY, [Fault::Status(503, "Retry-After: 7200\r\n".into())]);
    site.fails(&format!("{QUARTER} -o f"), &["2013-02", "120 minutes"]);
    assert_eq!(site.host.requests("").len(), 2);
    site.assert_mended_by(QUARTER);
}

#[test]
fn an_outage_ends_the_run_and_an_update_takes_up_the_rest() {
    let site = Site::with_months(12);
    site.fetch("2013-12 -o f");
    site.host.fail(".zip", vec![status(403); 12]);
    site.fails("2013 -o f", &["2013-01: the server answers 403", "2013-03", "3 files in a row"]);
    assert_eq!(site.host.requests("").len(), 4);
    site.host.state().faults.clear();
    site.fetch("-o f");
    site.assert_like_unbroken("2013");
}

fn with_a_changed_byte(month: u32) -> Vec<u8> {
    let mut zip = zips::pack(zips::month(month));
    let at = zip.windows(8).rposition(|bytes| bytes == b"New York").unwrap();
    zip[at] = b'M';
    zip
}

fn edited(from: &str, to: &str) -> Vec<u8> {
    zips::pack(zips::month(2).replacen(from, to, 1))
}

/// Each is tried as a first download, and in place of a good month.
#[rstest]
#[case::page(b"<!DOCTYPE html>\n<p>Sorry</p>".into(), "a web page in place of a zip")]
#[case::checksum(with_a_changed_byte(2), "checksum")]
#[case::another_month(zips::pack(zips::month(3)), "not of this month")]
#[case::the_other_table(zips::pack(zips::table("bts-marketing", 2013, 2)), "lacks 4 of the 109 columns")]
#[case::no_rows(zips::pack(zips::month(2).lines().next().unwrap()), "no rows")]
#[case::short_row(edited("\n2013,,2,", "\n2013,"), "line 2")]
#[case::word_for_a_number(edited("\n2013,,2,", "\n2013,first,2,"), "row 1: Quarter: \"first\"")]
fn a_bad_download_is_an_error_after_the_other_months_and_replaces_nothing(
    #[case] zip: Vec<u8>,
    #[case] cause: &str,
) {
    let (site, call) = (Site::with_months(3), format!("{QUARTER} -o f"));
    for months in ["1 3", "1 2 3"] {
        site.publish(2, zip.clone());
        site.fails(&call, &["error: 2013-02: ", cause]);
        assert_eq!(site.months(), months);
        site.publish(2, zips::pack(zips::month(2)));
        site.assert_mended_by(QUARTER);
    }
    site.publish(2, zip);
    site.sandbox.ok(&format!("cp -r f before; {} || diff -r f before", site.call(&call)));
}

#[test]
fn a_month_that_shrinks_by_half_is_not_taken_unasked() {
    let site = Site::with_months(2);
    site.fetch("2013-02 -o f");
    site.publish(2, zips::pack(zips::month(2).split_inclusive('\n').take(4).collect::<String>()));
    site.fails("2013-02 -o f", &["only 3 rows", "remove f/2013-02.parquet"]);
    site.sandbox.ok("rm f/2013-02.parquet");
    site.assert_mended_by("2013-02");
}

#[rstest]
#[case::within(QUARTER, "1 3")]
#[case::at_the_end("2013-01..2013-02", "1")]
#[case::at_the_start("2013-02..", "3")]
fn a_month_that_is_missing_before_the_last_is_an_error(#[case] period: &str, #[case] months: &str) {
    let site = Site::with_months(3);
    site.host.fail(FEBRUARY, [status(404)]);
    site.fails(&format!("{period} -o f"), &["error: 2013-02: not found"]);
    assert_eq!(site.months(), months);
    site.assert_mended_by(period);
}

#[test]
fn years_that_the_host_lacks_are_an_error_once() {
    let site = Site::with_months(1);
    site.fails("2011..2012 -o f", &["error: 2011-01..2012-12: not found", "--from"]);
    assert_says(&site.fetch("-o f").err, &["warning: 2011-01..2012-12: still not at"]);
    assert_eq!(site.months(), "1");
}

#[rstest]
#[case::open("2013-01..", "\nhttp")]
#[case::a_year("2013", "note: ")]
#[case::not_begun("2013-03", "note: ")]
#[case::into_the_future("2013..2150", "note: ")]
fn the_last_published_month_is_the_end(#[case] period: &str, #[case] start: &str) {
    let site = Site::with_months(2);
    assert_says(&site.fetch(&format!("{period} -o f")).err, &[start, "has nothing from 2013-03 on yet"]);
    assert_eq!(site.manifest()["missing"], serde_json::json!({}));
}

#[test]
fn a_host_that_cannot_be_reached_ends_the_run_at_once() {
    let site = Site::with_months(3);
    // The port stays ours, as the near end of a connection, and nothing listens on it.
    let connection = std::net::TcpStream::connect(("127.0.0.1", site.host.port)).unwrap();
    let call = site.bare_call(&format!("{QUARTER} -o f --from http://{}", connection.local_addr().unwrap()));
    site.sandbox.fails(&call, 1, &["error: 2013-01: cannot reach http://127.0.0.1"]);
    site.assert_mended_by(QUARTER);
}

#[test]
fn an_address_without_any_month_is_an_error() {
    let site = Site::with_months(0);
    site.fails("2013 -o f", &["2013-01..2013-12: not found", "nor is any later month"]);
}

#[test]
fn a_month_that_the_host_has_lost_is_kept() {
    let site = Site::with_months(3);
    site.fetch(&format!("{QUARTER} -o f"));
    site.host.fail(FEBRUARY, [status(404)]);
    assert_says(&site.fetch("-o f").err, &["warning: 2013-02: kept"]);
    site.assert_like_unbroken(QUARTER);
}
