//! Composite keys whose byte order is their natural order, so that a plain sort puts 2 before 10.
//!
//! Cells are joined by two spaces, which sort below anything within a cell. Text stands as it is. A number
//! is `#`, a letter for its count of whole digits, then its digits: 7 is `#a7` and 10 is `#b10`. A missing
//! cell is `~`, and the key of no cells is `*`.

use std::borrow::Cow;

use anyhow::{Context, Result};

const SEPARATOR: &str = "  ";
const NO_CELLS: &str = "*";
const MISSING: &str = "~";
const MAX_WHOLE_DIGITS: usize = 25;

/// Joins cells, none of which may hold a control character, into one key.
pub fn encode<S: AsRef<str>>(cells: &[S]) -> String {
    let mut key = String::new();
    join(&mut key, cells, |key, cell| push_cell(key, cell.as_ref()));
    key
}

/// Appends a key, each of whose cells `push` appends as [`push_cell`] does.
#[inline]
pub fn join<T>(key: &mut String, cells: impl IntoIterator<Item = T>, mut push: impl FnMut(&mut String, T)) {
    let mut cells = cells.into_iter();
    let Some(first) = cells.next() else { return key.push_str(NO_CELLS) };
    push(key, first);
    for cell in cells {
        key.push_str(SEPARATOR);
        push(key, cell);
    }
}

/// The cells that [`encode`] joined.
pub fn decode(key: &[u8]) -> Result<Vec<String>> {
    let mut cells = Vec::with_capacity(8);
    each_cell(key, |cell| cells.push(cell.to_owned()))?;
    Ok(cells)
}

/// As [`decode`], without a string for each cell.
#[inline]
pub fn each_cell(key: &[u8], mut visit: impl FnMut(&str)) -> Result<()> {
    let key = std::str::from_utf8(key).context("the key is not UTF-8")?;
    let mut rest = Some(key).filter(|&key| key != NO_CELLS);
    while let Some(text) = rest {
        let end = text.as_bytes().windows(SEPARATOR.len()).position(|pair| pair == SEPARATOR.as_bytes());
        rest = end.map(|end| &text[end + SEPARATOR.len()..]);
        let cell = decode_cell(&text[..end.unwrap_or(text.len())]);
        visit(&cell.with_context(|| format!("{key:?} is not a key that our mappers write"))?);
    }
    Ok(())
}

/// Whether `cell` is a number in its shortest plain spelling, as results print them.
pub fn is_number(cell: &str) -> bool {
    whole_digits(cell).is_some()
}

/// None for what is no such number.
#[inline]
fn whole_digits(cell: &str) -> Option<u8> {
    let unsigned = cell.strip_prefix('-').unwrap_or(cell).as_bytes();
    let (whole, rest) = unsigned.split_at(unsigned.iter().take_while(|byte| byte.is_ascii_digit()).count());
    let ends_well = match rest {
        [] => cell != "-0",
        [b'.', digits @ .., b'1'..=b'9'] => digits.iter().all(u8::is_ascii_digit),
        _ => false,
    };
    (ends_well && matches!(whole, [_] | [b'1'..=b'9', ..]) && whole.len() <= MAX_WHOLE_DIGITS)
        .then_some(whole.len() as u8)
}

/// Appends one cell. Its bytes sort as the key of that cell alone does.
pub fn push_cell(key: &mut String, cell: &str) {
    match (whole_digits(cell), cell.strip_prefix('-')) {
        _ if cell.is_empty() => key.push_str(MISSING),
        (Some(whole), Some(unsigned)) => {
            // A larger magnitude must sort first, and a longer fraction before its prefix.
            key.extend(['#', char::from(b'Z' + 1 - whole)]);
            key.extend(unsigned.chars().map(complement));
            key.push('~');
        }
        (Some(whole), None) => {
            key.extend(['#', char::from(b'a' - 1 + whole)]);
            key.push_str(cell);
        }
        _ if cell.bytes().any(|byte| matches!(byte, b' ' | b'\\' | b'#' | b'~' | b'*')) => {
            push_text(key, cell)
        }
        _ => key.push_str(cell),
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

fn decode_cell(cell: &str) -> Option<Cow<'_, str>> {
    if cell == MISSING {
        return Some("".into());
    }
    if let Some(number) = cell.strip_prefix('#') {
        let digits = number.get(1..)?;
        return Some(match digits.strip_suffix('~') {
            Some(negative) => std::iter::once('-').chain(negative.chars().map(complement)).collect(),
            None => digits.into(),
        });
    }
    if cell.bytes().all(|byte| byte != b'\\') {
        return Some(cell.into());
    }
    let mut text = String::with_capacity(cell.len());
    let mut letters = cell.chars();
    while let Some(letter) = letters.next() {
        text.push(match letter {
            '\\' => letters.next().map(|escaped| if escaped == 's' { ' ' } else { escaped })?,
            _ => letter,
        });
    }
    Some(text.into())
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

    #[test]
    fn only_the_shortest_spelling_is_a_number() {
        assert!(["0", "7", "-10", "0.5", "-0.05", "12.305"].into_iter().all(is_number));
        assert!(
            !["", "-", "-0", "07", "1.", ".5", "1.0", "1.2.3", "1e3", "+1", "1-2"].into_iter().any(is_number)
        );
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
