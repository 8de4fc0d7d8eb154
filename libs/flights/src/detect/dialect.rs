//! How one file is written. A launcher hands this to every task, since only the first split sees the header.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8};
use serde::{Deserialize, Serialize};

use super::Findings;
use crate::cell::{Cause, Date, DateReading, Decimal};
use crate::scan::Scanner;

/// Which of `01/02` is the day, as far as the file or the user has said.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
    /// As in `24-01-15`.
    YearFirst,
    /// The whole file leaves open whether a year of two digits is first or last.
    YearUnsettled,
    /// Dates have the year last, and none so far shows which of the other two parts is the day.
    Unsettled,
    /// No date so far has the year last.
    Irrelevant,
    /// Databricks's `MMDDhhmm`.
    Packed,
}

impl DateOrder {
    /// The days that a cell may stand for in such a file: none if it is missing, and two if the order is open.
    pub(crate) fn days(self, reading: DateReading) -> Result<[Option<Date>; 2], Cause> {
        let days = match (reading, self) {
            (DateReading::Missing, _) => return Ok([None; 2]),
            (DateReading::Sure(date), _) => [Some(date), None],
            (DateReading::Either { year_first: Some(_), .. }, Self::YearUnsettled) => {
                return Err(Cause::YearOrder);
            }
            (DateReading::Either { year_first: Some(date), .. }, Self::YearFirst) => [Some(date), None],
            (DateReading::Either { day_first, .. }, Self::DayFirst) => [day_first, None],
            (DateReading::Either { month_first, .. }, Self::MonthFirst) => [month_first, None],
            (DateReading::Either { day_first, month_first, .. }, _) => [
                day_first.or(month_first),
                month_first.filter(|&it| day_first.is_some_and(|other| other != it)),
            ],
        };
        days[0].map(|_| days).ok_or(Cause::Date)
    }

    /// A part of a cell's day, which has to be the same however it is read. None if it is missing.
    pub(crate) fn part(self, reading: DateReading, part: fn(Date) -> u32) -> Result<Option<u32>, Cause> {
        match self.days(reading)?.map(|day| day.map(part)) {
            [one, Some(other)] if one != Some(other) => Err(Cause::DateOrder),
            [one, _] => Ok(one),
        }
    }
}

/// Enough to read any split of the file without its first lines.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dialect {
    pub columns: Vec<String>,
    pub separator: u8,
    /// The WHATWG name of the cells' encoding.
    pub encoding: String,
    pub decimal: Decimal,
    pub date_order: DateOrder,
    /// Lines before the first row: titles, the header, units. Zero without a header.
    pub preamble_lines: u64,
    pub findings: Findings,
}

impl Dialect {
    /// A comma-separated UTF-8 table with these columns and no header line.
    pub fn plain(columns: Vec<String>) -> Self {
        let encoding = UTF_8.name().to_owned();
        Self {
            columns,
            separator: b',',
            encoding,
            decimal: Decimal::Point,
            date_order: DateOrder::Irrelevant,
            preamble_lines: 0,
            findings: Findings::default(),
        }
    }

    /// The header's names, and then those of the columns that are not in the rows.
    pub fn names(&self) -> Vec<String> {
        self.findings.names(&self.columns)
    }

    /// The text of any column, given that of the header's.
    pub(crate) fn cell<'a>(&'a self, column: usize, own: &dyn Fn(usize) -> Cow<'a, str>) -> Cow<'a, str> {
        self.findings.cell(column, self.columns.len(), self.decimal, own)
    }

    pub fn encoding(&self) -> &'static Encoding {
        Encoding::for_label(self.encoding.as_bytes()).unwrap_or(UTF_8)
    }

    pub fn scanner(&self) -> Scanner {
        Scanner::new(self.separator, Some(self.columns.len()))
    }
}
