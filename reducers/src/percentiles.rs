//! The percentiles of each group's histogram.

use std::io::{BufRead, Write};

use anyhow::Result;
use clap::Args;
use mapreduce::accumulate::Histogram;
use mapreduce::cells::number;
use mapreduce::{Mode, Options, Reducer, each_row, usage};
use serde::Serialize;

use crate::ReducerProgram;

pub const PROGRAM: ReducerProgram = ReducerProgram::with::<Percents>(
    "percentiles-reducer",
    "Prints each group with its flights and its percentiles",
);

const USUAL: [f64; 4] = [50.0, 90.0, 95.0, 99.0];

#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Percents {
    /// The percentiles to give, from 0 to 100, such as 10,50,99.9 [default: 50,90,95,99]
    #[arg(long, visible_alias = "percentiles", value_name = "P[,P...]", value_delimiter = ',', value_parser = percent)]
    pub percentile: Vec<f64>,
}

fn percent(text: &str) -> Result<f64, &'static str> {
    text.trim().trim_start_matches('p').parse().map_err(|_| "give a number from 0 to 100")
}

impl Percents {
    pub fn all(&self) -> &[f64] {
        if self.percentile.is_empty() { &USUAL } else { &self.percentile }
    }
}

impl Options for Percents {
    type Task = dyn Reducer;

    fn build(&self) -> Result<Box<Self::Task>> {
        let is_valid =
            |percent: f64| (0.0..=100.0).contains(&percent) && (percent * 1e4).round() / 1e4 == percent;
        match self.all().iter().find(|&&percent| !is_valid(percent)) {
            Some(other) => Err(usage(format!(
                "--percentile {other}: give a number from 0 to 100, with at most 4 decimals"
            ))),
            None => Ok(Box::new(self.clone())),
        }
    }
}

impl Reducer for Percents {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        each_row(input, out, mode, |values: &Histogram| {
            [values.count().to_string()]
                .into_iter()
                .chain(values.percentiles(self.all()).map(number))
                .collect()
        })
    }
}
