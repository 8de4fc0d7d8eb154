//! What sets a header, or a row of totals, apart from a row of data.

use super::{FormatOptions, Meaning, find_column, fold};

const TOTALS: [&str; 7] = ["total", "totals", "grandtotal", "subtotal", "sum", "summe", "gesamt"];

/// Whether a row that starts with this cell adds up other rows.
pub fn is_total(text: &str) -> bool {
    TOTALS.contains(&fold(text).as_str())
}

pub fn is_numeric(text: &str) -> bool {
    text.trim_start_matches('-').starts_with(|letter: char| letter.is_ascii_digit())
}

/// The meanings that `--map` places in this header.
pub fn given_meanings(columns: &[String], options: &FormatOptions) -> Vec<(Meaning, usize)> {
    let named = options.map.iter().filter(|(_, name)| !name.is_empty());
    named.filter_map(|(meaning, name)| Some((*meaning, find_column(columns, name)?))).collect()
}

/// How many cells of a row are column names that mean something to us.
pub fn known_names(row: &[String], options: &FormatOptions) -> usize {
    row.iter().filter(|text| !is_numeric(text) && Meaning::of_column(text).is_some()).count()
        + given_meanings(row, options).len()
}
