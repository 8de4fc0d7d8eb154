//! Real files as people published them, in the folder that FLIGHTMR_REAL names. The figures are pandas's or
//! the file's author's.

use harness::{Sandbox, assert_row, assert_rows, assert_says};
use rstest::rstest;

pub fn real() -> Sandbox {
    let (sandbox, folder) =
        (Sandbox::default(), std::env::var("FLIGHTMR_REAL").expect("FLIGHTMR_REAL names the folder"));
    std::os::unix::fs::symlink(harness::root().join(folder).canonicalize().unwrap(), sandbox.path("real"))
        .unwrap();
    sandbox
}

/// Rows and cancelled; delayed and their mean; late and arrived.
#[rstest]
#[case("course/flights_2000", "2000|31", "1394|14.2934", "1443|1969")]
#[case("kaggle-2015", "1000|19", "371|34.5337", "371|977")]
#[case("kaggle-2015-saved-by-r", "10000|162", "3601|32.9136", "3590|9815")]
#[case("kaggle-2009-2018", "9999|176", "4937|47.7012", "4631|9793")]
#[case("kaggle-2019-2023", "10000|238", "3324|39.2864", "3245|9736")]
#[case("kaggle-2024", "10000|122", "3661|43.9639", "3578|9836")]
#[case("kaggle-2024-saved-by-excel", "10000|122", "3661|43.9639", "3578|9836")]
#[case("bts-monthly", "9|0", "1|1.0000", "3|9")]
#[case("bts-monthly-marketing", "20|1", "3|68.6667", "3|18")]
#[case("bts-custom-2026", "943|123", "338|87.2574", "")]
#[case("bts-custom-2017", "9999|76", "4043|35.3631", "3927|9905")]
#[case("data-expo-1991", "999|17", "493|13.1318", "530|980")]
#[case("data-expo-2008-no-header", "22041|354", "13369|24.4396", "10750|21639")]
#[ignore = "make test-real"]
fn every_file_has_its_figures(
    #[case] file: &str,
    #[case] flights: &str,
    #[case] delayed: &str,
    #[case] late: &str,
) {
    let sandbox = real();
    let call =
        |analysis: &str| format!("flightmr run {analysis} real/{file}.csv --by all --strict --splits 3");
    assert_row(&sandbox.rows(&call("cancellations"))[0][..2], flights);
    assert_row(&sandbox.rows(&call("avg-delay"))[0], delayed);
    if late.is_empty() {
        sandbox.fails(&call("late-rate"), 1, &["no column for arr_delay"]);
    } else {
        assert_row(&sandbox.rows(&call("late-rate"))[0][..2], late);
    }
    sandbox.ok(&format!("flightmr report real/{file}.csv --strict"));
}

#[test]
#[ignore = "make test-real"]
fn the_file_with_only_a_flag() {
    let sandbox = real();
    assert_rows(
        &sandbox.rows("flightmr run delay-count real/kaggle-2019-weather.csv --by all"),
        &["1898|9999|_"],
    );
}

#[test]
#[ignore = "make test-real"]
fn the_file_of_route_counts() {
    let sandbox = real();
    assert_says(
        &sandbox.succeeds("flightmr run degrees real/route-counts-2008.csv").err,
        &["5,366 rows read: 5,366 used"],
    );
}

#[test]
#[ignore = "make test-real"]
fn excel_changes_no_date() {
    let sandbox = real();
    let by_day = |file: &str| sandbox.ok(&format!("flightmr run late-rate real/{file}.csv --by date,route"));
    assert!(by_day("kaggle-2024") == by_day("kaggle-2024-saved-by-excel"));
}

#[rstest]
#[case("top-10-airport-delay", "avg-delay --by origin --where 'arr_delay>=0' --top 10", 1, 2)]
#[case("top-10-routes-delay", "avg-delay --by route --top 10", 2, 3)]
#[case("average_hour_delay", "avg-delay --by hour --sort avg_delay", 1, 2)]
#[case("airline_delays", "delay-count --sort delayed", 1, 1)]
#[case("month_delays", "delay-count --by year-month --sort delayed", 1, 1)]
#[ignore = "make test-real"]
fn the_course_files_published_tables(
    #[case] table: &str,
    #[case] call: &str,
    #[case] keys: usize,
    #[case] value: usize,
) {
    let sandbox = real();
    let ours = sandbox.rows(&format!("flightmr run {call} real/course/flights_2000.csv"));
    let published = sandbox.rows(&format!("cat real/course/published/{table}.csv"));
    assert_eq!(ours.len(), published.len());
    // Its author's ties are in no particular order.
    for (row, theirs) in ours.iter().zip(&published) {
        assert_row(&row[value..=value], &theirs[keys]);
        assert_row(
            &row[value..=value],
            &published.iter().find(|other| other[..keys] == row[..keys]).unwrap()[keys],
        );
    }
}

#[test]
#[ignore = "make test-real"]
fn the_course_files_published_mean() {
    let sandbox = real();
    assert_rows(
        &sandbox.rows("flightmr run avg-delay real/course/flights_2000.csv --origin DFW"),
        &["DFW|_|17.36"],
    );
}

#[test]
#[ignore = "make test-real"]
fn the_file_with_weather() {
    let sandbox = real();
    let rows = |call: &str| sandbox.rows(&format!("flightmr run {call} real/kaggle-2019-weather.csv"));
    assert_rows(
        &rows("delay-count --month 7 --carrier 'United Air Lines Inc.'"),
        &["United Air Lines Inc.|30|97|_"],
    );
    let ages = rows("stats --column PLANE_AGE --by CARRIER_NAME --airline 'Midwest Airline, Inc.'");
    assert_rows(&ages, &["Midwest Airline, Inc.|PLANE_AGE|464|2|15|9.314655|4.341288"]);
    assert_row(&rows("weather")[1], "1|1898|0.170532|0.033193|71.109536|8.713920");
    let report: serde_json::Value = serde_json::from_str(
        &sandbox.ok("flightmr train real/kaggle-2019-weather.csv --model m.json --format json"),
    )
    .unwrap();
    assert!(report["auc"].as_f64().unwrap() > 0.6 && !report["importance"].to_string().contains("HIST"));
    assert_says(
        &sandbox
            .succeeds("flightmr produce real/kaggle-2019-weather.csv | flightmr watch --model m.json -o out")
            .err,
        &["9,999 scored"],
    );
}

#[test]
#[ignore = "make test-real"]
fn the_look_up_tables() {
    let sandbox = real();
    let tables = "--lookup real/lookups/L_AIRPORT_ID.csv --lookup real/lookups/L_AIRPORT.csv";
    let built_in = sandbox.rows("flightmr run degrees real/kaggle-2015-saved-by-r.csv");
    assert!(built_in.iter().all(|row| row[0].len() == 3));
    assert_eq!(
        built_in,
        sandbox.rows(&format!("flightmr run degrees real/kaggle-2015-saved-by-r.csv {tables}"))
    );
    sandbox.write("f.csv", "carrier,origin,dep_delay\nNA,10423,1\nUA,12173,1\nUA,16218,1\nUA,NAN,1\n");
    assert_rows(
        &sandbox.rows(&format!("flightmr run avg-delay f.csv {tables}")),
        &["AUS|1|1", "HNL|1|1", "NAN|1|1", "YUM|1|1"],
    );
    let named = sandbox.ok("flightmr run prepare f.csv --lookup real/lookups");
    assert_says(&named, &["airline_name,origin_name", "North American Airlines", "Nadi"]);
}

#[test]
#[ignore = "make test-real"]
fn trips_of_2008_have_their_figures() {
    let sandbox = real();
    let changes = "flightmr run connections real/data-expo-2008-no-header.csv --origin BWI --dest LAS";
    let rows = sandbox.rows(&format!("{changes} --sort connections"));
    assert_eq!(rows.len(), 22);
    assert_rows(&rows[..3], &["MDW|WN|67|61|_|_", "PHX|WN|53|51|_|_", "BNA|WN|29|28|_|_"]);
    assert_rows(
        &sandbox.rows("flightmr run betweenness real/route-counts-2008.csv --top 1"),
        &["ATL|0.20558969"],
    );
    assert_rows(
        &sandbox.rows("flightmr run paths real/route-counts-2008.csv --origin BUF --dest ADK"),
        &["_|3|_"; 8],
    );
}

#[test]
#[ignore = "make test-real"]
fn no_result_has_an_airport_as_an_id() {
    let calls = [
        "run count --by route",
        "run prepare --select origin,dest",
        "sql 'SELECT ORIGIN_AIRPORT, dest FROM flights'",
    ];
    for call in calls {
        let rows = real().rows(&format!("flightmr {call} real/kaggle-2015-saved-by-r.csv"));
        assert!(rows.len() > 1000 && rows.iter().all(|row| row[0].len() == 3 && row[1].len() == 3), "{call}");
    }
}
