//! The layouts that we know, for input that has no header.

use super::{Meaning, Meanings, fold};
use crate::cell::{self, Decimal};

/// A line for each layout: its name, a space, its header.
const LAYOUTS: &str = include_str!("layouts.txt");

/// The header that a well-known download has, under the name that `--layout` takes.
pub struct Layout {
    pub name: &'static str,
    pub columns: Vec<String>,
}

pub fn all() -> impl Iterator<Item = Layout> {
    let lines = LAYOUTS.lines().filter_map(|line| line.split_once(' '));
    lines.map(|(name, header)| Layout { name, columns: header.split(',').map(str::to_owned).collect() })
}

/// The layout whose header this is, give or take an index column and a few renamed ones.
pub fn of_header(columns: &[String]) -> Option<&'static str> {
    let folded: Vec<String> = columns.iter().map(|name| fold(name)).collect();
    let shared = |layout: &Layout| layout.columns.iter().filter(|name| folded.contains(&fold(name))).count();
    let close = |layout: &Layout| {
        columns.len().abs_diff(layout.columns.len()) <= 1 && shared(layout) * 10 >= layout.columns.len() * 9
    };
    all().find(close).map(|layout| layout.name)
}

/// The layout that nine in ten of these rows fit, in width and in the kind of every cell that has a meaning.
pub fn of_rows(rows: &[Vec<String>]) -> Option<Layout> {
    all().find(|layout| {
        let (width, meanings) = (layout.columns.len(), Meanings::resolve(&layout.columns, &[]));
        let fits = |row: &&Vec<String>| {
            (row.len() == width || (row.len() == width + 1 && row[width].is_empty()))
                && Meaning::ALL.iter().all(|&meaning| {
                    meanings.column(meaning).is_none_or(|at| layout.may_hold(meaning, &row[at]))
                })
        };
        !rows.is_empty() && rows.iter().filter(fits).count() * 10 >= rows.len() * 9
    })
}

impl Layout {
    fn may_hold(&self, meaning: Meaning, text: &str) -> bool {
        let number = cell::number(text, Decimal::Point);
        let within = |low: f64, high: f64| number.is_ok_and(|value| (low..=high).contains(&value));
        match meaning {
            Meaning::Date if self.name == "databricks" => cell::packed_date(text).is_some(),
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
