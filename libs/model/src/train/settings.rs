//! The options of `flightmr train`.

use flights::Schema;

use super::split::Split;
use crate::columns::has_features;
use crate::{Knowledge, Target, horizon};

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum Algorithm {
    /// Gradient-boosted trees
    Boosted,
    /// A random forest
    Forest,
    /// Logistic regression
    Logistic,
}

/// The same settings and rows give the same model.
pub struct Settings {
    pub target: Target,
    /// None leaves it to the input's columns.
    pub knowledge: Option<Knowledge>,
    pub algorithm: Algorithm,
    pub trees: Option<usize>,
    pub seed: u64,
    pub split: Split,
    pub balance: Option<f64>,
    pub threshold: Option<f64>,
    pub memory: u64,
    pub history: bool,
    pub features: Vec<String>,
    pub categories: Vec<String>,
}

impl Settings {
    /// What the stages of `features` have to tell of this file first, if anything.
    pub fn to_make(&self, schema: &Schema) -> Option<Knowledge> {
        let has_own = has_features(schema) || schema.find(horizon::COLUMN).is_some();
        self.knowledge.filter(|&knowledge| knowledge != Knowledge::Schedule && !has_own)
    }
}
