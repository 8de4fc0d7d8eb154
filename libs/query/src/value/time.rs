//! Dates, times and intervals as cells.

use anyhow::{Context, Result};
use jiff::SignedDuration;
use jiff::civil::{Date, DateTime};

use super::{Cell, Type};

pub const SECOND: i64 = 1_000_000;
pub const MINUTE: i64 = 60 * SECOND;
pub const HOUR: i64 = 60 * MINUTE;
pub const DAY: i64 = 24 * HOUR;
pub const OUT_OF_RANGE: &str = "a date is out of range";

const OFFSET_MARKS: [char; 4] = ['Z', 'U', '+', '-'];
const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

pub fn civil(timestamp: Cell) -> Result<DateTime> {
    EPOCH.checked_add(SignedDuration::from_micros(timestamp)).ok().context(OUT_OF_RANGE)
}

pub fn of_civil(moment: DateTime) -> Cell {
    moment.duration_since(EPOCH).as_micros() as Cell
}

pub fn of_date(date: Date) -> Cell {
    date.duration_since(EPOCH.date()).as_hours() / 24
}

pub fn civil_date(year: i64, month: i64, day: i64) -> Option<Date> {
    Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()
}

pub fn date(year: i64, month: i64, day: i64) -> Option<Cell> {
    civil_date(year, month, day).map(of_date)
}

/// 24:00:00 is a time of day too.
pub fn clock(hour: i64, minute: i64, seconds: f64) -> Option<Cell> {
    let is_sound = (0..=24).contains(&hour) && (0..60).contains(&minute) && (0.0..60.0).contains(&seconds);
    is_sound
        .then(|| hour * HOUR + minute * MINUTE + (seconds * 1e6).round() as i64)
        .filter(|&time| time <= DAY)
}

fn digits(text: &str) -> Option<i64> {
    text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok())?
}

/// `H:MM`, with or without seconds.
pub fn parse_time(text: &str) -> Option<Cell> {
    let mut parts = text.splitn(3, ':');
    let (hour, minute, seconds) =
        (digits(parts.next()?)?, digits(parts.next()?)?, parts.next().unwrap_or("0"));
    clock(hour, minute, seconds.parse().ok().filter(|_| seconds.starts_with(char::is_numeric))?)
}

/// The day, the time and the offset from UTC of an ISO date or timestamp.
pub fn parse_timestamp(text: &str) -> Option<(Cell, Cell, Cell)> {
    let (day, rest) = text.split_once(['T', ' ']).unwrap_or((text, "0:0"));
    let mut parts = day.splitn(3, ['-', '/']);
    let day = date(digits(parts.next()?)?, digits(parts.next()?)?, digits(parts.next()?)?)?;
    let (time, zone) = rest.split_at(rest.find(OFFSET_MARKS).unwrap_or(rest.len()));
    let offset = match zone.split_at_checked(1) {
        None | Some(("Z", "") | ("U", "TC")) => 0,
        Some((sign @ ("+" | "-"), size)) => {
            let size = digits(&format!("{:0<4}", size.replace(':', ""))).filter(|&size| size <= 2400)?;
            (size / 100 * HOUR + size % 100 * MINUTE) * if sign == "-" { -1 } else { 1 }
        }
        _ => return None,
    };
    Some((day, parse_time(time.trim())?, offset))
}

/// Whether a timestamp ends with its offset from UTC, or says that it is in UTC.
pub fn has_offset(timestamp: &str) -> bool {
    timestamp.split_once(['T', ' ']).is_some_and(|(_, time)| time.contains(OFFSET_MARKS))
}

/// The interval that one of this unit is.
pub fn unit(name: &str) -> Option<(Type, Cell)> {
    let name = name.to_ascii_lowercase();
    Some(match if name.len() > 2 { name.trim_end_matches('s') } else { &name } {
        "decade" => (Type::Months, 120),
        "year" | "yr" | "y" => (Type::Months, 12),
        "quarter" => (Type::Months, 3),
        "month" | "mon" => (Type::Months, 1),
        "week" | "w" => (Type::Interval, 7 * DAY),
        "day" | "d" => (Type::Interval, DAY),
        "hour" | "hr" | "h" => (Type::Interval, HOUR),
        "minute" | "min" | "m" => (Type::Interval, MINUTE),
        "second" | "sec" | "s" => (Type::Interval, SECOND),
        "millisecond" | "ms" => (Type::Interval, 1000),
        "microsecond" | "us" => (Type::Interval, 1),
        _ => return None,
    })
}

/// Such as `1 day 2 hours`. Months mix with no shorter unit.
pub fn parse_interval(text: &str) -> Option<(Type, Cell)> {
    let (mut words, mut sum) = (text.split_whitespace(), None::<(Type, Cell)>);
    while let Some(count) = words.next() {
        let (of, size) = unit(words.next()?)?;
        let (so_far, before) = sum.unwrap_or((of, 0));
        let total = count.parse::<i64>().ok()?.checked_mul(size)?.checked_add(before)?;
        sum = Some((so_far == of).then_some((of, total))?);
    }
    sum
}

pub fn format_time(time: Cell) -> String {
    let (sign, size) = (if time < 0 { "-" } else { "" }, time.saturating_abs());
    let fraction = format!(".{:06}", size % SECOND);
    let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
    format!("{sign}{:02}:{:02}:{:02}{fraction}", size / HOUR, size / MINUTE % 60, size / SECOND % 60)
}

pub fn format_interval(cell: Cell, of: Type) -> String {
    let counted = |count: i64, unit: &str| {
        (count != 0).then(|| format!("{count} {unit}{}", if count.abs() == 1 { "" } else { "s" }))
    };
    let parts = match of {
        _ if cell == 0 => return format_time(0),
        Type::Months => [counted(cell / 12, "year"), counted(cell % 12, "month")],
        _ => [counted(cell / DAY, "day"), (cell % DAY != 0).then(|| format_time(cell % DAY))],
    };
    parts.into_iter().flatten().collect::<Vec<_>>().join(" ")
}
