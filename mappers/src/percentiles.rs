//! Exact percentiles of a column.

use anyhow::Result;
use clap::Args;
use flights::columns::{Selection, Series};
use flights::{FlightMapper, Schema, Sink};
use mapreduce::accumulate::Histogram;

use crate::grouped::{Fold, Grouping, options};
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
        self.grouping.sink(schema, Values(schema.numbers(&self.column)?.into()))
    }
}

struct Values(Series);

impl Fold for Values {
    type State = Histogram;

    fn read(&mut self, selection: &mut Selection<'_>) {
        let values = self.0.read(selection);
        selection.keep(values.map(|value| !value.is_nan()));
    }

    #[inline(always)]
    fn add(&self, row: usize, histogram: &mut Self::State) {
        histogram.add(self.0[row]);
    }
}
