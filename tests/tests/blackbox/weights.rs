//! Rows that stand for many flights.

use harness::{Sandbox, assert_rows, assert_says};
use rstest::rstest;

/// In the columns of BTS's Airline_Delay_Cause. The last row is a month without flights.
pub const TOTALS: &str = "\
year,month,carrier,airport,arr_flights,arr_del15,arr_cancelled,arr_diverted,arr_delay,carrier_delay,weather_delay,nas_delay,security_delay,late_aircraft_delay
2023,1,AA,BOS,100.00,20.00,8.00,2.00,900.00,500.00,100.00,100.00,0.00,200.00
2023,2,AA,BOS,50.00,10.00,0.00,0.00,300.00,100.00,0.00,200.00,0.00,0.00
2023,2,DL,BOS,10.00,1.00,5.00,1.00,40.00,40.00,0.00,0.00,0.00,0.00
2023,3,DL,BOS,,,,,,,,,,
";

/// Without their counts.
const GROUPS: [(&str, usize); 5] = [
    ("AA,BOS,DCA,1,25,20,0,,400,20,0,0,0,0", 13),
    ("AA,BOS,ORD,2,-2,-5,0,,850,,,,,", 6),
    ("DL,ORD,BOS,1,7,0,0,,850,,,,,", 1),
    ("DL,DCA,ORD,2,,,1,B,600,,,,,", 4),
    ("UA,DCA,BOS,2,90,95,0,,400,0,95,0,0,0", 0),
];
const HEADER: &str = "carrier,origin,dest,month,dep_delay,arr_delay,cancelled,cancellation_code,distance,\
carrier_delay,weather_delay,nas_delay,security_delay,late_aircraft_delay";

#[rstest]
fn a_count_gives_the_result_of_so_many_rows(
    #[values("count", "flights")] weight: &str,
    #[values(
        "count --by origin",
        "avg-delay --all-flights",
        "delay-count --by month",
        "late-rate",
        "best-airlines",
        "stats --column distance --column dep_delay-arr_delay",
        "percentiles",
        "causes",
        "cancellations",
        "compare",
        "pagerank"
    )]
    call: &str,
) {
    let counted = GROUPS.map(|(row, count)| format!("{row},{count}\n")).concat();
    let sandbox = Sandbox::with("counted.csv", format!("{HEADER},{weight}\n{counted}"));
    let each = GROUPS.map(|(row, count)| format!("{row}\n").repeat(count)).concat();
    sandbox.write("each.csv", format!("{HEADER}\n{each}"));
    let ran = sandbox.succeeds(&format!("flightmr run {call} counted.csv"));
    assert_eq!(ran.out, sandbox.ok(&format!("flightmr run {call} each.csv")));
    assert_says(&ran.err, &["number of flights that each row stands for", "--map count="]);
}

#[rstest]
#[case::late("run late-rate f.csv --min-delay 15", &["AA|30|140|21.43", "DL|1|4|25"])]
#[case::cancelled("run cancellations f.csv --by dest", &["BOS|160|13|8.125|3||||"])]
#[case::on_time("run compare f.csv --by all", &["160|70.625|_|_||8.125"])]
#[case::minutes_of_the_late("run avg-delay f.csv --arrivals --by airline", &["AA|30|40", "DL|1|40"])]
#[case::causes_are_sums_already("run causes f.csv --by all", &["640|100|300|0|200|1240"])]
#[case::flights("run count f.csv --month 2", &["60"])]
#[case::best("run best-airlines f.csv --top 1", &["AA|21.43|140|1"])]
#[case::a_row_stays_a_row("sql 'select count(*), max(arr_del15), sum(row_flights) from flights' f.csv", &["4|20.0|160"])]
#[case::figures_of_rows("run stats f.csv --by all --column arr_flights", &["arr_flights|3|10|100|53.33|_"])]
#[case::no_weight("run count f.csv --map count=", &["4"])]
fn totals_are_added_up(#[case] call: &str, #[case] expected: &[&str]) {
    assert_rows(&Sandbox::with("f.csv", TOTALS).rows(&format!("flightmr {call}")), expected);
}

#[rstest]
#[case::a_percentile("run percentiles f.csv", "as many flights as arr_flights says")]
#[case::a_deviation("run stats f.csv --column arr_delay", "each flight's arr_delay")]
#[case::another_threshold("run late-rate f.csv --min-delay 30", "15-minute count arr_del15")]
#[case::departures("run avg-delay f.csv", "no column for dep_delay")]
#[case::aircraft("run propagation f.csv", "single flights")]
#[case::messages("produce f.csv", "single flights")]
fn what_totals_cannot_tell_is_refused(#[case] call: &str, #[case] saying: &str) {
    Sandbox::with("f.csv", TOTALS).fails(&format!("flightmr {call}"), 1, &[saying]);
}

#[test]
fn more_late_flights_than_arrivals_make_a_bad_row() {
    let sandbox = Sandbox::with("f.csv", TOTALS.replace("10.00,1.00,5.00", "10.00,5.00,5.00"));
    sandbox.fails("flightmr run late-rate f.csv --strict", 1, &["line 4", "agrees with the row's others"]);
}

#[rstest]
#[case::means(
    "origin,flights,avg_dep_delay\nBOS,3,10\nBOS,1,2.5\n",
    "avg-delay --all-flights",
    "BOS|4|8.125"
)]
#[case::means_by_their_fractions(
    "origin,flights,dep_delay\nBOS,3,10\nBOS,1,2.5\n",
    "avg-delay --all-flights",
    "BOS|4|8.125"
)]
#[case::counts_by_their_size(
    "carrier,count,cancelled\nAA,30,2\nAA,20,1\n",
    "cancellations",
    "AA|50|3|6|||||"
)]
#[case::counts_by_the_name(
    "carrier,month,flights,cancelled\nAA,1,30,0\nAA,2,20,1\n",
    "cancellations",
    "AA|50|1|2|||||"
)]
#[case::flags_by_the_grouping(
    "carrier,cancelled,flights\nAA,0,30\nAA,1,20\n",
    "cancellations",
    "AA|50|20|40|||||"
)]
#[case::t100("DEPARTURES_SCHEDULED,DEPARTURES_PERFORMED,ORIGIN\n9.00,7.00,BOS\n", "count", "7")]
#[case::no_counts("origin,dep_delay,count\nBOS,5,0.25\n", "avg-delay", "BOS|1|5")]
fn the_values_tell_what_a_weighted_row_holds(#[case] file: &str, #[case] call: &str, #[case] expected: &str) {
    assert_rows(&Sandbox::with("f.csv", file).rows(&format!("flightmr run {call} f.csv")), &[expected]);
}

#[test]
fn a_sum_of_delays_is_not_taken_for_each_flights() {
    let sandbox = Sandbox::with("f.csv", "carrier,flights,arr_delay\nAA,300,4100\nDL,200,900\n");
    sandbox.fails(
        "flightmr run late-rate f.csv",
        1,
        &["may be a sum or a mean", "--map avg_arr_delay=arr_delay"],
    );
}

#[rstest]
fn a_result_reads_back_as_totals(#[values("late-rate", "delay-count", "count", "causes")] analysis: &str) {
    let each = GROUPS.map(|(row, count)| format!("{row}\n").repeat(count)).concat();
    let sandbox = Sandbox::with("f.csv", format!("{HEADER}\n{each}"));
    sandbox.ok(&format!("flightmr run {analysis} f.csv --by airline,route -o result.csv"));
    let [again, direct] = ["result.csv", "f.csv"]
        .map(|file| sandbox.ok(&format!("flightmr run {analysis} {file} --by airline")));
    assert_eq!(again, direct);
}

#[test]
fn the_report_counts_flights_and_not_rows() {
    let sandbox = Sandbox::with("f.csv", TOTALS);
    let findings = [
        "from January 2023 to February 2023",
        "70.6% of the 160 scheduled flights arrived on time",
        "to arrive at",
    ];
    assert_says(&sandbox.ok("flightmr report f.csv -o r.html; cat r.html"), &findings);
    assert_says(
        &sandbox.ok("flightmr report data/routes-2008.csv.gz -o r.html; cat r.html"),
        &["7,009,728 flights"],
    );
}

#[test]
fn a_column_of_ones_is_no_weight_unless_more_comes() {
    let sandbox = Sandbox::with("f.csv", format!("origin,dep_delay,FLIGHTS\n{}", "BOS,5,1.00\n".repeat(150)));
    assert_eq!(sandbox.ok("flightmr produce f.csv").lines().count(), 150);
    assert_rows(&sandbox.rows("echo BOS,5,50 >> f.csv; flightmr run count f.csv"), &["200"]);
}

#[rstest]
#[case::weight("src,dst,weight\nBOS,JFK,30\n", "30", "--map count=")]
#[case::only_passengers("ORIGIN,DEST,PASSENGERS\nBOS,JFK,1200\n", "1", "each row counts as one")]
fn a_list_of_routes_says_what_it_counts(#[case] text: &str, #[case] flights: &str, #[case] warning: &str) {
    let ran = Sandbox::with("f.csv", text).succeeds("flightmr run degrees f.csv");
    assert_says(&(ran.out + &ran.err), &[&format!("BOS,0,{flights},"), warning]);
}
