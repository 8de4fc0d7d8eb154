//! A record is a group with its scheduled, on-time and cancelled flights, and a histogram of its arrival delays.

use anyhow::Result;
use clap::Args;
use flights::columns::{Selection, Series};
use flights::{FlightMapper, Schema, Sink};
use mapreduce::accumulate::{Counts, Histogram};
use serde::Serialize;

use crate::FlightProgram;
use crate::grouped::Fold;
use crate::grouping::{Grouping, is_grouped_mapper};

pub const PROGRAM: FlightProgram = FlightProgram::with::<Compare>(
    "compare-mapper",
    "Writes the scheduled, on-time and cancelled flights and a histogram of arrival delays for each group",
);

/// The US DOT calls a flight on time below this many minutes.
const ON_TIME_BELOW: f64 = 15.0;

/// `compare`: on time means less than 15 minutes late, whatever `--min-delay` says.
#[derive(Args, Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Compare {
    #[command(flatten)]
    #[serde(flatten)]
    pub grouping: Grouping,
}

is_grouped_mapper!(Compare);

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
