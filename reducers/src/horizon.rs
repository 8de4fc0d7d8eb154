//! Adds what was known at each flight's cutoff. It holds one day's flights, and those that count on that day.

use std::io::{BufRead, Write};

use anyhow::{Context, Result};
use clap::Args;
use itertools::Itertools;
use mapreduce::notes::Note;
use mapreduce::{Mode, Options, Reducer};
use model::horizon::{self, Flight, Horizon, Times};
use model::push_number;
use serde::Serialize;

use crate::ReducerProgram;
use crate::runs::each_run;

pub const PROGRAM: ReducerProgram = ReducerProgram::with::<Cutoffs>(
    "horizon-reducer",
    "Prints each flight with what was known at its horizon, after commas in its last cell",
);

#[derive(Args, Clone, Debug, Serialize)]
pub struct Cutoffs {
    /// That of features-mapper and horizon-mapper
    #[arg(long, value_name = "TIME")]
    pub horizon: Horizon,
}

impl Options for Cutoffs {
    type Task = dyn Reducer;

    fn build(&self) -> Result<Box<Self::Task>> {
        Ok(Box::new(Known(self.horizon, Note::default())))
    }
}

struct Known(Horizon, Note);

impl Known {
    fn write(&self, row: &str, features: impl Iterator<Item = f64>, out: &mut dyn Write) -> Result<()> {
        let mut line = row.to_owned();
        let values = [self.0.minutes().into()].into_iter().chain(features);
        values.for_each(|value| push_number(&mut line, ',', value));
        line.push('\n');
        Ok(out.write_all(line.as_bytes())?)
    }
}

impl Reducer for Known {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        each_run(input, out, mode, b'\t', |_, records, out| {
            let (mut flights, mut asked, mut rows) = (Vec::new(), Vec::new(), Vec::new());
            for record in records {
                let (foreign, mut cells) =
                    ("this is not a record of horizon-mapper", std::str::from_utf8(record)?.splitn(6, '\t'));
                let (word, origin, dest, airline, tail) = cells.next_tuple().context(foreign)?;
                match cells.next() {
                    // Without a label it gets no row, but the next job counts it.
                    Some(row) if row.ends_with('\t') => writeln!(out, "{row}")?,
                    Some(row) if word.is_empty() => {
                        self.write(row, horizon::columns().map(|_| f64::NAN), out)?
                    }
                    Some(row) => {
                        asked.push(flights.len());
                        rows.push(row);
                    }
                    None => {}
                }
                if word.is_empty() {
                    self.1.set(
                        "--horizon: some origins have no known time zone, so their flights have no new features and \
                         count in none. Give a --lookup of airports with time zones, or BTS's tables for 5-digit ids",
                    );
                } else {
                    flights.push(Flight {
                        times: Times::parse(word).context(foreign)?,
                        origin,
                        dest,
                        airline,
                        tail,
                    });
                }
            }
            let mut described = rows.iter().zip(self.0.features(&flights, &asked));
            described.try_for_each(|(row, features)| self.write(row, features.into_iter(), out))
        })
    }

    fn note(&self) -> Option<String> {
        self.1.get()
    }
}
