//! Readers of numbers. NaN is a missing value.

use anyhow::Result;

use super::Column;
use crate::cell::{self, Parsed};
use crate::{Bad, Cause, Meaning, Row, Schema};

type Derivation = Box<dyn FnMut(Row<'_>) -> Result<f64, Bad>>;

pub enum Number {
    Cell(Column<Parsed>),
    Constant(f64),
    /// Worked out from several cells.
    Derived(Derivation),
}

impl Number {
    pub const MISSING: Self = Self::Constant(f64::NAN);

    pub fn derived(derive: impl FnMut(Row<'_>) -> Result<f64, Bad> + 'static) -> Self {
        Self::Derived(Box::new(derive))
    }

    #[inline(always)]
    pub fn get(&mut self, row: Row<'_>) -> Result<f64, Bad> {
        match self {
            Self::Cell(column) => column.get(row).map_err(|cause| Bad { column: column.index as u32, cause }),
            Self::Constant(value) => Ok(*value),
            Self::Derived(derive) => derive(row),
        }
    }

    #[inline(always)]
    pub fn get_all<const N: usize>(readers: &mut [Self; N], row: Row<'_>) -> Result<[f64; N], Bad> {
        let mut values = [0.0; N];
        for (value, reader) in values.iter_mut().zip(readers) {
            *value = reader.get(row)?;
        }
        Ok(values)
    }

    /// Whether a flag is set. A missing flag is not.
    #[inline(always)]
    pub fn is_set(&mut self, row: Row<'_>) -> Result<bool, Bad> {
        Ok(self.get(row)? == 1.0)
    }

    /// Applies `change` to every value that is there.
    pub fn map(mut self, change: impl Fn(f64) -> f64 + 'static) -> Self {
        Self::derived(move |row| {
            self.get(row).map(|value| if value.is_nan() { value } else { change(value) })
        })
    }
}

impl Schema {
    pub(crate) fn parsed(&self, column: usize, parse: impl Fn(&str) -> Parsed + 'static) -> Number {
        Number::Cell(self.column_of(column, parse))
    }

    pub fn number_at(&self, column: usize) -> Number {
        let decimal = self.dialect.decimal;
        self.parsed(column, move |text| cell::number(text, decimal))
    }

    pub fn number(&self, meaning: Meaning) -> Result<Number> {
        Ok(self.number_at(self.require(meaning)?))
    }

    pub fn flag(&self, meaning: Meaning) -> Result<Number> {
        Ok(self.parsed(self.require(meaning)?, cell::flag))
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
