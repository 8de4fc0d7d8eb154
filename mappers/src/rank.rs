//! The second stage that ranks any result: each row under a key that sorts as the ranking does.

use std::collections::BinaryHeap;
use std::io::{BufRead, Write};

use anyhow::{Context, Result};
use clap::Args;
use mapreduce::accumulate::{Counts, Distinct};
use mapreduce::{Mapper, Options, Program, each_line, find_near, key, rank, write_state};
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
    /// None for a row that is left out.
    fn key(&self, row: &str) -> Result<Option<String>> {
        if let Some((least, column)) = self.min_flights.zip(self.flights_column)
            && cell(row, column)?.parse::<u64>().context("--flights-column is not a count")? < least
        {
            return Ok(None);
        }
        let ranks =
            self.per.iter().map(|&column| (column, true)).chain(self.column.map(|it| (it, self.ascending)));
        let key: String = ranks
            .map(|(column, ascending)| Ok(rank::key(cell(row, column)?, ascending)))
            .collect::<Result<_>>()?;
        // A row starts with its key cells, so the whole row breaks ties by key.
        Ok(Some(key + &key::encode(&row.split('\t').collect::<Vec<_>>())))
    }

    /// The row's ranked value as the cell of a key. It stays empty if the value is missing.
    fn encode_value(&self, row: &str, encoded: &mut String) -> Result<()> {
        encoded.clear();
        let value = self.column.map(|column| cell(row, column)).transpose()?;
        value.filter(|value| !value.is_empty()).into_iter().for_each(|value| key::push_cell(encoded, value));
        Ok(())
    }
}

fn cell(row: &str, column: u16) -> Result<&str> {
    let tab = |text: &str| find_near([b'\t'], text.as_bytes());
    let rest = (1..column).try_fold(row, |rest, _| Some(&rest[tab(rest)? + 1..]));
    let rest = rest.with_context(|| format!("the row has no column {column}"))?;
    Ok(&rest[..tab(rest).unwrap_or(rest.len())])
}

impl Mapper for Rank {
    fn map(&self, input: &mut dyn BufRead, out: &mut dyn Write) -> Result<()> {
        let mut write = |(key, row): (String, String)| {
            write_state(out, key.as_bytes(), &(Counts([1]), Distinct::of(row)))
        };
        let mut best: BinaryHeap<(String, String)> = BinaryHeap::new();
        let top = self.top.filter(|&top| top <= MAX_KEPT && self.per.is_empty());
        // Once enough rows are kept, most others lose to the last by their value alone, and need no key.
        let (mut value, mut to_beat) = (String::new(), String::new());
        each_line(input, |line| {
            let row = std::str::from_utf8(line)?;
            if !to_beat.is_empty() {
                self.encode_value(row, &mut value)?;
                if value.is_empty() || if self.ascending { value > to_beat } else { value < to_beat } {
                    return Ok(());
                }
            }
            let Some(key) = self.key(row)? else { return Ok(()) };
            let Some(top) = top else { return write((key, row.to_owned())) };
            best.push((key, row.to_owned()));
            if best.len() > top {
                best.pop();
                best.peek().map_or(Ok(()), |(_, last)| self.encode_value(last, &mut to_beat))?;
            }
            Ok(())
        })?;
        best.into_iter().try_for_each(write)
    }
}
