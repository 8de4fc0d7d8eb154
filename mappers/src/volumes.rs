//! Scheduled flights by month, airport and airline: the first job of `features`.

use anyhow::Result;
use clap::Args;
use flights::{Bad, FlightMapper, Row, Schema, Sink};
use mapreduce::accumulate::Counts;

use crate::grouped::{Combining, Fold, Group};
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
        self.combining.sink(schema, &["year-month", "origin", "airline"], Flights)
    }
}

struct Flights;

impl Fold for Flights {
    type State = Counts<1>;

    #[inline(always)]
    fn add(&mut self, row: Row<'_>, group: Group<'_, Self::State>) -> Result<bool, Bad> {
        group.of(row)?.add([true]);
        Ok(true)
    }
}
