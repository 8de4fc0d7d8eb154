//! Numbers and flags.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

use super::{Cause, Parsed, is_null};

const YES: [&str; 10] = ["true", "t", "yes", "y", "wahr", "vrai", "verdadero", "vero", "waar", "ja"];
const NO: [&str; 10] = ["false", "f", "no", "n", "falsch", "faux", "falso", "onwaar", "nein", "non"];

/// No flight is half a day early, or a week late.
const POSSIBLE_DELAYS: std::ops::Range<f64> = -720.0..9999.0;

/// The mark before a fraction. While it is unknown, a number such as `1,234` is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
pub enum Decimal {
    Point,
    Comma,
    #[value(skip)]
    Unknown,
}

/// NaN for any form of a missing value. The result is never infinite.
pub fn number(text: &str, decimal: Decimal) -> Parsed {
    if (decimal == Decimal::Point || !text.contains('.'))
        && let Ok(value) = text.parse::<f64>()
        && value.is_finite()
    {
        return Ok(value + 0.0);
    }
    if is_null(text) {
        return Ok(f64::NAN);
    }
    let minus = |letter| if "−–".contains(letter) { '-' } else { letter };
    let text: String = if text.is_ascii() { text.into() } else { text.nfkc().map(minus).collect() };
    let text =
        ["minutes", "mins", "min"].iter().find_map(|unit| text.strip_suffix(unit)).unwrap_or(&text).trim();
    let bracketed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let negative = bracketed.or_else(|| text.strip_suffix('-')).or_else(|| text.strip_prefix('-'));
    let unsigned = negative.or_else(|| text.strip_prefix('+')).unwrap_or(text);
    let (digits, exponent) = unsigned.split_at(unsigned.find(['e', 'E']).unwrap_or(unsigned.len()));
    let mark = match decimal_evidence(digits).unwrap_or(decimal) {
        Decimal::Unknown if digits.contains(['.', ',']) && is_grouped(digits) => return Err(Cause::Grouping),
        Decimal::Comma => ',',
        _ => '.',
    };
    let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
    if !(all_digits(whole) || is_grouped(whole)) || !all_digits(fraction) {
        return Err(Cause::Number);
    }
    let whole: String = whole.chars().filter(char::is_ascii_digit).collect();
    let value = format!("{whole}.{fraction}{exponent}").parse().ok().filter(|value: &f64| value.is_finite());
    value.map(|value| if negative.is_some() { 0.0 - value } else { value }).ok_or(Cause::Number)
}

/// The decimal mark that a number proves. `1,234` proves neither.
pub fn decimal_evidence(text: &str) -> Option<Decimal> {
    let digits = text.trim_start_matches(['-', '+']);
    let (whole, fraction) = digits.split_at(digits.rfind(['.', ','])?);
    let (mark, other) = if fraction.starts_with('.') {
        (Decimal::Point, Decimal::Comma)
    } else {
        (Decimal::Comma, Decimal::Point)
    };
    if fraction.len() == 1 || !all_digits(&fraction[1..]) {
        None
    } else if whole.contains(&fraction[..1]) {
        is_grouped(digits).then_some(other)
    } else if all_digits(whole) {
        (!is_grouped(digits)).then_some(mark)
    } else {
        is_grouped(whole).then_some(mark)
    }
}

fn all_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Digits in groups of three, as in `1,234,567`.
fn is_grouped(text: &str) -> bool {
    let mut groups = text.split(['.', ',', ' ', '\'', '’']);
    groups
        .next()
        .is_some_and(|first| (1..=3).contains(&first.len()) && all_digits(first) && !first.starts_with('0'))
        && groups.all(|group| group.len() == 3 && all_digits(group))
}

/// A reading of the weather. A trace is 0, and NOAA's marks for a suspect or a variable value are dropped.
pub fn reading(text: &str, decimal: Decimal) -> Parsed {
    match text.trim_end_matches(['s', 'V']) {
        "T" => Ok(0.0),
        "M" | "*" | "VRB" => Ok(f64::NAN),
        digits => number(digits, decimal)
            .map(|value| if value.abs() == 9999.0 || value == -999.9 { f64::NAN } else { value }),
    }
}

/// Minutes of delay. None for so many that they stand for a missing value, as -999 and 9999 do.
pub fn delay(text: &str, decimal: Decimal) -> Result<Option<f64>, Cause> {
    number(text, decimal)
        .map(|minutes| (minutes.is_nan() || POSSIBLE_DELAYS.contains(&minutes)).then_some(minutes))
}

/// 1 or 0.
pub fn flag(text: &str) -> Parsed {
    let among = |words: &[&str]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
    match number(text, Decimal::Unknown) {
        Ok(value) if value.is_nan() || value == 0.0 || value == 1.0 => Ok(value),
        _ if among(&YES) || among(&["1.000", "1,000"]) => Ok(1.0),
        _ if among(&NO) => Ok(0.0),
        _ => Err(Cause::Flag),
    }
}
