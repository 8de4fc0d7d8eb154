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
}

/// The fitted function, before its probability is corrected for `--balance`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Predictor {
    /// The trees add to the log-odds.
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

    /// Whether scoring with this many features stays within every table and ends.
    pub(crate) fn is_sound(&self, features: usize) -> bool {
        let tree_is_sound = |tree: &Tree| {
            let nodes = tree.left.len();
            nodes > 0
                && [tree.feature.len(), tree.value.len(), tree.missing_right.len()] == [nodes; 3]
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
