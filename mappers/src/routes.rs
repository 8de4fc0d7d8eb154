//! The edges of the airport network: flights on each route. Every graph analysis starts here.

use anyhow::Result;
use clap::Args;
use flights::columns::{KeyReader, Selection, Series};
use flights::{FlightMapper, Schema, Sink};
use mapreduce::accumulate::Counts;
use serde::Serialize;

use crate::Combining;
use crate::grouped::Fold;
use crate::program::{FlightProgram, is_mapper};

pub const DEGREES: FlightProgram = program("degrees-mapper");
pub const TRIANGLES: FlightProgram = program("triangles-mapper");
pub const EIGENVECTOR: FlightProgram = program("eigenvector-mapper");
pub const PAGERANK: FlightProgram = program("pagerank-mapper");
pub const CORES: FlightProgram = program("cores-mapper");
pub const BETWEENNESS: FlightProgram = program("betweenness-mapper");

const fn program(name: &'static str) -> FlightProgram {
    FlightProgram::with::<Routes>(name, "Writes the flights on each route")
}

/// A row without both airports is filtered. Any other counts for the flights that it stands for.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Routes {
    #[command(flatten)]
    #[serde(flatten)]
    pub combining: Combining,
}

is_mapper!(Routes);

impl FlightMapper for Routes {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        Ok(self.combining.sink(schema, keys(schema)?, Edges(schema.weight().into())))
    }
}

pub(crate) fn keys(schema: &Schema) -> Result<KeyReader> {
    let mut keys = KeyReader::new(schema, &["origin", "dest"])?;
    keys.complete_only = true;
    Ok(keys)
}

/// Of the rows' weights.
pub(crate) struct Edges(pub Series);

impl Fold for Edges {
    type State = Counts<1>;

    fn read(&mut self, selection: &mut Selection<'_>) {
        let weights = self.0.read(selection);
        selection.keep(weights.map(|weight| weight > 0.0));
    }

    fn ignores_weights(&self) -> bool {
        true
    }

    #[inline(always)]
    fn add(&self, row: usize, Counts([flights]): &mut Self::State) {
        *flights += self.0[row] as i64 as u64;
    }
}
