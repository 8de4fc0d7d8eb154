//! The record of each flight number on each of its routes.

use std::io::{BufRead, Write};

use anyhow::Result;
use flights::cell::Date;
use itertools::Itertools;
use mapreduce::accumulate::{Counts, Distinct, Histogram, Tally};
use mapreduce::cells::{number, percent, write_row};
use mapreduce::notes::Note;
use mapreduce::{Mode, Reducer, each_group, key};

use crate::{ReducerProgram, plain, times};
use mapreduce::intervals::{Clusters, share};

pub const PROGRAM: ReducerProgram = plain!(
    "flight-reducer",
    "Prints: airline, flight_number, origin, dest, first_date, last_date, usual_time, flights, on_time, on_time_pct, cancelled, p50, p90, on_time_low, note. After a mapper with --routes, run it as the only reducer",
    Flights::default()
);

/// Fewer say too little to be ranked. A flight that runs on weekdays has so many in any month.
const ENOUGH_FLIGHTS: u64 = 20;
/// An alternative leaves within so many minutes of the flight, and has flown in so many last days of the input.
const NEAR: u32 = 180;
const RECENT_DAYS: i64 = 28;

type State = (((Histogram, Histogram), Tally<3>), (Counts<2>, Distinct));

/// Days are `yyyymmdd`.
fn date(day: (i64, [u64; 3])) -> Date {
    Date(day.0 as u32)
}

fn values((((delays, times), days), (Counts([without_fates, without_delays]), _)): &State) -> Vec<String> {
    let days = days.clusters().collect_vec();
    let [flights, on_time, cancelled] =
        [0, 1, 2].map(|at| days.iter().map(|(_, counts)| counts[at]).sum::<u64>());
    let trials = days.iter().map(|&(day, [flights, on_time, _])| (day, [flights, on_time])).collect_vec();
    let known = |is_known: bool, cell: String| if is_known { cell } else { String::new() };
    let mut cells =
        [days.first(), days.last()].into_iter().flatten().map(|&day| date(day).to_string()).collect_vec();
    cells.extend([
        times.mode().map(|minute| times::format(minute as u32)).unwrap_or_default(),
        flights.to_string(),
        on_time.to_string(),
        percent(on_time, flights),
        known(*without_fates == 0, cancelled.to_string()),
    ]);
    cells.extend(delays.percentiles(&[50.0, 90.0]).map(|delay| known(*without_delays == 0, number(delay))));
    cells.push(known(flights >= ENOUGH_FLIGHTS, number(100.0 * share(&trials, Clusters::Days)[0])));
    cells.push(known(flights < ENOUGH_FLIGHTS, "too few flights".into()));
    cells
}

/// The day on which it last flew, if it leaves near one of the times that are wanted.
fn last_flown_if_near((((_, own), days), (_, Distinct(wanted))): &State) -> Option<Date> {
    let usual = own.mode()? as u32;
    let is_near = wanted.iter().filter_map(|it| times::parse(it)).any(|it| times::apart(it, usual) <= NEAR);
    days.clusters().rfind(|(_, [flights, _, cancelled])| flights > cancelled).filter(|_| is_near).map(date)
}

#[derive(Default)]
struct Flights(Note);

impl Reducer for Flights {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        // Alternatives wait for the input's last day, whose record comes last.
        let (mut last_day, mut near) = (None, Vec::new());
        each_group(input, out, mode, |flight, state: State, out| {
            match key::decode(flight)? {
                flight if flight.is_empty() => last_day = state.0.1.clusters().next_back().map(date),
                flight if state.1.1.0.is_empty() => write_row(out, &flight, &values(&state))?,
                flight => {
                    if let Some(flown) = last_flown_if_near(&state) {
                        let mut row = Vec::new();
                        write_row(&mut row, &flight, &values(&state))?;
                        near.push((flown, row));
                    }
                }
            }
            Ok(())
        })?;
        let has_any = !near.is_empty();
        near.retain(|(flown, _)| {
            last_day.is_some_and(|day| day.epoch_days() - flown.epoch_days() < RECENT_DAYS)
        });
        if has_any && near.is_empty() {
            self.0.set("no flight within three hours of it flew in the last four weeks of the input");
        }
        Ok(near.iter().try_for_each(|(_, row)| out.write_all(row))?)
    }

    fn note(&self) -> Option<String> {
        self.0.get()
    }
}
