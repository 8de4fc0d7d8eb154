//! The words for what became of a flight.

use super::{Cause, Parsed, flag, is_null};

/// What a column of statuses says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Cancelled,
    Diverted,
    Late,
    OnTime,
    /// It has not been cancelled or diverted, and that is all.
    Other,
}

/// Why a flight was cancelled: one of BTS's four reasons, or another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    Carrier,
    Weather,
    Nas,
    Security,
    Other,
}

fn letters(text: &str) -> String {
    text.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// None for a word that we do not know.
pub fn status(text: &str) -> Option<Status> {
    let word = letters(text);
    let starts = |starts: &str| starts.split(' ').any(|start| word.starts_with(start));
    [
        ("cancel cnl cnx cxl", Status::Cancelled),
        ("divert diversion redirect", Status::Diverted),
        ("delay late", Status::Late),
        ("ontime early notdelayed nodelay", Status::OnTime),
        ("landed arrived departed completed operated flown active enroute inair airborne normal scheduled notcancel", Status::Other),
        ("boarding gate checkin finalcall lastcall taxi expected estimated", Status::Other),
    ]
    .into_iter()
    .find_map(|(words, status)| starts(words).then_some(status))
}

/// As [`flag`], or from words such as `ontime` and `delayed`. A flight that did not arrive is missing.
pub fn late_flag(text: &str) -> Parsed {
    flag(text).or_else(|_| match status(text) {
        Some(Status::Late) => Ok(1.0),
        Some(Status::OnTime) => Ok(0.0),
        Some(Status::Cancelled | Status::Diverted) => Ok(f64::NAN),
        _ => Err(Cause::Flag),
    })
}

/// From BTS's letter or its meaning. None if the cell gives no reason, as `N` and `Not cancelled` do not.
pub fn reason(text: &str) -> Option<Reason> {
    let word = letters(text);
    match word.as_str() {
        "a" | "carrier" | "airline" | "airlinecarrier" => Some(Reason::Carrier),
        "b" | "weather" => Some(Reason::Weather),
        "c" | "nas" | "nationalairsystem" => Some(Reason::Nas),
        "d" | "security" => Some(Reason::Security),
        _ if is_null(text) || flag(text) == Ok(0.0) || word.starts_with("no") || word.is_empty() => None,
        _ => Some(Reason::Other),
    }
}
