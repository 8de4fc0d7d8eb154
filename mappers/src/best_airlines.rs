//! How late the airlines are, and where they fly: all of them, or those that an earlier stage chose.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use flights::columns::{Column, KeyReader, Selection};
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
    "Writes the arrived flights and the destinations of each airline, or of those that an earlier stage chose",
);

/// `best-airlines`: the ranking's `top` and `min_flights` choose the airlines, by their late rates.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct BestAirlines {
    /// Give the flights of each month, airline and destination
    #[arg(long)]
    pub detail: bool,
    #[command(flatten)]
    #[serde(flatten)]
    pub combining: Combining,
}

impl Options for BestAirlines {
    type Task = dyn FlightMapper;

    fn build(&self) -> Result<Box<Self::Task>> {
        Ok(Box::new(Airlines { options: self.clone(), chosen: None }))
    }
}

/// The mapper's options: the analysis's, and the airlines that it chose.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Destinations {
    /// The airlines to take, one at the start of each line, as in a result of late-rate
    #[arg(long, value_name = "FILE")]
    #[serde(serialize_with = "mapreduce::serialize_paths")]
    pub airlines: Option<PathBuf>,
    #[command(flatten)]
    #[serde(flatten)]
    pub analysis: BestAirlines,
}

impl Options for Destinations {
    type Task = dyn FlightMapper;

    fn build(&self) -> Result<Box<Self::Task>> {
        let Some(path) = &self.airlines else { return self.analysis.build() };
        let mut chosen = Vec::new();
        each_result_row(path, |cells| cells.first().map(|&airline| chosen.push(airline.to_owned())))?;
        Ok(Box::new(Airlines { options: self.analysis.clone(), chosen: Some(chosen) }))
    }

    fn set_side_file(&mut self, path: PathBuf) {
        self.airlines = Some(path);
    }
}

struct Airlines {
    options: BestAirlines,
    chosen: Option<Vec<String>>,
}

impl FlightMapper for Airlines {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        let column = schema.require(Meaning::Airline)?;
        // `OH (1)` is one holder of the code OH.
        let has_code = |key: &String, code: &str| {
            key.strip_prefix(code).is_some_and(|rest| rest.is_empty() || rest.starts_with(" ("))
        };
        let chosen = self
            .chosen
            .clone()
            .map(|chosen| schema.keyed(column, move |code| chosen.iter().any(|key| has_code(key, &code))));
        let columns = &["month", "airline", "dest"][usize::from(!self.options.detail)..];
        Ok(self.options.combining.sink(
            schema,
            KeyReader::new(schema, columns)?,
            Arrivals { mapper: self, chosen, answers: Vec::new(), late: Rate::late(schema)? },
        ))
    }
}

struct Arrivals<'a> {
    mapper: &'a Airlines,
    chosen: Option<Column<bool>>,
    answers: Vec<bool>,
    late: Rate,
}

impl Fold for Arrivals<'_> {
    type State = Counts<2>;

    fn read(&mut self, selection: &mut Selection<'_>) {
        if let Some(chosen) = &mut self.chosen {
            chosen.fill(&selection.batch, &mut self.answers);
            selection.keep(self.answers.iter().copied());
        }
        self.late.read(selection);
    }

    #[inline(always)]
    fn add(&self, row: usize, counts: &mut Self::State) {
        self.late.add(row, counts);
    }

    fn ignores_weights(&self) -> bool {
        self.late.ignores_weights()
    }

    /// Without `--detail` the key is the airline, and the destination joins the state.
    fn push(&self, key: &[u8], counts: Self::State, lines: &mut Vec<u8>) -> Result<()> {
        let (mut cells, mut destinations) = (key::decode(key)?, Distinct::default());
        if self.mapper.chosen.as_ref().is_some_and(|chosen| !chosen.contains(&cells[cells.len() - 2])) {
            return Ok(());
        }
        if !self.mapper.options.detail {
            destinations.0.extend(cells.pop().filter(|dest| !dest.is_empty()));
        }
        push_state(lines, key::encode(&cells).as_bytes(), &(counts, destinations));
        Ok(())
    }
}
