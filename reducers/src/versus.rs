//! The two sides of a comparison in one row for each key.

use std::io::{BufRead, Write};

use anyhow::Result;
use clap::Args;
use mapreduce::accumulate::Distinct;
use mapreduce::cells::number;
use mapreduce::{Mode, Options, Reducer, each_group};
use serde::Serialize;

use crate::ReducerProgram;

pub const PROGRAM: ReducerProgram = ReducerProgram::with::<Join>(
    "versus-reducer",
    "Prints each key with the first side's values, the other side's, and the change in one column",
);

/// A side that lacks a key has empty cells.
#[derive(Args, Clone, Debug, Serialize)]
pub struct Join {
    /// How many of the first columns are the key
    #[arg(long, value_name = "N")]
    pub keys: usize,
    /// The column, from 1, in which the other side's value is taken from the first side's
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    pub change: u16,
}

impl Options for Join {
    type Task = dyn Reducer;

    fn build(&self) -> Result<Box<Self::Task>> {
        Ok(Box::new(self.clone()))
    }
}

impl Reducer for Join {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        each_group(input, out, mode, |_, (Distinct(first), Distinct(other)), out| {
            let sides =
                [&first, &other].map(|rows| rows.first().map(|row| row.split('\t').collect::<Vec<_>>()));
            let Some(either) = sides.iter().flatten().next() else { return Ok(()) };
            let cell = |side: usize, at: usize| {
                sides[side].as_ref().and_then(|row| row.get(at)).copied().unwrap_or("")
            };
            let [own, theirs] =
                [0, 1].map(|side| cell(side, usize::from(self.change) - 1).parse().unwrap_or(f64::NAN));
            let values =
                [0, 1].into_iter().flat_map(|side| (self.keys..either.len()).map(move |at| cell(side, at)));
            either
                .iter()
                .copied()
                .take(self.keys)
                .chain(values)
                .try_for_each(|cell| write!(out, "{cell}\t"))?;
            Ok(writeln!(out, "{}", number(own - theirs))?)
        })
    }
}
