//! The scanner against the csv crate, at every level of instructions and with buffers of any size.

use flights::cell::unquote;
use flights::scan::{Level, Scanner};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rstest::rstest;

type Rows = Vec<Vec<Vec<u8>>>;

/// The rows that are not empty lines, and the lines of those with an unclosed quote.
fn scan(text: &[u8], scanner: Scanner) -> (Rows, Vec<u64>) {
    let (mut rows, mut unclosed) = (Vec::new(), Vec::new());
    scanner
        .scan(&mut &*text, &mut |block| {
            if block.unclosed {
                unclosed.push(block.first_line);
            } else {
                let filled = block.rows().filter(|row| !row.line().is_empty());
                rows.extend(filled.map(|row| row.cells().map(|raw| unquote(raw).into_owned()).collect()));
            }
            Ok(())
        })
        .unwrap();
    (rows, unclosed)
}

fn scanners(width: usize, read_size: usize, block_size: usize) -> impl Iterator<Item = Scanner> {
    Level::available().into_iter().map(move |level| Scanner {
        level,
        read_size,
        block_size,
        ..Scanner::new(b',', Some(width))
    })
}

fn cell() -> impl Strategy<Value = String> {
    prop_oneof![
        4 => "[a-c0-9é]{0,9}",
        1 => "[a-c]{60,140}",
        3 => "\"([a-c ,é]|\"\"){0,12}\"",
        1 => "\"[a-c]{0,3}(\n|\r\n|\r)[a-c]{1,3}\"",
        1 => "[a-c]\"[a-c\"]{0,3}",
        1 => "\"[a-c,]{0,3}\"[a-c][a-c\"]?",
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), cases: 400, ..ProptestConfig::default() })]

    #[test]
    fn it_reads_what_the_csv_crate_reads(
        lines in prop::collection::vec((prop::collection::vec(cell(), 4), "\n|\r\n|\r|\n\n"), 1..20),
        ended: bool,
        sizes in (1..400_usize, 1..400_usize),
    ) {
        let text: String = lines.iter().map(|(cells, end)| cells.join(",") + end).collect();
        let text = if ended { &text } else { text.trim_end_matches(['\r', '\n']) };
        let records = csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes()).into_records();
        let one_line = |cell: &str| cell.replace("\r\n", " ").replace(['\r', '\n'], " ").into_bytes();
        let expected: Rows = records.map(|record| record.unwrap().iter().map(one_line).collect()).collect();
        for scanner in scanners(4, sizes.0, sizes.1) {
            prop_assert_eq!(scan(text.as_bytes(), scanner), (expected.clone(), vec![]));
        }
    }

    #[test]
    fn any_bytes_read_the_same_every_way(text in "[a,\"\r\n \u{feff}]{0,300}", sizes in (1..200_usize, 1..200_usize)) {
        let expected = scan(text.as_bytes(), Scanner::new(b',', Some(3)));
        for scanner in scanners(3, sizes.0, sizes.1) {
            prop_assert_eq!(&scan(text.as_bytes(), scanner), &expected);
        }
    }
}

#[test]
fn stray_quotes_swallow_no_row() {
    let (rows, unclosed) = scan(b"1,\"a,x\n2,b,y\n3,c\",z\n4,\"d,w", Scanner::new(b',', Some(3)));
    assert_eq!((rows.len(), unclosed), (2, vec![1, 4]));
}

#[rstest]
#[case("\u{feff}", 0)]
#[case("\u{feff}\n", 1)]
#[case("\u{feff}a", 1)]
#[case("\u{feff}a\nb", 2)]
fn a_byte_order_mark_is_no_line(#[case] text: &str, #[case] lines: u64) {
    for scanner in (1..8).flat_map(|read_size| scanners(1, read_size, 64)) {
        let scanned = scanner.scan(&mut text.as_bytes(), &mut |_| Ok(())).unwrap();
        assert_eq!(scanned.lines, lines, "{text:?}");
    }
}

/// Otherwise the tests above would pass without having tried it.
#[cfg(target_arch = "aarch64")]
#[test]
fn arm_has_neon() {
    assert_eq!(format!("{:?}", Level::available()), "[Level(Portable), Level(Neon)]");
}
