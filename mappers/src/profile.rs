//! A record is a column, in the run's order, with its cells counted by kind.

use std::io::Write;

use anyhow::Result;
use clap::Args;
use flights::cell::{self, DateReading};
use flights::columns::Column;
use flights::detect::Meanings;
use flights::{Batch, BatchStats, FlightMapper, Meaning, Schema, Sink};
use mapreduce::accumulate::Counts;
use mapreduce::{key, write_state};
use serde::Serialize;

use crate::program::{FlightProgram, is_mapper};

pub const PROGRAM: FlightProgram = FlightProgram::with::<Profile>(
    "profile-mapper",
    "Writes how many cells of each column are missing, integers, numbers, dates, flags and text",
);

/// A cell is a one in the bits of its kind, so that a plain sum counts all kinds at once.
const BITS: usize = 9;

/// In the order of the counts.
#[derive(Clone, Copy)]
enum Kind {
    Missing,
    Integer,
    Number,
    Date,
    Flag,
    Text,
    /// As None is: missing, unless the column has other words.
    MissingWord,
}

fn kind(key: &str) -> Kind {
    match key.parse::<f64>() {
        _ if key.is_empty() => Kind::Missing,
        _ if cell::is_null(key) && !cell::is_null_text(key) => Kind::MissingWord,
        Ok(value) if value.fract() == 0.0 => Kind::Integer,
        Ok(value) if value.is_finite() => Kind::Number,
        _ if cell::date(key).is_ok_and(|reading| reading != DateReading::Missing) => Kind::Date,
        _ if key.eq_ignore_ascii_case("true") || key.eq_ignore_ascii_case("false") => Kind::Flag,
        _ => Kind::Text,
    }
}

fn kinds(schema: &Schema, column: usize) -> Column<u64> {
    let mut kinds = schema.keyed(column, |key| 1 << (BITS * kind(&key) as usize));
    // An airport's id is looked up by its very digits.
    kinds.by_shape = !schema.meanings.of(column).is_some_and(Meaning::is_code);
    kinds
}

/// When, who, where and how late: each a meaning, and those that stand in for it.
const CORE: [&[Meaning]; 8] = {
    use Meaning::*;
    [
        &[Date, Month],
        &[Airline],
        &[Origin],
        &[Dest],
        &[SchedDep, DepBlock],
        &[DepDelay, DepDel15],
        &[ArrDelay],
        &[Cancelled],
    ]
};

/// The places of the columns that would be read for these. A BTS file has up to four for each.
fn core_columns(schema: &Schema, names: &[String]) -> Vec<usize> {
    let by_name = Meanings::resolve(names, &[]);
    let column = |&meaning: &Meaning| {
        names.iter().position(|name| schema.is_mapped(meaning, name)).or(by_name.column(meaning))
    };
    CORE.iter().filter_map(|meanings| meanings.iter().find_map(column)).collect()
}

/// `profile`: a column that a file lacks counts as missing in all its rows.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Profile {
    /// Only the columns that say when, who, where and how late
    #[arg(long)]
    pub core: bool,
}

is_mapper!(Profile);

/// A column of the run, which this file may lack.
struct Profiled {
    name: String,
    kinds: Option<Column<u64>>,
    counts: Counts<7>,
}

struct Columns {
    columns: Vec<Profiled>,
    cells: Vec<u64>,
}

impl FlightMapper for Profile {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        let profiled = |(name, column): (String, Option<usize>)| Profiled {
            name,
            kinds: column.map(|column| kinds(schema, column)),
            counts: Counts::default(),
        };
        // By name, so that every file of a run comes to the same columns.
        let columns = schema.run_columns();
        let core = core_columns(schema, &columns.iter().map(|(name, _)| name.clone()).collect::<Vec<_>>());
        let wanted = columns.into_iter().enumerate().filter(|(at, _)| !self.core || core.contains(at));
        Ok(Box::new(Columns {
            columns: wanted.map(|(_, column)| profiled(column)).collect(),
            cells: Vec::new(),
        }))
    }
}

impl Sink for Columns {
    fn take(&mut self, batch: &Batch<'_>, stats: &mut BatchStats, _: &mut dyn Write) -> Result<()> {
        for Profiled { kinds, counts, .. } in &mut self.columns {
            let Some(kinds) = kinds else {
                counts.0[Kind::Missing as usize] += batch.len() as u64;
                continue;
            };
            kinds.fill(batch, &mut self.cells);
            for cells in self.cells.chunks((1 << BITS) - 1) {
                let packed: u64 = cells.iter().sum();
                counts
                    .0
                    .iter_mut()
                    .enumerate()
                    .for_each(|(kind, count)| *count += packed >> (BITS * kind) & ((1 << BITS) - 1));
            }
        }
        stats.used += batch.len() as u64;
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<()> {
        for (column, place) in
            self.columns.iter().zip(1_u32..).filter(|(column, _)| column.counts != Counts::default())
        {
            write_state(out, key::encode(&[&place.to_string(), &column.name]).as_bytes(), &column.counts)?;
        }
        Ok(())
    }
}
