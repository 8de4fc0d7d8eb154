//! The mean departure delay.

use anyhow::Result;
use clap::Args;
use flights::field::Number;
use flights::{Bad, FlightMapper, Row, Schema, Sink};
use mapreduce::accumulate::Mean;

use crate::grouped::{Fold, Group, Grouping, options};
use crate::{FlightProgram, build};

pub const PROGRAM: FlightProgram = FlightProgram {
    name: "avg-delay-mapper",
    about: "Writes the count and the sum of departure delays for each group",
    options: |command| options::<AvgDelay>(command, "origin"),
    build: build::<AvgDelay>,
};

#[derive(Args)]
struct AvgDelay {
    #[command(flatten)]
    grouping: Grouping,
    /// Take every flight that left, not only the delayed ones
    #[arg(long)]
    all_flights: bool,
}

impl FlightMapper for AvgDelay {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        let least = if self.all_flights { f64::NEG_INFINITY } else { schema.min_delay() };
        self.grouping
            .sink(schema, Delays { delay: schema.dep_delay()?, cancelled: schema.cancelled_flag(), least })
    }
}

struct Delays {
    delay: Number,
    cancelled: Number,
    least: f64,
}

impl Fold for Delays {
    type State = Mean;

    #[inline(always)]
    fn add(&mut self, row: Row<'_>, group: Group<'_, Self::State>) -> Result<bool, Bad> {
        let delay = self.delay.get(row)?;
        let counts = (delay >= self.least) & !self.cancelled.is_set(row)?;
        if counts {
            group.of(row)?.add(delay);
        }
        Ok(counts)
    }
}
