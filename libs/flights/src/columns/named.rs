//! Finds the reader for a name that the user typed.

use anyhow::Result;
use mapreduce::cells;

use super::Number;
use crate::cell::{self, Date};
use crate::detect::{DateOrder, Meaning, find_column, fold};
use crate::schema::Schema;

/// Readers pass days and months as the numbers `yyyymmdd` and `yyyymm`. This says how to format them again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NumberFormat {
    Plain,
    Date,
    YearMonth,
}

impl NumberFormat {
    pub fn show(self, value: f64) -> String {
        match self {
            Self::Date if !value.is_nan() => Date(value as u32).to_string(),
            Self::YearMonth if !value.is_nan() => format!("{}-{:02}", value as u32 / 100, value as u32 % 100),
            _ => cells::number(value),
        }
    }
}

/// What a name that the user typed stands for in one file.
pub enum Field {
    Number(Number, NumberFormat),
    /// A column that is text or numbers, as its use decides.
    Column(usize),
}

impl Schema {
    /// Our own names come first when typed exactly, then the file's, then ours in any form.
    pub fn field(&self, name: &str) -> Result<Field> {
        let is_as_ours = name.chars().all(|letter| letter.is_ascii_lowercase() || "_-15".contains(letter));
        match (self.own_field(&fold(name)), find_column(self.columns(), name)) {
            (Some(Ok(field)), column) if is_as_ours || column.is_none() => Ok(field),
            (Some(Err(missing)), Some(_)) if name == "hour" => Err(missing),
            (_, Some(column)) => self.field_at(column),
            (Some(Err(missing)), None) => Err(missing),
            _ => self.field_at(self.find(name).ok_or_else(|| self.missing(name))?),
        }
    }

    /// The named field as numbers.
    pub fn numbers(&self, name: &str) -> Result<Number> {
        Ok(match self.field(name)? {
            Field::Number(number, _) => number,
            Field::Column(column) => self.number_at(column),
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
