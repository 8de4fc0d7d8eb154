//! How many flights are delayed, or late, of those for which that is known.

use anyhow::Result;
use clap::Args;
use flights::columns::{Selection, Threshold};
use flights::{FlightMapper, Schema, Sink};
use mapreduce::accumulate::Counts;

use crate::grouped::{Fold, Grouping, options};
use crate::{FlightProgram, build};

pub const DELAY_COUNT: FlightProgram = FlightProgram {
    name: "delay-count-mapper",
    about: "Writes the delayed flights and all flights that left for each group",
    options: |command| options::<DelayCount>(command, "airline"),
    build: build::<DelayCount>,
};

pub const LATE_RATE: FlightProgram = FlightProgram {
    name: "late-rate-mapper",
    about: "Writes the late flights and all flights that arrived for each group",
    options: |command| options::<LateRate>(command, "airline"),
    build: build::<LateRate>,
};

#[derive(Args)]
struct DelayCount {
    #[command(flatten)]
    grouping: Grouping,
}

#[derive(Args)]
struct LateRate {
    #[command(flatten)]
    grouping: Grouping,
}

impl FlightMapper for DelayCount {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        self.grouping.sink(schema, schema.delayed()?)
    }
}

impl FlightMapper for LateRate {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        self.grouping.sink(schema, schema.late()?)
    }
}

impl Fold for Threshold {
    /// The flights that reached the threshold, and all.
    type State = Counts<2>;

    fn read(&mut self, selection: &mut Selection<'_>) {
        Threshold::read(self, selection);
    }

    #[inline(always)]
    fn add(&self, row: usize, counts: &mut Self::State) {
        counts.add([self.is_reached_at(row), true]);
    }
}
