//! The files in `more/` of the folder that FLIGHTMR_REAL names, with pandas's figures, and the checks in `cases/`
//! beside that folder.

use harness::{FLIGHTS, assert_rows, assert_says, each_case};
use rstest::rstest;

use crate::real::real;

#[test]
#[ignore = "make test-real"]
fn every_case_holds() {
    let sandbox = real();
    let folders =
        std::fs::read_dir(sandbox.path("real/../cases")).unwrap().map(|entry| entry.unwrap().path());
    let cases = folders.filter(|it| it.join("check").exists());
    each_case(cases, |case| _ = sandbox.ok(&format!("cd -P '{}' && ./check < /dev/null", case.display())));
}

#[rstest]
#[ignore = "make test-real"]
fn mended_faults_stay_so(#[values("rows", "types", "meanings", "cost")] group: &str) {
    real().ok(&format!("real/../faults/run {group}"));
}

#[rstest]
#[case("bts-delay-causes.csv", "late-rate --by all --min-delay 15", "137247|637568|_")]
#[case(
    "bts-delay-causes.csv",
    "on-time --by all",
    "657671|500321|_||137247|18230|1873|43907.58|3887.17|47032.60|406.97|42012.38"
)]
#[case(
    "../../samples/united-at-syracuse.csv",
    "on-time --year 2023 --month 1",
    "UA|88|64|_||23|1|0|8.45|0|6.27|0|8.28"
)]
#[case("bts-delay-causes.csv", "cancellations --by all", "657671|18230|_|1873||||")]
#[case("airlines-delay-flag.csv", "delay-count --by all", "2114|5999|_")]
#[case(
    "pnwflights14-sample.csv",
    "delay-count --by hour --min-flights 50 --sort delayed_pct --top 1",
    "16|180|384|_"
)]
#[case("bts-detailed-departures.csv", "delay-count --by origin", "GRR|556|3169|_")]
#[case("bts-detailed-departures.csv", "cancellations --by all", "3210|41|_|_||||")]
#[case("bts-detailed-arrivals.csv", "late-rate --by dest --min-delay 15", "BOS|225|808|_")]
#[case("bts-detailed-arrivals.csv", "cancellations --by all", "862|53|_|1||||")]
#[case("bts-t100-segments.csv", "degrees --top 1", "MIA|8095|8127|16222|_")]
#[case("route-month-totals.csv", "degrees --top 1", "ORD|1884|1912|3796|_")]
#[case("openflights-routes.dat", "degrees --top 1", "ATL|911|915|1826|217")]
#[case("pyarrow-week-2024.parquet", "late-rate --by all --min-delay 15", "21420|151195|_")]
#[case("pyarrow-week-2024.parquet", "cancellations --by all", "151878|387|_|296|_|_|_|_")]
#[case("spark-partitioned", "late-rate --by month --min-delay 15 --month 4", "4|4306|19859|_")]
#[case("spark-partitioned", "late-rate --by month --min-delay 15 --month 5", "5|4137|29801|_")]
#[case("vega-flights-200k.arrow", "late-rate --by all --min-delay 15", "45080|200000|_")]
#[case("vega-flights-200k.arrow", "stats --by all --column delay", "delay|200000|-86|1444|7.500795|_")]
#[case("vega-flights-10k.json", "late-rate --by all --min-delay 15", "2293|10000|_")]
#[case("vega-flights-1k.csv", "late-rate --by all --min-delay 15", "219|1000|_")]
#[case("shmueli-flight-delays.csv", "late-rate --by all --min-delay 15", "428|2201|_")]
#[case("shmueli-flight-delays.csv", "delay-count --by all", "640|2201|_")]
#[case(
    "hflights-sample.csv",
    "delay-count --by hour --min-flights 50 --sort delayed_pct --top 1",
    "20|575|776|_"
)]
#[case("pandas-cookbook-flights.csv", "avg-delay --top 1", "ORD|3598|38.090884")]
#[case("data-expo-hive-nulls.csv", "cancellations --by all", "10000|48|_||46|0|2|0")]
#[case("timestamps-yes-no-delay.csv", "avg-delay --by all", "1309|55.150497")]
#[ignore = "make test-real"]
fn a_file_of_flights_has_its_figures(#[case] file: &str, #[case] call: &str, #[case] expected: &str) {
    let (sandbox, input) = (real(), format!("real/more/{file} --strict --splits 3"));
    assert_rows(&sandbox.rows(&format!("flightmr run {call} {input}")), &[expected]);
    assert_rows(&sandbox.rows(&format!("flightmr run prepare {input} | flightmr run {call} -")), &[expected]);
    sandbox.ok(&format!(
        "flightmr report {input} -o r.html; flightmr sql 'SELECT * FROM flights' {input} -o all.csv"
    ));
}

#[rstest]
#[case("bts-delay-causes.csv", "percentiles", "arr_flights")]
#[case("airlines-delay-flag.csv", "avg-delay --by all", "flag")]
#[case("vega-flights-1k.csv", "avg-delay --by all", "delay is arr_delay")]
#[case("feather-v1-flights.feather", "count", "Feather (version 1)")]
#[case("feather-v1-flights.feather", "count", "Save it as")]
#[ignore = "make test-real"]
fn a_file_refuses_what_it_cannot_tell(#[case] file: &str, #[case] call: &str, #[case] saying: &str) {
    real().fails(&format!("flightmr run {call} real/more/{file}"), 1, &[saying]);
}

#[rstest]
#[case("noaa-ghcn-daily-jfk.csv", "weather --origin JFK", "109416|0.095063|0.041763|62.339987|11.297468")]
#[case(
    "openflights-airports.dat",
    "delay-count --dest 'General Edward Lawrence Logan International Airport'",
    "4821|15049|_"
)]
#[case("openflights-airlines.dat", "delay-count --airline 'American Eagle Airlines'", "8031|25163|_")]
#[case(
    "ourairports-us.csv",
    "delay-count --dest 'George Bush Intercontinental Houston Airport'",
    "3270|7103|_"
)]
#[ignore = "make test-real"]
fn a_look_up_serves(#[case] file: &str, #[case] call: &str, #[case] expected: &str) {
    assert_rows(
        &real().rows(&format!("flightmr run {call} {FLIGHTS} --by all --lookup real/more/{file}")),
        &[expected],
    );
}

/// The days, their rain and the highest temperature. At JFK the routine reports have 46.86 inches, and three hours
/// without one 0.43, 0.06 and 0.03. Its 426 days of UTC touch 427 local ones. One of GHCN's 12,518 days has no reading.
#[rstest]
#[case("noaa-lcd-phx.csv", "PHX", "2024-07-01", "31|0.35|116.0")]
#[case("mesonet-asos-jfk.txt", "JFK", "2019-10-01", "427|47.38|95.0")]
#[case("noaa-ghcn-daily-jfk.csv", "JFK", "1989-12-01", "12517|1494.38|103.0")]
#[ignore = "make test-real"]
fn a_station_has_its_days(
    #[case] file: &str,
    #[case] airport: &str,
    #[case] from: &str,
    #[case] expected: &str,
) {
    let script = format!(
        "{{ echo date,origin; seq -f '{from} + %.0f days' 0 13000 | date -u -f - +%F,{airport}; }} |
         flightmr run weather - --by date --lookup real/more/{file} |
         flightmr sql 'SELECT count(coalesce(avg_prcp, avg_tmax, avg_awnd, avg_snow)), sum(avg_prcp), max(avg_tmax)
             FROM flights' - --type avg_prcp=DOUBLE --type avg_tmax=DOUBLE --type avg_awnd=DOUBLE --type avg_snow=DOUBLE"
    );
    assert_rows(&real().rows(&script), &[expected]);
}

#[test]
#[ignore = "make test-real"]
fn the_report_on_monthly_totals() {
    let page = real().ok("flightmr report real/more/bts-delay-causes.csv -o r.html; cat r.html");
    assert_says(
        &page,
        &[
            "from January 2020 to December 2025",
            "76.1% of the 657,671 scheduled flights arrived on time",
            "2.8% were cancelled",
            "Month by month",
        ],
    );
}
