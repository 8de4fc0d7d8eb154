//! Result rows: tab-separated cells, where a missing value is an empty cell.

use std::borrow::Cow;
use std::io::{self, Write};

/// A number in full precision, or an empty cell for NaN.
pub fn number(value: f64) -> String {
    // Adding zero turns -0 into 0.
    if value.is_finite() { (value + 0.0).to_string() } else { String::new() }
}

/// `part` as a percentage of `whole`, or an empty cell when there is no whole.
pub fn percent(part: u64, whole: u64) -> String {
    number(100.0 * part as f64 / whole as f64)
}

/// Writes one row: the key's cells, then the values.
pub fn write_row(out: &mut dyn Write, key: &[String], values: &[String]) -> io::Result<()> {
    let cells: Vec<&str> = key.iter().chain(values).map(String::as_str).collect();
    out.write_all((cells.join("\t") + "\n").as_bytes())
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
    fn thousands_are_grouped() {
        assert_eq!(
            [0, 999, 1000, 123_456, 1_234_567].map(thousands),
            ["0", "999", "1,000", "123,456", "1,234,567"]
        );
    }
}
