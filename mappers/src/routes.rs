//! The edges of the airport network: flights on each route. Every graph analysis starts here.

use anyhow::Result;
use clap::Args;
use flights::field::{Number, Texts};
use flights::{Bad, FlightMapper, Row, Schema, Sink};
use mapreduce::accumulate::Counts;

use crate::grouped::{Combining, Fold, Group};
use crate::{FlightProgram, build};

pub const DEGREES: FlightProgram = program("degrees-mapper");
pub const TRIANGLES: FlightProgram = program("triangles-mapper");
pub const EIGENVECTOR: FlightProgram = program("eigenvector-mapper");
pub const PAGERANK: FlightProgram = program("pagerank-mapper");
pub const CORES: FlightProgram = program("cores-mapper");

const fn program(name: &'static str) -> FlightProgram {
    FlightProgram {
        name,
        about: "Writes the flights on each route",
        options: Routes::augment_args,
        build: build::<Routes>,
    }
}

#[derive(Args)]
struct Routes {
    #[command(flatten)]
    combining: Combining,
}

impl FlightMapper for Routes {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        self.combining.sink(schema, &["origin", "dest"], Edges(schema.weight()))
    }
}

struct Edges(Number);

impl Fold for Edges {
    type State = Counts<1>;

    #[inline(always)]
    fn add(&mut self, row: Row<'_>, mut group: Group<'_, Self::State>) -> Result<bool, Bad> {
        let (weight, key) = (self.0.get(row)?, group.key(row)?);
        let is_edge =
            weight > 0.0 && key.0 != u64::from(Texts::MISSING) && key.1 != u64::from(Texts::MISSING);
        if is_edge {
            group.at(key).0[0] += weight as u64;
        }
        Ok(is_edge)
    }
}
