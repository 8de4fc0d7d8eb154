//! What a folder holds, run after run and whatever stops one.

use std::time::Duration;

use harness::{Background, assert_rows, assert_says, wait_for};
use rstest::rstest;
use serde_json::json;

use super::host::{Fault, MODIFIED, status};
use super::{Site, zips};

const QUARTER: &str = "2013-01..2013-03";

fn with_another_aircraft(month: u32) -> Vec<u8> {
    zips::pack(zips::month(month).replacen(",\"N1", ",\"N9", 1))
}

#[test]
fn the_manifest_says_where_each_month_is_from() {
    let site = Site::with_months(2);
    let rows = zips::month(2).lines().count() - 1;
    assert_eq!(
        site.fetch("2013-02 -o f").out,
        format!(
            "2013-02: new, {rows} rows\nf: {rows} flights of the reporting carriers' table in 2013-02 (1 new)\n"
        )
    );
    site.sandbox.write("2.zip", zips::pack(zips::month(2)));
    let sum = |file: &str| site.sandbox.ok(&format!("sha256sum {file}"))[..64].to_owned();
    let manifest = site.manifest();
    let month = json!({
        "source": format!("{}/PREZIP/{}", site.host.url(), zips::name(2)),
        "etag": manifest["months"]["2013-02"]["etag"].as_str().unwrap(),
        "last_modified": MODIFIED,
        "source_sha256": sum("2.zip"),
        "rows": rows,
        "sha256": sum("f/2013-02.parquet"),
    });
    assert_eq!((&manifest["version"], &manifest["months"]), (&json!(1), &json!({ "2013-02": month })));
    assert_eq!(site.sandbox.ok("ls -A tmp; ls f | LC_ALL=C sort"), "2013-02.parquet\n_manifest.json\n");
}

#[test]
fn an_update_takes_only_what_is_new_republished_or_damaged() {
    let site = Site::with_months(5);
    site.fetch("2013-02..2013-06 -o f");
    site.publish(3, with_another_aircraft(3));
    site.publish(6, zips::pack(zips::month(6)));
    site.sandbox.ok("truncate -s 100 f/2013-04.parquet");
    site.host.state().requests.clear();
    let out = site.sandbox.ok(&site.bare_call("-o f --pause 0"));
    let lines: Vec<&str> = out.lines().filter_map(|line| line.split(',').next()).collect();
    assert_eq!(lines[..3], ["2013-03: published again", "2013-04: restored", "2013-06: new"]);
    assert_says(&out, &["2013-02..2013-06 (1 new, 1 published again, 1 restored, 2 unchanged)"]);
    let statuses: Vec<u16> = site.host.requests("").iter().map(|it| it.status).collect();
    assert_eq!(statuses[..6], [304, 200, 200, 304, 200, 404]);
    site.assert_like_unbroken("2013-02..2013-06");
}

#[rstest]
fn an_unchanged_month_is_not_touched_on_any_host(
    #[values(false, true)] lacks_etags: bool,
    #[values(false, true)] ignores_conditions: bool,
) {
    let (site, stamps) = (Site::with_months(2), "stat -c '%n %i %y' f/*");
    site.host.state().lacks_etags = lacks_etags;
    site.host.state().ignores_conditions = ignores_conditions;
    site.fetch("2013-02 -o f");
    let before = site.sandbox.ok(stamps);
    assert_says(&site.fetch("2013-02 -o f").out, &["(1 unchanged)"]);
    assert_eq!(site.sandbox.ok(stamps), before);
    assert_eq!(site.host.requests("")[1].status == 200, ignores_conditions);
}

/// January is converted while February downloads, or it would never appear.
#[rstest]
fn a_signal_leaves_whole_months(#[values("INT", "TERM", "KILL")] signal: &str) {
    let site = Site::with_months(3);
    site.host.fail("2013_2.zip", [Fault::Stall]);
    let fetch = Background::start(&site.sandbox, &site.call(&format!("{QUARTER} -o f 2>&- >&-")));
    wait_for("January", || {
        site.sandbox.path("f/2013-01.parquet").exists() && site.host.requests("").len() == 2
    });
    assert!(!fetch.stop(signal).success());
    assert_eq!(site.months(), "1");
    assert!(signal == "KILL" || site.sandbox.ok("ls -A tmp").is_empty());
    site.assert_mended_by(QUARTER);
}

#[test]
fn a_kill_at_any_moment_leaves_whole_months() {
    let site = Site::with_months(12);
    site.fetch("2013 -o whole");
    for milliseconds in (0..150).step_by(7) {
        let fetch = Background::start(&site.sandbox, &site.call("2013 -o f 2>&- >&-"));
        std::thread::sleep(Duration::from_millis(milliseconds));
        drop(fetch);
        site.sandbox.ok("shopt -s nullglob; for file in f/*.parquet; do cmp $file whole/${file#f/}; done");
    }
    site.assert_mended_by("2013");
}

/// These are the states that a kill leaves between two writes.
#[test]
fn half_a_file_and_a_file_without_its_record_are_mended() {
    let site = Site::with_months(3);
    site.host.fail("2013_3.zip", [status(403)]);
    site.fails(&format!("{QUARTER} -o f"), &["2013-03"]);
    site.sandbox.ok("cp f/_manifest.json older");
    site.publish(2, with_another_aircraft(2));
    site.fetch(&format!("{QUARTER} -o f"));
    site.sandbox.ok("mv older f/_manifest.json; head -c 99 f/2013-01.parquet > f/.flightmr-Ab12Cd");
    assert_eq!(site.months(), "1 2 3");
    site.assert_mended_by(QUARTER);
}

/// February's zip fits in the larger limit, and its Parquet does not.
#[rstest]
#[case::the_download(1)]
#[case::the_conversion(8)]
fn a_full_tmpdir_ends_the_run(#[case] kilobytes: u32) {
    let site = Site::with_months(6);
    site.publish(2, zips::pack(zips::month(2).split_inclusive('\n').take(4).collect::<String>()));
    let call = format!("trap '' XFSZ; ulimit -f {kilobytes}; {}", site.call("2013-02..2013-06 -o f"));
    site.sandbox.fails(&call, 1, &["error: 2013-02: ", "TMPDIR"]);
    assert!(site.host.requests("").len() <= 2);
    assert_eq!(site.sandbox.ok("ls f"), "_manifest.json\n");
    site.assert_mended_by("2013-02..2013-06");
}

/// The disk has room for a few months. It lasts only as long as the namespace, so all happens in one script.
#[test]
#[ignore = "make test-disk"]
fn a_full_disk_leaves_whole_months() {
    let (site, saying) = (Site::with_months(12), ["cannot write disk/f/2013-", "No space left"]);
    site.fetch("2013 -o whole");
    let call = site.call("2013 -o disk/f");
    site.sandbox.write(
        "script",
        format!(
            "mkdir disk; mount -t tmpfs -o size=250k none disk
            if {call}; then exit 1; fi
            ls -A disk/f
            for file in disk/f/*.parquet; do cmp $file whole/${{file##*/}}; done
            mount -o remount,size=10m disk
            {call} >&2; diff -r disk/f whole"
        ),
    );
    let ran = site.sandbox.succeeds("unshare --map-root-user --mount bash -e script");
    assert_says(&ran.err, &saying);
    assert!(ran.out.contains("2013-01.parquet") && !ran.out.contains(".flightmr-"), "{}", ran.out);
}

#[test]
fn a_month_that_cannot_be_stored_ends_the_run() {
    let site = Site::with_months(6);
    site.fetch("2013-01 -o f");
    site.sandbox.ok("mkdir f/2013-02.parquet");
    site.fails("2013-01..2013-06 -o f", &["2013-02: cannot write f/2013-02.parquet"]);
    site.sandbox.ok("rmdir f/2013-02.parquet");
    assert_eq!(site.months(), "1");
    site.assert_mended_by("2013-01..2013-06");
}

#[test]
fn a_file_of_the_user_is_not_replaced() {
    let site = Site::with_months(3);
    site.fetch("2013-02 -o f");
    site.sandbox.write("f/2013-03.parquet", "mine");
    site.fails("-o f", &["f/2013-03.parquet was not written by `fetch`"]);
    assert_eq!(site.sandbox.read("f/2013-03.parquet"), "mine");
}

#[test]
fn a_second_run_waits_for_the_first() {
    let site = Site::with_months(3);
    site.host.fail("2013_2.zip", [Fault::Stall]);
    let first = Background::start(&site.sandbox, &site.call(&format!("{QUARTER} -o f 2>&- >&-")));
    wait_for("February", || site.host.requests("").len() == 2);
    site.sandbox.write("said", "");
    let mut second = Background::start(&site.sandbox, &site.call(&format!("{QUARTER} -o f 2>said >&-")));
    wait_for("the second run", || site.sandbox.read("said").contains("waiting for another fetch"));
    assert_eq!(site.host.requests("").len(), 2);
    drop(first);
    assert!(second.0.wait().unwrap().success());
    site.assert_like_unbroken(QUARTER);
}

#[test]
fn runs_that_start_at_once_all_count() {
    let site = Site::with_months(6);
    let calls =
        ["2013-01..2013-04", "2013-03..2013-06", "2013-02"].map(|it| site.call(&format!("{it} -o f")));
    site.sandbox.ok(&format!("{} & a=$!; {} & b=$!; {}; wait $a; wait $b", calls[0], calls[1], calls[2]));
    assert_eq!(site.host.requests("").iter().filter(|it| it.status == 200).count(), 6);
    site.assert_like_unbroken("2013-01..2013-06");
}

#[test]
fn a_folder_holds_one_table() {
    let site = Site::with_months(2);
    let publish = |month| {
        let zip = zips::pack(zips::table("bts-marketing", 2018, month));
        site.host.state().files.insert(zips::marketing_name(month), zip)
    };
    publish(2);
    site.fetch("2018-02 --marketing -o f");
    site.sandbox.fails(&site.call("2013-02 -o f"), 2, &["marketing carriers' table", "Add --marketing"]);
    publish(3);
    site.fetch("-o f");
    assert_eq!(site.months(), "2 3");
    let query = "SELECT count(Operating_Airline) = count(*), count(Duplicate) FROM flights";
    assert_rows(&site.sandbox.rows(&format!("flightmr sql '{query}' f")), &["true|0"]);
    site.fetch("2013-02 -o g");
    site.sandbox.fails(&site.call("--marketing -o g"), 2, &["Leave --marketing out"]);
}

#[rstest]
#[case::no_period("-o f", "Give a period")]
#[case::a_range_with_a_dash("2012-2013 -o f", "2018..2025")]
#[case::too_early("1980..1990 -o f", "starts with 1987-10")]
#[case::too_early_for_marketing("2013 --marketing -o f", "starts with 2018-01")]
#[case::no_airport("2013 --weather JFK,Q7Q -o f", "\"Q7Q\"")]
#[case::a_folder_of_the_user("2013 -o mine", "mine has files")]
fn a_wrong_call_asks_nothing_and_makes_nothing(#[case] words: &str, #[case] saying: &str) {
    let site = Site::with_months(0);
    site.sandbox.write("mine/2013-01.parquet", "mine");
    site.sandbox.fails(&site.call(words), 2, &[saying]);
    assert!(site.host.requests("").is_empty() && !site.sandbox.path("f").exists());
    assert_eq!(site.sandbox.ok("ls -A mine"), "2013-01.parquet\n");
}

/// It has five flights of February 2013, and made-up weather at Kennedy.
const STORED: &str = "tests/fixtures/fetched-folder-1";

#[test]
fn a_folder_of_format_1_is_read_and_added_to() {
    let site = Site::with_months(3);
    site.sandbox.ok(&format!("cp -r {STORED} f"));
    assert_rows(&site.sandbox.rows("flightmr run weather f --by all --origin JFK"), &["_|0.12||63|11.51"]);
    assert_says(&site.fetch("2013-03 -o f").out, &["2013-02..2013-03 (1 new, 1 extended)"]);
    assert_eq!(super::results::schemas(&site.sandbox.path("f")).len(), 1);
}

#[test]
fn a_folder_of_a_later_format_is_left_alone() {
    let site = Site::with_months(0);
    site.sandbox.write("f/_manifest.json", r#"{"format": "flightmr-fetch", "version": 2}"#);
    site.fails("2013 -o f", &["f/_manifest.json", "version 2", "newer flightmr"]);
}
