//! One cell, as its column's type.

use jiff::civil::{Date, DateTime};

use crate::DataType;

pub(crate) const DAY_MICROS: i64 = 86_400_000_000;

/// Of its column's [`DataType`], or missing. Only a query gives a float that is not finite, or an empty text.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Null,
    Integer(i64),
    Float(f64),
    Text(String),
    Date(Date),
    Boolean(bool),
    Timestamp(DateTime),
}

impl Value {
    /// None if the cell, which is not missing, is not of that type.
    pub(crate) fn parse(cell: &str, data_type: DataType) -> Option<Self> {
        match data_type {
            DataType::Integer => cell.parse().ok().map(Self::Integer),
            DataType::Float if ["inf", "-inf", "nan"].contains(&cell) => cell.parse().ok().map(Self::Float),
            DataType::Float => cell.parse().ok().filter(|value: &f64| value.is_finite()).map(Self::Float),
            DataType::Text => Some(Self::Text(cell.into())),
            DataType::Date => Date::strptime("%F", cell).ok().map(Self::Date),
            DataType::Boolean => cell.to_ascii_lowercase().parse().ok().map(Self::Boolean),
            // The parser would drop an offset.
            DataType::Timestamp if cell.contains(['+', '[']) || cell.rfind('-') > Some("2024-01".len()) => {
                None
            }
            DataType::Timestamp => cell.trim_end_matches('Z').parse().ok().map(Self::Timestamp),
        }
    }

    /// An integer, or a timestamp's microseconds since 1970.
    pub(crate) fn word(&self) -> Option<i64> {
        match *self {
            Self::Integer(number) => Some(number),
            Self::Timestamp(time) => Some(micros(time)),
            _ => None,
        }
    }

    pub(crate) fn float(&self) -> Option<f64> {
        if let Self::Float(number) = *self { Some(number) } else { None }
    }

    /// Since 1970.
    pub(crate) fn days(&self) -> Option<i32> {
        if let Self::Date(day) = *self { Some((micros(day) / DAY_MICROS) as i32) } else { None }
    }

    pub(crate) fn flag(&self) -> Option<bool> {
        if let Self::Boolean(flag) = *self { Some(flag) } else { None }
    }

    pub(crate) fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }
}

/// Microseconds from 1970.
pub(crate) fn micros(moment: impl Into<DateTime>) -> i64 {
    moment.into().duration_since(Date::constant(1970, 1, 1).into()).as_micros() as i64
}

/// The narrowest type that holds `cell` and all that `so_far` holds.
pub(crate) fn widen(so_far: DataType, cell: &str) -> DataType {
    let fits = |data_type| Value::parse(cell, data_type).is_some();
    match so_far {
        DataType::Integer | DataType::Float if fits(DataType::Integer) => so_far,
        // Digits beyond an integer's range are an id, which a float would round.
        DataType::Integer | DataType::Float if cell.contains(['.', 'e', 'E']) && fits(DataType::Float) => {
            DataType::Float
        }
        _ => DataType::Text,
    }
}
