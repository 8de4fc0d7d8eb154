//! The same flights in every layout, container and form.

use std::io::Write;

use harness::{SAMPLE, Sandbox, assert_rows, assert_says};
use rstest::rstest;

const PLAIN: &str = "\
FL_DATE,OP_CARRIER,ORIGIN,DEST,CRS_DEP_TIME,DEP_DELAY,CANCELLED,NOTE
2024-01-13,AA,Zürich,LAX,1840,1200.5,0,a
2024-02-01,NA,NAN,LAX,5,-3,0,b
2024-02-01,AA,JFK,ORD,930,,1,c
2024-03-02,UA,JFK,ORD,930,7,0,d
";
const CALL: &str = "flightmr run avg-delay --strict --all-flights --by date,airline,origin,hour";
const EXPECTED: [&str; 3] =
    ["2024-01-13|AA|Zürich|18|1|1200.5", "2024-02-01|NA|NAN|0|1|-3", "2024-03-02|UA|JFK|9|1|7"];

fn each_line(change: impl Fn(usize, &str) -> String) -> String {
    PLAIN.lines().enumerate().map(|(at, line)| change(at, line) + "\n").collect()
}

pub fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in members {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn workbook(text: &str) -> Vec<u8> {
    let cell = |text: &str| match text.parse::<f64>() {
        Ok(number) if number.is_finite() => format!("<c><v>{text}</v></c>"),
        _ => format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#),
    };
    let sheet = |text: &str| {
        let rows: String = text
            .lines()
            .map(|line| format!("<row>{}</row>", line.split(',').map(cell).collect::<String>()))
            .collect();
        format!("<worksheet><sheetData>{rows}</sheetData></worksheet>")
    };
    let kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let book = format!(
        r#"<workbook xmlns:r="{kind}"><sheets><sheet name="About" sheetId="1" r:id="a"/><sheet name="Data" sheetId="2" r:id="b"/></sheets></workbook>"#
    );
    let link = |id: &str, to: &str, what: &str| {
        format!(r#"<Relationship Id="{id}" Type="{kind}/{what}" Target="{to}"/>"#)
    };
    let links = format!(
        "<Relationships>{}{}</Relationships>",
        link("a", "worksheets/a.xml", "worksheet"),
        link("b", "worksheets/b.xml", "worksheet")
    );
    zip(&[
        (
            "_rels/.rels",
            format!("<Relationships>{}</Relationships>", link("w", "xl/workbook.xml", "officeDocument"))
                .as_bytes(),
        ),
        ("xl/workbook.xml", book.as_bytes()),
        ("xl/_rels/workbook.xml.rels", links.as_bytes()),
        ("xl/worksheets/a.xml", sheet("Exported today").as_bytes()),
        ("xl/worksheets/b.xml", sheet(text).as_bytes()),
    ])
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn bzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn containers(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let (front, back) = text.as_bytes().split_at(text.len() / 2);
    vec![
        ("two-members.gz", [gzip(front), gzip(back)].concat()),
        ("two-streams.bz2", [bzip(front), bzip(back)].concat()),
        ("frames.zst", [front, back].map(|half| zstd::encode_all(half, 1).unwrap()).concat()),
        (
            "bts.zip",
            zip(&[("readme.html", b"<html>"), ("On_Time.csv", text.as_bytes()), ("__MACOSX/x.csv", b"?")]),
        ),
        ("book.xlsx", workbook(text)),
    ]
}

/// Every form of [`PLAIN`], by file name.
pub fn forms() -> Vec<(&'static str, Vec<u8>)> {
    let (header, rows) = PLAIN.split_once('\n').unwrap();
    let dates = |rewrite: fn(&str, &str, &str) -> String| {
        each_line(|at, line| {
            if at == 0 { line.into() } else { rewrite(&line[..4], &line[5..7], &line[8..10]) + &line[10..] }
        })
    };
    let object = |line: &str| {
        let member = |(key, cell): (&str, &str)| {
            (key.to_owned(), serde_json::from_str(cell).unwrap_or(serde_json::Value::from(cell)))
        };
        serde_json::Value::Object(
            header.split(',').zip(line.split(',')).filter(|(_, cell)| !cell.is_empty()).map(member).collect(),
        )
        .to_string()
            + "\n"
    };
    let texts = [
        ("bom", format!("\u{feff}{PLAIN}")),
        ("crlf", PLAIN.replace('\n', "\r\n")),
        ("cr", PLAIN.replace('\n', "\r")),
        ("unended", PLAIN.trim_end().into()),
        ("tabs", PLAIN.replace(',', "\t")),
        (
            "german",
            format!(
                "sep=;\n{}",
                PLAIN.replace(',', ";").replace("1200.5", "1.200,5").replace("1840", "1.840")
            ),
        ),
        ("thousands", PLAIN.replace("1200.5", "\"1,200.5\"")),
        ("case", PLAIN.replace("FL_DATE,OP_CARRIER", "fl date,Op Carrier").replace("UA,JFK", "ua,Jfk")),
        ("decomposed", PLAIN.replace('ü', "u\u{308}")),
        ("padded", PLAIN.replace(',', " , ")),
        ("quoted", each_line(|_, line| format!("\"{}\",", line.replace(',', "\", \"")))),
        (
            "titles",
            format!(
                "On-time flights,,,,,,,\nYear,2024\n\n{header}\n,,,,hhmm,min,,\n{rows},,,,,,,\n  \nTotal,,,,,1204.5,1,\n"
            ),
        ),
        (
            "pandas",
            each_line(|at, line| if at == 0 { format!(",{line}") } else { format!("{},{line}", at - 1) }),
        ),
        (
            "r",
            each_line(|at, line| if at == 0 { line.into() } else { format!("\"{at}\",{line}") })
                .replace(",,", ",NA,"),
        ),
        (
            "joined",
            each_line(|at, line| if at == 3 { format!("\u{feff}{header}\r\n{line}") } else { line.into() }),
        ),
        (
            "broken-lines",
            PLAIN.replace(",a\n", ",\"one\r\ntwo, \"\"three\"\"\nfour\"\n").replace(",b\n", ",5\" pipe\n"),
        ),
        ("flags", PLAIN.replace(",0,", ",False,").replace(",1,", ",True,")),
        ("clocks", PLAIN.replace("1840", "6:40 PM").replace("930", "09:30:00")),
        ("day-first", dates(|year, month, day| format!("{day}.{month}.{}", &year[2..]))),
        ("month-first", dates(|year, month, day| format!("{month}/{day}/{year} 12:00:00 AM"))),
        ("lines.jsonl", rows.lines().map(object).collect()),
    ];
    let mut forms: Vec<_> = texts.into_iter().map(|(name, text)| (name, text.into_bytes())).collect();
    forms.push(("cp1252", PLAIN.chars().map(|letter| letter as u8).collect()));
    forms.push((
        "stray-byte",
        PLAIN.replace(",b\n", ",éé\n").split('ü').map(str::as_bytes).collect::<Vec<_>>().join(&0xfc),
    ));
    forms.push(("utf-16le", format!("\u{feff}{PLAIN}").encode_utf16().flat_map(u16::to_le_bytes).collect()));
    forms.push(("utf-16be", PLAIN.encode_utf16().flat_map(u16::to_be_bytes).collect()));
    forms.extend(containers(PLAIN));
    forms
}

fn form(name: &str) -> Vec<u8> {
    forms().into_iter().find(|(other, _)| *other == name).unwrap().1
}

macro_rules! test_forms {
    ($($name:literal)*) => {
        #[rstest]
        fn every_form_gives_the_same_result(#[values($($name),*)] name: &str) {
            assert_read_as_plain(name);
        }

        #[test]
        fn no_form_is_left_out() {
            assert_eq!(forms().into_iter().map(|(name, _)| name).collect::<Vec<_>>(), [$($name),*]);
        }
    };
}
test_forms! {
    "bom" "crlf" "cr" "unended" "tabs" "german" "thousands" "case" "decomposed" "padded" "quoted" "titles"
    "pandas" "r" "joined" "broken-lines" "flags" "clocks" "day-first" "month-first" "lines.jsonl" "cp1252"
    "stray-byte" "utf-16le" "utf-16be" "two-members.gz" "two-streams.bz2" "frames.zst" "bts.zip" "book.xlsx"
}

fn assert_read_as_plain(name: &str) {
    let sandbox = Sandbox::with(name, form(name));
    assert_rows(&sandbox.rows(&format!("{CALL} {name} --splits 40")), &EXPECTED);
    assert_rows(&sandbox.rows(&format!("cat {name} | {CALL} -")), &EXPECTED);
    let mut mapper = format!("cat {name} | degrees-mapper");
    if [".bz2", ".zst", ".zip", ".xlsx"].iter().any(|ending| name.ends_with(ending)) {
        sandbox.fails(&mapper, 1, &["Pipe it in: flightmr run prepare - | degrees-mapper"]);
        mapper = sandbox.ok(&format!("flightmr run degrees {name} --dry-run"));
    }
    assert_says(&sandbox.succeeds(&mapper).err, &["4 rows read: 4 used"]);
}

#[rstest]
fn layouts_mix_in_folders_and_globs(#[values("in", "'in/*.csv' in/deep")] inputs: &str) {
    let sandbox = Sandbox::with("in/README.md", "not data");
    sandbox.write(
        "in/databricks.csv",
        "date,delay,distance,origin,destination\n01011245,6,602,ABE,ATL\n2020600,-8,369,ABE,DTW\n",
    );
    sandbox.write("in/combined.csv", "FlightDate,Airline,Origin,Cancelled,CRSDepTime,DepDelayMinutes,DepDelay,Operating_Airline\n2022-01-04,Envoy Air,ABE,False,1233,10.0,10.0,MQ\n");
    sandbox.write("in/deep/expo.csv", "Flights of 2008,,,,,,,,,,,,,,,,,,,,,,,,,,,,\n2008,1,3,4,1203,1201,1411,1425,WN,335,N712SW,128,150,116,-14,2,ABE,TPA,810,4,8,0,,0,NA,NA,NA,NA,NA\n");
    sandbox.write("in/own.csv", "Month,Hour,FROM,Late by\nJan,12,ABE,14\n");
    let call = "flightmr run avg-delay --strict --all-flights --by origin,month,hour --map origin=FROM --map 'dep_delay=Late by'";
    assert_rows(&sandbox.rows(&format!("{call} {inputs}")), &["ABE|1|12|4|8", "ABE|2|6|1|-8"]);
    assert_rows(
        &sandbox.rows("flightmr run delay-count in/combined.csv --airline 'Envoy Air'"),
        &["MQ|1|1|100"],
    );
}

#[rstest]
#[case("late-rate-mapper --header sample.csv")]
#[case("cut -d, -f-19 | late-rate-mapper --layout nycflights13")]
#[case("cut -d, -f-19 | late-rate-mapper")]
fn a_mapper_without_a_header_is_told_or_finds_out(#[case] mapper: &str) {
    let sandbox = Sandbox::with("sample.csv", &*SAMPLE);
    let reduced = |mapper: &str| sandbox.ok(&format!("{mapper} | sort | late-rate-reducer"));
    let expected = reduced("late-rate-mapper sample.csv");
    assert_eq!(reduced(&format!("tail -n +2 sample.csv | {mapper}")), expected);
}

#[test]
fn a_mapper_without_a_header_or_a_known_layout_stops() {
    let sandbox = Sandbox::with("sample.csv", &*SAMPLE);
    sandbox.fails("late-rate-mapper < <(tail -n +2 sample.csv)", 1, &["no header", "--header", "--layout"]);
}

fn ambiguous_days() -> Sandbox {
    Sandbox::with("a.csv", format!("date,dep_delay\n{}", "01/02/2024,5\n".repeat(20_000)))
}

#[test]
fn an_unsettled_order_of_day_and_month_is_asked_for() {
    let saying = ["a.csv, line 2", "01/02/2024", "--day-first", "--month-first"];
    ambiguous_days().fails("flightmr run delay-count a.csv --by month", 1, &saying);
}

#[rstest]
#[case::not_needed("cat a.csv", "--by year", "2024|20000|_|_")]
#[case::by_the_user("cat a.csv", "--by month --month-first", "1|20000|_|_")]
#[case::by_the_last_row("cat a.csv; echo 13/02/2024,5", "--by month", "2|20001|_|_")]
#[case::by_another_column("echo month,date,dep_delay; echo 2,01/02/2024,5", "--by date", "2024-02-01|1|_|_")]
fn the_order_of_day_and_month_is_settled(#[case] input: &str, #[case] options: &str, #[case] expected: &str) {
    assert_rows(
        &ambiguous_days().rows(&format!("({input}) | flightmr run delay-count - {options}")),
        &[expected],
    );
}

#[test]
fn a_point_among_semicolons_is_settled_or_asked_for() {
    let sandbox = Sandbox::with("a.csv", "origin;dep_delay\nJFK;1.234\n");
    sandbox.fails("flightmr run avg-delay a.csv", 1, &["line 2", "--decimal"]);
    assert_rows(&sandbox.rows("flightmr run avg-delay a.csv --decimal comma"), &["JFK|1|1234"]);
    sandbox.write("b.csv", "year;origin;dep_delay\n2.013;JFK;1.234\n");
    assert_rows(&sandbox.rows("flightmr run avg-delay b.csv"), &["JFK|1|1234"]);
}

#[test]
fn new_airport_ids_become_codes_or_a_warning() {
    let sandbox = Sandbox::with("f.csv", "ORIGIN_AIRPORT,DEPARTURE_DELAY\nAUS,2\n18999,4\n");
    sandbox.write("ids.csv", "Code,Description\n18999,\"Austin, TX: Bergstrom\"\n");
    sandbox.write(
        "codes.csv",
        "Code,Description\nAUS,\"Austin, TX: Bergstrom\"\nBSM,\"Austin, TX: Bergstrom\"\n",
    );
    assert_says(
        &sandbox.succeeds("flightmr run avg-delay f.csv").err,
        &["counts twice", "--lookup L_AIRPORT_ID.csv"],
    );
    assert_rows(
        &sandbox.rows("flightmr run avg-delay f.csv --lookup ids.csv --lookup codes.csv"),
        &["AUS|2|3"],
    );
    sandbox.fails("flightmr run avg-delay f.csv --lookup f.csv", 1, &["look-up f.csv", "not a table of"]);
}

#[test]
fn a_file_with_only_the_flag_says_so() {
    let sandbox = Sandbox::with("f.csv", "CARRIER_NAME,DEP_DEL15\nX Air,1\nX Air,0\n");
    let ran = sandbox.succeeds("flightmr run delay-count f.csv");
    assert_says(&(ran.out + &ran.err), &["X Air,1,2,50", "DEP_DEL15 is used"]);
    sandbox.fails("flightmr run delay-count f.csv --min-delay 30", 1, &["only the 15-minute flag"]);
}

#[test]
fn inspect_tells_what_was_found() {
    let sandbox = Sandbox::with("f.gz", gzip(&form("german")));
    let expected = [
        "gzip",
        "UTF-8",
        "semicolon",
        "decimal mark  comma",
        "sched_dep            CRS_DEP_TIME",
        "avg-delay, ",
        "late-rate: no column for arr_delay",
    ];
    assert_says(&sandbox.ok("flightmr inspect f.gz"), &expected);
}
