//! Features from what is known some time before a flight is due to leave.
//!
//! A flight's cutoff is its scheduled departure less the horizon. Only the schedule, and departures and arrivals
//! before the cutoff, go into its features. Files do not say when a flight was cancelled, so such a flight is one
//! that has not left yet.

mod aircraft;
mod flight;
mod inbound;
mod traffic;

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use serde::{Deserialize, Serialize, Serializer};

pub(crate) use self::flight::KnownUntil;
pub use self::flight::{Flight, Times};
use self::flight::{HOUR, MINUTE};

/// The column that says which horizon a row's features have, in minutes.
pub const COLUMN: &str = "HORIZON";

/// How long before the scheduled departure a prediction is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct Horizon {
    minutes: u32,
}

impl Horizon {
    /// None beyond a day.
    pub fn of_minutes(minutes: f64) -> Option<Self> {
        ((0.0..=1440.0).contains(&minutes) && minutes.fract() == 0.0)
            .then_some(Self { minutes: minutes as u32 })
    }

    pub fn minutes(self) -> u32 {
        self.minutes
    }

    pub fn cutoff(self, times: &Times) -> i64 {
        times.due - i64::from(self.minutes) * MINUTE
    }

    /// All the cutoffs at which a flight can count in another's features.
    pub fn reach(self, times: &Times) -> impl Iterator<Item = RangeInclusive<i64>> {
        let cutoff = self.cutoff(times);
        let ahead = times.due - cutoff;
        let inbound = inbound::reach(times).map(|dues| dues.start() - ahead..=dues.end() - ahead);
        traffic::reach(*times).chain([cutoff..=cutoff + aircraft::LOOK_BACK]).chain(inbound)
    }

    /// For each of the flights whose places are `asked`, the values of [`columns`]. NaN is a missing one.
    /// `flights` has to hold all that [`Self::reach`] their cutoffs.
    pub fn features(self, flights: &[Flight<'_>], asked: &[usize]) -> Vec<Vec<f64>> {
        let cutoffs: Vec<_> = asked.iter().map(|&at| (self.cutoff(&flights[at].times), at)).collect();
        let (mut rows, fleet) = (traffic::features(flights, &cutoffs), aircraft::Fleet::new(flights));
        let arrivals = inbound::Arrivals::new(flights);
        for (row, (cutoff, at)) in rows.iter_mut().zip(cutoffs) {
            row.extend(fleet.features(&flights[at], cutoff));
            row.extend(arrivals.features(&flights[at], cutoff));
        }
        rows
    }
}

/// The names of the features.
pub fn columns() -> impl Iterator<Item = &'static str> {
    traffic::COLUMNS.into_iter().map(|column| column.0).chain(aircraft::COLUMNS).chain(inbound::COLUMNS)
}

pub(crate) use traffic::words;

impl FromStr for Horizon {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text == "schedule" {
            return Err("`train --horizon schedule` takes the flights themselves, so it needs no features");
        }
        let seconds =
            mapreduce::seconds(text).ok().filter(|_| text == "0" || text.ends_with(char::is_alphabetic));
        seconds
            .and_then(|seconds| Self::of_minutes(seconds as f64 / MINUTE as f64))
            .ok_or("give whole minutes or hours up to a day, such as 30m or 2h")
    }
}

impl TryFrom<String> for Horizon {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl fmt::Display for Horizon {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match i64::from(self.minutes) * MINUTE {
            seconds if seconds % HOUR == 0 => write!(formatter, "{}h", seconds / HOUR),
            _ => write!(formatter, "{}m", self.minutes),
        }
    }
}

impl Serialize for Horizon {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
