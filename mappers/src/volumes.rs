//! Scheduled flights by month, airport and airline: the first job of `features`.

use anyhow::Result;
use clap::Args;
use flights::columns::{KeyReader, Selection};
use flights::{FlightMapper, Schema, Sink};
use mapreduce::accumulate::Counts;
use serde::Serialize;

use crate::Combining;
use crate::grouped::Fold;
use crate::program::{FlightProgram, is_mapper};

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
            Flights,
        ))
    }

    fn needs_context(&self) -> bool {
        true
    }
}

struct Flights;

impl Fold for Flights {
    type State = Counts<1>;

    fn read(&mut self, _: &mut Selection<'_>) {}

    #[inline(always)]
    fn add(&self, _: usize, flights: &mut Self::State) {
        flights.add([true]);
    }
}
