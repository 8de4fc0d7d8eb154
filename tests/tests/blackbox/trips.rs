//! `connections`, `paths` and `betweenness` on paper. tests/python/test_trips.py has a plain join and NetworkX.

use harness::{FLIGHTS, Sandbox, assert_rows, assert_says, parse_csv};
use rstest::rstest;

const HEADER: &str = "date,airline,origin,dest,crs_dep_time,crs_arr_time,dep_delay,arr_delay,cancelled\n";

/// Two rows, and the connections and those made. No row of the result stands for none.
#[rstest]
#[case::just_made("01-10,UA,BOS,ORD,0800,1000,0,25,0", "01-10,UA,ORD,SFO,1045,1300,0,0,0", "1|1")]
#[case::just_missed("01-10,UA,BOS,ORD,0800,1000,0,26,0", "01-10,UA,ORD,SFO,1045,1300,0,0,0", "1|0")]
#[case::saved_by_a_delay("01-10,UA,BOS,ORD,0800,1000,0,90,0", "01-10,UA,ORD,SFO,1045,1300,65,,0", "1|1")]
#[case::diverted("01-10,UA,BOS,ORD,0800,1000,0,,0", "01-10,UA,ORD,SFO,1400,1600,0,0,0", "1|0")]
#[case::cancelled_at_the_gate("01-10,UA,BOS,ORD,0800,1000,0,0,0", "01-10,UA,ORD,SFO,1100,1300,9,,1", "1|0")]
#[case::too_short("01-10,UA,BOS,ORD,0800,1000,0,0,0", "01-10,UA,ORD,SFO,1044,1300,0,0,0", "")]
#[case::too_long("01-10,UA,BOS,ORD,0800,1000,0,0,0", "01-10,UA,ORD,SFO,1401,1600,0,0,0", "")]
#[case::another_airline("01-10,UA,BOS,ORD,0800,1000,0,0,0", "01-10,AA,ORD,SFO,1100,1300,0,0,0", "")]
#[case::no_airline("01-10,,BOS,ORD,0800,1000,0,0,0", "01-10,,ORD,SFO,1100,1300,0,0,0", "")]
#[case::waiting_past_midnight("01-31,UA,BOS,ORD,2100,2330,0,0,0", "02-01,UA,ORD,SFO,0030,0300,0,0,0", "1|1")]
#[case::landing_past_midnight("01-10,UA,BOS,ORD,2300,0030,0,0,0", "01-11,UA,ORD,SFO,0200,0400,0,0,0", "1|1")]
#[case::not_the_night_before("01-10,UA,BOS,ORD,2300,0030,0,0,0", "01-10,UA,ORD,SFO,0200,0400,0,0,0", "")]
#[case::an_hour_is_skipped("03-09,UA,BOS,ORD,2350,0140,0,0,0", "03-10,UA,ORD,SFO,0310,0500,0,0,0", "")]
fn a_connection_is_as_defined(#[case] first: &str, #[case] second: &str, #[case] expected: &str) {
    let sandbox = Sandbox::with("f.csv", format!("{HEADER}2024-{first}\n2024-{second}\n"));
    let ran = sandbox.succeeds("flightmr run connections f.csv --origin BOS --dest SFO --strict");
    let expected = Vec::from_iter((!expected.is_empty()).then(|| format!("ORD|UA|{expected}|_|_")));
    assert_rows(&parse_csv(&ran.out), &expected.iter().map(String::as_str).collect::<Vec<_>>());
    assert_eq!(ran.err.contains("there is no connection"), expected.is_empty(), "{}", ran.err);
}

fn two_hubs() -> Sandbox {
    let rows = "2024-01-31,UA,BOS,ORD,2100,2300,0,40,0\n2024-01-31,UA,ORD,SFO,2355,0200,0,0,0
2024-02-01,UA,ORD,SFO,0100,0300,0,0,0\n2024-02-01,UA,PVD,DEN,0600,0800,0,0,0\n2024-02-01,UA,DEN,SFO,0859,1030,0,0,0
2024-02-01,UA,BOS,SFO,0600,0900,0,0,0\n";
    Sandbox::with("f.csv", format!("{HEADER}{rows}"))
}

/// Wilson's low end is 20.654931 for 1 of 1, and 8.572830 for 1 of 2 on one day, which are worth 2 / 1.14.
#[rstest]
#[case::by_name("--origin 'Edward Lawrence Logan'", &["ORD|UA|2|1|50|8.572830"])]
#[case::several_starts("--origin BOS,PVD --top 1", &["DEN|UA|1|1|100|20.654931"])]
#[case::enough_of_them("--origin BOS,PVD --min-flights 2", &["ORD|UA|2|1|_|_"])]
#[case::bands("--origin BOS,PVD --by layover", &["45|2|1|_|_", "120|1|1|_|_"])]
#[case::keys_of_the_first("--origin BOS --by month,layover,via", &["1|45|ORD|1|0|0|0", "1|120|ORD|1|1|_|_"])]
#[case::a_filter_chooses_the_first("--origin BOS,PVD --month 1 --by all", &["2|1|_|_"])]
#[case::limits("--origin BOS --min-layover 0 --max-layover 119 --walk 15", &["ORD|UA|1|1|_|_"])]
fn connections_take_their_options(#[case] options: &str, #[case] expected: &[&str]) {
    assert_rows(&two_hubs().rows(&format!("flightmr run connections f.csv --dest SFO {options}")), expected);
}

#[rstest]
#[case::no_end("flightmr run connections f.csv --origin BOS", "--dest")]
#[case::none_for_a_mapper("paths-mapper f.csv --dest SFO", "two ends")]
#[case::one_airport("flightmr run connections f.csv --origin BOS --dest bos", "are both BOS")]
#[case::one_airport_in_a_list("flightmr run paths f.csv --origin BOS,ORD --dest ORD", "are both ORD")]
#[case::no_layover("flightmr run connections f.csv --origin BOS --dest SFO --max-layover 30", "45 is above")]
#[case::which_dest("flightmr run connections f.csv --origin BOS --dest SFO --by route", "`via`")]
fn a_trip_that_makes_no_sense_is_a_wrong_call(#[case] script: &str, #[case] saying: &str) {
    two_hubs().fails(script, 2, &[saying]);
}

#[test]
fn a_file_that_cannot_hold_connections_says_why() {
    let (sandbox, trip) = (two_hubs(), "flightmr run connections --origin JFK --dest LAX");
    sandbox.fails(&format!("{trip} {FLIGHTS}"), 1, &["cannot hold", "69 other airports", "from 0 of those"]);
    sandbox.fails(&format!("{trip} data/routes-2008.csv.gz"), 1, &["single flights"]);
    sandbox.fails(&format!("cut -d, -f1-5,7- f.csv | {trip} -"), 1, &["no column for sched_arr"]);
}

/// From A to E there are three routings of three legs, and a longer one by F.
const NETWORK: &str =
    "origin,dest,count\nA,B,9\nA,C,2\nB,D,5\nC,D,7\nC,G,1\nD,E,6\nG,E,8\nD,F,9\nF,E,9\nD,D,4\n";

#[rstest]
#[case("--origin A --dest E", &["A-B-D-E|3|5", "A-C-D-E|3|2", "A-C-G-E|3|1"])]
#[case("--origin a --dest E --where 'count>2'", &["A-B-D-E|3|5"])]
#[case("--origin A,B --dest E,F --top 1", &["B-D-E|2|5"])]
fn paths_have_the_fewest_legs(#[case] options: &str, #[case] expected: &[&str]) {
    assert_rows(
        &Sandbox::with("f.csv", NETWORK).rows(&format!("flightmr run paths f.csv {options}")),
        expected,
    );
}

#[rstest]
#[case("--origin D --dest B", "no flights of the input lead")]
#[case("--origin A --dest Q", "--dest: no row has Q")]
fn no_path_is_told(#[case] options: &str, #[case] saying: &str) {
    let ran = Sandbox::with("f.csv", NETWORK).succeeds(&format!("flightmr run paths f.csv {options}"));
    assert_eq!(ran.out, "path,legs,flights\n");
    assert_says(&ran.err, &[saying]);
}

/// Of 30 pairs: B has a half of A-D and A-F and a third of A-E, and D has A-F, B-E, B-F, C-F, half of C-E and two
/// thirds of A-E.
#[test]
fn betweenness_shares_each_pair_among_its_routings() {
    assert_rows(
        &Sandbox::with("f.csv", NETWORK).rows("flightmr run betweenness f.csv"),
        &["A|0", "B|0.044444", "C|0.088889", "D|0.172222", "E|0", "F|0", "G|0.027778"],
    );
}
