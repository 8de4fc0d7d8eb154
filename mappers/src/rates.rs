//! How many flights are delayed, or late, of those for which that is known.

use anyhow::Result;
use clap::Args;
use flights::field::Threshold;
use flights::{Bad, FlightMapper, Row, Schema, Sink};
use mapreduce::accumulate::Counts;

use crate::grouped::{Fold, Group, Grouping, options};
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

    #[inline(always)]
    fn add(&mut self, row: Row<'_>, group: Group<'_, Self::State>) -> Result<bool, Bad> {
        let Some(reached) = self.reached(row)? else { return Ok(false) };
        group.of(row)?.add([reached, true]);
        Ok(true)
    }
}
