//! The columns of a result in a format that has types.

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

impl Table {
    /// Copied cells are read once to settle their types, which beyond [`Self::columns`] may be dates, timestamps and
    /// booleans.
    pub(crate) fn typed(&self) -> Result<Typed> {
        let types = match self.source.is_copied() {
            true => self.narrowest()?,
            false => self.columns()?.iter().map(|column| (column.data_type, false)).collect(),
        };
        let column = |(name, &(data_type, _)): (String, &(DataType, bool))| Column { name, data_type };
        Ok(Typed {
            columns: distinct(&self.schema().names()).into_iter().zip(&types).map(column).collect(),
            are_instants: types.iter().map(|(_, is_instant)| *is_instant).collect(),
        })
    }

    fn narrowest(&self) -> Result<Vec<(DataType, bool)>> {
        let fields = &self.schema().fields;
        // None until a column has a cell.
        let mut possible: Vec<Option<Vec<_>>> = vec![None; fields.len()];
        self.each_text_row(|cells| {
            for ((possible, field), cell) in possible.iter_mut().zip(fields).zip(cells) {
                // A code stays text, and NA may be one.
                let is_open = field.data_type.is_none();
                if !(cell.is_empty() || field.is_declared_text || (is_open && self.source.is_missing(cell))) {
                    let all = || NARROW[if is_open { 0 } else { 2 }..].to_vec();
                    possible.get_or_insert_with(all).retain(|&of| holds(of, cell));
                }
            }
            Ok(())
        })?;
        let first = |(possible, field): (Option<Vec<_>>, &Field)| match possible {
            Some(possible) => possible.first().copied().unwrap_or((DataType::Text, false)),
            None => (field.if_empty, false),
        };
        Ok(possible.into_iter().zip(fields).map(first).collect())
    }
}
