//! Months, and runs of them as people type them.

use std::fmt;
use std::str::FromStr;

use jiff::Timestamp;
use jiff::civil::{Date, date};
use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

const FORMS: &str = "write 2024, 2024-07, 2018..2025, 2024-01..2024-06 or 2024-01..";

/// Counted from January of the year 0. It is written as `2024-07`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Month(i32);

impl Month {
    pub(crate) const fn new(year: i32, number: i32) -> Self {
        Self(year * 12 + number - 1)
    }

    /// The latest that can have been published.
    pub(crate) fn last_ended() -> Self {
        let today = TimeZone::UTC.to_datetime(Timestamp::now());
        Self::new(today.year().into(), today.month().into()).plus(-1)
    }

    pub(crate) fn of_digits(year: &str, number: &str) -> Option<Self> {
        let within = |digits: &str, low, high| digits.parse().ok().filter(|it| (low..=high).contains(it));
        Some(Self::new(within(year, 1900, 2199)?, within(number, 1, 12)?))
    }

    pub fn year(self) -> u32 {
        self.0 as u32 / 12
    }

    /// From 1 to 12.
    pub fn number(self) -> u32 {
        self.0 as u32 % 12 + 1
    }

    pub(crate) fn plus(self, months: i32) -> Self {
        Self(self.0 + months)
    }

    pub(crate) fn first_day(self) -> Date {
        date(self.year() as i16, self.number() as i8, 1)
    }

    pub(crate) fn through(self, last: Self) -> impl DoubleEndedIterator<Item = Self> {
        (self.0..=last.0).map(Self)
    }
}

impl fmt::Display for Month {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}-{:02}", self.year(), self.number())
    }
}

impl From<Month> for String {
    fn from(month: Month) -> Self {
        month.to_string()
    }
}

impl TryFrom<String> for Month {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let month = text.split_once('-').and_then(|(year, number)| Self::of_digits(year, number));
        month.ok_or(format!("{text:?} is no month"))
    }
}

/// The first and the last of each run of months that follow one another. They have to be in order.
pub(crate) fn runs(months: impl IntoIterator<Item = Month>) -> Vec<(Month, Month)> {
    let months: Vec<Month> = months.into_iter().collect();
    months.chunk_by(|a, b| a.plus(1) == *b).map(|run| (run[0], run[run.len() - 1])).collect()
}

/// As in `2024-01..2024-03, 2024-07`.
pub(crate) fn list(months: impl IntoIterator<Item = Month>) -> String {
    let show = |(first, last)| if first == last { format!("{first}") } else { format!("{first}..{last}") };
    runs(months).into_iter().map(show).collect::<Vec<_>>().join(", ")
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Period {
    pub(crate) first: Month,
    /// None for all that is published.
    pub(crate) last: Option<Month>,
}

impl FromStr for Period {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let month = |text: &str, of_a_year: &str| {
            let (year, number) = text.trim().split_once('-').unwrap_or((text.trim(), of_a_year));
            Month::of_digits(year, number).ok_or(FORMS)
        };
        let (first, last) = text.split_once("..").unwrap_or((text, text));
        let (first, last) = (month(first, "1")?, (!last.is_empty()).then(|| month(last, "12")).transpose()?);
        match last {
            Some(last) if last < first => Err("it ends before it starts".into()),
            _ => Ok(Self { first, last }),
        }
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case("2024", "2024-01", Some("2024-12"))]
    #[case("2024-07", "2024-07", Some("2024-07"))]
    #[case("2024-7", "2024-07", Some("2024-07"))]
    #[case("2018..2025", "2018-01", Some("2025-12"))]
    #[case("2023-11..2024", "2023-11", Some("2024-12"))]
    #[case("2024-01..2024-06", "2024-01", Some("2024-06"))]
    #[case("2024-01..", "2024-01", None)]
    fn a_period_has_both_its_ends(#[case] text: &str, #[case] first: &str, #[case] last: Option<&str>) {
        let period: Period = text.parse().unwrap();
        assert_eq!((&*period.first.to_string(), period.last.map(String::from).as_deref()), (first, last));
    }

    #[rstest]
    fn other_text_is_no_period(
        #[values("", "24", "2024-13", "2018-2025", "2024-07-01", "2025..2024", "..2024", "2024...")]
        text: &str,
    ) {
        assert!(text.parse::<Period>().is_err());
    }

    #[test]
    fn months_are_listed_in_runs() {
        let months = [(2023, 12), (2024, 1), (2024, 3)].map(|(year, number)| Month::new(year, number));
        assert_eq!(list(months), "2023-12..2024-01, 2024-03");
    }
}
