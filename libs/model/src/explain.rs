//! What each feature adds to a flight's log-odds.
//!
//! On a row's path through a tree, each split moves the mean of the leaves that are still in reach, and that move is put
//! down to the split's feature (Saabas's method). So the moves add up to the leaf less the tree's mean.

use std::rc::Rc;

use anyhow::Result;
use itertools::Itertools;
use mapreduce::cells::number;
use mapreduce::usage;

use crate::metrics::round_probability;
use crate::predictor::log_odds;
use crate::reasons::Reason;
use crate::{Model, Tree};

const REASONS: usize = 3;
/// The columns of `predict --explain`.
pub const EXPLANATION_COLUMNS: [&str; 2 * REASONS + 2] = [
    "reason_1",
    "contribution_1",
    "reason_2",
    "contribution_2",
    "reason_3",
    "contribution_3",
    "other_contributions",
    "baseline",
];

pub struct Explainer<'a> {
    model: &'a Model,
    /// For each node of each tree.
    means: Vec<Vec<f64>>,
    reasons: Vec<Reason>,
    /// The places of features that tell of one thing, and so make one reason.
    topics: Vec<Vec<usize>>,
}

fn node_means(tree: &Tree) -> Vec<f64> {
    let mut means: Vec<f64> = tree.value.iter().map(|&value| value.into()).collect();
    for (at, &left) in tree.left.iter().enumerate().rev().filter(|(_, left)| **left > 0) {
        let children = [left as usize, left as usize + 1];
        let [one, other] = children.map(|child| f64::from(tree.cover[child].max(f32::MIN_POSITIVE)));
        means[at] = (one * means[children[0]] + other * means[children[1]]) / (one + other);
    }
    means
}

/// Five, as a probability has.
fn decimals(value: f64) -> String {
    number(round_probability(value))
}

impl<'a> Explainer<'a> {
    pub fn new(model: &'a Model) -> Result<Self> {
        let trees = model.predictor.trees();
        if trees.iter().any(|tree| tree.cover.is_empty()) {
            return Err(usage(
                "--explain: this model is of an earlier format, which lacks the weights of its nodes. Train it again",
            ));
        }
        let reasons = model.features.iter().map(|feature| Reason::of(&feature.name)).collect_vec();
        let places = |topic| reasons.iter().positions(|reason| reason.topic() == topic).collect();
        let topics = reasons.iter().map(Reason::topic).unique().map(places).collect();
        Ok(Self { model, means: trees.iter().map(node_means).collect(), reasons, topics })
    }

    /// The log-odds of an average flight, and what each feature adds for this one.
    fn contributions(&self, row: &[f32]) -> (f64, Vec<f64>) {
        let (predictor, mut moves) = (&self.model.predictor, vec![0.0; row.len()]);
        let (mut roots, mut leaves) = (0.0, 0.0);
        for (tree, means) in predictor.trees().iter().zip(&self.means) {
            let mut at = 0;
            while tree.left[at] > 0 {
                let feature = tree.feature[at] as usize;
                let goes_right = if row[feature].is_nan() {
                    tree.missing_right[at]
                } else {
                    row[feature] >= tree.value[at]
                };
                let next = tree.left[at] as usize + usize::from(goes_right);
                moves[feature] += means[next] - means[at];
                at = next;
            }
            (roots, leaves) = (roots + means[0], leaves + means[at]);
        }
        moves.iter_mut().zip(predictor.terms(row)).for_each(|(sum, term)| *sum += term);
        let [baseline, own] = [predictor.output(&[], roots), predictor.output(row, leaves)]
            .map(|output| log_odds(self.model.probability(output)));
        // Calibration stretches every move alike, and a forest's moves are not in log-odds yet.
        let total: f64 = moves.iter().sum();
        let stretch = if total == 0.0 { 0.0 } else { (own - baseline) / total };
        (baseline, moves.into_iter().map(|part| part * stretch).collect())
    }

    /// The cells of [`EXPLANATION_COLUMNS`] for a row's features and the texts of its categories.
    pub fn explain(&self, row: &[f32], texts: Vec<Option<Rc<str>>>) -> Vec<String> {
        let (baseline, parts) = self.contributions(row);
        let sum = |features: &[usize]| features.iter().map(|&at| parts[at]).sum::<f64>();
        let mut topics = self.topics.iter().map(|features| (sum(features), features)).collect_vec();
        topics.retain(|topic| topic.0 != 0.0);
        topics.sort_by(|a, b| b.0.abs().total_cmp(&a.0.abs()));
        let mut cells = Vec::new();
        for &(total, features) in topics.iter().take(REASONS) {
            // The words are those of the feature that did most in the same direction.
            let leader =
                features.iter().copied().max_by(|&a, &b| (parts[a] * total).total_cmp(&(parts[b] * total)));
            let words =
                leader.map(|at| self.reasons[at].words(row[at], texts[at].as_deref())).unwrap_or_default();
            cells.extend([
                format!("{} risk: {words}", if total > 0.0 { "higher" } else { "lower" }),
                decimals(total),
            ]);
        }
        cells.resize(2 * REASONS, String::new());
        cells.extend([topics.iter().skip(REASONS).map(|topic| topic.0).sum(), baseline].map(decimals));
        cells
    }
}
