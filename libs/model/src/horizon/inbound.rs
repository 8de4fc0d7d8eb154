//! The flights that may bring a flight's aircraft: its airline's that are due at the origin just before it leaves.
//!
//! The timetable alone chooses them. A file's tail number is that of the aircraft that flew in the end, so it would
//! tell of a swap after the cutoff.

use std::ops::RangeInclusive;

use foldhash::HashMap;

use super::flight::{Flight, MAX_DELAY, MINUTE, Times};

pub(super) const COLUMNS: [&str; 2] = ["INBOUND_FLIGHTS", "INBOUND_DELAY"];

/// Most turns take between these.
const SHORTEST_TURN: i64 = 25 * MINUTE;
const LONGEST_TURN: i64 = 90 * MINUTE;

/// The scheduled departures for which a flight counts as inbound.
pub(super) fn reach(times: &Times) -> Option<RangeInclusive<i64>> {
    times.due_in.map(|due_in| due_in + SHORTEST_TURN..=due_in + LONGEST_TURN)
}

/// By airline and airport, in the order in which they are due in.
pub(super) struct Arrivals<'a>(HashMap<[&'a str; 2], Vec<Times>>);

impl<'a> Arrivals<'a> {
    pub fn new(flights: &[Flight<'a>]) -> Self {
        let mut arrivals: HashMap<_, Vec<_>> = HashMap::default();
        for flight in flights.iter().filter(|it| !it.airline.is_empty() && !it.dest.is_empty()) {
            arrivals.entry([flight.airline, flight.dest]).or_default().push(flight.times);
        }
        arrivals.values_mut().for_each(|times| times.sort_by_key(|times| times.due_in));
        Self(arrivals)
    }

    pub fn features(&self, flight: &Flight<'a>, cutoff: i64) -> [f64; COLUMNS.len()] {
        let all = self.0.get(&[flight.airline, flight.origin]).map_or(&[][..], Vec::as_slice);
        let from = |time: i64| all.partition_point(|times| times.due_in < Some(time));
        let inbound = &all[from(flight.times.due - LONGEST_TURN)..from(flight.times.due - SHORTEST_TURN + 1)];
        // One that has not left is at least as late as it is overdue.
        let delay = |times: &Times| {
            let start = times.left.filter(|&left| left < cutoff).unwrap_or(cutoff.max(times.due));
            (start - times.due).min(MAX_DELAY)
        };
        let count = inbound.len() as f64;
        [count, inbound.iter().map(delay).sum::<i64>() as f64 / MINUTE as f64 / count]
    }
}
