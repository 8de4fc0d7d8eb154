//! A record is a group with a count for each distinct value, so the percentiles are exact.

use anyhow::Result;
use clap::Args;
use flights::{FlightMapper, Schema, Sink};
use mapreduce::accumulate::Histogram;
use serde::Serialize;

use crate::FlightProgram;
use crate::grouping::{Grouping, is_grouped_mapper};

pub const PROGRAM: FlightProgram = FlightProgram::with::<Percentiles>(
    "percentiles-mapper",
    "Writes a histogram of the column for each group",
);

pub const COLUMN: &str = "arr_delay";

/// `percentiles`: of the arrival delay, unless a column is named. Missing values do not count.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Percentiles {
    #[command(flatten)]
    #[serde(flatten)]
    pub grouping: Grouping,
    /// A numeric column, by the file's name or ours, or an expression
    #[arg(long, value_name = "NAME", default_value = COLUMN)]
    pub column: Option<String>,
}

is_grouped_mapper!(Percentiles);

impl FlightMapper for Percentiles {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        let values = schema.series_of_flights(self.column.as_deref().unwrap_or(COLUMN))?;
        self.grouping.sink_of_values(schema, values, |histogram: &mut Histogram, value| histogram.add(value))
    }
}
