//! Whether some group may be called the best or the worst.

use itertools::Itertools;
use mapreduce::intervals::wilson;

use super::found::{least_flights, measure};
use super::frames::tally;
use crate::marks::{ENOUGH, more_is_better};
use crate::table::{DisplayTable, Row};
use crate::words::{capitalised, counted, listed, rounded};

/// The worst of many days with fewer flights would be so by chance.
pub(super) const ENOUGH_IN_A_DAY: f64 = 50.0;
/// Of more than these, a tie gives only their number.
const MAX_NAMED: usize = 3;

/// The groups that have a key and enough flights.
pub(super) struct Field<'a> {
    pub table: &'a DisplayTable,
    /// The worst first.
    rows: Vec<&'a Row>,
    least: f64,
}

/// Wilson's 95% interval of a share of `count`, in percent.
pub(super) fn interval(share: f64, count: f64) -> [f64; 2] {
    wilson(share / 100.0, count).map(|end| 100.0 * end)
}

pub(super) fn overlap([low, high]: [f64; 2], [other_low, other_high]: [f64; 2]) -> bool {
    low <= other_high && other_low <= high
}

/// Those of the rows that look the same as the first, when `value` has one decimal.
pub(super) fn level_with_first<'a>(
    rows: impl Iterator<Item = &'a Row>,
    value: impl Fn(&Row) -> f64,
) -> Vec<&'a Row> {
    let chunks = rows.chunk_by(|row| rounded(value(row), 1));
    chunks.into_iter().next().map(|(_, level)| level.collect()).unwrap_or_default()
}

/// As in "A was the best hour: 9.0% of its 300 departures were late", or "A and B tied for the best hour: ...".
pub(super) fn crown(
    table: &DisplayTable,
    rows: &[&Row],
    name: impl Fn(&Row) -> String,
    title: &str,
) -> String {
    let names = match rows.len() {
        count if count > MAX_NAMED => format!("{} and {} others", name(rows[0]), count - 1),
        _ => listed(rows.iter().map(|row| name(row))),
    };
    let [verb, whose] = if rows.len() > 1 { ["tied for", "their"] } else { ["was", "its"] };
    format!("{} {verb} {title}: {}", capitalised(&names), tally(table, rows, whose))
}

impl<'a> Field<'a> {
    /// A group needs `least` flights, or more if a ranking of the table would.
    pub fn new(table: &'a DisplayTable, least: f64) -> Self {
        let (least, column) = (least.max(ENOUGH).max(least_flights(table) as f64), measure(table));
        let badness = |row: &Row| table.value(row, column) * if more_is_better(column) { -1.0 } else { 1.0 };
        let is_in = |row: &&Row| {
            table.count(row) >= least
                && !badness(row).is_nan()
                && row[..table.keys].iter().all(|cell| !cell.is_empty())
        };
        let rows = table.rows.iter().filter(is_in).sorted_by(|a, b| badness(b).total_cmp(&badness(a)));
        Self { table, rows: rows.collect(), least }
    }

    /// Whether they have most of the flights. The first of a few that happen to be large is no winner.
    pub fn has_most(&self) -> bool {
        let flights: f64 = self.rows.iter().map(|row| self.table.count(row)).sum();
        2.0 * flights >= self.table.values("flights").sum()
    }

    /// As in "the 15 airlines with 100 flights or more". None unless there are two to compare.
    pub fn describe(&self, thing: &str) -> Option<String> {
        let has_all = self.table.rows.iter().all(|row| self.table.count(row) >= self.least);
        let limit =
            if has_all { String::new() } else { format!(" with {} flights or more", rounded(self.least, 0)) };
        (self.rows.len() > 1 && self.has_most())
            .then(|| format!("the {}{limit}", counted(self.rows.len() as f64, thing)))
    }

    /// The best groups and the worst. None if there are not two, or if those two may differ by chance.
    pub fn ends(&self) -> Option<[Vec<&'a Row>; 2]> {
        let ([worst, .., best], true) = (&self.rows[..], self.has_most()) else { return None };
        let column = measure(self.table);
        let value = |row: &Row| self.table.value(row, column);
        let is_level = match column {
            "avg_delay" => rounded(value(worst), 1) == rounded(value(best), 1),
            _ => overlap(
                interval(value(worst), self.table.count(worst)),
                interval(value(best), self.table.count(best)),
            ),
        };
        let rows = || self.rows.iter().copied();
        (!is_level).then(|| {
            [level_with_first(rows().rev(), value), level_with_first(rows(), value)]
                .map(|level| level.into_iter().sorted().collect())
        })
    }
}
