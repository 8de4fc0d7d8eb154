//! The airport network. It has thousands of edges however many flights made it, so one reducer holds it all.

mod centrality;
mod network;
mod paths;
mod routings;
mod structure;

use std::io::{BufRead, Write};

use anyhow::Result;
use clap::Args;
use mapreduce::accumulate::Counts;
use mapreduce::cells::{number, write_row};
use mapreduce::{Mode, Options, Reducer, each_group, usage};
use serde::Serialize;

use self::network::{Network, route};
use crate::{ReducerProgram, plain};

pub const DEGREES: ReducerProgram = plain!(
    "degrees-reducer",
    "Prints: airport, in, out, total, neighbours. Run it as the only reducer",
    OnNetwork(degrees)
);
pub const CORES: ReducerProgram =
    plain!("cores-reducer", "Prints: airport, core, component. Run it as the only reducer", OnNetwork(cores));

pub const BETWEENNESS: ReducerProgram = plain!(
    "betweenness-reducer",
    "Prints: airport, betweenness. Run it as the only reducer",
    OnNetwork(betweenness)
);
pub const PATHS: ReducerProgram = plain!(
    "paths-reducer",
    "Prints: path, legs, flights. Run it as the only reducer",
    paths::Paths::default()
);

pub const TRIANGLES: ReducerProgram = ReducerProgram::with::<TriangleCounting>(
    "triangles-reducer",
    "Prints: airport, triangles. Run it as the only reducer",
);

pub const EIGENVECTOR: ReducerProgram = ReducerProgram::with::<Iteration>(
    "eigenvector-reducer",
    "Prints: airport, centrality. Run it as the only reducer",
);

pub const PAGERANK: ReducerProgram = ReducerProgram::with::<RandomWalk>(
    "pagerank-reducer",
    "Prints: airport, pagerank, scaled. Run it as the only reducer",
);

const RESET: f64 = 0.15;
const CHANCE: &str = "give a number from 0 to 1";

/// By default each airport gets the triangles that it is a corner of.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct TriangleCounting {
    /// Give only the number of triangles in the whole network
    #[arg(long)]
    pub total: bool,
}

impl Options for TriangleCounting {
    type Task = dyn Reducer;

    fn build(&self) -> Result<Box<Self::Task>> {
        let total = self.total;
        Ok(Box::new(OnNetwork(move |network: &Network| {
            let counts = structure::triangles(network);
            Ok(if total {
                vec![vec![(counts.iter().sum::<u64>() / 3).to_string()]]
            } else {
                network.rows(|at| vec![counts[at].to_string()])
            })
        })))
    }
}

/// By default scores run until they converge, and it is an error if they do not.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Iteration {
    /// Stop after exactly this many iterations, as Spark notebooks do [default: iterate until the scores converge]
    #[arg(long, value_name = "N")]
    pub iterations: Option<u32>,
}

impl Options for Iteration {
    type Task = dyn Reducer;

    fn build(&self) -> Result<Box<Self::Task>> {
        let iterations = self.iterations;
        Ok(Box::new(OnNetwork(move |network: &Network| {
            let scores = centrality::eigenvector(network, iterations)?;
            Ok(network.rows(|at| vec![number(scores[at])]))
        })))
    }
}

/// PageRank's options. `reset` is 0.15 unless given.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct RandomWalk {
    /// The chance of jumping to a random airport
    #[arg(long, value_name = "P", default_value = RESET.to_string(), value_parser = chance)]
    pub reset: Option<f64>,
    #[command(flatten)]
    #[serde(flatten)]
    pub iteration: Iteration,
}

impl Options for RandomWalk {
    type Task = dyn Reducer;

    fn build(&self) -> Result<Box<Self::Task>> {
        let (reset, iterations) = (self.reset.unwrap_or(RESET), self.iteration.iterations);
        if !(0.0..=1.0).contains(&reset) {
            return Err(usage(format!("--reset: {CHANCE}")));
        }
        Ok(Box::new(OnNetwork(move |network: &Network| {
            let scores = centrality::pagerank(network, reset, iterations)?;
            Ok(network.rows(|at| vec![number(scores[at]), number(scores[at] * scores.len() as f64)]))
        })))
    }
}

fn chance(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value| (0.0..=1.0).contains(value)).ok_or(CHANCE)
}

type Rows = Vec<Vec<String>>;

fn degrees(network: &Network) -> Result<Rows> {
    let (arriving, leaving) = network.flights();
    Ok(network.rows(|at| {
        [arriving[at], leaving[at], arriving[at] + leaving[at], network.neighbours[at].len() as u64]
            .map(|count| count.to_string())
            .into()
    }))
}

fn cores(network: &Network) -> Result<Rows> {
    let (cores, mut components) = (structure::cores(network), vec![0; network.len()]);
    for (members, number) in structure::components(network).iter().zip(1_u32..) {
        members.iter().for_each(|&member| components[member] = number);
    }
    Ok(network.rows(|at| vec![cores[at].to_string(), components[at].to_string()]))
}

fn betweenness(network: &Network) -> Result<Rows> {
    let scores = routings::betweenness(network);
    Ok(network.rows(|at| vec![number(scores[at])]))
}

struct OnNetwork<F>(F);

impl<F: Fn(&Network) -> Result<Rows> + Sync> Reducer for OnNetwork<F> {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        let mut routes = Vec::new();
        each_group(input, out, mode, |key, Counts([flights]), _| {
            let [origin, dest] = route(key)?;
            routes.push((origin, dest, flights));
            Ok(())
        })?;
        if routes.is_empty() {
            return Ok(());
        }
        Ok(self.0(&Network::new(&routes))?.iter().try_for_each(|row| write_row(out, &[], row))?)
    }
}
