//! Days and months in words.

use flights::cell::Date;

/// With at most `letters` of the month's name.
pub(crate) fn day_name(day: Date, letters: usize) -> String {
    format!("{} {:.letters$} {}", day.day(), day.month_name(), day.year())
}

/// As in `8 to 9 Feb 2013`.
pub(crate) fn days_name([first, last]: [Date; 2], letters: usize) -> String {
    match first {
        _ if first == last => day_name(last, letters),
        _ if first.0 / 100 == last.0 / 100 => format!("{} to {}", first.day(), day_name(last, letters)),
        _ => format!("{} to {}", day_name(first, letters), day_name(last, letters)),
    }
}

/// A day, or a month as its first day.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Period {
    pub day: Date,
    pub is_month: bool,
}

impl Period {
    pub fn parse(key: &str) -> Option<Self> {
        let is_month = key.len() == "2024-01".len();
        Some(Self { day: format!("{key}{}", if is_month { "-01" } else { "" }).parse().ok()?, is_month })
    }

    /// Periods in a row have numbers in a row.
    pub fn number(self) -> i64 {
        if self.is_month { (12 * self.day.year() + self.day.month()).into() } else { self.day.epoch_days() }
    }

    pub fn name(self, letters: usize) -> String {
        day_name(self.day, letters)[if self.is_month { "1 ".len() } else { 0 }..].to_owned()
    }
}
