//! Scores by power iteration. Each sums to 1.

use anyhow::{Result, bail, ensure};

use super::Network;
use super::structure::components;

/// The sum of all changes in a round below which the scores have converged.
const TOLERANCE: f64 = 1e-14;
/// Edge visits after which we give up: a few seconds.
const MAX_WORK: usize = 2_000_000_000;

/// Repeats `round` exactly `iterations` times, or else until nothing changes.
fn iterate(
    network: &Network,
    mut scores: Vec<f64>,
    iterations: Option<u32>,
    round: impl Fn(&[f64]) -> Vec<f64>,
) -> Result<Vec<f64>> {
    let limit = iterations
        .map_or(MAX_WORK / (2 * network.edges.len() + network.len() + 200), |rounds| rounds as usize);
    for _ in 0..limit {
        let next = normalised(round(&scores));
        let change: f64 = next.iter().zip(&scores).map(|(new, old)| (new - old).abs()).sum();
        scores = next;
        if iterations.is_none() && change < TOLERANCE {
            return Ok(scores);
        }
    }
    if iterations.is_none() {
        bail!("the scores did not converge in {limit} rounds. --iterations N gives them after exactly N");
    }
    Ok(scores)
}

fn normalised(mut scores: Vec<f64>) -> Vec<f64> {
    let total: f64 = scores.iter().sum();
    scores.iter_mut().for_each(|score| *score /= total);
    scores
}

fn uniform(network: &Network) -> Vec<f64> {
    normalised(vec![1.0; network.len()])
}

pub fn pagerank(network: &Network, reset: f64, iterations: Option<u32>) -> Result<Vec<f64>> {
    let (_, leaving) = network.flights();
    let shares: Vec<f64> = network
        .edges
        .iter()
        .map(|&(origin, _, flights)| (1.0 - reset) * flights as f64 / leaving[origin] as f64)
        .collect();
    iterate(network, uniform(network), iterations, |scores| {
        let stranded: f64 =
            scores.iter().zip(&leaving).filter(|(_, leaving)| **leaving == 0).map(|(score, _)| score).sum();
        let mut next = vec![(reset + (1.0 - reset) * stranded) / scores.len() as f64; scores.len()];
        network
            .edges
            .iter()
            .zip(&shares)
            .for_each(|(&(origin, dest, _), share)| next[dest] += scores[origin] * share);
        next
    })
}

pub fn eigenvector(network: &Network, iterations: Option<u32>) -> Result<Vec<f64>> {
    ensure!(
        network.neighbours.iter().any(|list| !list.is_empty()),
        "no route joins two different airports, so none is more central than another"
    );
    let spread = |scores: &[f64]| -> Vec<f64> {
        network.neighbours.iter().map(|list| list.iter().map(|&other| scores[other]).sum()).collect()
    };
    if iterations.is_some() {
        return iterate(network, uniform(network), iterations, spread);
    }
    // Each component converges on its own. Only those with the largest eigenvalue keep any score.
    let mut parts = Vec::new();
    for members in components(network).into_iter().filter(|members| members.len() > 1) {
        let mut start = vec![0.0; network.len()];
        members.iter().for_each(|&member| start[member] = 1.0);
        // An airport keeps its own score too, or a bipartite network would swing for ever.
        let round =
            |scores: &[f64]| spread(scores).iter().zip(scores).map(|(gained, own)| gained + own).collect();
        let scores = iterate(network, normalised(start), None, round)?;
        parts.push((spread(&scores).iter().sum::<f64>(), scores));
    }
    let largest = parts.iter().map(|(eigenvalue, _)| *eigenvalue).fold(0.0, f64::max);
    let mut total = vec![0.0; network.len()];
    for (_, scores) in parts.iter().filter(|(eigenvalue, _)| *eigenvalue > largest * (1.0 - 1e-10)) {
        // Equals share as they would from a uniform start: by its projection on each.
        let weight = 1.0 / scores.iter().map(|score| score * score).sum::<f64>();
        total.iter_mut().zip(scores).for_each(|(sum, score)| *sum += weight * score);
    }
    Ok(normalised(total))
}
