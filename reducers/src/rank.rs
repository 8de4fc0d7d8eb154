//! The rows of a result in the order that rank-mapper's keys give.

use std::io::{BufRead, Write};

use anyhow::Result;
use clap::Args;
use mapreduce::accumulate::{Counts, Distinct};
use mapreduce::{Mode, Options, Reducer, each_group};
use serde::Serialize;

use crate::ReducerProgram;

pub const PROGRAM: ReducerProgram =
    ReducerProgram::with::<Rank>("rank-reducer", "Prints the ranked rows. Run it as the only reducer");

/// It has to be the only reducer, since it counts the rows that it has printed.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Rank {
    /// Print only this many rows
    #[arg(long, value_name = "N")]
    pub top: Option<u64>,
    /// Print that many of the rows that agree in this column, from 1 (repeatable)
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    pub per: Vec<u16>,
}

impl Options for Rank {
    type Task = dyn Reducer;

    fn build(&self) -> Result<Box<Self::Task>> {
        Ok(Box::new(self.clone()))
    }
}

impl Reducer for Rank {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        let (mut room, mut group) = (0, None);
        each_group(input, out, mode, |_, (Counts([copies]), Distinct(rows)), out| {
            let cell = |&column: &u16| {
                rows.iter().next()?.split('\t').nth(usize::from(column) - 1).map(str::to_owned)
            };
            let own = Some(self.per.iter().map(cell).collect::<Vec<_>>());
            if own != group {
                (room, group) = (self.top.unwrap_or(u64::MAX), own);
            }
            let copies = copies.min(room);
            room -= copies;
            Ok(rows.iter().cycle().take(copies as usize).try_for_each(|row| writeln!(out, "{row}"))?)
        })
    }
}
