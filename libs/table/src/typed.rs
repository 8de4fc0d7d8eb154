//! The columns of a result in a format that has types.

use std::borrow::Cow;

use anyhow::Result;

use crate::schema::distinct;
use crate::{Column, DataType, Field, Table, Value};

/// A double holds every whole number of this many digits, and a spreadsheet shows no more.
pub(crate) const EXACT_DIGITS: usize = 15;
const DATE_LENGTH: usize = "2024-01-31".len();
const MICROS_LENGTH: usize = "2024-01-31 18:40:00.000001".len();

/// Each type that copied cells may have, the narrowest first, and whether its times are in UTC.
const NARROW: [(DataType, bool); 6] = [
    (DataType::Integer, false),
    (DataType::Float, false),
    (DataType::Boolean, false),
    (DataType::Date, false),
    (DataType::Timestamp, false),
    (DataType::Timestamp, true),
];

pub(crate) struct Typed {
    /// No two have one name.
    pub columns: Vec<Column>,
    /// For each column, whether it has instants, which are in UTC.
    pub are_instants: Vec<bool>,
}

/// Whether the type holds all that the cell says. Digits after a zero are a code.
fn holds((data_type, is_instant): (DataType, bool), cell: &str) -> bool {
    let digits = cell.trim_start_matches(['-', '+']);
    let is_code = || matches!(digits.as_bytes(), [b'0', b'0'..=b'9', ..]);
    let is_iso = || cell.len() >= DATE_LENGTH && cell.as_bytes()[4] == b'-' && cell.as_bytes()[7] == b'-';
    let fits = match data_type {
        DataType::Integer => !is_code(),
        DataType::Float => !is_code() && (digits.len() <= EXACT_DIGITS || digits.contains(['.', 'e', 'E'])),
        DataType::Date | DataType::Timestamp => {
            is_iso()
                && cell.ends_with('Z') == is_instant
                && cell.len() <= MICROS_LENGTH + usize::from(is_instant)
        }
        _ => true,
    };
    fits && Value::parse(cell, data_type).is_some()
}

/// The types of [`NARROW`] that hold some cells, a bit for each.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Possible(u8);

impl Possible {
    /// Before the first cell.
    pub const UNSEEN: Self = Self(u8::MAX);

    pub fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Table {
    /// Only copied cells show their own type, which beyond [`Self::columns`] may be a date, a timestamp or a boolean.
    pub(crate) fn possible_types(&self, field: &Field, cells: &[Cow<'_, str>]) -> Possible {
        // A code stays text, and NA may be one.
        let is_open = field.data_type.is_none();
        let cells = cells.iter().filter(|cell| !(is_open && self.source.is_missing(cell)));
        if !self.source.is_copied() || field.declared.is_some() || cells.clone().next().is_none() {
            return Possible::UNSEEN;
        }
        let types = NARROW.into_iter().enumerate().skip(if is_open { 0 } else { 2 });
        Possible(
            types.filter(|&(_, of)| cells.clone().all(|cell| holds(of, cell))).map(|(bit, _)| 1 << bit).sum(),
        )
    }

    pub(crate) fn typed(&self, possible: &[Possible]) -> Result<Typed> {
        let narrowest = |(&possible, field): (&Possible, &Field)| match possible {
            Possible::UNSEEN => (field.declared.unwrap_or(field.if_empty), false),
            Possible(bits) => *NARROW.get(bits.trailing_zeros() as usize).unwrap_or(&(DataType::Text, false)),
        };
        let types: Vec<_> = match self.source.is_copied() {
            true => possible.iter().zip(&self.schema().fields).map(narrowest).collect(),
            false => self.columns()?.iter().map(|column| (column.data_type, false)).collect(),
        };
        let column = |(name, &(data_type, _)): (String, &(DataType, bool))| Column { name, data_type };
        Ok(Typed {
            columns: distinct(&self.schema().names()).into_iter().zip(&types).map(column).collect(),
            are_instants: types.iter().map(|(_, is_instant)| *is_instant).collect(),
        })
    }
}
