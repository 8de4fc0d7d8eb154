//! A record is a route with its flights, and whether the trip starts at its origin and ends at its destination.

use anyhow::Result;
use clap::Args;
use flights::columns::Selection;
use flights::{FlightMapper, Meaning, Schema, Sink};
use mapreduce::accumulate::Counts;
use mapreduce::push_state;
use serde::Serialize;

use crate::Combining;
use crate::grouped::Fold;
use crate::program::{FlightProgram, is_mapper};
use crate::routes::{self, Edges};

pub const PROGRAM: FlightProgram = FlightProgram::with::<Paths>(
    "paths-mapper",
    "Writes the flights on each route, and marks the routes from --origin and those to --dest",
);

/// `paths`: the filters `origin` and `dest` are the trip's ends. The others choose the flights of the network.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Paths {
    #[command(flatten)]
    #[serde(flatten)]
    pub combining: Combining,
}

is_mapper!(Paths);

impl FlightMapper for Paths {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        let ends = [schema.trip_end(Meaning::Origin)?, schema.trip_end(Meaning::Dest)?];
        let marked = Marked { edges: Edges(schema.weight().into()), ends };
        Ok(self.combining.sink(schema, routes::keys(schema)?, marked))
    }

    fn exemption(&self) -> flights::Exemption {
        flights::Exemption::TripEnds
    }
}

struct Marked<F> {
    edges: Edges,
    ends: [F; 2],
}

impl<F: Fn(&str) -> bool> Fold for Marked<F> {
    type State = Counts<1>;

    fn read(&mut self, selection: &mut Selection<'_>) {
        self.edges.read(selection);
    }

    fn ignores_weights(&self) -> bool {
        true
    }

    #[inline(always)]
    fn add(&self, row: usize, flights: &mut Self::State) {
        self.edges.add(row, flights);
    }

    fn push(&self, key: &[u8], flights: Self::State, lines: &mut Vec<u8>) -> Result<()> {
        let cells = mapreduce::key::decode(key)?;
        let marks = Counts([0, 1].map(|end| self.ends[end](&cells[end]).into()));
        push_state(lines, key, &(flights, marks));
        Ok(())
    }
}
