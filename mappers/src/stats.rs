//! Count, extremes, mean and deviation of numeric columns.

use anyhow::Result;
use clap::Args;
use flights::columns::{Selection, Series};
use flights::{FlightMapper, Schema, Sink};
use mapreduce::accumulate::{Distinct, Moments};
use mapreduce::{key, write_state};

use crate::grouped::{Fold, Grouping, add_known, options};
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
        let columns =
            self.column.iter().map(|name| schema.numbers(name).map(Series::from)).collect::<Result<_>>()?;
        self.grouping.sink(schema, Columns { names: &self.column, columns })
    }
}

struct Columns<'a> {
    names: &'a [String],
    columns: Vec<Series>,
}

impl Fold for Columns<'_> {
    type State = Vec<Moments>;

    fn read(&mut self, selection: &mut Selection<'_>) {
        self.columns.iter_mut().for_each(|column| _ = column.read(selection));
    }

    #[inline(always)]
    fn add(&self, row: usize, moments: &mut Self::State) {
        add_known(moments, &self.columns, row, Moments::add);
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
