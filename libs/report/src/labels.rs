//! A row's key in words, and as the filters that leave only its flights.

use flights::Meaning;
use flights::cell::{MONTHS, WEEKDAYS};
use flights::schema::Lookups;
use itertools::Itertools;
use serde_json::{Value, json};

use crate::dates::Period;
use crate::table::{DisplayTable, Row};

/// The keys that a click in the explorer filters by.
pub const FILTERS: [&str; 7] = ["airline", "origin", "dest", "year", "month", "weekday", "hour"];

/// What a key stands for, if it is a number with a name, or a code that `look_up` knows.
pub(crate) fn name_of<'a>(
    column: &str,
    cell: &str,
    look_up: impl Fn(Meaning) -> Option<&'a str>,
) -> Option<String> {
    let numbered = |names: &[&'static str]| names.get(cell.parse::<usize>().ok()?.checked_sub(1)?).copied();
    let name = match Meaning::of_column(column) {
        Some(meaning @ (Meaning::Airline | Meaning::Origin | Meaning::Dest)) => look_up(meaning),
        Some(Meaning::Weekday) => numbered(&WEEKDAYS),
        Some(Meaning::Month) => numbered(&MONTHS),
        _ if ["airport", "via"].contains(&column) => look_up(Meaning::Origin),
        _ if column == "delayed" => {
            ["0", "1"].iter().position(|flag| *flag == cell).map(|at| ["Not delayed", "Delayed"][at])
        }
        _ => None,
    };
    name.map(str::to_owned)
}

/// A key in the fewest words: Delta, July or 06:00.
pub(crate) fn name(column: &str, cell: &str, lookups: &Lookups) -> String {
    name_of(column, cell, |meaning| lookups.short_name(meaning, cell)).unwrap_or_else(|| match column {
        _ if cell.is_empty() => format!("Unknown {column}"),
        "layover" => format!("{cell} min"),
        "quarter_hour" => {
            cell.parse().map_or(cell.into(), |time: u16| format!("{:02}:{:02}", time / 100, time % 100))
        }
        "hour" => format!("{cell:0>2}:00"),
        "date" | "year-month" => Period::parse(cell).map_or(cell.into(), |period| period.name(9)),
        _ => cell.into(),
    })
}

/// The same, and a code follows its name in brackets.
fn label(column: &str, cell: &str, lookups: &Lookups) -> String {
    let is_code = cell.len() > 2 || cell.parse::<u8>().is_err();
    match name_of(column, cell, |meaning| lookups.short_name(meaning, cell)) {
        Some(name) if is_code && name != cell => format!("{name} ({cell})"),
        _ => name(column, cell, lookups),
    }
}

impl DisplayTable {
    fn key_in_words(&self, row: &Row, describe: impl Fn(&str, &str) -> String) -> String {
        let joint = if self.is_by_route() { " to " } else { ", " };
        let mut cells =
            self.columns.iter().zip(row).take(self.keys).map(|(column, cell)| describe(column, cell));
        if self.keys == 0 { "All flights".into() } else { cells.join(joint) }
    }

    fn is_by_route(&self) -> bool {
        self.columns[..self.keys] == ["origin", "dest"]
    }

    /// A row's key, for a sentence.
    pub(crate) fn name(&self, row: &Row, lookups: &Lookups) -> String {
        self.key_in_words(row, |column, cell| name(column, cell, lookups))
    }

    /// A row's key, for a chart. A route is too long to have its codes too.
    pub(crate) fn label(&self, row: &Row, lookups: &Lookups) -> String {
        let describe = if self.is_by_route() { name } else { label };
        self.key_in_words(row, |column, cell| describe(column, cell, lookups))
    }

    /// What a click on the row changes in the explorer's address, as a JSON object. None if it leads nowhere.
    pub(crate) fn pick(&self, row: &Row) -> Option<String> {
        let keys = self.columns.iter().map(String::as_str).zip(row).take(self.keys).collect_vec();
        let changes = match keys[..] {
            _ if keys.is_empty() || keys.iter().any(|(_, cell)| cell.is_empty()) => return None,
            [("date", day)] => json!({ "view": "story", "from": day, "to": day }),
            [("airline", airline), ("flight_number", number), ..] => {
                json!({ "view": "flight", "flight": format!("{airline} {number}") })
            }
            // An airport that flights only arrive at is no origin.
            [("airport", airport)] => {
                json!({ if self.value(row, "out") == 0.0 { "dest" } else { "origin" }: airport })
            }
            _ if keys.iter().all(|(column, _)| FILTERS.contains(column)) => {
                keys.iter().map(|&(column, cell)| (column, cell.as_str())).collect::<Value>()
            }
            _ => return None,
        };
        Some(changes.to_string())
    }

    /// The first cell and the label of each row that has a key, from the largest value of `column` down.
    pub fn labels(&self, column: &str, lookups: &Lookups) -> Vec<[String; 2]> {
        let ranked = self.ranked(column, 0, usize::MAX).rows;
        let named = ranked.iter().filter(|row| !row[0].is_empty());
        named.map(|row| [row[0].clone(), self.label(row, lookups)]).collect()
    }
}
