//! Mirrors, and zips that were downloaded by hand.

use harness::assert_says;
use rstest::rstest;

use super::host::Fault;
use super::{Site, zips};

#[test]
fn zips_of_a_folder_give_the_files_that_a_host_gives() {
    let site = Site::with_months(3);
    site.fetch("2013-01..2013-03 -o hosted");
    let (sandbox, second) = (&site.sandbox, zips::name(2).replace(".zip", " (1).zip"));
    sandbox.write(&format!("in/{}", zips::name(1)), zips::pack(zips::month(1)));
    sandbox.write(&format!("in/{}", zips::name(2)), "<html>Sorry</html>");
    sandbox.write("in/2013/2013-03.zip", zips::pack(zips::month(3)));
    sandbox.write("in/holidays.zip", zips::pack("x"));
    let saying = ["holidays.zip", "error: 2013-02: ", "a web page"];
    sandbox.fails("touch -t 202001010000 in/*.zip; flightmr fetch --from in -o f", 1, &saying);
    sandbox.write(&format!("in/{second}"), zips::pack(zips::month(2)));
    assert_says(
        &sandbox.ok(&format!("cd f; {}", site.bare_call("-o ."))),
        &["2013-02: new", "(1 new, 2 unchanged)"],
    );
    sandbox.ok("diff -r -x _manifest.json f hosted");
    assert_eq!(sandbox.ok("find in -name '*.zip' | wc -l").trim(), "5");
}

#[test]
fn a_gap_is_filled_by_hand_and_updates_still_ask_the_host() {
    let site = Site::with_months(3);
    let zip = site.host.state().files.remove(&zips::name(2)).unwrap();
    site.fails("2013 -o f", &["2013-02: not found"]);
    site.sandbox.write("in/2013-02.zip", zip);
    site.sandbox.ok("flightmr fetch 2013-02 --from in -o f; rm -r in");
    site.publish(4, zips::pack(zips::month(4)));
    assert!(!site.sandbox.succeeds(&site.bare_call("-o f --pause 0")).err.contains("warning"));
    assert_eq!(site.months(), "1 2 3 4");
}

#[test]
fn a_gap_is_not_taken_for_the_end_of_a_source_that_is_behind() {
    let site = Site::with_months(3);
    site.fetch("2013-03 -o f");
    site.sandbox.write("in/2013-01.zip", zips::pack(zips::month(1)));
    site.sandbox.fails("flightmr fetch 2013 --from in -o f", 1, &["error: 2013-02: not found"]);
    site.fetch("-o f");
    assert_eq!(site.months(), "1 2 3");
}

fn with_older_names(csv: &str) -> String {
    let names = "\"Reporting_Airline\",\"DOT_ID_Reporting_Airline\",\"IATA_CODE_Reporting_Airline\",\"Tail_Number\",\
                 \"Flight_Number_Reporting_Airline\"";
    csv.replace(names, "UniqueCarrier,AirlineID,Carrier,TailNum,FlightNum")
}

/// As the download form of TranStats writes it.
fn from_the_form(csv: &str) -> String {
    let dated = (1..=28).fold(with_older_names(csv), |csv, day| {
        csv.replace(&format!("2013-02-{day:02}"), &format!("2/{day}/2013 12:00:00 AM"))
    });
    [
        ("FlightDate", "FL_DATE"),
        ("DepDelayMinutes", "DEP_DELAY_NEW"),
        ("CRSDepTime", "CRS_DEP_TIME"),
        (",\n", "\r\n"),
    ]
    .iter()
    .fold(dated, |csv, (from, to)| csv.replace(from, to))
}

#[rstest]
#[case::older_names(with_older_names, "")]
#[case::the_form(from_the_form, "")]
#[case::one_more_column(|csv: &str| csv.replace(",\n", ",7,\n").replacen("7,\n", "Gate,\n", 1), "Gate is not a column")]
fn other_editions_of_a_month_give_the_same_file(#[case] edit: fn(&str) -> String, #[case] warning: &str) {
    let site = Site::with_months(2);
    site.fetch("2013-02 -o plain");
    site.publish(2, zips::pack(edit(&zips::month(2))));
    let said = site.fetch("2013-02 -o f").err;
    assert!(said.contains(warning) && said.contains("warning") != warning.is_empty(), "{said}");
    site.sandbox.ok("cmp f/2013-02.parquet plain/2013-02.parquet");
}

/// BTS's months of 2001 have such bytes.
#[test]
fn latin_1_becomes_utf_8() {
    let (site, csv) = (Site::with_months(0), zips::month(2));
    let (before, after) = csv.rsplit_once("New York").unwrap();
    site.publish(2, zips::pack([before.as_bytes(), b"Mayag\xfcez", after.as_bytes()].concat()));
    site.fetch("2013-02 -o f");
    assert_says(&site.sandbox.ok("flightmr run count f --by OriginCityName"), &["Mayagüez, NY\",1"]);
}

#[test]
fn a_mirror_may_redirect_and_its_password_is_kept_nowhere() {
    let site = Site::with_months(2);
    site.host.fail("/old/", [Fault::Status(302, format!("Location: /PREZIP/{}\r\n", zips::name(2)))]);
    let from = site.host.url().replace("//", "//ann:secret@") + "/old";
    let ran = site.sandbox.succeeds(&site.bare_call(&format!("2013-02 -o f --from {from}")));
    assert_eq!(site.host.requests("/old/")[0].headers["authorization"], "Basic YW5uOnNlY3JldA==");
    assert!(!(ran.out + &ran.err + &site.sandbox.read("f/_manifest.json")).contains("secret"));
    assert_eq!(site.months(), "2");
}
