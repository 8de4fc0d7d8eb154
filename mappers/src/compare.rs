//! Which choice arrives on time most surely.

use anyhow::Result;
use clap::Args;
use flights::field::Number;
use flights::{Bad, FlightMapper, Row, Schema, Sink};
use mapreduce::accumulate::{Counts, Histogram};

use crate::grouped::{Fold, Group, Grouping, options};
use crate::{FlightProgram, build};

pub const PROGRAM: FlightProgram = FlightProgram {
    name: "compare-mapper",
    about: "Writes the scheduled, on-time and cancelled flights and a histogram of arrival delays for each group",
    options: |command| options::<Compare>(command, "airline"),
    build: build::<Compare>,
};

/// The US DOT calls a flight on time below this many minutes.
const ON_TIME_BELOW: f64 = 15.0;

#[derive(Args)]
struct Compare {
    #[command(flatten)]
    grouping: Grouping,
}

impl FlightMapper for Compare {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        self.grouping.sink(schema, Arrivals { delay: schema.arr_delay()?, cancelled: schema.cancelled() })
    }
}

struct Arrivals {
    delay: Number,
    cancelled: Number,
}

impl Fold for Arrivals {
    type State = (Counts<3>, Histogram);

    #[inline(always)]
    fn add(&mut self, row: Row<'_>, group: Group<'_, Self::State>) -> Result<bool, Bad> {
        let (delay, cancelled) = (self.delay.get(row)?, self.cancelled.is_set(row)?);
        let (counts, delays) = group.of(row)?;
        counts.add([true, (delay < ON_TIME_BELOW) & !cancelled, cancelled]);
        if !delay.is_nan() && !cancelled {
            delays.add(delay);
        }
        Ok(true)
    }
}
