//! Triangles, cores and components of the undirected network.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::Network;

/// The triangles that each airport is a corner of.
pub fn triangles(network: &Network) -> Vec<u64> {
    let mut marked_by = vec![usize::MAX; network.len()];
    let count = |(airport, neighbours): (usize, &Vec<usize>)| {
        neighbours.iter().for_each(|&neighbour| marked_by[neighbour] = airport);
        let two_steps = neighbours.iter().flat_map(|&neighbour| &network.neighbours[neighbour]);
        two_steps.filter(|&&third| marked_by[third] == airport).count() as u64 / 2
    };
    network.neighbours.iter().enumerate().map(count).collect()
}

/// Each airport's core number, by peeling off the airport with the fewest neighbours again and again.
pub fn cores(network: &Network) -> Vec<usize> {
    let mut degrees: Vec<usize> = network.neighbours.iter().map(Vec::len).collect();
    let mut left: BTreeSet<(usize, usize)> = degrees.iter().copied().zip(0..).collect();
    while let Some((core, airport)) = left.pop_first() {
        for &neighbour in &network.neighbours[airport] {
            if degrees[neighbour] > core && left.remove(&(degrees[neighbour], neighbour)) {
                degrees[neighbour] -= 1;
                left.insert((degrees[neighbour], neighbour));
            }
        }
    }
    degrees
}

/// The connected groups of airports, the largest first, and among equals the one with the first airport.
pub fn components(network: &Network) -> Vec<Vec<usize>> {
    let (mut components, mut seen) = (Vec::new(), vec![false; network.len()]);
    for start in 0..network.len() {
        let (mut members, mut pending) = (Vec::new(), vec![start]);
        while let Some(airport) = pending.pop() {
            if !std::mem::replace(&mut seen[airport], true) {
                members.push(airport);
                pending.extend(&network.neighbours[airport]);
            }
        }
        components.extend((!members.is_empty()).then_some(members));
    }
    components.sort_by_key(|members| Reverse(members.len()));
    components
}
