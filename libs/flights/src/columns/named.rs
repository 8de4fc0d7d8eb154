//! Finds the reader for a name that the user typed.

use anyhow::Result;
use mapreduce::{cells, usage};
use query::value::Type;
use query::value::format::format_value;
use query::value::time::SECOND;

use super::{End, Number};
use crate::accounting::RowError;
use crate::cell::{self, Date};
use crate::detect::{DateOrder, Meaning, find_column, fold};
use crate::scan::Row;
use crate::schema::Schema;

/// Readers pass days, months and times as numbers. This says how to format them again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NumberFormat {
    Plain,
    /// `yyyymmdd`.
    Date,
    /// `yyyymm`.
    YearMonth,
    /// `hhmm`.
    Clock,
    /// Seconds from 1970 in UTC.
    Instant,
}

impl NumberFormat {
    pub fn show(self, value: f64) -> String {
        match self {
            Self::Date if !value.is_nan() => Date(value as u32).to_string(),
            Self::YearMonth if !value.is_nan() => format!("{}-{:02}", value as u32 / 100, value as u32 % 100),
            Self::Instant if !value.is_nan() => {
                format_value(value as i64 * SECOND, Type::Timestamp).unwrap_or_default()
            }
            _ => cells::number(value),
        }
    }
}

/// Gives the text to write for a row.
pub type Rewriter = Box<dyn FnMut(Row<'_>) -> Result<String, RowError>>;

/// What a name that the user typed stands for in one file.
pub enum Field {
    Number(Number, NumberFormat),
    /// A column that is text or numbers, as its use decides.
    Column(usize),
    /// Text that is worked out from other columns.
    Text(Rewriter),
}

impl Schema {
    /// What the file has under this name, or else what can be worked out from its other columns.
    pub fn field(&self, name: &str) -> Result<Field> {
        self.recorded_field(name).or_else(|missing| {
            self.schedule_field(name).or_else(|| self.derived_field(name).map(Ok)).unwrap_or(Err(missing))
        })
    }

    fn schedule_field(&self, name: &str) -> Option<Result<Field>> {
        let (number, format) = match &*fold(name) {
            "quarterhour" => (self.quarter_hour(), NumberFormat::Clock),
            "blockminutes" => (self.block_minutes(), NumberFormat::Plain),
            "padding" => (self.padding(), NumberFormat::Plain),
            "turnminutes" => (self.turn_minutes(), NumberFormat::Plain),
            _ => return None,
        };
        Some(number.map(|number| Field::Number(number, format)))
    }

    /// Our own names come first when typed exactly, then the file's, then ours in any form.
    pub fn recorded_field(&self, name: &str) -> Result<Field> {
        let is_as_ours = name.chars().all(|letter| letter.is_ascii_lowercase() || "_-15".contains(letter))
            && Meaning::from_name(name).is_none_or(|meaning| meaning.name() == name.replace('-', "_"));
        match (self.own_field(&fold(name)), find_column(self.columns(), name)) {
            (Some(Ok(field)), column) if is_as_ours || column.is_none() => Ok(field),
            (Some(Err(missing)), Some(column)) if name == "hour" || self.is_resolved(name, column) => {
                Err(missing)
            }
            (Some(Ok(field)), Some(column)) if self.is_resolved(name, column) => Ok(field),
            (_, Some(column)) => self.field_at(column),
            (Some(Err(missing)), None) => Err(missing),
            _ => self.field_at(self.find(name).ok_or_else(|| self.missing(name))?),
        }
    }

    /// Whether the name is ours, in any case, for a column whose value the rest of the row has a say in.
    pub(super) fn is_resolved(&self, name: &str, column: usize) -> bool {
        self.meanings.of(column).is_some_and(|meaning| {
            meaning.name().eq_ignore_ascii_case(name)
                && (meaning.is_delay()
                    || matches!(meaning, Meaning::Cancelled | Meaning::Diverted | Meaning::Airline)
                    || self.holds_ids(column))
        })
    }

    /// The named field as numbers.
    pub fn numbers(&self, name: &str) -> Result<Number> {
        Ok(match self.field(name)? {
            Field::Number(number, _) => number,
            Field::Column(column) => match self.meanings.of(column).filter(|it| it.is_delay()) {
                Some(meaning) if self.is_resolved(name, column) => self.number(meaning)?,
                _ => self.number_at(column),
            },
            Field::Text(_) => return Err(usage(format!("{name} is text, where a number is needed"))),
        })
    }

    fn own_field(&self, folded: &str) -> Option<Result<Field>> {
        let plain = |number: Result<Number>| number.map(|number| Field::Number(number, NumberFormat::Plain));
        Some(match folded {
            "date" if self.dialect.date_order != DateOrder::Packed => {
                self.date().map(|date| Field::Number(date, NumberFormat::Date))
            }
            "yearmonth" => self.year_month().map(|month| Field::Number(month, NumberFormat::YearMonth)),
            "year" => plain(self.year()),
            "month" => plain(self.month()),
            "day" => plain(self.day()),
            "weekday" => plain(self.weekday()),
            "hour" => plain(self.hour()),
            "depdelay" => plain(self.dep_delay()),
            "arrdelay" => plain(self.arr_delay()),
            "delayed" => plain(self.delayed_number()),
            "late" => plain(self.late_number()),
            "cancelled" => plain(self.recorded_cancelled()),
            "diverted" => plain(self.diverted()),
            "scheddeputc" | "schedarrutc" | "deputc" | "arrutc" => {
                let end = if folded.contains("dep") { End::Departure } else { End::Arrival };
                let instants = if folded.starts_with("sched") {
                    self.scheduled_instants(end)
                } else {
                    self.actual_instants(end)
                };
                instants.map(|seconds| Field::Number(seconds, NumberFormat::Instant))
            }
            "rowflights" => plain(Ok(self.weight())),
            "distance" if self.has(Meaning::DistanceKm) => plain(self.distance()),
            "airline" => self.require(Meaning::Airline).map(Field::Column),
            _ => return None,
        })
    }

    fn field_at(&self, column: usize) -> Result<Field> {
        Ok(match self.meanings.typing(column) {
            Some(Meaning::Date) if self.dialect.date_order != DateOrder::Packed => {
                Field::Number(self.date()?, NumberFormat::Date)
            }
            Some(meaning) if meaning.is_flag() => {
                Field::Number(self.parsed(column, cell::flag), NumberFormat::Plain)
            }
            _ => Field::Column(column),
        })
    }
}
