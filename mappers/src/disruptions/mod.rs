//! A record is a group, a month, an airline and an airport, with each day's flights, the disrupted and the cancelled. A
//! day is twice its number in the month, plus 1 if the filters ask for it. Last come the rows that do not tell of
//! cancellations.

mod detail;
mod keys;

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use flights::columns::{Dates, Directions, End, KeyReader, Outcome, Outcomes, Selection};
use flights::{Exemption, FlightMapper, Schema, Sink};
use mapreduce::Options;
use mapreduce::accumulate::{Counts, Tally};
use serde::Serialize;

use self::keys::{airport, key_names};
use crate::FlightProgram;
use crate::grouped::Fold;
use crate::grouping::{ByAll, Grouping};

pub const PROGRAM: FlightProgram = FlightProgram::with::<Days>(
    "disruptions-mapper",
    "Writes each day's flights, the disrupted and the cancelled. With --spells, the flights of the bad days",
);

/// A flight that is so many minutes late is disrupted.
const AN_HOUR: f64 = 60.0;

/// The mapper's options. The filters by date choose among the spells, whose usual share comes from all days.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Days {
    #[command(flatten)]
    #[serde(flatten)]
    pub grouping: Grouping<ByAll>,
    /// A result of disruptions-reducer, whose days are to be followed hour by hour
    #[arg(long, value_name = "FILE")]
    #[serde(serialize_with = "mapreduce::serialize_paths")]
    pub spells: Option<PathBuf>,
}

impl Options for Days {
    type Task = dyn FlightMapper;

    fn build(&self) -> Result<Box<Self::Task>> {
        Ok(match &self.spells {
            Some(path) => Box::new(detail::Detail::load(self.grouping.clone(), path)?),
            None => Box::new(self.clone()),
        })
    }

    fn set_side_file(&mut self, path: PathBuf) {
        self.spells = Some(path);
    }
}

impl FlightMapper for Days {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        let end = if schema.run_tells(End::Arrival) || !schema.run_tells(End::Departure) {
            End::Arrival
        } else {
            End::Departure
        };
        let days = Disrupted {
            dates: schema.dates()?,
            outcomes: schema.outcomes(schema.late_from(end, AN_HOUR)?),
            directions: schema.directions(),
        };
        if end == End::Departure {
            schema.warnings.add_for_analysis(
                "the input has no arrival delays, so a flight that left an hour late counts as disrupted",
            );
        }
        let names = [key_names(&self.grouping, schema), vec!["year-month".into()]].concat();
        let keys = KeyReader::new(schema, &names)?.and_if_known(schema, &["airline", airport(schema)]);
        Ok(self.grouping.combining.sink(schema, keys, days))
    }

    fn exemption(&self) -> Exemption {
        Exemption::Period
    }
}

struct Disrupted {
    dates: Dates,
    outcomes: Outcomes,
    directions: Directions,
}

impl Fold for Disrupted {
    type State = (Tally<3>, Counts<1>);

    fn read(&mut self, selection: &mut Selection<'_>) {
        self.directions.keep_arrivals(selection);
        self.dates.read(selection);
        self.outcomes.read(selection);
    }

    #[inline(always)]
    fn add(&self, row: usize, (days, untold): &mut Self::State) {
        untold.add([self.outcomes.cancelled[row].is_nan()]);
        let ((date, is_asked), outcome) = (self.dates.at(row), self.outcomes.at(row));
        days.add(
            2 * date.day() + u32::from(is_asked),
            [true, outcome.is_bad(), outcome == Outcome::Cancelled].map(u64::from),
        );
    }
}
