//! A record is a group with an exact sum of minutes for each of the five causes that BTS records.

use anyhow::Result;
use clap::Args;
use flights::columns::{Number, Selection, Series};
use flights::{FlightMapper, Meaning, Schema, Sink};
use mapreduce::accumulate::Mean;
use serde::Serialize;

use crate::FlightProgram;
use crate::grouped::{Fold, add_known};
use crate::grouping::{Grouping, is_grouped_mapper};

pub const PROGRAM: FlightProgram = FlightProgram::with::<Causes>(
    "causes-mapper",
    "Writes the minutes of delay from each cause for each group",
);

const CAUSES: [Meaning; 5] = [
    Meaning::CarrierDelay,
    Meaning::WeatherDelay,
    Meaning::NasDelay,
    Meaning::SecurityDelay,
    Meaning::LateAircraftDelay,
];

/// `causes`: needs all five columns of causes, and skips their missing cells.
#[derive(Args, Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Causes {
    #[command(flatten)]
    #[serde(flatten)]
    pub grouping: Grouping,
}

is_grouped_mapper!(Causes);

impl FlightMapper for Causes {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        let absent: Vec<&str> =
            CAUSES.iter().filter(|&&cause| !schema.has(cause)).map(|cause| cause.name()).collect();
        if !absent.is_empty() {
            return Err(schema.missing(&absent.join(", ")));
        }
        let causes = CAUSES.map(|cause| schema.number(cause).unwrap_or(Number::MISSING).into());
        self.grouping.sink(schema, Minutes { causes, are_totals: schema.has_totals() })
    }
}

struct Minutes {
    causes: [Series; CAUSES.len()],
    are_totals: bool,
}

impl Fold for Minutes {
    type State = Vec<Mean>;

    fn read(&mut self, selection: &mut Selection<'_>) {
        self.causes.iter_mut().for_each(|cause| _ = cause.read(selection));
    }

    #[inline(always)]
    fn add(&self, row: usize, sums: &mut Self::State) {
        add_known(sums, &self.causes, row, Mean::add);
    }

    fn ignores_weights(&self) -> bool {
        self.are_totals
    }
}
