//! Parquet and Arrow as input. tests/python/test_formats.py has files from other writers.

use std::ops::Range;
use std::sync::Arc;

use harness::{LOOKUPS, SAMPLE, Sandbox, assert_rows, assert_says};
use parquet::data_type::{ByteArray, ByteArrayType, Int64Type};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;
use rstest::rstest;

/// A Parquet file, with the bytes of each column in each row group.
pub struct Written {
    pub bytes: Vec<u8>,
    chunks: Vec<Vec<Range<usize>>>,
}

/// A column whose cells are all unpadded integers is one, and any other is text. Pages are short, and no more than a hundred
/// bytes of values get a dictionary.
pub fn parquet(csv: &str, group_rows: usize) -> Written {
    let rows: Vec<Vec<&str>> = csv.lines().map(|line| line.split(',').collect()).collect();
    let is_missing = |cell: &str| ["", "NA"].contains(&cell);
    let is_integer = |at: usize| {
        rows[1..]
            .iter()
            .all(|row| is_missing(row[at]) || row[at].parse().is_ok_and(|it: i64| it.to_string() == row[at]))
    };
    let field = |(at, name)| match is_integer(at) {
        true => format!("optional int64 {name};"),
        false => format!("optional binary {name} (STRING);"),
    };
    let message = format!("message m {{ {} }}", rows[0].iter().enumerate().map(field).collect::<String>());
    let properties = WriterProperties::builder()
        .set_data_page_row_count_limit(300)
        .set_write_batch_size(100)
        .set_dictionary_page_size_limit(100);
    let (schema, mut bytes) = (Arc::new(parse_message_type(&message).unwrap()), Vec::new());
    let mut file = SerializedFileWriter::new(&mut bytes, schema, Arc::new(properties.build())).unwrap();
    let are_integers: Vec<bool> = (0..rows[0].len()).map(is_integer).collect();
    for rows in rows[1..].chunks(group_rows) {
        let mut group = file.next_row_group().unwrap();
        for (at, &is_integer) in are_integers.iter().enumerate() {
            let mut column = group.next_column().unwrap().unwrap();
            let levels: Vec<i16> = rows.iter().map(|row| (!is_missing(row[at])).into()).collect();
            let cells = rows.iter().map(|row| row[at]).filter(|cell| !is_missing(cell));
            if is_integer {
                let values: Vec<i64> = cells.map(|cell| cell.parse().unwrap()).collect();
                column.typed::<Int64Type>().write_batch(&values, Some(&levels), None).unwrap();
            } else {
                let values: Vec<ByteArray> = cells.map(Into::into).collect();
                column.typed::<ByteArrayType>().write_batch(&values, Some(&levels), None).unwrap();
            }
            column.close().unwrap();
        }
        group.close().unwrap();
    }
    let range = |(start, length): (u64, u64)| start as usize..(start + length) as usize;
    let footer = file.close().unwrap();
    let chunks =
        footer.row_groups().iter().map(|it| it.columns().iter().map(|it| range(it.byte_range())).collect());
    Written { chunks: chunks.collect(), bytes }
}

crate::catalog::for_each_analysis!(gives_the_bytes_of_the_csv);

fn gives_the_bytes_of_the_csv(call: &str) {
    let (sandbox, run) =
        (Sandbox::sampled(), format!("flightmr run {}", call.replace("prepare", "prepare --tidy")));
    let expected = sandbox.ok(&run);
    sandbox.write("in/a.csv", parquet(&sandbox.read("in/a.csv"), 1100).bytes);
    assert_eq!(sandbox.ok(&format!("{run} --splits 5")), expected, "Parquet beside CSV");
    sandbox.ok("flightmr run prepare in/b.csv --format arrow > b; mv b in/b.csv");
    assert_eq!(sandbox.ok(&run), expected, "Parquet beside Arrow");
    assert_eq!(
        sandbox.ok(&format!("{run} --dry-run | bash | wc -l")).trim(),
        lines_of(call, &expected).to_string()
    );
}

/// A pipeline prints a header only above copied rows.
fn lines_of(call: &str, result: &str) -> usize {
    result.lines().count() - usize::from(!call.starts_with("prepare") && !call.starts_with("predict"))
}

#[rstest]
#[case::from_a_pipe("cat f.parquet |", "-")]
#[case::a_stream("flightmr run prepare f.parquet --format arrow |", "-")]
#[case::a_file_of_arrow("flightmr run prepare f.parquet -o f.arrow;", "f.arrow")]
#[case::compressed("gzip f.parquet;", "f.parquet.gz")]
#[case::beside_a_file_without_rows(
    "mkdir t; mv f.parquet t; flightmr run prepare t --origin SEA -o part-1.parquet; mv part-1.parquet t;",
    "t"
)]
fn it_is_read_however_it_comes(#[case] before: &str, #[case] input: &str) {
    let sandbox = Sandbox::with("f.parquet", parquet("origin,dep_delay\nBOS,10\nBOS,\nBOS,20\n", 2).bytes);
    assert_rows(&sandbox.rows(&format!("{before} flightmr run avg-delay {input}")), &["BOS|2|15"]);
}

#[test]
fn rows_keep_their_order_across_row_groups() {
    let sandbox = Sandbox::with("f.csv", &*SAMPLE);
    sandbox.write("f.parquet", parquet(&SAMPLE, 700).bytes);
    let query = "flightmr sql --splits 7 'SELECT *, lag(flight) OVER (PARTITION BY carrier) FROM flights WHERE dep_delay > 5'";
    assert_eq!(sandbox.ok(&format!("{query} f.parquet")), sandbox.ok(&format!("{query} f.csv")));
}

/// Three row groups of 2,000 flights, for January, February and March.
pub fn months() -> Written {
    let row = |at: usize| {
        format!("2024,{},{},{},N{at}\n", at / 2000 + 1, ["BOS", "JFK", "SEA"][at / 2000], at % 2 * 9)
    };
    parquet(&format!("year,month,origin,dep_delay,tailnum\n{}", (0..6000).map(row).collect::<String>()), 2000)
}

impl Written {
    pub fn wipe(&mut self, group: usize, columns: Range<usize>) {
        columns.for_each(|column| self.bytes[self.chunks[group][column].clone()].fill(0));
    }
}

#[rstest]
#[case::by_month("run count --month 3", 2000)]
#[case::by_text("run count --where 'origin!=JFK'", 4000)]
#[case::by_either("run count --where 'month=1 or origin=SEA'", 4000)]
#[case::by_two_columns("run count --where 'year-month>2024-02'", 2000)]
#[case::beside_what_statistics_leave_open("run count --where \"tailnum like 'N%' and month=3\"", 2000)]
#[case::in_sql("sql 'SELECT count(*) FROM flights WHERE dep_delay > 0 AND month * 2 > 5'", 1000)]
fn a_row_group_that_a_filter_rules_out_is_counted_and_not_read(#[case] call: &str, #[case] used: u64) {
    let mut file = months();
    file.wipe(1, 0..5);
    let ran = Sandbox::with("f.parquet", file.bytes).succeeds(&format!("flightmr {call} f.parquet"));
    assert_eq!(ran.out.lines().last().unwrap(), used.to_string());
    assert_says(&ran.err, &["6,000 rows read"]);
    assert!(!ran.err.contains("warning"), "{}", ran.err);
}

#[rstest]
#[case::a_limit("SELECT dep_delay FROM flights LIMIT 2", "dep_delay\n0\n9\n")]
#[case::the_least(
    "SELECT month, dep_delay FROM flights ORDER BY 1, 2 DESC LIMIT 1",
    "month,dep_delay\n1,9\n"
)]
fn a_row_group_that_comes_too_late_for_a_limit_is_counted_and_not_read(
    #[case] query: &str,
    #[case] expected: &str,
) {
    let mut file = months();
    file.wipe(2, 0..5);
    let ran = Sandbox::with("f.parquet", file.bytes)
        .succeeds(&format!("flightmr sql '{query}' f.parquet --threads 1"));
    assert_eq!(ran.out, expected);
    assert_says(&ran.err, &["6,000 rows read"]);
}

#[test]
fn a_partition_that_a_filter_rules_out_is_counted_and_not_read() {
    let (mut file, sandbox) = (months(), Sandbox::with("t/dest=ORD/part-0.parquet", months().bytes));
    file.wipe(1, 0..5);
    sandbox.write("t/dest=DEN/part-0.parquet", file.bytes);
    let ran = sandbox.succeeds("flightmr run avg-delay t --by dest --dest ORD");
    assert_says(&(ran.out + &ran.err), &["ORD,3000,9\n", "12,000 rows read"]);
}

#[test]
fn only_the_columns_that_are_needed_are_decoded() {
    let mut file = months();
    file.wipe(1, 0..2);
    file.wipe(2, 4..5);
    let sandbox = Sandbox::with("f.parquet", file.bytes);
    assert_rows(
        &sandbox.rows("flightmr run avg-delay f.parquet"),
        &["BOS|1000|9", "JFK|1000|9", "SEA|1000|9"],
    );
    sandbox.fails(
        "flightmr run avg-delay f.parquet --by tail",
        1,
        &["f.parquet: row group 3, column tailnum", "damaged"],
    );
    let sent = sandbox.run("flightmr produce f.parquet");
    assert_eq!((sent.code, sent.out.lines().count() <= 4000), (1, true));
}

#[test]
fn rows_are_checked_as_in_csv() {
    let text =
        "origin,month,dep_delay\nBOS,1,10\n,,\norigin,month,dep_delay\nBOS,13,20\nBOS,2,soon\nTotal,,30\n";
    let sandbox = Sandbox::with("f.parquet", parquet(text, 2).bytes);
    let ran = sandbox
        .succeeds("flightmr run avg-delay f.parquet --month 1-2 --splits 3 --max-bad 2 --rejects bad.csv");
    assert_eq!(ran.out, "origin,flights,avg_delay\nBOS,1,10\n");
    assert_says(
        &ran.err,
        &["f.parquet, row 4: month \"13\"", "row 5: dep_delay \"soon\"", "totals", "4 rows read"],
    );
    assert_says(&sandbox.read("bad.csv"), &["f.parquet,5,", "\"BOS,2,soon\""]);
}

#[test]
fn a_row_group_that_may_have_a_bad_row_is_read() {
    let sandbox = Sandbox::with("f.parquet", parquet("month,origin\n1,BOS\n13,BOS\n", 1).bytes);
    sandbox.fails("flightmr run count f.parquet --month 1 --strict", 1, &["f.parquet, row 2: month"]);
}

#[test]
fn look_ups_and_tables_may_store_columns_and_lie_in_partitions() {
    let sandbox = Sandbox::with("f.csv", &*SAMPLE);
    sandbox.ok("flightmr run prepare data/nycflights13/planes.csv.gz -o planes.arrow
        for origin in EWR JFK LGA; do mkdir -p weather/origin=$origin
            gzip -dc data/nycflights13/weather.csv.gz | grep -e ^origin -e ^$origin | cut -d, -f2- |
                flightmr run prepare - -o weather/origin=$origin/part-0.parquet; done");
    let join = "sql 'SELECT origin, round(avg(temp * seats)) FROM flights JOIN planes USING (tailnum)
        JOIN weather USING (origin, month, day, hour) GROUP BY 1 ORDER BY 1'";
    for call in ["run features", join] {
        let with = |lookups: &str| sandbox.ok(&format!("flightmr {call} f.csv {lookups}"));
        assert_eq!(with("--lookup weather --lookup <(cat planes.arrow)"), with(LOOKUPS));
    }
    sandbox.fails("weather-mapper f.csv --lookup weather", 1, &["Parquet", "flightmr run prepare"]);
    sandbox.fails("flightmr run weather f.csv --lookup weather --dry-run", 2, &["Save it as CSV"]);
}

#[test]
fn a_mapper_names_the_command_that_pipes_it() {
    let sandbox = Sandbox::with("it's.parquet", parquet("origin,dep_delay\nBOS,10\nBOS,20\n", 9).bytes);
    let refusal = sandbox.run("avg-delay-mapper \"it's.parquet\"");
    let command = refusal.err.split_once("Pipe it in: ").unwrap().1.trim();
    assert_eq!(sandbox.ok(&format!("{command} | sort | avg-delay-reducer")), "BOS\t2\t15\n");
}

#[test]
fn the_decoder_says_who_starts_it() {
    Sandbox::default().fails("parquet-decoder", 2, &["--engine hadoop"]);
}

#[test]
fn a_table_with_a_log_is_refused() {
    let sandbox = Sandbox::with("t/part-0.parquet", months().bytes);
    sandbox.write("t/_delta_log/0.json", "{}");
    sandbox.fails("flightmr run count t", 1, &["_delta_log", "Delta Lake"]);
}

fn replace_end(mut bytes: Vec<u8>, end: &[u8]) -> Vec<u8> {
    bytes.truncate(bytes.len() - end.len());
    [&bytes, end].concat()
}

#[rstest]
#[case::truncated(|bytes: Vec<u8>| bytes[..bytes.len() / 2].to_vec(), "truncated")]
#[case::only_the_magic(|bytes: Vec<u8>| bytes[..4].to_vec(), "truncated")]
#[case::a_part_is_cut_out(|bytes: Vec<u8>| [&bytes[..4], &bytes[bytes.len() / 2..]].concat(), "damaged")]
#[case::encrypted(|bytes: Vec<u8>| replace_end([b"PARE\x20\0\0\0", &bytes[..]].concat(), b"PARE"), "encrypted")]
#[case::absurd_footer(|bytes| replace_end(bytes, b"\xff\xff\xff\x7fPAR1"), "claims 2147483647 bytes")]
#[case::absurd_page(|bytes: Vec<u8>| [b"PAR1\x15\0\x15\xfe\xff\xff\xff\x0f\x15\x10", &bytes[14..]].concat(), "claims to hold 2147483647")]
fn a_damaged_file_is_named(#[case] damage: fn(Vec<u8>) -> Vec<u8>, #[case] saying: &str) {
    // A first column of one value would not be read.
    let text: String = (0..6000).map(|row| format!("{},BOS\n", row % 90)).collect();
    let sandbox =
        Sandbox::with("f.parquet", damage(parquet(&format!("dep_delay,origin\n{text}"), 2000).bytes));
    sandbox.fails(
        "[ $(uname) != Linux ] || ulimit -v 1000000; flightmr run avg-delay f.parquet --threads 2",
        1,
        &["f.parquet", saying],
    );
}

#[rstest]
#[case::file("-o x.arrow; head -c -9 x.arrow")]
#[case::stream("--format arrow | head -c 5000 || true")]
#[case::stream_without_its_end("--format arrow | head -c -8")]
fn truncated_arrow_is_named(#[case] cut: &str) {
    let sandbox = Sandbox::with("f.parquet", months().bytes);
    sandbox.ok(&format!("{{ flightmr run prepare f.parquet {cut}; }} > cut"));
    sandbox.fails("flightmr run count cut", 1, &["cut: ", "truncated"]);
}
