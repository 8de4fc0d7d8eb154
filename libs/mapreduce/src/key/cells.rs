//! Keys of a result's cells, whose types the reader need not know. Numbers come first, then text, then empty cells.

use anyhow::{Context, Result};

use super::values::{read_double, read_null, read_text, write_double, write_null, write_text};
use crate::cells::{as_whole, number};

/// The key of no cells, since a line needs one.
pub const NO_CELLS: &str = "*";
const NUMBER: u8 = b'#';
/// In descending order numbers come after text.
const NUMBER_DESCENDING: u8 = b'(';
/// A double gives back any number that is written in so many bytes.
const EXACT_BYTES: usize = 15;

pub fn encode<S: AsRef<str>>(cells: &[S]) -> String {
    let mut key = Vec::with_capacity(32);
    cells.iter().for_each(|cell| write_cell(&mut key, cell.as_ref()));
    if key.is_empty() { NO_CELLS.into() } else { String::from_utf8(key).expect("only ASCII is escaped") }
}

pub fn decode(key: &[u8]) -> Result<Vec<String>> {
    let mut cells = Vec::with_capacity(8);
    each_cell(key, |cell| cells.push(String::from_utf8_lossy(cell).into_owned()))?;
    Ok(cells)
}

/// As [`decode`], without a string for each cell.
#[inline]
pub fn each_cell(key: &[u8], mut visit: impl FnMut(&[u8])) -> Result<()> {
    let mut rest = if key == NO_CELLS.as_bytes() { &[] } else { key };
    while !rest.is_empty() {
        let read = match rest {
            [NUMBER, digits @ ..] => {
                rest = digits;
                read_double(&mut rest, false).map(|value| match as_whole(value) {
                    Some(whole) => visit(itoa::Buffer::new().format(whole).as_bytes()),
                    None => visit(number(value).as_bytes()),
                })
            }
            _ => read_null(&mut rest)
                .then(|| visit(b""))
                .or_else(|| read_text(&mut rest, false).map(|text| visit(&text))),
        };
        read.with_context(|| {
            format!("{:?} is not a key that our mappers write", String::from_utf8_lossy(key))
        })?;
    }
    Ok(())
}

/// Whether `cell` is a number in its shortest plain form, as results print them.
#[inline]
pub fn is_number(cell: &str) -> bool {
    let unsigned = cell.strip_prefix('-').unwrap_or(cell).as_bytes();
    let (whole, rest) = unsigned.split_at(unsigned.iter().take_while(|byte| byte.is_ascii_digit()).count());
    matches!(whole, [_] | [b'1'..=b'9', ..])
        && match rest {
            [] => cell != "-0",
            [b'.', digits @ .., b'1'..=b'9'] => digits.iter().all(u8::is_ascii_digit),
            _ => false,
        }
}

#[inline]
fn as_number(cell: &str) -> Option<f64> {
    is_number(cell).then(|| cell.parse().ok())?
}

/// Digits that a double would round are text.
#[inline]
pub fn write_cell(key: &mut Vec<u8>, cell: &str) {
    match as_number(cell).filter(|&value| cell.len() <= EXACT_BYTES || number(value) == cell) {
        Some(value) => {
            key.push(NUMBER);
            write_double(key, value, false);
        }
        None if cell.is_empty() => write_null(key, false),
        None => write_text(key, cell.as_bytes(), false),
    }
}

/// Bytes that sort as the cell ranks, with an empty cell last in both directions. They are never read back.
#[inline]
pub fn write_rank(key: &mut Vec<u8>, cell: &str, descending: bool) {
    match as_number(cell) {
        Some(value) => {
            key.push(if descending { NUMBER_DESCENDING } else { NUMBER });
            write_double(key, value, descending);
        }
        None if cell.is_empty() => write_null(key, false),
        None => write_text(key, cell.as_bytes(), descending),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn text_sorts_cell_by_cell_and_missing_last() {
        let ordered = [["10", "Z"], ["AB", "Z"], ["AB (x)", "A"], ["ABC", "A"], ["é", "A"], ["", "A"]];
        assert!(ordered.map(|cells| encode(&cells)).is_sorted());
    }

    #[test]
    fn only_the_shortest_form_is_a_number() {
        assert!(["0", "7", "-10", "0.5", "-0.05", "12.305"].into_iter().all(is_number));
        assert!(
            !["", "-", "-0", "07", "1.", ".5", "1.0", "1.2.3", "1e3", "+1", "1-2"].into_iter().any(is_number)
        );
    }

    #[test]
    fn numbers_rank_by_value_and_a_missing_one_is_last() {
        let rank = |cell, descending| {
            let mut key = Vec::new();
            write_rank(&mut key, cell, descending);
            key
        };
        assert!(["B", "A", "10", "9.5", "9", "0", "-2", "-10", ""].map(|cell| rank(cell, true)).is_sorted());
        assert!(["-10", "-2", "0", "9", "9.5", "10", "A", "B", ""].map(|cell| rank(cell, false)).is_sorted());
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn cells_come_back(cells in prop::collection::vec("[ #~*!'0-9.é-]{0,5}|[1-9]{14,20}", 0..4)) {
            prop_assert_eq!(decode(encode(&cells).as_bytes()).unwrap(), cells);
        }

        #[test]
        fn numbers_sort_by_value(a in -20_000..20_000, b in -20_000..20_000, scale in 0..4) {
            let key = |n: i32| encode(&[(f64::from(n) / 10_f64.powi(scale)).to_string(), "x".into()]);
            prop_assert_eq!(key(a).cmp(&key(b)), a.cmp(&b));
        }
    }
}
