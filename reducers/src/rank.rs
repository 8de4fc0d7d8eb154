//! The rows of a result in the order that rank-mapper's keys give.

use std::io::{BufRead, Write};

use anyhow::Result;
use clap::{Args, FromArgMatches};
use mapreduce::accumulate::{Counts, Distinct};
use mapreduce::{Mode, Reducer, each_group};

use crate::ReducerProgram;

pub const PROGRAM: ReducerProgram = ReducerProgram {
    name: "rank-reducer",
    about: "Prints the ranked rows. Run it as the only reducer",
    options: Rank::augment_args,
    build: |matches| Ok(Box::new(Rank::from_arg_matches(matches)?)),
};

#[derive(Args)]
struct Rank {
    /// Print only this many rows
    #[arg(long, value_name = "N")]
    top: Option<u64>,
}

impl Reducer for Rank {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        let mut room = self.top.unwrap_or(u64::MAX);
        each_group(input, out, mode, |_, (Counts([copies]), Distinct(rows)), out| {
            let copies = copies.min(room);
            room -= copies;
            Ok(rows.iter().cycle().take(copies as usize).try_for_each(|row| writeln!(out, "{row}"))?)
        })
    }
}
