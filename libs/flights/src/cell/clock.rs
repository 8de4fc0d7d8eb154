//! Times of day.

use super::{Cause, Date, Decimal, Parsed, date, number};

/// Minutes after midnight, from 0 to 1440. It reads `5`, `0005`, `1058.0`, `2400`, `18:40`, `6:40 PM`, a
/// timestamp, the start of a block such as `1500-1559`, and a spreadsheet's fraction of a day.
pub fn clock(text: &str, decimal: Decimal) -> Parsed {
    let minutes = match number(text, decimal) {
        Ok(value) if value.is_nan() => return Ok(value),
        Ok(value) => from_number(value),
        Err(_) if text.contains(':') => from_colons(text),
        Err(_) => match text.split_once('-') {
            Some((start, end)) if start.len() == 4 && end.len() == 4 => {
                start.parse().ok().and_then(from_number)
            }
            // A timestamp at midnight is often written as its date alone.
            _ => date(text).is_ok().then_some(0),
        },
    };
    minutes.map(f64::from).ok_or(Cause::Clock)
}

/// The month, day and minutes after midnight of `MMDDhhmm`, whose leading zero may be lost.
pub fn packed_date(text: &str) -> Option<(u32, u32, u32)> {
    let value = number(text, Decimal::Point).ok().filter(|value| value.fract() == 0.0)? as u32;
    let leap_year = Date::new(2000, value / 1_000_000, value / 10_000 % 100)?;
    let minutes = clock(&(value % 10_000).to_string(), Decimal::Point).ok()?;
    Some((leap_year.month(), leap_year.day(), minutes as u32))
}

fn from_number(value: f64) -> Option<u32> {
    if (0.0..=2400.0).contains(&value) && value.fract() == 0.0 {
        return minutes(value as u32 / 100, value as u32 % 100);
    }
    let day_fraction = match value {
        0.0..1.0 | 20_000.0..80_000.0 => value.fract(),
        3e8..5e9 => (value / 86_400.0).fract(),
        3e11..5e12 => (value / 86_400_000.0).fract(),
        _ => return None,
    };
    Some((day_fraction * 1440.0).round() as u32)
}

fn from_colons(text: &str) -> Option<u32> {
    let (before, after) = text.split_once(':')?;
    let day = before.trim_end_matches(|letter: char| letter.is_ascii_digit());
    if !day.is_empty() && date(day).is_err() {
        return None;
    }
    let (hour, minute): (u32, u32) = (before[day.len()..].parse().ok()?, after.get(..2)?.parse().ok()?);
    let suffix = after.to_ascii_lowercase().replace('.', "");
    match (suffix.ends_with("am"), suffix.ends_with("pm")) {
        (false, false) => minutes(hour, minute),
        (_, afternoon) if hour <= 12 => minutes(hour % 12 + 12 * u32::from(afternoon), minute),
        _ => None,
    }
}

fn minutes(hour: u32, minute: u32) -> Option<u32> {
    ((hour < 24 && minute < 60) || (hour, minute) == (24, 0)).then(|| hour * 60 + minute)
}
