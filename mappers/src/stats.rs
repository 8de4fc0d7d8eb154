//! A record is a group with each column's name, extremes, and exact sums of values and squares.

use anyhow::Result;
use clap::Args;
use flights::columns::{Selection, Series};
use flights::{FlightMapper, Schema, Sink};
use mapreduce::accumulate::{Distinct, Moments};
use mapreduce::push_state;
use serde::Serialize;

use crate::FlightProgram;
use crate::grouped::{Fold, add_known};
use crate::grouping::{Grouping, is_grouped_mapper};

pub const PROGRAM: FlightProgram =
    FlightProgram::with::<Stats>("stats-mapper", "Writes the exact moments of each column for each group");

const COLUMN: &str = "dep_delay";

/// `stats`: of the departure delay, unless columns are named. Missing values do not count.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Stats {
    #[command(flatten)]
    #[serde(flatten)]
    pub grouping: Grouping,
    /// A numeric column, by the file's name or ours, or an expression (repeatable)
    #[arg(long, value_name = "NAME", default_value = COLUMN)]
    pub column: Vec<String>,
}

is_grouped_mapper!(Stats);

impl FlightMapper for Stats {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        let names = if self.column.is_empty() { vec![COLUMN.to_owned()] } else { self.column.clone() };
        let columns = names.iter().map(|name| schema.series(name)).collect::<Result<_>>()?;
        let counts_rows = schema.counts_rows(&names)?;
        self.grouping.sink(schema, Columns { names, columns, counts_rows })
    }
}

struct Columns {
    names: Vec<String>,
    columns: Vec<Series>,
    counts_rows: bool,
}

impl Fold for Columns {
    type State = Vec<Moments>;

    fn read(&mut self, selection: &mut Selection<'_>) {
        self.columns.iter_mut().for_each(|column| _ = column.read(selection));
    }

    #[inline(always)]
    fn add(&self, row: usize, moments: &mut Self::State) {
        add_known(moments, &self.columns, row, Moments::add);
    }

    fn ignores_weights(&self) -> bool {
        self.counts_rows
    }

    /// The names travel with the states, so the reducer needs no options.
    fn push(&self, key: &[u8], state: Self::State, lines: &mut Vec<u8>) -> Result<()> {
        let named: Vec<_> = self
            .names
            .iter()
            .map(|name| Distinct::of(name.replace(char::is_control, " ")))
            .zip(state)
            .collect();
        push_state(lines, key, &named);
        Ok(())
    }
}
