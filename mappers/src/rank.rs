//! The second stage that ranks any result: each row under a key that sorts as the ranking does.

use std::collections::BinaryHeap;
use std::io::{BufRead, Write};

use anyhow::{Context, Result};
use clap::Args;
use mapreduce::accumulate::{Counts, Distinct};
use mapreduce::{Mapper, Options, Program, each_line, key, rank, write_state};
use serde::Serialize;

pub const PROGRAM: Program<dyn Mapper> = Program::with::<Rank>(
    "rank-mapper",
    "Writes each result row under a key that sorts by one column, and then by the row's own key",
);

/// Beyond this many rows, keeping only the best is left to the reducer.
const MAX_KEPT: usize = 50_000;

/// With `top`, each task writes only its own best rows.
#[derive(Args, Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Rank {
    /// The column to rank by, from 1. Without it, rows stay in the order of their keys
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    pub column: Option<u16>,
    /// Rank the smallest first
    #[arg(long)]
    pub ascending: bool,
    /// Keep only this many rows
    #[arg(long, value_name = "N")]
    pub top: Option<usize>,
    /// Leave out rows whose --flights-column is below this
    #[arg(long, value_name = "N", requires = "flights_column")]
    pub min_flights: Option<u64>,
    /// The column that counts a row's flights, from 1
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    pub flights_column: Option<u16>,
    /// Rank within the rows that agree in this column, from 1 (repeatable). rank-reducer needs it too
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    pub per: Vec<u16>,
}

impl Options for Rank {
    type Task = dyn Mapper;

    fn build(&self) -> Result<Box<Self::Task>> {
        Ok(Box::new(self.clone()))
    }
}

impl Rank {
    /// None for a row that is left out, or that cannot rank before the key `to_beat`.
    fn key(&self, row: &str, to_beat: Option<&str>) -> Result<Option<String>> {
        let cells: Vec<&str> = row.split('\t').collect();
        let cell = |column: u16| {
            cells.get(usize::from(column) - 1).with_context(|| format!("the row has no column {column}"))
        };
        if let Some((least, column)) = self.min_flights.zip(self.flights_column)
            && cell(column)?.parse::<u64>().context("--flights-column is not a count")? < least
        {
            return Ok(None);
        }
        let ranks =
            self.per.iter().map(|&column| (column, true)).chain(self.column.map(|it| (it, self.ascending)));
        let key: String = ranks
            .map(|(column, ascending)| Ok(rank::key(cell(column)?, ascending)))
            .collect::<Result<_>>()?;
        if to_beat.is_some_and(|to_beat| *key > *to_beat) {
            return Ok(None);
        }
        // A row starts with its key cells, so the whole row breaks ties by key.
        Ok(Some(key + &key::encode(&cells)))
    }
}

impl Mapper for Rank {
    fn map(&self, input: &mut dyn BufRead, out: &mut dyn Write) -> Result<()> {
        let mut write = |(key, row): (String, String)| {
            write_state(out, key.as_bytes(), &(Counts([1]), Distinct::of(row)))
        };
        let mut best: BinaryHeap<(String, String)> = BinaryHeap::new();
        each_line(input, |line| {
            let row = std::str::from_utf8(line)?;
            let last = best.peek().filter(|_| Some(best.len()) == self.top).map(|(key, _)| key.as_str());
            let Some(key) = self.key(row, last)? else { return Ok(()) };
            let Some(top) = self.top.filter(|&top| top <= MAX_KEPT && self.per.is_empty()) else {
                return write((key, row.to_owned()));
            };
            best.push((key, row.to_owned()));
            if best.len() > top {
                best.pop();
            }
            Ok(())
        })?;
        best.into_iter().try_for_each(write)
    }
}
