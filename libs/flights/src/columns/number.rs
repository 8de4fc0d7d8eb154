//! Readers of numbers. NaN is a missing value.

use anyhow::Result;

use super::{Column, Selection};
use crate::accounting::RowError;
use crate::cell::{self, Cause, Parsed};
use crate::detect::Meaning;
use crate::scan::Row;
use crate::schema::Schema;

type Derivation = Box<dyn FnMut(Row<'_>) -> Result<f64, RowError>>;

/// A parsed cell in eight bytes: a cause hides in the highest bit patterns, all of which are NaN.
type Packed = f64;

const AS_NUMBER: usize = 0;
const AS_FLAG: usize = 1;
const FIRST_CAUSE: u64 = u64::MAX << 8;

fn pack(parsed: Parsed) -> Packed {
    parsed.unwrap_or_else(|cause| f64::from_bits(FIRST_CAUSE + cause as u64))
}

#[inline(always)]
fn unpack(packed: Packed, column: usize) -> Result<f64, RowError> {
    match packed.to_bits().checked_sub(FIRST_CAUSE) {
        None => Ok(packed),
        Some(cause) => Err(RowError { column: column as u32, cause: Cause::OF_CELLS[cause as usize] }),
    }
}

/// Gives a finite number for each row, NaN for a missing one, or the error that makes the row bad.
pub enum Number {
    /// With its place among the shared numbers, if other readers of the column may parse the same.
    Cell(Column<Packed>, Option<usize>),
    Constant(f64),
    /// Worked out from several cells.
    Derived(Derivation),
}

impl Number {
    pub const MISSING: Self = Self::Constant(f64::NAN);

    pub fn derived(derive: impl FnMut(Row<'_>) -> Result<f64, RowError> + 'static) -> Self {
        Self::Derived(Box::new(derive))
    }

    #[inline(always)]
    pub fn get(&mut self, row: Row<'_>) -> Result<f64, RowError> {
        match self {
            Self::Cell(column, _) => unpack(column.get(row), column.index),
            Self::Constant(value) => Ok(*value),
            Self::Derived(derive) => derive(row),
        }
    }

    /// The value of each row of the selection. A bad cell takes its row out.
    pub(super) fn fill(&mut self, selection: &mut Selection<'_>, values: &mut Vec<f64>) {
        let batch = selection.batch;
        match self {
            Self::Cell(column, kind) => {
                match batch.shared.zip(*kind) {
                    Some((shared, kind)) => values.clone_from(&shared.fetch(
                        &shared.numbers[kind],
                        column.index,
                        |values| column.fill(&batch, values),
                    )),
                    None => column.fill(&batch, values),
                }
                if values.iter().fold(false, |any, value| any | ((value.to_bits() >> 32) as u32 == u32::MAX))
                {
                    for (row, value) in values.iter_mut().enumerate() {
                        *value = or_missing(unpack(*value, column.index), row, selection);
                    }
                }
            }
            Self::Constant(value) => values.resize(batch.len(), *value),
            Self::Derived(derive) => {
                values.clear();
                values
                    .extend(batch.rows().enumerate().map(|(at, row)| or_missing(derive(row), at, selection)));
            }
        }
    }

    #[inline(always)]
    pub fn get_all<const N: usize>(readers: &mut [Self; N], row: Row<'_>) -> Result<[f64; N], RowError> {
        let mut values = [0.0; N];
        for (value, reader) in values.iter_mut().zip(readers) {
            *value = reader.get(row)?;
        }
        Ok(values)
    }

    /// Whether a flag is set. A missing flag is not.
    #[inline(always)]
    pub fn is_set(&mut self, row: Row<'_>) -> Result<bool, RowError> {
        Ok(self.get(row)? == 1.0)
    }

    /// Applies `change` to every value that is there.
    pub fn map(mut self, change: impl Fn(f64) -> f64 + 'static) -> Self {
        Self::derived(move |row| {
            self.get(row).map(|value| if value.is_nan() { value } else { change(value) })
        })
    }
}

fn or_missing(read: Result<f64, RowError>, row: usize, selection: &mut Selection<'_>) -> f64 {
    read.unwrap_or_else(|bad| {
        selection.reject(row, bad);
        f64::NAN
    })
}

impl Schema {
    pub(crate) fn parsed(&self, column: usize, parse: impl Fn(&str) -> Parsed + 'static) -> Number {
        Number::Cell(self.column_of(column, move |text| pack(parse(text))), None)
    }

    fn shareable(&self, column: usize, kind: usize, parse: impl Fn(&str) -> Parsed + 'static) -> Number {
        Number::Cell(self.column_of(column, move |text| pack(parse(text))), Some(kind))
    }

    pub fn number_at(&self, column: usize) -> Number {
        let decimal = self.dialect.decimal;
        self.shareable(column, AS_NUMBER, move |text| cell::number(text, decimal))
    }

    pub fn number(&self, meaning: Meaning) -> Result<Number> {
        Ok(self.number_at(self.require(meaning)?))
    }

    pub fn flag(&self, meaning: Meaning) -> Result<Number> {
        Ok(self.shareable(self.require(meaning)?, AS_FLAG, cell::flag))
    }

    /// Whole numbers from `low` to `high`.
    pub(crate) fn whole(&self, meaning: Meaning, low: f64, high: f64, cause: Cause) -> Result<Number> {
        let decimal = self.dialect.decimal;
        Ok(self.parsed(self.require(meaning)?, move |text| {
            let value = cell::number(text, decimal)?;
            if value.is_nan() || (value.fract() == 0.0 && (low..=high).contains(&value)) {
                Ok(value)
            } else {
                Err(cause)
            }
        }))
    }

    /// How many flights a row stands for: its `count`, or one.
    pub fn weight(&self) -> Number {
        self.whole(Meaning::Count, 0.0, 1e12, Cause::Count).unwrap_or(Number::Constant(1.0))
    }
}
