//! The last job of `best-airlines`: where the chosen airlines fly.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, FromArgMatches};
use flights::columns::{Column, Keys, Selection, Threshold};
use flights::{FlightMapper, Meaning, Schema, Sink};
use mapreduce::accumulate::{Counts, Distinct};
use mapreduce::{key, write_state};

use crate::grouped::{Combining, Fold};
use crate::{FlightProgram, each_result_row};

pub const PROGRAM: FlightProgram = FlightProgram {
    name: "best-airlines-mapper",
    about: "Writes the arrived flights and the destinations of the airlines that an earlier stage chose",
    options: Options::augment_args,
    build: |matches| {
        let (options, mut airlines) = (Options::from_arg_matches(matches)?, Vec::new());
        each_result_row(&options.airlines, |cells| {
            cells.first().map(|&airline| airlines.push(airline.to_owned()))
        })?;
        Ok(Box::new(BestAirlines { options, airlines }))
    },
};

#[derive(Args)]
struct Options {
    /// The ranked result of late-rate: an airline at the start of each line, the best first
    #[arg(long, value_name = "FILE")]
    airlines: PathBuf,
    /// Give the flights of each month, airline and destination
    #[arg(long)]
    detail: bool,
    #[command(flatten)]
    combining: Combining,
}

struct BestAirlines {
    options: Options,
    airlines: Vec<String>,
}

impl FlightMapper for BestAirlines {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        let airlines = self.airlines.clone();
        let chosen =
            schema.keyed(schema.require(Meaning::Airline)?, move |airline| airlines.contains(&airline));
        let columns = &["month", "airline", "dest"][usize::from(!self.options.detail)..];
        Ok(self.options.combining.sink(
            Keys::new(schema, columns)?,
            Arrivals { mapper: self, chosen, answers: Vec::new(), late: schema.late()? },
        ))
    }
}

struct Arrivals<'a> {
    mapper: &'a BestAirlines,
    chosen: Column<bool>,
    answers: Vec<bool>,
    late: Threshold,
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

    /// Without `--detail` the key is the airline's rank and the airline, and the destination joins the state.
    fn write(&self, mut cells: Vec<String>, counts: Self::State, out: &mut dyn Write) -> Result<()> {
        let mut destinations = Distinct::default();
        if !self.mapper.options.detail {
            destinations.0.extend(cells.pop().filter(|dest| !dest.is_empty()));
            let rank =
                self.mapper.airlines.iter().position(|airline| *airline == cells[0]).unwrap_or_default();
            cells.insert(0, (rank + 1).to_string());
        }
        write_state(out, key::encode(&cells).as_bytes(), &(counts, destinations))
    }
}
