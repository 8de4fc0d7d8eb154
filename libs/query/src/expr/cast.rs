//! One value as another type.

use anyhow::{Context, Result};

use crate::value::format::{format_value, parse};
use crate::value::time::DAY;
use crate::value::{Cell, Type, Value, Vector, cell};

pub fn is_possible(from: Type, to: Type) -> bool {
    let is_numeric = |of: Type| of.is_number() || of == Type::Boolean;
    from == to
        || (is_numeric(from) && is_numeric(to))
        || matches!(
            (from, to),
            (Type::Null | Type::Text, _)
                | (_, Type::Text)
                | (
                    Type::Date | Type::Timestamp | Type::Instant,
                    Type::Date | Type::Timestamp | Type::Instant
                )
                | (Type::Timestamp | Type::Instant, Type::Time)
        )
}

/// Whether the cast changes only the type.
pub fn keeps_cells(from: Type, to: Type) -> bool {
    use Type::{Boolean, Instant, Integer, Null, Timestamp};
    matches!((from, to), (Null, _) | (Boolean, Integer) | (Timestamp, Instant) | (Instant, Timestamp))
}

/// For a row that is not NULL.
pub fn cast(vector: &Vector, row: usize, from: Type, to: Type, limit: Option<i64>) -> Result<Value> {
    let converted = match (from, to) {
        (Type::Text, Type::Text) => return Ok(vector.value(row, from)),
        (_, Type::Text) => return Ok(format_value(vector[row], from)?.into()),
        (Type::Text, _) => parse(&vector.text(row), to),
        _ => convert(vector[row], from, to),
    };
    let fitting = converted.filter(|cell| limit.is_none_or(|limit| (-limit..limit).contains(cell)));
    fitting.map(Value::Cell).with_context(|| {
        let shown = match from {
            Type::Text => format!("{:?}", &*vector.text(row)),
            _ => format_value(vector[row], from).unwrap_or_default(),
        };
        let problem = if converted.is_some() { "is too large for its" } else { "cannot be cast to" };
        format!("{shown} {problem} {to}. TRY_CAST gives NULL for such a value")
    })
}

fn convert(cell: Cell, from: Type, to: Type) -> Option<Cell> {
    match (from, to) {
        _ if from == to || keeps_cells(from, to) => Some(cell),
        (Type::Date, _) => cell.checked_mul(DAY),
        (Type::Timestamp | Type::Instant, Type::Date) => Some(cell.div_euclid(DAY)),
        (Type::Timestamp | Type::Instant, _) => Some(cell.rem_euclid(DAY)),
        (_, Type::Boolean) => Some((cell::ordered(cell, from) != 0).into()),
        (_, Type::Double) => Some(cell::of_double(cell::to_double(cell, from))),
        (Type::Double, _) => {
            let scaled = cell::double(cell) * to.unit() as f64;
            let whole = if to == Type::Integer { scaled.round_ties_even() } else { scaled.round() };
            cell::narrow(whole as i128).ok().filter(|_| whole.is_finite())
        }
        _ => {
            cell::narrow(cell::divide_rounding(i128::from(cell) * i128::from(to.unit()), from.unit().into()))
                .ok()
        }
    }
}
