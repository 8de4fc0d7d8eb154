//! For each day, the first two files that have a flight in common.

use itertools::Itertools;
use mapreduce::Aggregate;
use mapreduce::accumulate::Events;

use crate::{ReducerProgram, plain};

pub const PROGRAM: ReducerProgram = plain!(
    "overlap-reducer",
    "Prints each day with: two files that share flights, and how many. They are empty if none do",
    Aggregate(overlap)
);

fn overlap(Events(flights): &Events) -> Vec<String> {
    let flights = flights
        .iter()
        .filter_map(|&(hash, file)| Some((hash, file?)))
        .sorted_unstable()
        .dedup()
        .collect_vec();
    let shared = flights.chunk_by(|a, b| a.0 == b.0).filter(|files| files.len() > 1);
    match shared.map(|files| (files[0].1, files[1].1)).counts().into_iter().min() {
        Some(((one, other), count)) => vec![one.to_string(), other.to_string(), count.to_string()],
        None => vec![String::new(); 3],
    }
}
