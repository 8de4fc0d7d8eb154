//! Dates, months and weekdays.

use std::fmt;

use query::value::time;

use super::{Cause, Decimal, Parsed, is_null, number};

pub const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];
pub const WEEKDAYS: [&str; 7] =
    ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
/// The spreadsheet serial number of 1970-01-01.
const SERIAL_EPOCH: f64 = 25_569.0;

/// A valid day as the number `yyyymmdd`, which is how column readers pass it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Date(pub u32);

impl Date {
    #[inline]
    pub fn new(year: u32, month: u32, day: u32) -> Option<Self> {
        let valid =
            (1900..2200).contains(&year) && time::civil_date(year.into(), month.into(), day.into()).is_some();
        valid.then(|| Self(year * 10_000 + month * 100 + day))
    }

    pub fn year(self) -> u32 {
        self.0 / 10_000
    }

    pub fn month(self) -> u32 {
        self.0 / 100 % 100
    }

    pub fn month_name(self) -> String {
        MONTHS[self.month() as usize - 1].into()
    }

    pub fn day(self) -> u32 {
        self.0 % 100
    }

    /// Monday is 1, as at BTS.
    pub fn weekday(self) -> u32 {
        self.civil().weekday().to_monday_one_offset() as u32
    }

    /// Seconds from 1970 to the day's start.
    pub fn epoch_seconds(self) -> i64 {
        self.epoch_days() * 86_400
    }

    /// Days from 1970.
    pub fn epoch_days(self) -> i64 {
        time::of_date(self.civil())
    }

    pub fn from_epoch_days(days: i64) -> Option<Self> {
        Self::from_epoch(days as f64 * 86_400.0)
    }

    fn civil(self) -> jiff::civil::Date {
        time::civil_date(self.year().into(), self.month().into(), self.day().into()).unwrap_or_default()
    }

    pub(crate) fn from_epoch(seconds: f64) -> Option<Self> {
        let day = time::civil((seconds as i64).checked_mul(time::SECOND)?).ok()?;
        Self::new(day.year() as u32, day.month() as u32, day.day() as u32)
    }
}

impl fmt::Display for Date {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:04}-{:02}-{:02}", self.year(), self.month(), self.day())
    }
}

impl serde::Serialize for Date {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// For command lines, where only the ISO form is safe.
impl std::str::FromStr for Date {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match date(text) {
            Ok(DateReading::Sure(date)) if text.contains('-') => Ok(date),
            _ => Err("write a date as YYYY-MM-DD".into()),
        }
    }
}

/// What a cell can stand for, before the file has shown whether days or months come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateReading {
    Missing,
    Sure(Date),
    /// Written without a year of four digits in front. At least one reading is valid.
    Either {
        day_first: Option<Date>,
        month_first: Option<Date>,
        /// For three numbers of two digits each.
        year_first: Option<Date>,
    },
}

/// Reads a date, and ignores a time after it.
pub fn date(text: &str) -> Result<DateReading, Cause> {
    if is_null(text) {
        return Ok(DateReading::Missing);
    }
    match number(text, Decimal::Point) {
        Ok(value) => from_number(value).map(DateReading::Sure),
        Err(_) => from_words(text),
    }
    .ok_or(Cause::Date)
}

fn from_number(value: f64) -> Option<Date> {
    match value {
        // As a serial number this would be a day before 1970.
        3650.0..SERIAL_EPOCH if value.fract() == 0.0 => Date::from_epoch(value * 86_400.0),
        20_000.0..80_000.0 => Date::from_epoch((value.floor() - SERIAL_EPOCH) * 86_400.0),
        19e6..22e6 => Date::new(value as u32 / 10_000, value as u32 / 100 % 100, value as u32 % 100),
        3e8..5e9 => Date::from_epoch(value),
        3e11..5e12 => Date::from_epoch(value / 1000.0),
        _ => None,
    }
}

fn from_words(text: &str) -> Option<DateReading> {
    let mut named_month = None;
    let mut numbers = Vec::new();
    let same_kind = |a: &u8, b: &u8| {
        (a.is_ascii_digit(), a.is_ascii_alphabetic()) == (b.is_ascii_digit(), b.is_ascii_alphabetic())
    };
    for word in text.as_bytes().chunk_by(same_kind).filter(|word| word[0].is_ascii_alphanumeric()) {
        let word = std::str::from_utf8(word).ok()?;
        if numbers.len() + usize::from(named_month.is_some()) == 3 {
            break;
        } else if let Ok(value) = word.parse::<u32>() {
            numbers.push((value, word.len()));
        } else if let Some(month) = position(&MONTHS, word) {
            named_month = Some(month);
        } else if position(&WEEKDAYS, word).is_none() && !["st", "nd", "rd", "th"].contains(&word) {
            return None;
        }
    }
    let full_year = |(year, digits): (u32, usize)| match digits {
        2 if year < 70 => 2000 + year,
        2 => 1900 + year,
        _ => year,
    };
    match (named_month, numbers.as_slice()) {
        (Some(month), &[(year, 4), (day, _)]) | (None, &[(year, 4), (month, _), (day, _)]) => {
            Date::new(year, month, day).map(DateReading::Sure)
        }
        (Some(month), &[(day, _), year]) => Date::new(full_year(year), month, day).map(DateReading::Sure),
        (None, &[start @ (first, _), (second, _), year]) => {
            let (day_first, month_first) =
                (Date::new(full_year(year), second, first), Date::new(full_year(year), first, second));
            let year_first = Date::new(full_year(start), second, year.0)
                .filter(|_| numbers.iter().all(|&(_, digits)| digits == 2))
                // With other marks it would be a slip, as 32/01/24 is.
                .filter(|_| day_first.or(month_first).is_some() || text.contains('-'));
            day_first.or(month_first).or(year_first).map(|_| DateReading::Either {
                day_first,
                month_first,
                year_first,
            })
        }
        _ => None,
    }
}

/// The place, from 1, of the name that starts with `word`.
fn position(names: &[&str], word: &str) -> Option<u32> {
    let is_start_of =
        |name: &&str| name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    names.iter().position(|name| word.len() >= 3 && is_start_of(name)).map(|index| index as u32 + 1)
}

/// The number of a month, a day or a weekday. Extracts for machine learning write 8 as `c-8`, to make it a category.
pub fn ordinal(text: &str, decimal: Decimal) -> Parsed {
    number(text.strip_prefix("c-").unwrap_or(text), decimal)
}

fn numbered_or_named(text: &str, names: &[&str]) -> Parsed {
    match ordinal(text, Decimal::Unknown) {
        Ok(value)
            if value.is_nan() || (value.fract() == 0.0 && (1.0..=names.len() as f64).contains(&value)) =>
        {
            Ok(value)
        }
        _ => position(names, text).map(f64::from).ok_or(Cause::Date),
    }
}

/// 1 to 12, from a number or an English name.
pub fn month(text: &str) -> Parsed {
    numbered_or_named(text, &MONTHS)
}

/// 1 for Monday to 7, from a number or an English name.
pub fn weekday(text: &str) -> Parsed {
    numbered_or_named(text, &WEEKDAYS)
}
