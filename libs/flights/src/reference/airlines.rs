//! The airlines of the on-time files. Codes change hands, so a name depends on the year.

use std::sync::LazyLock;

use super::former::rows;

/// A code, the first year of a name, and the name. Those of one code are in order.
static HISTORY: LazyLock<Vec<(String, u32, String)>> = LazyLock::new(|| {
    let entry = |row: csv::StringRecord| Some((row[0].to_owned(), row[1].parse().ok()?, row[2].to_owned()));
    rows(include_str!("../../../../data/airline-history.csv")).filter_map(entry).collect()
});

/// The latest name if the year is not known, and the first one for a year before that.
pub(crate) fn airline_name(code: &str, year: Option<u32>) -> Option<&'static str> {
    let mut names = HISTORY.iter().filter(|(known, ..)| known == code);
    let current = names.clone().rfind(|(_, from, _)| year.is_none_or(|year| *from <= year));
    current.or_else(|| names.next()).map(|(.., name)| name.as_str())
}

pub(crate) fn airline_names() -> impl Iterator<Item = (&'static str, &'static str)> {
    HISTORY.iter().map(|(code, _, name)| (code.as_str(), name.as_str()))
}
