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
const ON_TIME_BELOW: i32 = 15;

/// `compare`: on time means less than `--min-delay` minutes late, which is 15 unless given.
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
        let (delay, cancelled) = (schema.arr_delay()?.into(), schema.cancelled().into());
        self.grouping.sink(schema, Arrivals { delay, cancelled, late: schema.min_delay_or(ON_TIME_BELOW) })
    }
}

struct Arrivals {
    delay: Series,
    cancelled: Series,
    late: f64,
}

impl Fold for Arrivals {
    type State = (Counts<3>, Histogram);

    fn read(&mut self, selection: &mut Selection<'_>) {
        _ = (self.delay.read(selection), self.cancelled.read(selection));
    }

    #[inline(always)]
    fn add(&self, row: usize, (counts, delays): &mut Self::State) {
        let (delay, cancelled) = (self.delay[row], self.cancelled[row] == 1.0);
        counts.add([true, (delay < self.late) & !cancelled, cancelled]);
        if !delay.is_nan() && !cancelled {
            delays.add(delay);
        }
    }
}
