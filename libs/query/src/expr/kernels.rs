//! The operators that are cheaper to compute than to remember: one loop over a column each.

use std::ops::RangeInclusive;

use anyhow::{Result, ensure};

use super::{Arithmetic, Comparison};
use crate::value::cell::{self, double, of_double, rank};
use crate::value::{Cell, NULL, Type, Vector};

/// NULL if either is.
#[inline(always)]
fn each_pair(left: &[Cell], right: &[Cell], mut of: impl FnMut(Cell, Cell) -> Cell) -> Vector {
    left.iter().zip(right).map(|(&a, &b)| if (a == NULL) | (b == NULL) { NULL } else { of(a, b) }).collect()
}

pub fn arithmetic(op: Arithmetic, of: Type, left: &[Cell], right: &[Cell]) -> Result<Vector> {
    if op == Arithmetic::Quotient || (op == Arithmetic::Remainder && of != Type::Double) {
        let by_zero = left.iter().zip(right).any(|(&a, &b)| cell::ordered(b, of) == 0 && a != NULL);
        ensure!(!by_zero, "division by zero. nullif(divisor, 0) makes it NULL");
    }
    macro_rules! doubles {
        ($op:tt) => { Ok(each_pair(left, right, |a, b| of_double(double(a) $op double(b)))) };
    }
    macro_rules! integers {
        ($checked:path) => {{
            let mut overflows = false;
            let result = each_pair(left, right, |a, b| {
                let result = $checked(a, b).unwrap_or(NULL);
                overflows |= result == NULL;
                result
            });
            ensure!(!overflows, cell::OVERFLOW);
            Ok(result)
        }};
    }
    match (op, of) {
        (Arithmetic::Add, Type::Double) => doubles!(+),
        (Arithmetic::Subtract, Type::Double) => doubles!(-),
        (Arithmetic::Multiply, Type::Double) => doubles!(*),
        (Arithmetic::Remainder, Type::Double) => doubles!(%),
        (_, Type::Double) => doubles!(/),
        (Arithmetic::Add, _) => integers!(i64::checked_add),
        (Arithmetic::Subtract, _) => integers!(i64::checked_sub),
        (Arithmetic::Multiply, _) => integers!(i64::checked_mul),
        (Arithmetic::Remainder, _) => integers!(i64::checked_rem),
        _ => integers!(i64::checked_div),
    }
}

pub fn compare(op: Comparison, of: Type, left: &Vector, right: &Vector) -> Vector {
    #[inline(always)]
    fn by(of: Type, left: &Vector, right: &Vector, holds: impl Fn(Cell, Cell) -> bool) -> Vector {
        if of == Type::Double {
            return each_pair(left, right, |a, b| holds(rank(a), rank(b)).into());
        }
        if left.heap_id().or(right.heap_id()).is_none() {
            return each_pair(left, right, |a, b| holds(a, b).into());
        }
        let of_row = |row| holds(left.compare(row, right, row, of) as Cell, 0).into();
        (0..left.len())
            .map(|row| if left[row] == NULL || right[row] == NULL { NULL } else { of_row(row) })
            .collect()
    }
    match op {
        Comparison::Equal => by(of, left, right, |a, b| a == b),
        Comparison::Unequal => by(of, left, right, |a, b| a != b),
        Comparison::Less => by(of, left, right, |a, b| a < b),
        Comparison::AtMost => by(of, left, right, |a, b| a <= b),
        Comparison::Greater => by(of, right, left, |a, b| a < b),
        Comparison::AtLeast => by(of, right, left, |a, b| a <= b),
    }
}

/// The ranks that compare so with `limit`, if they are one range that is not empty. It never holds NULL.
pub fn range_of(op: Comparison, limit: Cell) -> Option<RangeInclusive<Cell>> {
    let range = match op {
        _ if limit == NULL => return None,
        Comparison::Unequal => return None,
        Comparison::Equal => limit..=limit,
        Comparison::Less => Cell::MIN..=limit.checked_sub(1)?,
        Comparison::AtMost => Cell::MIN..=limit,
        Comparison::Greater => limit + 1..=NULL - 1,
        Comparison::AtLeast => limit..=NULL - 1,
    };
    (!range.is_empty()).then_some(range)
}

pub fn same(of: Type, left: &Vector, right: &Vector) -> Vector {
    let equal = compare(Comparison::Equal, of, left, right);
    (0..left.len())
        .map(|row| if equal[row] == NULL { (left[row] == right[row]).into() } else { equal[row] })
        .collect()
}

/// For a number that is not a double.
pub fn to_doubles(cells: &[Cell], from: Type) -> Vector {
    let unit = from.unit() as f64;
    cells
        .iter()
        .map(|&cell| if cell == NULL { NULL } else { (cell as f64 / unit).to_bits() as Cell })
        .collect()
}

/// `set` is sorted, and `otherwise` is the answer for a value that is not in it.
pub fn is_in(cells: &[Cell], of: Type, set: &[Cell], otherwise: Cell) -> Vector {
    let answer = |cell| if set.binary_search(&cell::ordered(cell, of)).is_ok() { 1 } else { otherwise };
    cells.iter().map(|&cell| if cell == NULL { NULL } else { answer(cell) }).collect()
}
