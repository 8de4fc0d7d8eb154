//! What training gives. Trees are stored in a form of our own, so a model outlives the library that made it.

use serde::{Deserialize, Serialize};

/// Nodes by position, the root first. A right child follows its left one, and both follow their parent.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Tree {
    /// Zero for a leaf.
    pub left: Vec<u32>,
    pub feature: Vec<u32>,
    /// A leaf's output, or the value from which a row goes right.
    pub value: Vec<f32>,
    pub missing_right: Vec<bool>,
    /// The weight of the training rows that reached each node. Formats 1 and 2 lack it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cover: Vec<f32>,
}

/// Calibration by Platt's method: a straight line from the predictor's log-odds to the true ones.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Scaling {
    pub slope: f64,
    pub intercept: f64,
}

/// Probabilities have five decimals, so log-odds go no further.
const LEAST_PROBABILITY: f64 = 1e-5;

pub(crate) fn logistic(log_odds: f64) -> f64 {
    1.0 / (1.0 + libm::exp(-log_odds))
}

pub(crate) fn log_odds(probability: f64) -> f64 {
    let probability = probability.clamp(LEAST_PROBABILITY, 1.0 - LEAST_PROBABILITY);
    libm::log(probability / (1.0 - probability))
}

/// The fitted function, before its probability is corrected for `--balance` and calibrated.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Predictor {
    /// The trees add to the log-odds, or to the minutes.
    Boosted { base: f64, trees: Vec<Tree> },
    /// The trees' mean is the probability.
    Forest { trees: Vec<Tree> },
    /// A missing value counts as its feature's mean.
    Logistic { intercept: f64, weights: Vec<f64>, means: Vec<f64> },
}

impl Predictor {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Boosted { .. } => "boosted",
            Self::Forest { .. } => "forest",
            Self::Logistic { .. } => "logistic",
        }
    }

    pub(crate) fn trees(&self) -> &[Tree] {
        match self {
            Self::Boosted { trees, .. } | Self::Forest { trees } => trees,
            Self::Logistic { .. } => &[],
        }
    }

    /// Its output for a row of features, given the sum of the leaves that the row reaches.
    pub(crate) fn output(&self, row: &[f32], leaves: f64) -> f64 {
        match self {
            Self::Boosted { base, .. } => base + leaves,
            Self::Forest { trees } => leaves / trees.len() as f64,
            Self::Logistic { intercept, .. } => intercept + self.terms(row).sum::<f64>(),
        }
    }

    /// What each feature adds in logistic regression. Trees have no terms.
    pub(crate) fn terms(&self, row: &[f32]) -> impl Iterator<Item = f64> {
        let (weights, means): (&[f64], &[f64]) =
            if let Self::Logistic { weights, means, .. } = self { (weights, means) } else { (&[], &[]) };
        let centred =
            |(&value, mean): (&f32, &f64)| if value.is_nan() { 0.0 } else { f64::from(value) - mean };
        row.iter().zip(means).map(centred).zip(weights).map(|(value, weight)| value * weight)
    }

    /// Whether scoring with this many features stays within every table and ends.
    pub(crate) fn is_sound(&self, features: usize) -> bool {
        let tree_is_sound = |tree: &Tree| {
            let nodes = tree.left.len();
            nodes > 0
                && [tree.feature.len(), tree.value.len(), tree.missing_right.len()] == [nodes; 3]
                && [0, nodes].contains(&tree.cover.len())
                && tree.feature.iter().all(|&feature| (feature as usize) < features)
                && tree
                    .left
                    .iter()
                    .enumerate()
                    .all(|(at, &left)| left == 0 || (at + 1..nodes - 1).contains(&(left as usize)))
        };
        match self {
            Self::Logistic { weights, means, .. } => {
                features > 0 && [weights.len(), means.len()] == [features; 2]
            }
            _ => !self.trees().is_empty() && self.trees().iter().all(tree_is_sound),
        }
    }
}
