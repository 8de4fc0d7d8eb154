//! Airports by number, in the order of their keys.

use std::collections::HashMap;

use anyhow::{Result, anyhow};
use itertools::Itertools;
use mapreduce::key;

/// The origin and the destination in a key.
pub fn route(key: &[u8]) -> Result<[String; 2]> {
    key::decode(key)?.try_into().map_err(|_| anyhow!("the key is not a route"))
}

/// Has every airport at either end of a route. The same routes always give the same numbers.
pub struct Network {
    pub names: Vec<String>,
    /// Directed: origin, destination and flights.
    pub edges: Vec<(usize, usize, u64)>,
    /// Undirected, sorted, distinct, and without the airport itself.
    pub neighbours: Vec<Vec<usize>>,
}

impl Network {
    pub fn new(routes: &[(String, String, u64)]) -> Self {
        let airports = routes.iter().flat_map(|(origin, dest, _)| [origin, dest]).unique();
        let names: Vec<String> =
            airports.sorted_by_cached_key(|name| key::encode(&[name])).cloned().collect();
        let numbers: HashMap<&String, usize> = names.iter().zip(0..).collect();
        let edges: Vec<_> =
            routes.iter().map(|(origin, dest, flights)| (numbers[origin], numbers[dest], *flights)).collect();
        let mut neighbours = vec![Vec::new(); names.len()];
        for &(origin, dest, _) in edges.iter().filter(|(origin, dest, _)| origin != dest) {
            neighbours[origin].push(dest);
            neighbours[dest].push(origin);
        }
        for list in &mut neighbours {
            list.sort_unstable();
            list.dedup();
        }
        Self { names, edges, neighbours }
    }

    pub fn len(&self) -> usize {
        self.names.len()
    }

    /// Each airport's arriving and leaving flights.
    pub fn flights(&self) -> (Vec<u64>, Vec<u64>) {
        let (mut arriving, mut leaving) = (vec![0; self.len()], vec![0; self.len()]);
        for &(origin, dest, flights) in &self.edges {
            leaving[origin] += flights;
            arriving[dest] += flights;
        }
        (arriving, leaving)
    }

    /// A row for each airport: its name, then its values.
    pub fn rows(&self, values: impl Fn(usize) -> Vec<String>) -> Vec<Vec<String>> {
        self.names.iter().enumerate().map(|(at, name)| [vec![name.clone()], values(at)].concat()).collect()
    }
}
