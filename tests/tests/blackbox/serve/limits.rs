use std::net::TcpStream;

use harness::{Sandbox, assert_says, wait_for};
use rstest::rstest;

use super::client::{Served, receive};
use super::{FLIGHTS, query};

const ENDLESS: &str =
    "SELECT sum(a.range * b.range + c.range) FROM range(9999) a, range(9999) b, range(9999) c";

fn start(arguments: &str) -> (Sandbox, Served) {
    let sandbox = Sandbox::with("f.csv", FLIGHTS);
    let server = Served::start(&sandbox, &format!("f.csv {arguments}"));
    (sandbox, server)
}

fn temporary_files(sandbox: &Sandbox) -> usize {
    sandbox.path("tmp").read_dir().unwrap().count()
}

#[rstest]
#[case::localhost("GET /{token}/ HTTP/1.1\r\nHost: localhost:{port}\r\nOrigin: http://localhost:{port}", 200)]
#[case::no_token("GET / HTTP/1.1\r\nHost: 127.0.0.1:{port}", 403)]
#[case::no_token_for_an_answer("GET /ask/view HTTP/1.1\r\nHost: 127.0.0.1:{port}", 403)]
#[case::an_empty_token("GET //ask/view HTTP/1.1\r\nHost: 127.0.0.1:{port}", 403)]
#[case::a_longer_token("GET /{token}0/ HTTP/1.1\r\nHost: 127.0.0.1:{port}", 403)]
#[case::another_token("GET /00000000000000000000000000000000/ HTTP/1.1\r\nHost: 127.0.0.1:{port}", 403)]
#[case::a_foreign_host("GET /{token}/ HTTP/1.1\r\nHost: flights.example:{port}", 403)]
#[case::a_host_that_starts_as_ours("GET /{token}/ HTTP/1.1\r\nHost: 127.0.0.1.example:{port}", 403)]
#[case::another_port("GET /{token}/ HTTP/1.1\r\nHost: 127.0.0.1:1", 403)]
#[case::no_host("GET /{token}/ HTTP/1.0", 403)]
#[case::a_second_host("GET /{token}/ HTTP/1.1\r\nHost: 127.0.0.1:{port}\r\nHost: flights.example", 403)]
#[case::a_host_in_the_target("GET http://flights.example/{token}/ HTTP/1.1\r\nHost: 127.0.0.1:{port}", 403)]
#[case::a_foreign_origin(
    "GET /{token}/ HTTP/1.1\r\nHost: 127.0.0.1:{port}\r\nOrigin: http://flights.example",
    403
)]
#[case::a_local_origin("GET /{token}/ HTTP/1.1\r\nHost: 127.0.0.1:{port}\r\nOrigin: http://127.0.0.1:1", 403)]
#[case::a_hidden_origin("GET /{token}/ HTTP/1.1\r\nHost: 127.0.0.1:{port}\r\nOrigin: null", 403)]
#[case::a_write("PUT /{token}/f.csv HTTP/1.1\r\nHost: 127.0.0.1:{port}", 405)]
#[case::a_body("GET /{token}/ HTTP/1.1\r\nHost: 127.0.0.1:{port}\r\nContent-Length: 1000000000", 413)]
#[case::a_file("GET /{token}/f.csv HTTP/1.1\r\nHost: 127.0.0.1:{port}", 404)]
#[case::a_file_above("GET /{token}/ask/../../f.csv HTTP/1.1\r\nHost: 127.0.0.1:{port}", 404)]
fn only_our_own_page_may_ask(#[case] head: &str, #[case] status: u16) {
    let (_sandbox, server) = start("");
    let response = receive(server.send(head));
    assert_eq!(response.status, status, "{response:?}");
    assert_says(
        &response.head,
        &["default-src 'none'; script-src 'self'; style-src 'self';", "nosniff", "no-referrer"],
    );
    assert!(!response.body.contains(&server.token) && !response.body.contains("BOS"));
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "it reads /proc")]
fn it_listens_on_one_address_with_a_new_token() {
    let (sandbox, server) = start("");
    let listening = format!(":{:04X} 00000000:0000 0A", server.port);
    let sockets = std::fs::read_to_string("/proc/net/tcp").unwrap();
    let lines: Vec<_> = sockets.lines().filter(|line| line.contains(&listening)).collect();
    assert!(lines.len() == 1 && lines[0].contains(&format!("0100007F{listening}")), "{lines:?}");
    assert!(server.token.len() == 32 && server.token != Served::start(&sandbox, "f.csv").token);
    sandbox.fails(&format!("flightmr serve f.csv --port {}", server.port), 1, &["cannot listen on port"]);
    let kept = Served::run(&sandbox, "env FLIGHTMR_TOKEN=kept-for-bookmarks flightmr serve f.csv --port 0");
    assert!(kept.token == "kept-for-bookmarks" && kept.ok("").contains("Flight delays"));
}

#[rstest]
#[case::standard_input("flightmr serve - < f.csv", 2, "Save it to a file")]
#[case::a_pipe("flightmr serve f.csv --lookup <(cat f.csv)", 2, "Save it to a file")]
#[case::rejects("flightmr serve f.csv --rejects r.csv", 2, "writes no file")]
#[case::hadoop("flightmr serve f.csv --engine hadoop", 2, "Hadoop job")]
#[case::no_file("flightmr serve g.csv", 1, "g.csv: No such file")]
#[case::no_flights("printf 'a,b\\n1,2\\n' > g.csv; flightmr serve g.csv", 1, "g.csv")]
#[case::a_filter_without_its_column("flightmr serve f.csv --where gate=1", 1, "no column for gate")]
#[case::a_short_token("FLIGHTMR_TOKEN=abc flightmr serve f.csv", 2, "at least 16")]
fn what_could_not_be_served_is_refused_at_the_start(
    #[case] line: &str,
    #[case] code: i32,
    #[case] saying: &str,
) {
    Sandbox::with("f.csv", FLIGHTS).fails(line, code, &[saying]);
}

#[test]
fn a_request_names_no_file_and_writes_none() {
    let (sandbox, server) = start("");
    sandbox.write("other.csv", FLIGHTS);
    let before = sandbox.ok("ls");
    for option in ["lookup", "header", "input", "output", "rejects", "where"] {
        server.refuses(&format!("ask/view?{option}=other.csv"), 400, "no filter");
    }
    server.refuses("ask/csv?table=other.csv", 400, "there is no table other.csv");
    assert!(server.ok("ask/view?origin=--rejects%3Dr.csv").contains("The files have no flights"));
    server.refuses(&query("csv", "FROM 'other.csv'"), 400, "there is no table other.csv");
    server.refuses(&query("csv", "FROM read_csv('other.csv')"), 400, "not supported");
    server.refuses(&query("csv", "COPY flights TO 'copy.csv'"), 400, "not supported");
    assert_eq!((sandbox.ok("ls"), temporary_files(&sandbox)), (before, 0));
}

#[test]
fn a_request_and_its_answer_have_a_size() {
    let (_sandbox, server) = start("");
    server.refuses(&query("view", &format!("SELECT 1{}", " ".repeat(11_000))), 414, "at most 32 KB");
    let head = format!("GET /{{token}}/ HTTP/1.1\r\nHost: 127.0.0.1:{{port}}\r\nX: {}", "x".repeat(200_000));
    assert_eq!(receive(server.send(&head)).status, 431);

    let page =
        server.json(&query("view", "SELECT range FROM range(5000) ORDER BY 1 DESC"))["html"].to_string();
    assert_says(&page, &["The first 1,000 rows", ">4999<", ">4000<"]);
    assert!(!page.contains(">3999<"));
    assert_eq!(server.ok(&query("csv", "FROM range(100000)")).lines().count(), 100_001);
    server.refuses(&query("csv", "FROM range(11), range(9091) b"), 422, "at most 100,000 rows");
    server.refuses(&query("csv", "SELECT repeat('x', 70000) FROM range(1000)"), 422, "over 64 MB");
}

#[test]
fn work_stops_at_the_time_limit() {
    let (sandbox, server) = start("--time-limit 1");
    server.refuses(&query("view", ENDLESS), 504, "stopped after 1 s");
    wait_for("the worker's end", || server.workers().is_empty());
    assert_eq!(temporary_files(&sandbox), 0);
}

#[test]
fn only_so_many_run_or_wait_and_an_abandoned_one_stops() {
    let (sandbox, server) = start("--time-limit 3600 --threads 1");
    let streams: Vec<TcpStream> = (0..32).map(|_| server.begin(&query("view", ENDLESS))).collect();
    wait_for("two to run", || temporary_files(&sandbox) == 2);
    server.refuses("ask/view", 503, "30 questions are waiting");
    assert_eq!((server.workers().len(), server.get("").status), (2, 200));
    drop(streams);
    wait_for("all to stop", || server.get("ask/view").status == 200 && server.workers().is_empty());
    assert_eq!(temporary_files(&sandbox), 0);
}

#[rstest]
#[case("", 0)]
#[case("&ahead=", 5)]
fn only_work_in_advance_has_a_lower_priority(#[case] extra: &str, #[case] lower: i32) {
    let (sandbox, server) = start("--time-limit 3600 --threads 1");
    let _stream = server.begin(&(query("view", ENDLESS) + extra));
    wait_for("the work to start", || temporary_files(&sandbox) == 1);
    let niceness = |id: &str| sandbox.ok(&format!("ps -o ni= -p {id}")).trim().parse::<i32>().unwrap();
    assert_eq!(niceness(&server.workers()[0]), (niceness("$$") + lower).min(19));
}

#[rstest]
fn no_work_outlives_the_server(#[values("TERM", "KILL")] signal: &str) {
    let (sandbox, server) = start("--time-limit 3600 --threads 1");
    let _stream = server.begin(&query("view", ENDLESS));
    wait_for("the work to start", || temporary_files(&sandbox) == 1);
    let is_alive = format!("ps -o stat= -p {} | grep -v Z", server.workers()[0]);
    sandbox.ok(&is_alive);
    server.process.stop(signal);
    wait_for("the worker's end", || sandbox.run(&is_alive).code != 0);
    assert_eq!(temporary_files(&sandbox), 0);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "it reads /proc")]
fn a_thousand_requests_leave_no_trace() {
    let (sandbox, server) = start("");
    // Each airline's mean delay of departure, from the file by hand.
    let means = [("UA", "12.333333333333334"), ("DL", "8"), ("AA", "60")];
    let ask = |number: usize| {
        let (airline, mean) = means[number % 3];
        let csv = query("csv", &format!("SELECT {number} AS n, avg(dep_delay) AS mean FROM flights"));
        match number % 10 {
            0 => {
                let _abandoned = server.begin(&query("view", ENDLESS));
                std::thread::sleep(std::time::Duration::from_millis(number as u64 % 400));
            }
            1 => assert_says(
                &server.ok(&format!("ask/view?airline={airline}")),
                &[&format!("--airline={airline}")],
            ),
            _ => assert_eq!(
                server.ok(&format!("{csv}&airline={airline}")),
                format!("n,mean\n{number},{mean}\n")
            ),
        }
    };
    let twenty_at_a_time = |numbers: std::ops::Range<usize>| {
        let numbers = std::sync::Mutex::new(numbers);
        let next = || numbers.lock().unwrap().next();
        std::thread::scope(|scope| {
            (0..20).for_each(|_| _ = scope.spawn(|| std::iter::from_fn(next).for_each(ask)))
        });
        wait_for("the workers' end", || server.workers().is_empty());
        (server.kilobytes(), server.open_files())
    };
    let (early, late) = (twenty_at_a_time(0..200), twenty_at_a_time(200..1200));
    println!("kilobytes and open files: {early:?}, then {late:?}");
    assert!(late.0 < early.0 + 2048 && late.1 <= early.1 + 2, "{early:?}, then {late:?}");
    assert_eq!(temporary_files(&sandbox), 0);
}
