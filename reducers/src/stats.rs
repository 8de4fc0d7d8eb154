//! A row for each group and column, in the order that the columns were named. Deviations are those of a sample.

use std::io::{BufRead, Write};

use anyhow::Result;
use mapreduce::accumulate::{Distinct, Moments};
use mapreduce::cells::{number, write_row};
use mapreduce::{Mode, Reducer, each_group, key};

use crate::{ReducerProgram, plain};

pub const PROGRAM: ReducerProgram =
    plain!("stats-reducer", "Prints each group with: column, count, min, max, mean, stddev", Stats);

struct Stats;

impl Reducer for Stats {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        each_group(input, out, mode, |key, columns: Vec<(Distinct, Moments)>, out| {
            let group = key::decode(key)?;
            for (Distinct(name), moments) in columns {
                let figures =
                    [moments.min, moments.max, moments.mean.mean(), moments.deviation()].map(number);
                let values: Vec<String> = name
                    .into_iter()
                    .take(1)
                    .chain([moments.mean.count().to_string()])
                    .chain(figures)
                    .collect();
                write_row(out, &group, &values)?;
            }
            Ok(())
        })
    }
}
