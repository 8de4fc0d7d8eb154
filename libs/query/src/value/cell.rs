//! Every value is 64 bits, so that filters, groups and joins need not know its type.

use anyhow::{Context, Result};
pub use mapreduce::key::rank;
use serde::{Deserialize, Serialize};

use super::Type;

/// A whole number of the type's units, the bits of a double, or a text as [`super::Vector`] describes it.
pub type Cell = i64;

/// No integer may have this value. As a double it is a NaN that no operation gives.
pub const NULL: Cell = i64::MAX;
const NAN: Cell = 0x7ff8 << 48;

/// One value that stands alone.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Value {
    /// Not of a text, unless it is NULL.
    Cell(Cell),
    Text(String),
}

impl Value {
    pub const NULL: Self = Self::Cell(NULL);

    pub fn cell(&self) -> Cell {
        if let Self::Cell(cell) = self { *cell } else { NULL }
    }
}

macro_rules! values_from {
    ($($from:ty: $make:expr;)*) => {$(
        impl From<$from> for Value {
            fn from(value: $from) -> Self {
                $make(value)
            }
        }
    )*};
}
values_from! {
    i64: Value::Cell;
    bool: |value| Value::Cell(i64::from(value));
    f64: |value| Value::Cell(of_double(value));
    String: Value::Text;
    &str: |text: &str| Value::Text(text.to_owned());
}

#[inline(always)]
pub fn of_double(value: f64) -> Cell {
    if value.is_nan() { NAN } else { value.to_bits() as Cell }
}

#[inline(always)]
pub fn double(cell: Cell) -> f64 {
    f64::from_bits(cell as u64)
}

/// A number of any type, which is not NULL, as a double.
#[inline]
pub fn to_double(cell: Cell, of: Type) -> f64 {
    if of == Type::Double { double(cell) } else { cell as f64 / of.unit() as f64 }
}

/// An integer that sorts as a value does which is no text.
#[inline(always)]
pub fn ordered(cell: Cell, of: Type) -> Cell {
    if of == Type::Double { rank(cell) } else { cell }
}

pub fn narrow(number: i128) -> Result<Cell> {
    Cell::try_from(number).ok().filter(|&cell| cell != NULL).context(OVERFLOW)
}

pub const OVERFLOW: &str = "a number is too large for 64 bits. Cast an operand to DOUBLE";

/// Halves go away from zero.
pub fn divide_rounding(number: i128, divisor: i128) -> i128 {
    (number + number.signum() * (divisor / 2)) / divisor
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn doubles_rank_in_their_order() {
        let doubles = [f64::NEG_INFINITY, -2.5, -1e-300, 0.0, 1e-300, 7.0, f64::INFINITY, -f64::NAN];
        let ranks = doubles.map(|value| rank(of_double(value)));
        assert!(ranks.is_sorted_by(|a, b| a < b) && ranks[7] < rank(NULL));
        assert_eq!(ranks.map(rank), doubles.map(of_double));
        assert_eq!(rank(of_double(-0.0)), 0);
    }
}
