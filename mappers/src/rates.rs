//! How many flights are delayed, or late, of those for which that is known.

use anyhow::Result;
use clap::Args;
use flights::columns::{Selection, Threshold};
use flights::{FlightMapper, Schema, Sink};
use mapreduce::accumulate::Counts;
use serde::Serialize;

use crate::FlightProgram;
use crate::grouped::Fold;
use crate::grouping::{Grouping, is_grouped_mapper};

pub const DELAY_COUNT: FlightProgram = FlightProgram::with::<DelayCount>(
    "delay-count-mapper",
    "Writes the delayed flights and all flights that left for each group",
);

pub const LATE_RATE: FlightProgram = FlightProgram::with::<LateRate>(
    "late-rate-mapper",
    "Writes the late flights and all flights that arrived for each group",
);

/// `delay-count`: out of the flights that left and have a known delay.
#[derive(Args, Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct DelayCount {
    #[command(flatten)]
    #[serde(flatten)]
    pub grouping: Grouping,
}

is_grouped_mapper!(DelayCount);

/// `late-rate`: out of the flights that have an arrival delay.
#[derive(Args, Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct LateRate {
    #[command(flatten)]
    #[serde(flatten)]
    pub grouping: Grouping,
}

is_grouped_mapper!(LateRate);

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
