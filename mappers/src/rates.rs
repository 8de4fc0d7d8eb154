//! How many flights are delayed, or late, of those for which that is known.

use anyhow::Result;
use flights::columns::{Selection, Threshold, Total};
use flights::{FlightMapper, Schema, Sink};
use mapreduce::accumulate::{Accumulator, Counts};

use crate::FlightProgram;
use crate::grouped::Fold;
use crate::grouping::grouped_options;
use crate::totals::Totals;

pub const DELAY_COUNT: FlightProgram = FlightProgram::with::<DelayCount>(
    "delay-count-mapper",
    "Writes the delayed flights and all flights that left for each group",
);

pub const LATE_RATE: FlightProgram = FlightProgram::with::<LateRate>(
    "late-rate-mapper",
    "Writes the late flights and all flights that arrived for each group",
);

grouped_options! {
    /// `delay-count`: out of the flights that left and have a known delay.
    DelayCount
}

grouped_options! {
    /// `late-rate`: out of the flights that have an arrival delay.
    LateRate
}

impl FlightMapper for DelayCount {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        self.grouping.sink(schema, Rate::delayed(schema)?)
    }
}

impl FlightMapper for LateRate {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        self.grouping.sink(schema, Rate::late(schema)?)
    }
}

pub(crate) enum Rate {
    OfFlights(Box<Threshold>),
    Counted(Box<Totals>),
}

impl Rate {
    fn delayed(schema: &Schema) -> Result<Self> {
        Self::new(schema.delayed_total(None)?, || schema.delayed())
    }

    pub(crate) fn late(schema: &Schema) -> Result<Self> {
        Self::new(schema.late_total(None)?, || schema.late())
    }

    fn new(total: Option<Total>, each: impl FnOnce() -> Result<Threshold>) -> Result<Self> {
        Ok(match total {
            Some(total) => Self::Counted(Box::new(total.into())),
            None => Self::OfFlights(each()?.into()),
        })
    }
}

impl Fold for Rate {
    /// The flights that reached the threshold, and all.
    type State = Counts<2>;

    fn read(&mut self, selection: &mut Selection<'_>) {
        match self {
            Self::OfFlights(threshold) => threshold.read(selection),
            Self::Counted(totals) => totals.read(selection, 1.0),
        }
    }

    #[inline(always)]
    fn add(&self, row: usize, counts: &mut Self::State) {
        match self {
            Self::OfFlights(threshold) => counts.add([threshold.is_reached_at(row), true]),
            Self::Counted(totals) => counts.merge(Counts([totals.amount(row) as u64, totals.flights(row)])),
        }
    }

    fn ignores_weights(&self) -> bool {
        matches!(self, Self::Counted(_))
    }
}
