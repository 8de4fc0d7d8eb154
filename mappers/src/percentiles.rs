//! Exact percentiles of a column.

use anyhow::Result;
use clap::Args;
use flights::field::Number;
use flights::{Bad, FlightMapper, Row, Schema, Sink};
use mapreduce::accumulate::Histogram;

use crate::grouped::{Fold, Group, Grouping, options};
use crate::{FlightProgram, build};

pub const PROGRAM: FlightProgram = FlightProgram {
    name: "percentiles-mapper",
    about: "Writes a histogram of the column for each group",
    options: |command| options::<Percentiles>(command, "airline"),
    build: build::<Percentiles>,
};

#[derive(Args)]
struct Percentiles {
    #[command(flatten)]
    grouping: Grouping,
    /// A numeric column, by the file's name or ours
    #[arg(long, value_name = "NAME", default_value = "arr_delay")]
    column: String,
}

impl FlightMapper for Percentiles {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        self.grouping.sink(schema, Values(schema.numbers(&self.column)?))
    }
}

struct Values(Number);

impl Fold for Values {
    type State = Histogram;

    #[inline(always)]
    fn add(&mut self, row: Row<'_>, group: Group<'_, Self::State>) -> Result<bool, Bad> {
        let value = self.0.get(row)?;
        if !value.is_nan() {
            group.of(row)?.add(value);
        }
        Ok(!value.is_nan())
    }
}
