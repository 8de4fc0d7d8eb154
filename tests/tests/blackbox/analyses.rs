//! Right answers: from pandas and NetworkX on data/, and from sums on paper.

use harness::{FLIGHTS, Sandbox, assert_row, assert_rows, assert_says};
use rstest::rstest;

#[rstest]
#[case::avg_delay("avg-delay", &["EWR|52711|38.987915", "JFK|42031|38.046775", "LGA|33690|41.630959"])]
#[case::best_airlines("best-airlines", &["AS|26.657264|709|1", "HA|28.362573|342|1", "AA|33.511754|31947|19"])]
#[case::eigenvector("eigenvector --top 1", &["EWR|0.05918358"])]
fn the_year_of_new_york(#[case] call: &str, #[case] expected: &[&str]) {
    assert_rows(&Sandbox::default().rows(&format!("flightmr run {call} {FLIGHTS}")), expected);
}

#[test]
fn ten_plain_rounds_have_not_converged_on_a_star() {
    let rows = Sandbox::default().rows(&format!("flightmr run eigenvector --iterations 10 {FLIGHTS}"));
    assert_row(rows.iter().find(|row| row[0] == "EWR").unwrap(), "EWR|0.02691245");
}

fn routes_of_2008(call: &str) -> Vec<Vec<String>> {
    Sandbox::default().rows(&format!("flightmr run {call} data/routes-2008.csv.gz"))
}

#[rstest]
#[case::degrees("degrees --top 1", "ATL|414521|414513|829034|173")]
#[case::triangles("triangles --top 1", "ATL|2131")]
#[case::all_triangles("triangles --total", "21783")]
#[case::eigenvector("eigenvector --top 1", "ATL|0.01723202")]
#[case::ten_rounds("eigenvector --top 1 --iterations 10", "ATL|0.01723075")]
#[case::pagerank("pagerank --top 1", "ATL|0.05971583|18.2133")]
fn the_network_of_2008(#[case] call: &str, #[case] expected: &str) {
    assert_rows(&routes_of_2008(call), &[expected]);
}

#[test]
fn the_innermost_core_of_2008() {
    let cores = routes_of_2008("cores --sort core");
    assert_eq!(
        (cores.len(), cores[0][1].as_str(), cores.iter().filter(|row| row[1] == "31").count()),
        (305, "31", 43)
    );
}

#[test]
fn delays_from_clock_times_cross_midnight() {
    let sandbox = Sandbox::default();
    sandbox.ok(&format!("flightmr run prepare {FLIGHTS} --drop-missing arr_delay --select sched_arr_time,arr_time,arr_delay -o both.csv"));
    sandbox.ok("sed '1s/arr_delay/recorded/' both.csv > clocks.csv");
    let pairs = sandbox.rows("flightmr run late-rate clocks.csv --by arr_delay,recorded");
    let agreeing = pairs.iter().filter(|row| row[0] == row[1]).map(|row| row[3].parse::<u64>().unwrap());
    assert_eq!(agreeing.sum::<u64>(), 327_345);
}

fn network(edges: &str) -> Sandbox {
    Sandbox::with("g.csv", format!("origin,dest\n{edges}"))
}

#[rstest]
// A star's centre has the root of its leaves' number times a leaf's score. The smaller component gets none.
#[case::star("eigenvector", "A,B\nA,C\nA,D\nA,E\nX,Y\n", &["A|0.333333333", "B|0.166666667", "C|_", "D|_", "E|_", "X|0", "Y|0"])]
#[case::twins("eigenvector", "A,B\nX,Y\n", &["A|0.25", "B|0.25", "X|0.25", "Y|0.25"])]
#[case::islands("cores", "A,B\nX,Y\nY,Z\nZ,X\nQ,Q\n", &["A|1|2", "B|1|2", "Q|0|3", "X|2|1", "Y|2|1", "Z|2|1"])]
// a = 0.075 + 0.425 b, and a + b = 1.
#[case::dead_end("pagerank", "A,B\n", &["A|0.350877193|_", "B|0.649122807|_"])]
#[case::only_a_loop("pagerank", "A,A\n", &["A|1|1"])]
#[case::half_a_route("degrees", "A,A\nA,\n", &["A|1|1|2|0"])]
fn odd_networks(#[case] call: &str, #[case] edges: &str, #[case] expected: &[&str]) {
    assert_rows(&network(edges).rows(&format!("flightmr run {call} g.csv")), expected);
}

#[rstest]
#[case::only_a_loop("eigenvector", "A,A\n", "no route joins two different airports")]
#[case::swinging("pagerank --reset 0", "A,B\nB,A\nC,A\n", "did not converge")]
fn a_network_without_scores_says_why(#[case] call: &str, #[case] edges: &str, #[case] saying: &str) {
    network(edges).fails(&format!("flightmr run {call} g.csv"), 1, &[saying]);
}

#[test]
fn an_empty_network_has_only_a_header() {
    let nothing = network("A,A\n").succeeds("flightmr run pagerank g.csv --origin Z");
    assert_eq!(nothing.out, "airport,pagerank,scaled\n");
    assert_says(&nothing.err, &["no row matches"]);
}

const DAY: &str = "\
FL_DATE,OP_CARRIER,TAIL_NUM,ORIGIN,DEST,CRS_DEP_TIME,DEP_DELAY,ARR_DELAY,CANCELLED,CANCELLATION_CODE,DIVERTED
2024-01-01,AA,N1,ORD,DEN,1200,20,30,0,,0
2024-01-01,AA,N1,JFK,ORD,800,5,16,0,,0
2024-01-01,AA,N1,DEN,SFO,1500,,,1,B,0
2024-01-01,AA,N1,DEN,LAX,1800,0,-4,0,,0
2024-01-02,AA,N1,LAX,JFK,200,10,,0,,1
2024-10-02,UA,N2,JFK,LAX,1000,-3,14,0,,0
2024-02-03,UA,,JFK,LAX,2400,2.5,0,0,,0
";

#[rstest]
#[case("avg-delay --by airline", &["AA|3|11.666667", "UA|1|2.5"])]
#[case("avg-delay --by all --all-flights", &["6|5.75"])]
#[case("avg-delay --by all --min-delay 15", &["1|20"])]
#[case("delay-count --by month", &["1|3|4|75", "2|1|1|100", "10|0|1|0"])]
#[case("delay-count --by year-month,weekday,hour --airline 'united air lines inc.'", &["2024-02|6|0|1|1|100", "2024-10|3|10|0|1|0"])]
#[case("delay-count --by all --from 2024-01-02 --to 2024-02-03 --origin JFK,LAX", &["2|2|100"])]
#[case("delay-count --by all --where 'arr_delay != 0' --where 'CRS_DEP_TIME<12:00'", &["1|2|50"])]
#[case("late-rate", &["AA|2|3|66.666667", "UA|1|2|50"])]
#[case("late-rate --by dest --top 3", &["DEN|1|1|100", "ORD|1|1|100", "LAX|1|3|33.333333"])]
#[case("late-rate --by dest --sort flights --ascending", &["DEN|_|1|_", "ORD|_|1|_", "LAX|_|3|_"])]
#[case("late-rate --by dest --min-flights 2", &["LAX|1|3|_"])]
#[case("best-airlines --top 1 --detail", &["2|UA|LAX|1", "10|UA|LAX|1"])]
#[case("best-airlines --min-flights 3", &["AA|66.666667|3|3"])]
#[case("stats --column arr_delay", &["AA|arr_delay|3|-4|30|14|17.088007", "UA|arr_delay|2|0|14|7|9.899495"])]
#[case("percentiles --by all", &["5|14|30|30|30"])]
#[case("cancellations", &["AA|5|1|20|1|0|1|0|0", "UA|2|0|0|0|0|0|0|0"])]
#[case("propagation", &["AA|2|2|1|50"])]
// Wilson's bounds for 2 of 2, and for a fifth of 5 / (1 + 4 × 0.14) flights, since AA's two days weigh as one.
#[case("compare", &["UA|2|100|34.24|100|14|0", "AA|5|20|2.59|70.11|30|20"])]
#[case("profile --top 2", &["CANCELLATION_CODE|text|6|85.714286", "ARR_DELAY|integer|2|28.571429"])]
#[case("prepare --select DEST,dep_delay --names --month 2", &["LAX|2.5|Los Angeles"])]
#[case("prepare --select TAIL_NUM --drop-missing tail --carrier UA", &["N2"])]
fn seven_flights_on_paper(#[case] call: &str, #[case] expected: &[&str]) {
    let sandbox = Sandbox::with("day.csv", DAY);
    assert_rows(&sandbox.rows(&format!("flightmr run {call} day.csv")), expected);
}

#[test]
fn best_airlines_are_those_of_the_lowest_late_rates() {
    // UA ties with AA, DL never arrives, and one airline and one destination have no name.
    let flights =
        "carrier,dest,arr_delay\nUA,LAX,5\nUA,SFO,0\nAA,LAX,9\nAA,,-1\nAA,DEN,\n,ORD,0\nDL,ATL,\nB6,BOS,1\n";
    let sandbox = Sandbox::with("f.csv", flights);
    let expected = "\t0\t1\t1\nAA\t50\t2\t1\nUA\t50\t2\t2\n";
    let two_scans = "late-rate-mapper f.csv | sort | late-rate-reducer \
        | rank-mapper --column 4 --ascending | LC_ALL=C sort | rank-reducer --top 3 > best.tsv
        best-airlines-mapper f.csv --airlines best.tsv | sort | best-airlines-reducer | LC_ALL=C sort";
    assert_eq!(sandbox.ok(two_scans), expected);
    assert_eq!(sandbox.ok("flightmr run best-airlines f.csv --format tsv | sed 1d"), expected);
}

#[test]
fn hourly_weather_adds_up_to_days() {
    let sandbox = Sandbox::with("day.csv", DAY);
    sandbox.write("w.csv", "origin,year,month,day,hour,temp,wind_speed,precip\nJFK,2024,1,1,7,30,10,0.1\nJFK,2024,1,1,8,40,20,0.2\n");
    assert_rows(&sandbox.rows("flightmr run weather day.csv --lookup w.csv"), &["0|2||||", "1|4|0.3||40|15"]);
}

#[test]
fn features_follow_the_aircraft() {
    let sandbox =
        Sandbox::with("day.csv", DAY.replace("ARR_DELAY", "CRS_ARR_TIME").replace(",5,16,", ",5,1030,"));
    sandbox.write("planes.csv", "tailnum,year,seats\nN1,2004,150\n");
    let wanted = "ORIGIN,PLANE_AGE,NUMBER_OF_SEATS,AIRLINE_FLIGHTS_MONTH,SEGMENT_NUMBER,PREVIOUS_AIRPORT,SCHED_TURNAROUND,DEP_DEL15";
    let script = format!(
        "flightmr run features day.csv --max-bad 1 --lookup planes.csv | flightmr run prepare - --to 2024-01-01 --select {wanted}"
    );
    assert_rows(&sandbox.rows(&script), &["JFK|20|150|5|1|||0", "ORD|20|150|5|2|JFK|90|1"]);
}

#[test]
fn the_core_of_a_profile_has_one_column_for_each_meaning() {
    let flights = "Month,FlightDate,Origin,OriginAirportID,DepDelayMinutes,DepDelay,DepDel15,DepTimeBlk\n\
                   1,2024-01-02,JFK,12478,20,20,1,0600-0659\n";
    let names = Sandbox::with("f.csv", flights).ok("flightmr run profile f.csv --core | cut -d, -f1 | xargs");
    assert_eq!(names, "column FlightDate Origin DepDelay DepTimeBlk\n");
}
