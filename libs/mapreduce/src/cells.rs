//! Result rows: tab-separated cells, where a missing value is an empty cell.

use std::borrow::Cow;
use std::io::{self, Write};

/// A number in full precision, or an empty cell for NaN.
pub fn number(value: f64) -> String {
    match as_whole(value) {
        Some(whole) => itoa::Buffer::new().format(whole).to_owned(),
        None if value.is_finite() => value.to_string(),
        None => String::new(),
    }
}

/// A small whole number prints several times faster as one. -0 is 0.
#[inline]
pub fn as_whole(value: f64) -> Option<i32> {
    Some(value as i32).filter(|&whole| f64::from(whole) == value)
}

/// `part` as a percentage of `whole`, or an empty cell when there is no whole.
pub fn percent(part: u64, whole: u64) -> String {
    number(100.0 * part as f64 / whole as f64)
}

/// Writes one row: the key's cells, then the values.
pub fn write_row(out: &mut dyn Write, key: &[String], values: &[String]) -> io::Result<()> {
    // glibc locks to grow an allocation, and at times two reducers' threads have the same lock.
    let mut line = String::with_capacity(key.iter().chain(values).map(|cell| cell.len() + 1).sum());
    key.iter().chain(values).for_each(|cell| line.extend([cell, "\t"]));
    line.pop();
    line.push('\n');
    out.write_all(line.as_bytes())
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula.
pub fn guard_formula(cell: &str) -> Cow<'_, str> {
    if is_formula(cell) { Cow::Owned(format!("'{cell}")) } else { Cow::Borrowed(cell) }
}

/// Undoes [`guard_formula`].
pub fn unguard_formula(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| is_formula(rest)).unwrap_or(cell)
}

fn is_formula(cell: &str) -> bool {
    cell.len() > 1 && cell.starts_with(['=', '+', '-', '@']) && !cell.parse().is_ok_and(f64::is_finite)
}

/// Whether these cells or lines of cells are surely right as CSV, with nothing to quote, trim, decode or guard. It looks
/// at many bytes at a time, which is far quicker than asking of each cell.
#[inline]
pub fn is_plain(text: &[u8], separator: u8) -> bool {
    let is_boundary = |byte: u8| (byte == separator) | (byte == b'\n');
    let is_odd = |byte: u8| !(b' '..=b'~').contains(&byte) | matches!(byte, b'"' | b',' | b'=' | b'+' | b'@');
    let is_harmless = |at: usize| {
        let starts_cell = at == 0 || is_boundary(text[at - 1]);
        let mut rest = text[at + 1..].iter().take_while(|&&byte| !is_boundary(byte));
        match text[at] {
            b' ' => !starts_cell && rest.next().is_some(),
            _ => !starts_cell || is_short_decimal(rest),
        }
    };
    !text.iter().fold(false, |found, &byte| found | (is_odd(byte) & !is_boundary(byte)))
        && memchr::memchr2_iter(b'-', b' ', text).all(is_harmless)
}

/// Digits with at most one point, and so few that they are a finite number.
#[inline]
pub fn is_short_decimal<'a>(mut bytes: impl Iterator<Item = &'a u8>) -> bool {
    let (mut digits, mut points) = (0, 0);
    let is_numeric = bytes.all(|&byte| {
        *(if byte == b'.' { &mut points } else { &mut digits }) += 1;
        byte == b'.' || byte.is_ascii_digit()
    });
    is_numeric && points <= 1 && (1..100).contains(&digits)
}

/// `1234567` as `1,234,567`.
pub fn thousands(count: u64) -> String {
    let mut text = count.to_string();
    for position in (1..text.len()).rev().skip(2).step_by(3) {
        text.insert(position, ',');
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_are_guarded_and_numbers_are_not() {
        let guarded = ["=1+1", "@SUM(A1)", "-2+3", "+x", "-5.0", "-1e3", "JFK"].map(guard_formula);
        assert_eq!(guarded, ["'=1+1", "'@SUM(A1)", "'-2+3", "'+x", "-5.0", "-1e3", "JFK"]);
        assert_eq!(["'=1+1", "'tis"].map(unguard_formula), ["=1+1", "'tis"]);
    }

    #[test]
    fn only_cells_that_need_nothing_are_plain() {
        assert!(is_plain(b"2024-01-31,-5.0,,New York\n-7,x-,.,a", b','));
        assert!(is_plain(b"a\t-0.5\n", b'\t') && !is_plain(b"a,b\t1", b'\t'));
        for cell in ["-2-3", "-.", "-1.2.3", "-x", "=1", "+1", "@a", "\"a\"", " a", "a ", "a\tb", "é", "a\r"]
        {
            let lines = [cell.to_owned(), format!("1,{cell},2"), format!("1\n{cell}\n")];
            assert!(!lines.iter().any(|line| is_plain(line.as_bytes(), b',')), "{cell}");
        }
    }

    #[test]
    fn thousands_are_grouped() {
        assert_eq!(
            [0, 999, 1000, 123_456, 1_234_567].map(thousands),
            ["0", "999", "1,000", "123,456", "1,234,567"]
        );
    }
}
