//! The layouts that we know. Each is an entry of `layouts.txt`, which says what an entry can hold.

use std::sync::LazyLock;

use clap::ValueEnum;

use super::{Meaning, Meanings, TimeZone, fold};
use crate::cell::{self, Decimal};

static ENTRIES: LazyLock<Vec<Entry>> = LazyLock::new(|| parse(include_str!("layouts.txt")));

/// The header that a well-known download has, under the name that `--layout` takes.
pub struct Layout {
    pub name: &'static str,
    pub columns: Vec<String>,
}

/// A layout, with what its names do not say.
pub(crate) struct Entry {
    pub name: &'static str,
    header: &'static str,
    /// Each a word and what follows it.
    rules: Vec<(&'static str, &'static str)>,
}

fn parse(table: &'static str) -> Vec<Entry> {
    let mut entries: Vec<Entry> = Vec::new();
    for line in table.lines().filter(|line| !line.starts_with('#')) {
        let (word, rest) = line.trim().split_once(' ').unwrap_or((line.trim(), ""));
        match entries.last_mut() {
            Some(entry) if line.starts_with(' ') => entry.rules.push((word, rest)),
            _ => entries.push(Entry { name: word, header: rest, rules: Vec::new() }),
        }
    }
    entries
}

/// Those of flights.
pub fn all() -> impl Iterator<Item = Layout> {
    ENTRIES.iter().filter(|entry| entry.rule("table").is_none()).map(Entry::layout)
}

/// The layout that nine in ten of these rows fit, in width and in the kind of every cell that has a meaning.
pub fn of_rows(rows: &[Vec<String>]) -> Option<Layout> {
    // The names of the other layouts say too little of their cells.
    let is_telling = |entry: &&Entry| entry.rule("known-by").or(entry.rule("assumes")).is_none();
    ENTRIES.iter().filter(is_telling).find(|entry| entry.fits(rows)).map(Entry::layout)
}

/// Whether these are the rows of a layout that is published without a header.
pub(super) fn is_headless(rows: &[Vec<String>]) -> bool {
    ENTRIES.iter().any(|entry| entry.rule("cells").is_some() && entry.fits(rows) && entry.fits(&rows[..1]))
}

fn is_of_kind(kind: &str, text: &str) -> bool {
    match kind {
        "n" => cell::number(text, Decimal::Point).is_ok(),
        "t" => cell::is_null(text) || text.contains(char::is_alphabetic),
        "c" => text.chars().count() <= 4,
        _ => true,
    }
}

impl Entry {
    pub fn named(name: &str) -> Option<&'static Self> {
        ENTRIES.iter().find(|entry| entry.name == name)
    }

    fn matching(columns: &[String]) -> impl Iterator<Item = &'static Self> {
        let folded: Vec<String> = columns.iter().map(|name| fold(name)).collect();
        ENTRIES.iter().filter(move |entry| {
            let (has, names) = (|name: &&str| folded.contains(&fold(name)), entry.header.split(','));
            match entry.rule("known-by") {
                Some(names) => names.split(',').all(|name| has(&name)),
                None => {
                    let width = names.clone().count();
                    folded.len().abs_diff(width) <= 1 && names.filter(has).count() * 10 >= width * 9
                }
            }
        })
    }

    /// Two layouts may have one header, and differ in their dates.
    pub fn of(columns: &[String], is_packed: bool) -> Option<&'static Self> {
        Self::matching(columns).find(|entry| entry.is_packed() == is_packed)
    }

    fn layout(&self) -> Layout {
        Layout { name: self.name, columns: self.header.split(',').map(str::to_owned).collect() }
    }

    pub fn rule(&self, word: &str) -> Option<&'static str> {
        self.rules.iter().find(|(known, _)| *known == word).map(|(_, rest)| *rest)
    }

    fn is_packed(&self) -> bool {
        self.rule("dates") == Some("packed")
    }

    /// Each column's name, its meaning, and whether that is only assumed.
    pub fn meanings(&self) -> impl Iterator<Item = (&'static str, Option<Meaning>, bool)> {
        self.rules.iter().filter(|(word, _)| ["means", "assumes"].contains(word)).filter_map(
            |(word, rest)| {
                let (meaning, column) = rest.split_once('=')?;
                Some((column, Meaning::from_name(meaning), *word == "assumes"))
            },
        )
    }

    /// The name of each column that it adds, with the rule.
    pub fn additions(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        self.rules.iter().filter(|(word, _)| *word == "adds").filter_map(|(_, rest)| rest.split_once('='))
    }

    pub fn times(&self) -> Option<TimeZone> {
        TimeZone::from_str(self.rule("times")?, false).ok()
    }

    fn fits(&self, rows: &[Vec<String>]) -> bool {
        let width = self.header.split(',').count();
        let has_width =
            |row: &&Vec<String>| row.len() == width || (row.len() == width + 1 && row[width].is_empty());
        if !rows.iter().any(|row| has_width(&row)) {
            return false;
        }
        let meanings = Meanings::resolve(&self.layout().columns, &[]);
        let has_kinds = |row: &&Vec<String>| match self.rule("cells") {
            Some(kinds) => kinds.split(',').zip(*row).all(|(kind, text)| is_of_kind(kind, text)),
            None => (0..width)
                .all(|at| meanings.typing(at).is_none_or(|meaning| self.may_hold(meaning, &row[at]))),
        };
        rows.iter().filter(has_width).filter(has_kinds).count() * 10 >= rows.len() * 9
    }

    fn may_hold(&self, meaning: Meaning, text: &str) -> bool {
        let number = cell::number(text, Decimal::Point);
        let within = |low: f64, high: f64| number.is_ok_and(|value| (low..=high).contains(&value));
        match meaning {
            Meaning::Date if self.is_packed() => cell::packed_date(text).is_some(),
            Meaning::Date => !text.is_empty() && cell::date(text).is_ok(),
            Meaning::Year => within(1900.0, 2200.0),
            Meaning::Month => within(1.0, 12.0),
            Meaning::Day => within(1.0, 31.0),
            Meaning::Weekday => within(1.0, 7.0),
            Meaning::Airline | Meaning::AirlineName => text.contains(char::is_alphabetic),
            Meaning::Origin | Meaning::Dest => {
                (text.len() >= 3 && text.contains(char::is_alphabetic)) || within(10_000.0, 17_000.0)
            }
            Meaning::Tail | Meaning::CancellationCode => true,
            Meaning::SchedDep
            | Meaning::SchedArr
            | Meaning::DepTime
            | Meaning::ArrTime
            | Meaning::DepBlock => cell::clock(text, Decimal::Point).is_ok(),
            Meaning::Cancelled | Meaning::Diverted | Meaning::DepDel15 | Meaning::ArrDel15 => {
                cell::flag(text).is_ok()
            }
            _ => number.is_ok(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_rule_names_columns_and_meanings_that_exist() {
        for entry in ENTRIES.iter() {
            let columns = entry.layout().columns;
            let has = |name: &str| {
                columns.iter().any(|column| column == name) || entry.additions().any(|it| it.0 == name)
            };
            let is_sound = |&(word, rest): &(&str, &str)| match (word, rest.split_once('=')) {
                ("means" | "assumes", Some((meaning, column))) => {
                    has(column) && (meaning.is_empty() || Meaning::from_name(meaning).is_some())
                }
                ("adds", Some((_, rule))) => {
                    rule.split(' ').skip(1).all(|word| has(word) || word.parse::<u8>().is_ok())
                }
                ("times", _) => entry.times().is_some(),
                ("known-by", _) => rest.split(',').all(has),
                ("cells", _) => rest.split(',').count() == columns.len(),
                _ => ["dates", "zeros", "footer", "table"].contains(&word),
            };
            assert!(entry.rules.iter().all(is_sound), "{}", entry.name);
            assert_eq!(Entry::of(&columns, entry.is_packed()).map(|found| found.name), Some(entry.name));
        }
    }
}
