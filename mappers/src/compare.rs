//! A record is a group with its scheduled, on-time and cancelled flights, a histogram of its arrival delays,
//! and how many flights are left out of those last two because their file does not tell.

use anyhow::Result;
use clap::Args;
use flights::columns::{Number, Selection, Series};
use flights::{FlightMapper, Meaning, Schema, Sink};
use mapreduce::accumulate::{Accumulator, Counts, Histogram};
use serde::Serialize;

use crate::FlightProgram;
use crate::grouped::Fold;
use crate::grouping::{Grouping, is_grouped_mapper};
use crate::totals::Totals;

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
        if let Some(late) = schema.late_total(Some(ON_TIME_BELOW))? {
            let cancelled = schema.flights(Meaning::CancelledFlights).unwrap_or(Number::MISSING).into();
            return self
                .grouping
                .sink(schema, Counted { late: late.into(), flights: schema.weight().into(), cancelled });
        }
        let (delay, cancelled) =
            (schema.arr_delay()?.into(), schema.recorded_cancelled().unwrap_or(Number::MISSING).into());
        self.grouping.sink(schema, Arrivals { delay, cancelled, late: schema.min_delay_or(ON_TIME_BELOW) })
    }
}

type State = ((Counts<3>, Histogram), Counts<2>);

struct Arrivals {
    delay: Series,
    cancelled: Series,
    late: f64,
}

impl Fold for Arrivals {
    type State = State;

    fn read(&mut self, selection: &mut Selection<'_>) {
        _ = (self.delay.read(selection), self.cancelled.read(selection));
    }

    #[inline(always)]
    fn add(&self, row: usize, ((counts, delays), Counts([unknown, _])): &mut Self::State) {
        let (delay, cancelled) = (self.delay[row], self.cancelled[row] == 1.0);
        counts.add([true, (delay < self.late) & !cancelled, cancelled]);
        *unknown += u64::from(self.cancelled[row].is_nan());
        if !delay.is_nan() && !cancelled {
            delays.add(delay);
        }
    }
}

struct Counted {
    late: Totals,
    flights: Series,
    cancelled: Series,
}

impl Fold for Counted {
    type State = State;

    fn read(&mut self, selection: &mut Selection<'_>) {
        self.late.read(selection, 0.0);
        _ = self.cancelled.read(selection);
        let flights = self.flights.read(selection);
        selection.keep(flights.map(|flights| flights > 0.0));
    }

    fn add(&self, row: usize, ((counts, _), unknown): &mut Self::State) {
        let (flights, cancelled) = (self.flights[row] as u64, self.cancelled[row]);
        counts.merge(Counts([
            flights,
            self.late.flights(row) - self.late.amount(row) as u64,
            cancelled as u64,
        ]));
        unknown.merge(Counts([if cancelled.is_nan() { flights } else { 0 }, flights]));
    }

    fn ignores_weights(&self) -> bool {
        true
    }
}
