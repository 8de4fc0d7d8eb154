//! Count, extremes, mean and deviation of numeric columns.

use anyhow::Result;
use clap::Args;
use flights::field::Number;
use flights::{Bad, FlightMapper, Row, Schema, Sink};
use mapreduce::accumulate::{Distinct, Moments};
use mapreduce::{key, write_state};

use crate::grouped::{Fold, Group, Grouping, options};
use crate::{FlightProgram, build};

pub const PROGRAM: FlightProgram = FlightProgram {
    name: "stats-mapper",
    about: "Writes the exact moments of each column for each group",
    options: |command| options::<Stats>(command, "airline"),
    build: build::<Stats>,
};

#[derive(Args)]
struct Stats {
    #[command(flatten)]
    grouping: Grouping,
    /// A numeric column, by the file's name or ours (repeatable)
    #[arg(long, value_name = "NAME", default_value = "dep_delay")]
    column: Vec<String>,
}

impl FlightMapper for Stats {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        let readers = self.column.iter().map(|name| schema.numbers(name)).collect::<Result<_>>()?;
        self.grouping
            .sink(schema, Columns { names: &self.column, readers, values: vec![0.0; self.column.len()] })
    }
}

struct Columns<'a> {
    names: &'a [String],
    readers: Vec<Number>,
    values: Vec<f64>,
}

impl Fold for Columns<'_> {
    type State = Vec<Moments>;

    #[inline(always)]
    fn add(&mut self, row: Row<'_>, group: Group<'_, Self::State>) -> Result<bool, Bad> {
        for (value, reader) in self.values.iter_mut().zip(&mut self.readers) {
            *value = reader.get(row)?;
        }
        let columns = group.of(row)?;
        if columns.is_empty() {
            columns.resize_with(self.values.len(), Moments::default);
        }
        for (moments, &value) in columns.iter_mut().zip(&self.values).filter(|(_, value)| !value.is_nan()) {
            moments.add(value);
        }
        Ok(true)
    }

    /// The names travel with the states, so the reducer needs no options.
    fn write(&self, cells: Vec<String>, state: Self::State, out: &mut dyn std::io::Write) -> Result<()> {
        let named: Vec<_> = self
            .names
            .iter()
            .map(|name| Distinct::of(name.replace(char::is_control, " ")))
            .zip(state)
            .collect();
        write_state(out, key::encode(&cells).as_bytes(), &named)
    }
}
