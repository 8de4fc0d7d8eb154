//! Each airline's late rate and destinations.

use std::io::{BufRead, Write};

use anyhow::Result;
use mapreduce::accumulate::{Counts, Distinct};
use mapreduce::cells::{percent, write_row};
use mapreduce::{Mode, Reducer, each_group, key};

use crate::{ReducerProgram, plain};

pub const PROGRAM: ReducerProgram = plain!(
    "best-airlines-reducer",
    "Prints: airline, late_pct, flights, destinations. After a mapper with --detail: month, airline, dest, flights",
    BestAirlines
);

struct BestAirlines;

impl Reducer for BestAirlines {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        each_group(input, out, mode, |key, (Counts([late, flights]), Distinct(destinations)), out| {
            Ok(match key::decode(key)?.as_slice() {
                [airline] => write_row(
                    out,
                    &[],
                    &[
                        airline.clone(),
                        percent(late, flights),
                        flights.to_string(),
                        destinations.len().to_string(),
                    ],
                ),
                detail => write_row(out, detail, &[flights.to_string()]),
            }?)
        })
    }
}
