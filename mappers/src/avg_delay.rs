//! A record is a group with the count and the exact sum of its departure delays, never their mean.

use anyhow::Result;
use clap::Args;
use flights::columns::{End, Number, Selection, Series};
use flights::{FlightMapper, Schema, Sink};
use mapreduce::accumulate::Mean;
use mapreduce::usage;
use serde::Serialize;

use crate::FlightProgram;
use crate::grouped::Fold;
use crate::grouping::{ByOrigin, Grouping, is_grouped_mapper};
use crate::totals::Totals;

pub const PROGRAM: FlightProgram = FlightProgram::with::<AvgDelay>(
    "avg-delay-mapper",
    "Writes the count and the sum of departure delays for each group",
);

/// `avg-delay`: counts the flights that left at least `--min-delay` minutes late.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct AvgDelay {
    #[command(flatten)]
    #[serde(flatten)]
    pub grouping: Grouping<ByOrigin>,
    /// Average over every flight that left, and not only the delayed ones
    #[arg(long)]
    pub all_flights: bool,
    /// Average the arrival delay of flights that arrived late
    #[arg(long, conflicts_with = "column")]
    pub arrivals: bool,
    /// Average this numeric column or expression in place of the delay
    #[arg(long, value_name = "NAME")]
    pub column: Option<String>,
}

is_grouped_mapper!(AvgDelay);

impl FlightMapper for AvgDelay {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        if self.column.is_none()
            && let Some(total) = schema.minutes_total(self.arrivals, self.all_flights)?
        {
            return self.grouping.sink(schema, Minutes(total.into()));
        }
        let least = if self.all_flights { f64::NEG_INFINITY } else { schema.min_delay() };
        // Our own delays are missing for a cancelled flight, and need no second look at the flag.
        let (delay, cancelled) = match (&self.column, self.arrivals) {
            (Some(_), true) => return Err(usage("give --arrivals or --column, not both")),
            (Some(column), _) => (schema.series_of_flights(column)?, schema.cancelled_flag()),
            (_, true) => (schema.delay_from(End::Arrival, least)?.into(), Number::MISSING),
            _ if least > 0.0 => (schema.dep_delay_as_written()?.into(), schema.cancelled_flag()),
            _ => (schema.dep_delay()?.into(), Number::MISSING),
        };
        self.grouping.sink(schema, Delays { delay, cancelled: cancelled.into(), least })
    }
}

struct Delays {
    delay: Series,
    cancelled: Series,
    least: f64,
}

impl Fold for Delays {
    type State = Mean;

    fn read(&mut self, selection: &mut Selection<'_>) {
        let flights = self.delay.read(selection).zip(self.cancelled.read(selection));
        selection.keep(flights.map(|(delay, cancelled)| (delay >= self.least) & (cancelled != 1.0)));
    }

    #[inline(always)]
    fn add(&self, row: usize, mean: &mut Self::State) {
        mean.add(self.delay[row]);
    }
}

struct Minutes(Totals);

impl Fold for Minutes {
    type State = Mean;

    fn read(&mut self, selection: &mut Selection<'_>) {
        self.0.read(selection, 1.0);
    }

    fn add(&self, row: usize, mean: &mut Self::State) {
        mean.add_total(self.0.flights(row), self.0.amount(row));
    }

    fn ignores_weights(&self) -> bool {
        true
    }
}
