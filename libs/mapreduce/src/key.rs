//! Composite keys whose byte order is their natural order, so that a plain sort puts 2 before 10.
//!
//! Cells are joined by two spaces, which sort below anything within a cell. Text stands as it is. A number
//! is `#`, a letter for its count of whole digits, then its digits: 7 is `#a7` and 10 is `#b10`. A missing
//! cell is `~`, and the key of no cells is `*`.

use anyhow::{Context, Result};

const SEPARATOR: &str = "  ";
const NO_CELLS: &str = "*";
const MISSING: &str = "~";
const MAX_WHOLE_DIGITS: usize = 25;

/// Joins cells, none of which may hold a control character, into one key.
pub fn encode<S: AsRef<str>>(cells: &[S]) -> String {
    if cells.is_empty() {
        return NO_CELLS.to_owned();
    }
    let mut key = String::new();
    for (position, cell) in cells.iter().enumerate() {
        if position > 0 {
            key.push_str(SEPARATOR);
        }
        push_cell(&mut key, cell.as_ref());
    }
    key
}

/// The cells that [`encode`] joined.
pub fn decode(key: &[u8]) -> Result<Vec<String>> {
    let key = std::str::from_utf8(key).context("the key is not UTF-8")?;
    if key == NO_CELLS {
        return Ok(Vec::new());
    }
    key.split(SEPARATOR)
        .map(|cell| decode_cell(cell).with_context(|| format!("{key:?} is not a key that our mappers write")))
        .collect()
}

/// Whether `cell` is a number in its shortest plain spelling, as results print them.
pub fn is_number(cell: &str) -> bool {
    let unsigned = cell.strip_prefix('-').unwrap_or(cell);
    let digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, "1"));
    digits(whole)
        && digits(fraction)
        && !fraction.ends_with('0')
        && (whole == "0" || !whole.starts_with('0'))
        && whole.len() <= MAX_WHOLE_DIGITS
        && cell != "-0"
}

fn push_cell(key: &mut String, cell: &str) {
    if cell.is_empty() {
        key.push_str(MISSING);
    } else if is_number(cell) {
        let unsigned = cell.trim_start_matches('-');
        let whole = unsigned.find('.').unwrap_or(unsigned.len()) as u8;
        key.push('#');
        if cell.starts_with('-') {
            // A larger magnitude must sort first, and a longer fraction before its prefix.
            key.push(char::from(b'Z' + 1 - whole));
            key.extend(unsigned.chars().map(complement));
            key.push('~');
        } else {
            key.push(char::from(b'a' - 1 + whole));
            key.push_str(unsigned);
        }
    } else {
        push_text(key, cell);
    }
}

fn push_text(key: &mut String, text: &str) {
    let mut letters = text.chars().peekable();
    let mut first = true;
    while let Some(letter) = letters.next() {
        match letter {
            ' ' if first || matches!(letters.peek(), None | Some(' ')) => key.push_str("\\s"),
            '\\' => key.push_str("\\\\"),
            '#' | '~' | '*' if first => key.extend(['\\', letter]),
            _ => key.push(letter),
        }
        first = false;
    }
}

fn decode_cell(cell: &str) -> Option<String> {
    if cell == MISSING {
        return Some(String::new());
    }
    if let Some(number) = cell.strip_prefix('#') {
        let digits = number.get(1..)?;
        return Some(match digits.strip_suffix('~') {
            Some(negative) => std::iter::once('-').chain(negative.chars().map(complement)).collect(),
            None => digits.to_owned(),
        });
    }
    let mut text = String::with_capacity(cell.len());
    let mut letters = cell.chars();
    while let Some(letter) = letters.next() {
        text.push(match letter {
            '\\' => letters.next().map(|escaped| if escaped == 's' { ' ' } else { escaped })?,
            _ => letter,
        });
    }
    Some(text)
}

fn complement(digit: char) -> char {
    digit.to_digit(10).map_or(digit, |value| char::from(b'9' - value as u8))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn text_sorts_cell_by_cell_and_missing_last() {
        let ordered = [["10", "Z"], ["AB", "Z"], ["AB (x)", "A"], ["ABC", "A"], ["", "A"]];
        assert!(ordered.map(|cells| encode(&cells)).is_sorted());
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn cells_come_back(cells in prop::collection::vec("[ #~*\\\\s0-9.é-]{0,5}", 0..4)) {
            prop_assert_eq!(decode(encode(&cells).as_bytes()).unwrap(), cells);
        }

        #[test]
        fn numbers_sort_by_value(a in -20_000..20_000, b in -20_000..20_000, scale in 0..4) {
            let key = |n: i32| encode(&[(f64::from(n) / 10_f64.powi(scale)).to_string(), "x".into()]);
            prop_assert_eq!(key(a).cmp(&key(b)), a.cmp(&b));
        }
    }
}
