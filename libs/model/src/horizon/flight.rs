//! A flight as those around it see it.

use std::collections::BTreeSet;
use std::fmt;

pub(super) const MINUTE: i64 = 60;
pub(super) const HOUR: i64 = 60 * MINUTE;
pub(super) const LATE: i64 = 15 * MINUTE;
/// One flight that leaves half a day late says little of the next.
pub(super) const MAX_DELAY: i64 = 3 * HOUR;

/// Seconds from 1970 in UTC. It displays as one word, which the stages of `features` pass on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Times {
    pub(super) due: i64,
    pub(super) due_in: Option<i64>,
    pub(super) left: Option<i64>,
    pub(super) arrived: Option<i64>,
}

impl Times {
    /// The scheduled departure and arrival, and their delays in minutes, which are NaN if it never got that far.
    pub fn new(due: i64, due_in: Option<i64>, [dep_delay, arr_delay]: [f64; 2]) -> Self {
        let after = |time: i64, delay: f64| {
            (!delay.is_nan()).then(|| time + i64::from((delay * MINUTE as f64).round() as i32))
        };
        let left = after(due, dep_delay);
        // Whatever a faulty row says, nothing is known of an arrival before the departure.
        let arrived =
            due_in.and_then(|due_in| after(due_in, arr_delay)).zip(left).map(|(at, left)| at.max(left));
        Self { due, due_in, left, arrived }
    }

    pub fn parse(word: &str) -> Option<Self> {
        let mut parts = word.split('/');
        let due: i64 = parts.next()?.parse().ok()?;
        let mut next = || match parts.next()? {
            "" => Some(None),
            seconds => Some(Some(due + seconds.parse::<i64>().ok()?)),
        };
        Some(Self { due, due_in: next()?, left: next()?, arrived: next()? })
    }
}

impl fmt::Display for Times {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}", self.due)?;
        [self.due_in, self.left, self.arrived].iter().try_for_each(|time| match time {
            Some(time) => write!(formatter, "/{}", time - self.due),
            None => formatter.write_str("/"),
        })
    }
}

/// Finds where an input's record of departures ends. After that, every flight would seem to be overdue.
#[derive(Default)]
pub(crate) struct KnownUntil {
    last_departure: Option<i64>,
    /// The scheduled departures after that, of flights that have not left.
    waiting: BTreeSet<i64>,
}

impl KnownUntil {
    pub fn add(&mut self, times: &Times) {
        self.last_departure = self.last_departure.max(times.left);
        self.waiting.extend(times.left.is_none().then_some(times.due));
        while self.waiting.first().is_some_and(|&due| Some(due) <= self.last_departure) {
            self.waiting.pop_first();
        }
    }

    /// The first flight that is still to leave would count as late from then on.
    pub fn last_cutoff(&self) -> i64 {
        self.last_departure.map_or(i64::MIN, |_| self.waiting.first().map_or(i64::MAX, |due| due + LATE))
    }
}

/// An empty code is a missing one.
#[derive(Clone, Copy, Debug)]
pub struct Flight<'a> {
    pub times: Times,
    pub origin: &'a str,
    pub dest: &'a str,
    pub airline: &'a str,
    pub tail: &'a str,
}
