//! The chronically delayed flights of 14 CFR 399.81. It holds one route's timetable at a time, and the rows of the result.

use std::io::{BufRead, Write};

use anyhow::Result;
use flights::columns::Slot;
use itertools::Itertools;
use mapreduce::accumulate::{Accumulator, Counts, Tally};
use mapreduce::cells::{percent, write_row};
use mapreduce::notes::Note;
use mapreduce::{Mode, Reducer, each_group, key};

use crate::{ReducerProgram, plain, times};

pub const PROGRAM: ReducerProgram = plain!(
    "chronic-reducer",
    "Prints: year-month, airline, origin, dest, sched_dep, flight_number, flights, late, cancelled, late_pct, months_in_row. Run it as the only reducer",
    Chronic::default()
);

/// Flights whose scheduled times are within so many minutes of the most frequent one are one flight.
const NEAR: u32 = 30;
const LEAST_FLIGHTS: u64 = 10;

/// With its flights, the late and the cancelled.
type Counted = (Slot, [u64; 3]);

/// What the rule takes for one flight in one month.
struct Flight {
    /// With the most frequent time and number.
    slot: Slot,
    counts: [u64; 3],
}

/// The value that most flights have, and the least of equals. `values` are in order.
fn most_frequent(values: impl Iterator<Item = (u32, u64)>) -> Option<u32> {
    let sums = values
        .coalesce(|one, next| if one.0 == next.0 { Ok((one.0, one.1 + next.1)) } else { Err((one, next)) });
    sums.min_by_key(|&(value, flights)| (std::cmp::Reverse(flights), value)).map(|(value, _)| value)
}

/// The flights that can be chronic, of one month's slots in order of time.
fn flights_of(month: &[Counted]) -> Vec<Flight> {
    let (mut rest, mut flights) = (month.to_vec(), Vec::new());
    while let Some(minute) = most_frequent(rest.iter().map(|(slot, [flights, ..])| (slot.minute, *flights))) {
        let is_near = |(slot, _): &Counted| times::apart(slot.minute, minute) <= NEAR;
        let (near, mut sum) = (rest.iter().filter(|it| is_near(it)), Counts::default());
        near.clone().for_each(|(_, counts)| sum.merge(Counts(*counts)));
        if sum.0[0] >= LEAST_FLIGHTS && 2 * sum.0[1] > sum.0[0] {
            let numbers = near.clone().filter_map(|(slot, [flights, ..])| Some((slot.number?, *flights)));
            let (number, is_asked) =
                (most_frequent(numbers.sorted()), near.clone().any(|(slot, _)| slot.is_asked));
            flights.push(Flight { slot: Slot { minute, number, is_asked, ..month[0].0 }, counts: sum.0 });
        }
        rest.retain(|slot| !is_near(slot));
    }
    flights
}

#[derive(Default)]
struct Chronic(Note);

impl Reducer for Chronic {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        let (mut rows, mut has_period) = (Vec::new(), false);
        each_group(input, out, mode, |route, (slots, Counts([untold])): (Tally<3>, Counts<1>), _| {
            let slots = slots.clusters().map(|(slot, counts)| (Slot::from(slot), counts)).collect_vec();
            has_period |= slots.iter().any(|(slot, _)| slot.is_asked);
            let mut earlier: Vec<(Slot, u32)> = Vec::new();
            for Flight { slot, counts: [flights, late, cancelled] } in
                slots.chunk_by(|a, b| a.0.month == b.0.month).flat_map(flights_of)
            {
                let is_same = |before: &Slot| {
                    before.month + 1 == slot.month && times::apart(before.minute, slot.minute) <= NEAR
                };
                let months = 1 + earlier.iter().filter(|it| is_same(&it.0)).map(|it| it.1).max().unwrap_or(0);
                earlier.push((slot, months));
                let values = vec![
                    times::format(slot.minute),
                    slot.number.map(|number| number.to_string()).unwrap_or_default(),
                    flights.to_string(),
                    late.to_string(),
                    if untold == 0 { cancelled.to_string() } else { String::new() },
                    percent(late, flights),
                    months.to_string(),
                ];
                rows.extend(slot.is_asked.then(|| (slot.month, route.to_vec(), values)));
            }
            Ok(())
        })?;
        if rows.is_empty() && !mode.combine {
            self.0.set(match has_period {
                true => "no flight was chronically delayed, which takes at least 10 flights in one month",
                false => "the input has no such flights on the dates that were asked for",
            });
        }
        for (month, route, values) in rows.into_iter().sorted() {
            let key = [vec![format!("{}-{:02}", month / 12, month % 12 + 1)], key::decode(&route)?].concat();
            write_row(out, &key, &values)?;
        }
        Ok(())
    }

    fn note(&self) -> Option<String> {
        self.0.get()
    }
}
