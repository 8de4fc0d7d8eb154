//! Scheduled flights by month, airport and airline: the first job of `features`.

use anyhow::Result;
use clap::Args;
use flights::columns::KeyReader;
use flights::{FlightMapper, Schema, Sink};
use serde::Serialize;

use crate::Combining;
use crate::program::{FlightProgram, is_mapper};
use crate::routes::Edges;

pub const PROGRAM: FlightProgram = FlightProgram::with::<Volumes>(
    "volumes-mapper",
    "Writes the scheduled flights of each month, airport and airline",
);

/// Cancelled flights count too, since they were on the schedule, and so do those that the filters leave out.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Volumes {
    #[command(flatten)]
    #[serde(flatten)]
    pub combining: Combining,
}

is_mapper!(Volumes);

impl FlightMapper for Volumes {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        Ok(self.combining.sink(
            schema,
            KeyReader::new(schema, &["year-month", "origin", "airline"])?,
            Edges(schema.weight().into()),
        ))
    }

    fn needs_context(&self) -> bool {
        true
    }
}
