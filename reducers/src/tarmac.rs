//! A row for each long ground time of a flight.

use std::io::{BufRead, Write};

use anyhow::Result;
use itertools::Itertools;
use mapreduce::accumulate::{Counts, Named};
use mapreduce::cells::write_row;
use mapreduce::{Mode, Reducer, each_group, key};

use crate::{ReducerProgram, plain};

pub const PROGRAM: ReducerProgram = plain!(
    "tarmac-reducer",
    "Prints: date, airline, flight_number, origin, dest, airport, phase, minutes",
    Tarmac
);

struct Tarmac;

impl Reducer for Tarmac {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        each_group(input, out, mode, |flight, mut times: Named<Counts<1>>, out| {
            let flight = key::decode(flight)?;
            Ok(times
                .drain()
                .map(|(time, _)| time)
                .sorted()
                .try_for_each(|time| write_row(out, &flight, &[time.into()]))?)
        })
    }
}
