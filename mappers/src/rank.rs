//! The second stage that ranks any result: each row under a key that sorts as the ranking does.

use std::io::{BufRead, Write};

use anyhow::{Context, Result};
use clap::Args;
use mapreduce::accumulate::{Counts, Distinct};
use mapreduce::{Mapper, Options, Program, Top, each_line, find_near, key, push_state};
use serde::Serialize;

pub const PROGRAM: Program<dyn Mapper> = Program::with::<Rank>(
    "rank-mapper",
    "Writes each result row under a key that sorts by one column, and then by the row's own key",
);

/// Beyond this many rows, keeping only the best is left to the reducer.
const MAX_KEPT: usize = 50_000;

/// With `top`, each task writes only its own best rows.
#[derive(Args, Clone, Debug, Default, Serialize)]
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
    /// The column that counts a row's flights, from 1. An empty cell is 0 (repeatable)
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    pub flights_column: Vec<u16>,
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
    /// Writes the start of the row's key, which ranks it. False for a row that is left out.
    fn write_rank(&self, row: &str, key: &mut Vec<u8>) -> Result<bool> {
        for (least, &column) in self.min_flights.into_iter().cycle().zip(&self.flights_column) {
            let count = Some(cell(row, column)?).filter(|count| !count.is_empty()).unwrap_or("0");
            if count.parse::<u64>().context("--flights-column is not a count")? < least {
                return Ok(false);
            }
        }
        let ranks =
            self.per.iter().map(|&column| (column, false)).chain(self.column.map(|it| (it, !self.ascending)));
        for (column, descending) in ranks {
            key::write_rank(key, cell(row, column)?, descending);
        }
        Ok(true)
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
        let mut best = self.top.filter(|&top| top <= MAX_KEPT && self.per.is_empty()).map(Top::new);
        let (mut key, mut record) = (Vec::new(), Vec::new());
        each_line(input, |line| {
            let row = std::str::from_utf8(line)?;
            key.clear();
            // Once enough rows are kept, most others lose by their value alone.
            if !self.write_rank(row, &mut key)? || best.as_ref().is_some_and(|best| !best.admits(&key)) {
                return Ok(());
            }
            // A row starts with its key cells, so the whole row breaks ties by key.
            row.split('\t').for_each(|cell| key::write_cell(&mut key, cell));
            record.clear();
            push_state(&mut record, &key, &(Counts([1]), Distinct::of(row.to_owned())));
            match &mut best {
                Some(best) => best.push(&record, key.len(), ()),
                None => out.write_all(&record)?,
            }
            Ok(())
        })?;
        Ok(best.into_iter().flat_map(Top::into_sorted).try_for_each(|(record, ())| out.write_all(&record))?)
    }
}
