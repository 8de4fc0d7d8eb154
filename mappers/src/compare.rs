//! Which choice arrives on time most surely.

use anyhow::Result;
use clap::Args;
use flights::columns::{Selection, Series};
use flights::{FlightMapper, Schema, Sink};
use mapreduce::accumulate::{Counts, Histogram};

use crate::grouped::{Fold, Grouping, options};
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
        self.grouping.sink(
            schema,
            Arrivals { delay: schema.arr_delay()?.into(), cancelled: schema.cancelled().into() },
        )
    }
}

struct Arrivals {
    delay: Series,
    cancelled: Series,
}

impl Fold for Arrivals {
    type State = (Counts<3>, Histogram);

    fn read(&mut self, selection: &mut Selection<'_>) {
        _ = (self.delay.read(selection), self.cancelled.read(selection));
    }

    #[inline(always)]
    fn add(&self, row: usize, (counts, delays): &mut Self::State) {
        let (delay, cancelled) = (self.delay[row], self.cancelled[row] == 1.0);
        counts.add([true, (delay < ON_TIME_BELOW) & !cancelled, cancelled]);
        if !delay.is_nan() && !cancelled {
            delays.add(delay);
        }
    }
}
