//! Numbers and lists in words.

use itertools::Itertools;
use mapreduce::cells::thousands;

/// With thousands marks and this many decimals.
pub(crate) fn rounded(value: f64, decimals: usize) -> String {
    let text = format!("{:.decimals$}", value.abs());
    let (whole, fraction) = text.split_at(text.find('.').unwrap_or(text.len()));
    let sign = if value < 0.0 && text.contains(|digit| ('1'..='9').contains(&digit)) { "-" } else { "" };
    format!("{sign}{}{fraction}", whole.parse().map_or_else(|_| whole.to_owned(), thousands))
}

/// Decimals that show a column's values well: none for counts, and more the smaller its largest value is.
pub(crate) fn decimals_for(values: impl Iterator<Item = f64> + Clone) -> usize {
    let fractional = values.filter(|value| value.is_finite() && value.fract() != 0.0);
    match fractional.map(f64::abs).reduce(f64::max) {
        None => 0,
        Some(largest) if largest >= 1.0 => 2,
        Some(largest) => (3.0 - libm::log10(largest).floor()).min(12.0) as usize,
    }
}

/// As in `1 flight` and `1,200 flights`.
pub(crate) fn counted(count: f64, noun: &str) -> String {
    format!("{} {noun}{}", rounded(count, 0), if count == 1.0 { "" } else { "s" })
}

/// With one decimal. It is 0 or 100 only if the share is.
pub(crate) fn percent(share: f64) -> String {
    rounded(if share > 0.0 && share < 100.0 { share.clamp(0.1, 99.9) } else { share }, 1) + "%"
}

/// As in `A, B and C`.
pub(crate) fn listed(items: impl IntoIterator<Item = String>) -> String {
    match &items.into_iter().collect_vec()[..] {
        [first @ .., last] if !first.is_empty() => format!("{} and {last}", first.join(", ")),
        few => few.concat(),
    }
}

pub(crate) fn capitalised(text: &str) -> String {
    text.chars().take(1).flat_map(char::to_uppercase).chain(text.chars().skip(1)).collect()
}
