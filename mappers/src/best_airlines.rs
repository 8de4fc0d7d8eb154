//! The last job of `best-airlines`: where the chosen airlines fly.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use flights::columns::{Column, Keys, Selection};
use flights::{FlightMapper, Meaning, Schema, Sink};
use mapreduce::accumulate::{Counts, Distinct};
use mapreduce::{Options, key, push_state};
use serde::Serialize;

use crate::Combining;
use crate::grouped::Fold;
use crate::program::{FlightProgram, each_result_row};
use crate::rates::Rate;

pub const PROGRAM: FlightProgram = FlightProgram::with::<Destinations>(
    "best-airlines-mapper",
    "Writes the arrived flights and the destinations of the airlines that an earlier stage chose",
);

/// `best-airlines`: the ranking's `top` and `min_flights` choose the airlines, by their late rates.
#[derive(Args, Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct BestAirlines {
    /// Give the flights of each month, airline and destination
    #[arg(long)]
    pub detail: bool,
    #[command(flatten)]
    #[serde(flatten)]
    pub combining: Combining,
}

/// The mapper's options: the analysis's, and the airlines that it chose.
#[derive(Args, Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Destinations {
    /// The ranked result of late-rate: an airline at the start of each line, the best first
    #[arg(long, value_name = "FILE")]
    #[serde(serialize_with = "mapreduce::serialize_path")]
    pub airlines: PathBuf,
    #[command(flatten)]
    #[serde(flatten)]
    pub analysis: BestAirlines,
}

impl Options for Destinations {
    type Task = dyn FlightMapper;

    fn build(&self) -> Result<Box<Self::Task>> {
        let mut airlines = Vec::new();
        each_result_row(&self.airlines, |cells| {
            cells.first().map(|&airline| airlines.push(airline.to_owned()))
        })?;
        Ok(Box::new(Chosen { options: self.analysis.clone(), airlines }))
    }

    fn side_file(&mut self) -> Option<&mut PathBuf> {
        Some(&mut self.airlines)
    }
}

struct Chosen {
    options: BestAirlines,
    airlines: Vec<String>,
}

impl FlightMapper for Chosen {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        let airlines = self.airlines.clone();
        let chosen =
            schema.keyed(schema.require(Meaning::Airline)?, move |airline| airlines.contains(&airline));
        let columns = &["month", "airline", "dest"][usize::from(!self.options.detail)..];
        Ok(self.options.combining.sink(
            schema,
            Keys::new(schema, columns)?,
            Arrivals { mapper: self, chosen, answers: Vec::new(), late: Rate::late(schema)? },
        ))
    }
}

struct Arrivals<'a> {
    mapper: &'a Chosen,
    chosen: Column<bool>,
    answers: Vec<bool>,
    late: Rate,
}

impl Fold for Arrivals<'_> {
    type State = Counts<2>;

    fn read(&mut self, selection: &mut Selection<'_>) {
        self.chosen.fill(&selection.batch, &mut self.answers);
        selection.keep(self.answers.iter().copied());
        self.late.read(selection);
    }

    #[inline(always)]
    fn add(&self, row: usize, counts: &mut Self::State) {
        self.late.add(row, counts);
    }

    fn ignores_weights(&self) -> bool {
        self.late.ignores_weights()
    }

    /// Without `--detail` the key is the airline's rank and the airline, and the destination joins the state.
    fn push(&self, key: &[u8], counts: Self::State, lines: &mut Vec<u8>) -> Result<()> {
        let (mut cells, mut destinations) = (key::decode(key)?, Distinct::default());
        if !self.mapper.options.detail {
            destinations.0.extend(cells.pop().filter(|dest| !dest.is_empty()));
            let rank =
                self.mapper.airlines.iter().position(|airline| *airline == cells[0]).unwrap_or_default();
            cells.insert(0, (rank + 1).to_string());
        }
        push_state(lines, key::encode(&cells).as_bytes(), &(counts, destinations));
        Ok(())
    }
}
