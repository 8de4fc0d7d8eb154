use std::time::{Duration, SystemTime};

use harness::{SAMPLE, Sandbox, assert_says, tutorial_step, wait_for};
use rstest::rstest;
use serde_json::json;

use super::client::{Served, encoded, receive};
use super::{FLIGHTS, query};

fn html(server: &Served, path: &str) -> String {
    server.json(path)["html"].as_str().unwrap().into()
}

/// What stands between each `start` and the next `end`, unescaped.
fn between(html: &str, start: &str, end: &str) -> Vec<String> {
    let inner = html.split(start).skip(1).map(|rest| rest.split_once(end).unwrap().0);
    inner
        .map(|text| {
            text.replace("&#39;", "'").replace("&#60;", "<").replace("&#62;", ">").replace("&#38;", "&")
        })
        .collect()
}

#[test]
fn the_download_is_the_report_of_its_command() {
    let sandbox = Sandbox::with("f.csv", &*SAMPLE);
    let server = Served::start(&sandbox, "f.csv --lookup data/nycflights13/weather.csv.gz --min-delay 30");
    let command = &server.json("ask/view?origin=JFK&hour=8")["commands"][0];
    let options = "--min-delay=30 --lookup=data/nycflights13/weather.csv.gz --origin=JFK --where=hour=8";
    assert_eq!(command, &format!("flightmr report f.csv {options}"));
    sandbox.ok(command.as_str().unwrap());
    assert_eq!(
        server.ok("ask/report?origin=JFK&hour=8"),
        sandbox.read("report-from-kennedy-in-the-hour-from-08-00.html")
    );
}

#[rstest]
#[case::overview(&SAMPLE, "airline=DL&month=1", 15)]
#[case::compared(&SAMPLE, "origin=JFK&versus=origin%3DLGA", 20)]
#[case::a_flight(&SAMPLE, "view=flight&flight=B6+1", 5)]
#[case::a_story(&SAMPLE, "view=story&from=2013-01-01&to=2013-01-31", 7)]
#[case::trip(FLIGHTS, "view=trip&origin=BOS&dest=SFO", 4)]
#[case::no_direct_flight(FLIGHTS, "view=trip&origin=ORD&dest=HNL", 1)]
#[case::no_arrivals(&FLIGHTS.replace("arr_delay", "other"), "view=trip&origin=BOS&dest=SFO", 3)]
#[case::late_as_on_the_page(
    FLIGHTS,
    "view=sql&weekday=4&q=--+a+comment%0ASELECT+sum(delayed)+FROM+flights",
    1
)]
fn each_csv_is_what_its_command_prints(#[case] flights: &str, #[case] address: &str, #[case] figures: usize) {
    let sandbox = Sandbox::with("f.csv", flights);
    let server = Served::start(&sandbox, "f.csv");
    let page = html(&server, &format!("ask/view?{address}"));
    let (commands, tables) =
        (between(&page, "<pre><code>", "</code>"), between(&page, "data-table=\"", "\""));
    assert_eq!((commands.len(), tables.len()), (figures, figures), "{commands:#?}");
    for (command, table) in commands.iter().zip(tables) {
        assert_eq!(server.ok(&format!("ask/csv?{address}&{table}")), sandbox.ok(command), "{command}");
    }
}

#[test]
fn a_trip_says_what_to_pick_and_why_it_has_nothing() {
    let days = (1..=25).map(|day| format!("2024-03-{day:02},AA,BOS,SFO,0900,1230,0,{}\n", day % 5 * 4));
    let sandbox = Sandbox::with("f.csv", days.fold(FLIGHTS.to_owned(), |all, day| all + &day));
    let server = Served::start(&sandbox, "f.csv");
    let trip = |ends: &str| html(&server, &format!("ask/view?view=trip&{ends}"));
    let advice = [
        "27 direct flights from Boston to San Francisco",
        "American in the hour from 09:00 is the only one that flew often and lately enough to judge: 80.0% of its 25",
        "1 of the 2 connections was made. The records are too short",
    ];
    assert_says(&trip("origin=BOS&dest=SFO"), &advice);
    assert_says(
        &trip("origin=ORD&dest=HNL"),
        &["no direct flight", "no airline flies on to Honolulu", "ORD-SFO-HNL"],
    );
    assert_says(&trip("origin=BOS&dest=SFO&airline=UA"), &["but none of United"]);
    assert_says(&trip("origin=HNL&dest=SFO"), &["no flights from Honolulu at all"]);
    assert_says(&trip("origin=SFO&dest=BOS"), &["no flights to Boston at all"]);
    server.refuses("ask/view?view=trip&origin=BOS&dest=BOS", 400, "different airports");
    server.refuses("ask/view?view=trip&origin=BOS", 400, "needs origin and dest");
}

#[test]
fn the_first_chart_is_as_in_the_whole_view() {
    let sandbox = Sandbox::with("f.csv", &*SAMPLE);
    let server = Served::start(&sandbox, "f.csv");
    let whole = html(&server, "ask/view?airline=B6");
    for first in ["hours", "airports,routes,places"] {
        let figures =
            between(&html(&server, &format!("ask/view?airline=B6&first={first}")), "<figure", "</figure>");
        assert_eq!(figures.len(), first.split(',').count());
        assert!(figures.iter().all(|figure| between(&whole, "<figure", "</figure>").contains(figure)));
    }
}

#[test]
fn a_click_stays_within_the_servers_filters() {
    let sandbox = Sandbox::with("f.csv", FLIGHTS);
    let server = Served::start(&sandbox, "f.csv --airline UA,AA --origin ORD,BOS");
    assert_says(&html(&server, "ask/view?origin=ORD"), &["covers 2 flights"]);
    assert_says(
        &html(&server, "ask/view?airline=DL"),
        &["no flights of United and American, and at once Delta"],
    );
    assert_eq!(server.json("ask/names")["airline"], json!([["UA", "United (UA)", "United Air Lines Inc."]]));
    assert_says(&html(&server, "ask/view?view=trip&origin=BOS&dest=ORD"), &["leaves out the other legs"]);
}

#[rstest]
#[case::markup("</script><img src=x onerror=alert(1)>")]
#[case::a_list("Delta, UA")]
#[case::quotes("O'Neil \"Air\" or 1=1 --")]
#[case::a_formula("=HYPERLINK(1)")]
fn an_airlines_name_stays_text_and_picks_its_own_flights(#[case] name: &str) {
    let sandbox =
        Sandbox::with("f.csv", FLIGHTS.replace("DL", &format!("\"{}\"", name.replace('"', "\"\""))));
    let server = Served::start(&sandbox, "f.csv");
    let address = format!("airline={}", encoded(name));
    let page = html(&server, &format!("ask/view?{address}"));
    assert!(page.contains("covers 2 flights") && !page.contains("<img") && !page.contains("</script"));
    assert!(!server.ok(&format!("ask/csv?{address}&table=airlines")).contains("\n="));
}

#[test]
fn a_query_has_its_columns_examples_and_errors() {
    let sandbox = Sandbox::with("f.csv", FLIGHTS.replace("arr_delay", "my note"));
    let server = Served::start(&sandbox, "f.csv");
    let help = server.json("ask/tables");
    let columns = help["tables"][0][1].as_array().unwrap();
    assert!(columns.contains(&json!(["hour", "BIGINT"])) && columns.contains(&json!(["my note", "BIGINT"])));
    assert!(!help.to_string().contains("arr_delay"));
    let examples = help["examples"].as_array().unwrap();
    assert!(examples.len() >= 4);
    for example in examples {
        assert_says(&html(&server, &query("view", example[1].as_str().unwrap())), &["<td"]);
    }
    server.refuses(&query("view", "SELECT origin,\n  dset FROM flights"), 400, "line 2, column 3: ");
    assert_says(&html(&server, &query("view", "EXPLAIN SELECT count(*) FROM flights")), &["<td", "flights"]);
}

#[test]
fn a_changed_input_gives_a_fresh_answer_and_a_missing_one_a_message() {
    let sandbox = Sandbox::with("in/f.csv", FLIGHTS);
    let write_long_ago = |name: &str, text: &str| {
        sandbox.write(name, text);
        let file = std::fs::File::options().write(true).open(sandbox.path(name)).unwrap();
        file.set_modified(SystemTime::UNIX_EPOCH + Duration::from_secs(1 << 30)).unwrap();
    };
    write_long_ago("in/f.csv", FLIGHTS);
    let server = Served::start(&sandbox, "in");
    let again = format!("ask/view?stamp={}", server.json("ask/view")["stamp"].as_str().unwrap());
    assert_eq!(server.json(&again)["unchanged"], true);
    // The same size, and the same time of change as far as a user can set it.
    write_long_ago("in/f.csv", &FLIGHTS.replace("HNL", "OGG"));
    assert_says(&html(&server, &again), &["(OGG)", "covers 6 flights"]);
    sandbox.write("in/g.csv", FLIGHTS);
    assert_says(&html(&server, &again), &["covers 12 flights"]);
    std::fs::remove_dir_all(sandbox.path("in")).unwrap();
    server.refuses(&again, 422, "in: No such file");
    sandbox.write("in/f.csv", FLIGHTS);
    assert_says(&html(&server, &again), &["covers 6 flights"]);
}

#[test]
fn an_answer_is_not_kept_across_other_options() {
    let sandbox = Sandbox::with("f.csv", FLIGHTS);
    sandbox.ok("touch -t 202001010000 f.csv");
    let first = Served::start(&sandbox, "f.csv").json("ask/view");
    let (stamp, other) = (first["stamp"].as_str().unwrap(), Served::start(&sandbox, "f.csv --airline UA"));
    assert_says(&html(&other, &format!("ask/view?stamp={stamp}")), &["covers 3 flights"]);
    other.refuses(&format!("ask/csv?table=airlines&shown={stamp}"), 409, "have changed");
}

#[test]
fn an_input_that_changes_during_the_work_gives_no_number() {
    let sandbox = Sandbox::with("f.csv", FLIGHTS);
    let server = Served::start(&sandbox, "f.csv");
    let slow = query("view", "SELECT sum(a.range * b.range) FROM flights, range(5000) a, range(5000) b");
    let stream = server.begin(&slow);
    wait_for("the work to start", || sandbox.path("tmp").read_dir().unwrap().count() > 0);
    let worker = &server.workers()[0];
    sandbox.ok(&format!("kill -STOP {worker}; tail -1 f.csv >> f.csv; kill -CONT {worker}"));
    let response = receive(stream);
    assert_eq!((response.status, &*response.body), (422, "the input changed while it was read. Ask again"));
}

#[test]
fn bad_rows_are_named_whether_or_not_they_are_allowed() {
    let sandbox = Sandbox::with("f.csv", FLIGHTS.replace(",60,", ",soon,"));
    Served::start(&sandbox, "f.csv").refuses("ask/view?first=airports", 422, "f.csv, line 7");
    let server = Served::start(&sandbox, "f.csv --max-bad 1");
    assert_says(&html(&server, "ask/view"), &["covers 5 flights", "1 bad", "f.csv, line 7"]);
}

#[test]
fn the_tutorials_explorer_answers() {
    let sandbox = Sandbox::after_tutorial();
    let server = Served::run(&sandbox, &tutorial_step("sh serve"));
    assert_says(&server.ok("ask/view?airline=DL"), &["Delta", "48,110"]);
}
