//! Scheduled flights by month, airport and airline: the first job of `features`.

use anyhow::Result;
use clap::Args;
use flights::columns::{Keys, Selection};
use flights::{FlightMapper, Schema, Sink};
use mapreduce::accumulate::Counts;

use crate::grouped::{Combining, Fold};
use crate::{FlightProgram, build};

pub const PROGRAM: FlightProgram = FlightProgram {
    name: "volumes-mapper",
    about: "Writes the scheduled flights of each month, airport and airline",
    options: Volumes::augment_args,
    build: build::<Volumes>,
};

#[derive(Args)]
struct Volumes {
    #[command(flatten)]
    combining: Combining,
}

impl FlightMapper for Volumes {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        Ok(self.combining.sink(Keys::new(schema, &["year-month", "origin", "airline"])?, Flights))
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
