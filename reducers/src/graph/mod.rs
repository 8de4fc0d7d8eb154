//! The airport network. It has thousands of edges however many flights made it, so one reducer holds it all.

mod centrality;
mod network;
mod structure;

use std::io::{BufRead, Write};

use anyhow::{Result, bail};
use clap::{Args, FromArgMatches};
use mapreduce::accumulate::Counts;
use mapreduce::cells::{number, write_row};
use mapreduce::{Mode, Reducer, each_group, key};

use self::network::Network;
use crate::{ReducerProgram, plain};

pub const DEGREES: ReducerProgram = plain!(
    "degrees-reducer",
    "Prints: airport, in, out, total, neighbours. Run it as the only reducer",
    OnNetwork(degrees)
);
pub const CORES: ReducerProgram =
    plain!("cores-reducer", "Prints: airport, core, component. Run it as the only reducer", OnNetwork(cores));

pub const TRIANGLES: ReducerProgram = ReducerProgram {
    name: "triangles-reducer",
    about: "Prints: airport, triangles. Run it as the only reducer",
    options: Triangles::augment_args,
    build: |matches| {
        let Triangles { total } = Triangles::from_arg_matches(matches)?;
        Ok(Box::new(OnNetwork(move |network: &Network| {
            let counts = structure::triangles(network);
            Ok(if total {
                vec![vec![(counts.iter().sum::<u64>() / 3).to_string()]]
            } else {
                network.rows(|at| vec![counts[at].to_string()])
            })
        })))
    },
};

pub const EIGENVECTOR: ReducerProgram = ReducerProgram {
    name: "eigenvector-reducer",
    about: "Prints: airport, centrality. Run it as the only reducer",
    options: Rounds::augment_args,
    build: |matches| {
        let Rounds { iterations } = Rounds::from_arg_matches(matches)?;
        Ok(Box::new(OnNetwork(move |network: &Network| {
            let scores = centrality::eigenvector(network, iterations)?;
            Ok(network.rows(|at| vec![number(scores[at])]))
        })))
    },
};

pub const PAGERANK: ReducerProgram = ReducerProgram {
    name: "pagerank-reducer",
    about: "Prints: airport, pagerank, scaled. Run it as the only reducer",
    options: PageRank::augment_args,
    build: |matches| {
        let PageRank { reset, rounds } = PageRank::from_arg_matches(matches)?;
        Ok(Box::new(OnNetwork(move |network: &Network| {
            let scores = centrality::pagerank(network, reset, rounds.iterations)?;
            Ok(network.rows(|at| vec![number(scores[at]), number(scores[at] * scores.len() as f64)]))
        })))
    },
};

#[derive(Args)]
struct Triangles {
    /// Give the one number of triangles in the whole network
    #[arg(long)]
    total: bool,
}

#[derive(Args)]
struct Rounds {
    /// Run exactly this many plain rounds from a uniform start, as Spark notebooks do, and not to convergence
    #[arg(long, value_name = "N")]
    iterations: Option<u32>,
}

#[derive(Args)]
struct PageRank {
    /// The chance of jumping to a random airport
    #[arg(long, value_name = "P", default_value_t = 0.15, value_parser = chance)]
    reset: f64,
    #[command(flatten)]
    rounds: Rounds,
}

fn chance(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value| (0.0..=1.0).contains(value)).ok_or("give a number from 0 to 1")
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

struct OnNetwork<F>(F);

impl<F: Fn(&Network) -> Result<Rows> + Sync> Reducer for OnNetwork<F> {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        let mut routes = Vec::new();
        each_group(input, out, mode, |key, Counts([flights]), _| {
            let Ok([origin, dest]) = <[String; 2]>::try_from(key::decode(key)?) else {
                bail!("the key is not a route")
            };
            routes.push((origin, dest, flights));
            Ok(())
        })?;
        if routes.is_empty() {
            return Ok(());
        }
        Ok(self.0(&Network::new(&routes))?.iter().try_for_each(|row| write_row(out, &[], row))?)
    }
}
