//! Times of day.

use mapreduce::cells::as_whole;

use super::{Cause, Date, DateReading, Decimal, Parsed, date, number};

/// Hours ahead of UTC, for the abbreviations that US files use.
const ZONES: [(&str, i32); 14] = [
    ("z", 0),
    ("utc", 0),
    ("gmt", 0),
    ("edt", -4),
    ("est", -5),
    ("cdt", -5),
    ("cst", -6),
    ("mdt", -6),
    ("mst", -7),
    ("pdt", -7),
    ("pst", -8),
    ("akdt", -8),
    ("akst", -9),
    ("hst", -10),
];

const EPOCH_SECONDS: std::ops::Range<f64> = 3e8..5e9;

/// A time of day, with the day and the offset if its cell has them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timestamp {
    pub day: DateReading,
    /// As [`clock`] gives them.
    pub minutes: f64,
    /// Minutes ahead of UTC.
    pub offset: Option<i32>,
}

impl Timestamp {
    /// Without a date only UTC counts, since `6:40 PM EST` is written in summer too.
    pub(crate) fn trusted_offset(self) -> Option<i32> {
        self.offset.filter(|&offset| offset == 0 || self.day != DateReading::Missing)
    }
}

/// Minutes after midnight as BTS writes them: 317, or 05:17, is 517.
#[inline]
pub fn hhmm(minutes: f64) -> f64 {
    // Whole minutes, as nearly all are, need no arithmetic on floats, which is slow.
    match as_whole(minutes) {
        Some(minutes @ 0..) => f64::from(minutes / 60) * 100.0 + f64::from(minutes % 60),
        _ => (minutes / 60.0).floor() * 100.0 + minutes % 60.0,
    }
}

/// Reads what [`clock`] does, and keeps all of it.
pub fn timestamp(text: &str, decimal: Decimal) -> Result<Timestamp, Cause> {
    let (minutes, (day, time)) = (clock(text, decimal)?, split_at_time(text));
    let day = match number(text, decimal) {
        Ok(value) => date(&value.to_string()),
        Err(_) => date(day),
    };
    // Epoch seconds are an instant. Milliseconds are mostly how pandas writes a local time to JSON.
    let is_instant = number(text, decimal).is_ok_and(|value| EPOCH_SECONDS.contains(&value));
    let offset = if is_instant { Some(0) } else { offset(&suffix(time).1) };
    Ok(Timestamp { day: day.unwrap_or(DateReading::Missing), minutes, offset })
}

/// The text before a time that has colons, and the text from there on.
pub fn split_at_time(text: &str) -> (&str, &str) {
    let hour =
        |(before, _): (&str, &str)| before.trim_end_matches(|letter: char| letter.is_ascii_digit()).len();
    text.split_at(text.split_once(':').map_or(text.len(), hour))
}

/// What follows a time's digits: whether it is PM, if it says, and the rest in lower case.
fn suffix(time: &str) -> (Option<bool>, String) {
    let after = time.trim_start_matches(|letter: char| letter.is_ascii_digit() || ":.,".contains(letter));
    let after = after.trim().to_ascii_lowercase().replace('.', "");
    let (word, rest) =
        after.split_at(after.find(|letter: char| !letter.is_alphabetic()).unwrap_or(after.len()));
    match word {
        "am" | "a" | "pm" | "p" => (Some(word.starts_with('p')), rest.trim().into()),
        _ => (["am", "pm"].iter().position(|half| after.ends_with(half)).map(|half| half == 1), after),
    }
}

fn offset(zone: &str) -> Option<i32> {
    if let Some((_, hours)) = ZONES.iter().find(|(name, _)| *name == zone) {
        return Some(hours * 60);
    }
    let signed = zone.trim_start_matches("utc").trim_start_matches("gmt");
    let digits = signed.strip_prefix(['+', '-'])?.split([' ', '[']).next()?.replace(':', "");
    let value = i32::from(digits.parse::<u16>().ok()?);
    let minutes = if digits.len() <= 2 { value * 60 } else { value / 100 * 60 + value % 100 };
    (minutes <= 14 * 60).then_some(if signed.starts_with('-') { -minutes } else { minutes })
}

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
        _ if EPOCH_SECONDS.contains(&value) => (value / 86_400.0).fract(),
        3e11..5e12 => (value / 86_400_000.0).fract(),
        _ => return None,
    };
    Some((day_fraction * 1440.0).round() as u32)
}

fn from_colons(text: &str) -> Option<u32> {
    let (day, time) = split_at_time(text);
    if !day.is_empty() && date(day).is_err() {
        return None;
    }
    let (hour, after) = time.split_once(':')?;
    let (hour, minute): (u32, u32) = (hour.parse().ok()?, after.get(..2)?.parse().ok()?);
    match suffix(time).0 {
        None => minutes(hour, minute),
        Some(afternoon) if hour <= 12 => minutes(hour % 12 + 12 * u32::from(afternoon), minute),
        _ => None,
    }
}

fn minutes(hour: u32, minute: u32) -> Option<u32> {
    ((hour < 24 && minute < 60) || (hour, minute) == (24, 0)).then(|| hour * 60 + minute)
}
