//! Cells as values of SQL's types.

use query::value::time::{self, DAY};
use query::value::{Cell, NULL, Type, cell, format};

use super::{Cause, DateReading, Decimal, date, flag, is_null, number};

/// Doubles hold every whole number below this.
const EXACT: f64 = (1_u64 << 53) as f64;
/// The cells from here up to NULL are no values, so a reader can keep causes in them.
pub(crate) const RESERVED: Cell = NULL - 8;

fn integer(text: &str) -> Option<Cell> {
    text.parse().ok().filter(|&value| value < RESERVED)
}

/// Whether it is a whole number that a double would round.
pub fn is_long_integer(text: &str) -> bool {
    integer(text).is_some_and(|value| value.unsigned_abs() > EXACT as u64)
}

/// As R, Python and we write it.
fn infinity(text: &str) -> Option<f64> {
    ["inf", "Inf", "Infinity"].contains(&text.trim_start_matches('-')).then(|| text.parse().ok())?
}

/// The narrowest type that holds a cell. Digits with a leading zero are a code, and so are too many for an integer.
pub fn type_of(text: &str, decimal: Decimal) -> Type {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    if is_null(text) {
        return Type::Null;
    } else if !unsigned.is_empty() && unsigned.bytes().all(|byte| byte.is_ascii_digit()) {
        let is_code = (unsigned.len() > 1 && unsigned.starts_with('0')) || integer(text).is_none();
        return if is_code { Type::Text } else { Type::Integer };
    } else if ["true", "false"].iter().any(|word| text.eq_ignore_ascii_case(word)) {
        return Type::Boolean;
    }
    let is_iso = text.as_bytes().get(4) == Some(&b'-') && time::parse_timestamp(text).is_some();
    match text.contains(':') {
        true if is_iso && time::has_offset(text) => Type::Instant,
        true if is_iso => Type::Timestamp,
        false if is_iso => Type::Date,
        true if time::parse_time(text).is_some() => Type::Time,
        _ if infinity(text).is_some() => Type::Double,
        _ => type_of_number(text, decimal).unwrap_or(Type::Text),
    }
}

/// None if the cell is no number. One that is written with a fraction is a double, even if that is zero.
pub fn type_of_number(text: &str, decimal: Decimal) -> Option<Type> {
    let value = match number(text, decimal) {
        Err(Cause::Grouping) => return Some(Type::Double),
        parsed => parsed.ok()?,
    };
    let marks: &[char] = if decimal == Decimal::Point { &['.', 'e', 'E'] } else { &[',', '.', 'e', 'E'] };
    let is_whole = value.fract() == 0.0 && value.abs() < EXACT && !text.contains(marks);
    Some(if is_whole { Type::Integer } else { Type::Double })
}

/// The type that holds the cells of both.
pub fn widen(one: Type, other: Type) -> Type {
    match (one.min(other), one.max(other)) {
        (Type::Boolean, high) if high != Type::Boolean => Type::Text,
        _ => one.common(other).unwrap_or(Type::Text),
    }
}

/// A cell as a type that is not text. A timestamp with an offset becomes one in UTC.
pub fn typed(text: &str, to: Type, decimal: Decimal) -> Result<Cell, Cause> {
    if is_null(text) {
        return Ok(NULL);
    }
    match to {
        Type::Boolean => flag(text).map(|flag| flag as Cell),
        Type::Integer => integer(text).map_or_else(|| whole(number(text, decimal)?), Ok),
        Type::Double => {
            number(text, decimal).or_else(|cause| infinity(text).ok_or(cause)).map(cell::of_double)
        }
        Type::Date => match (time::parse_timestamp(text), date(text)) {
            (Some((_, 1.., _)), _) => Err(Cause::Date),
            (_, Ok(DateReading::Sure(date))) => Ok(date.epoch_seconds() / 86_400),
            (iso, _) => iso.filter(|_| text.find('-') == Some(4)).map(|(day, ..)| day).ok_or(Cause::Date),
        },
        Type::Timestamp | Type::Instant => time::parse_timestamp(text)
            .filter(|_| text.find(['-', '/']) == Some(4))
            .map(|(day, time, offset)| day * DAY + time - offset)
            .ok_or(Cause::Date),
        _ => format::parse(text, to).ok_or(Cause::Clock),
    }
}

/// NaN is NULL.
pub(crate) fn whole(value: f64) -> Result<Cell, Cause> {
    match value {
        _ if value.is_nan() => Ok(NULL),
        _ if value.fract() == 0.0 && value.abs() < EXACT => Ok(value as Cell),
        _ => Err(Cause::Count),
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case::whole(&["7", "NA", "-12", "0"], Type::Integer)]
    #[case::written_with_a_fraction(&["7", "8.00"], Type::Double)]
    #[case::leading_zero(&["7", "0007"], Type::Text)]
    #[case::long_id(&["12345678901234567890"], Type::Text)]
    #[case::days(&["2024-02-29", ""], Type::Date)]
    #[case::a_day_among_times(&["2024-02-29", "2013-01-01T10:00:00Z"], Type::Instant)]
    #[case::local_times(&["2024-02-29", "2013-01-01 10:00"], Type::Timestamp)]
    #[case::ambiguous_day(&["01/02/24"], Type::Text)]
    #[case::clock(&["18:40"], Type::Time)]
    #[case::truth(&["True", "false"], Type::Boolean)]
    #[case::truth_and_number(&["true", "2"], Type::Text)]
    fn a_column_gets_the_narrowest_type(#[case] cells: &[&str], #[case] expected: Type) {
        let types = cells.iter().map(|text| type_of(text, Decimal::Point));
        assert_eq!(types.fold(Type::Null, widen), expected);
    }

    #[rstest]
    #[case::whole_fraction("517.0", Type::Integer, Ok(517))]
    #[case::beyond_a_double("9007199254740993", Type::Integer, Ok(9_007_199_254_740_993))]
    #[case::fraction("2.5", Type::Integer, Err(Cause::Count))]
    #[case::word("early", Type::Double, Err(Cause::Number))]
    #[case::offset("1970-01-01 01:00:00+01:00", Type::Timestamp, Ok(0))]
    #[case::day("1970-01-03", Type::Date, Ok(2))]
    #[case::a_time_would_be_lost("1970-01-03 10:00", Type::Date, Err(Cause::Date))]
    fn a_cell_fits_or_says_why(#[case] text: &str, #[case] to: Type, #[case] expected: Result<Cell, Cause>) {
        assert_eq!(typed(text, to, Decimal::Point), expected);
    }
}
