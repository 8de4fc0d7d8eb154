//! The three algorithms, and boosting for quantiles. forust grows the trees.

use anyhow::{Context, Result};
use forust_ml::binning::{TiledBins, bin_matrix};
use forust_ml::gradientbooster::GrowPolicy;
use forust_ml::sampler::SampleMethod;
use forust_ml::splitter::MissingImputerSplitter;
use forust_ml::{GradientBooster, Matrix};
use itertools::Itertools;

use super::random::{Draw, draw};
use crate::cholesky::{Inverse, dot};
use crate::feature::narrow;
use crate::metrics::QUANTILES;
use crate::predictor::logistic;
use crate::{Predictor, Tree};

const BINS: u16 = 255;
const MAX_DEPTH: usize = 10;
const MAX_NEWTON_STEPS: usize = 50;

/// The training rows, a feature after another, and their labels as 0 and 1.
pub struct Rows {
    pub values: Vec<f64>,
    pub labels: Vec<f64>,
}

/// How far boosting goes.
#[derive(Clone, Copy)]
pub struct Boosting {
    rate: f32,
    leaves: usize,
    rounds: usize,
}

impl Boosting {
    /// A small file has less to teach, and would be learnt by heart.
    pub fn of(rows: usize, trees: Option<usize>) -> Self {
        let (rate, leaves) = if rows < 50_000 { (0.04, (rows / 800).max(4)) } else { (0.09, 63) };
        Self { rate, leaves, rounds: trees.unwrap_or(150) }
    }

    /// As far in half the steps, which is good enough for a trial.
    pub fn rough(self) -> Self {
        Self { rate: self.rate * 2.0, rounds: self.rounds.div_ceil(2), ..self }
    }
}

/// A predictor, and how much each feature matters to it on any scale.
pub type Fitted = (Predictor, Vec<f64>);

impl Rows {
    fn width(&self) -> usize {
        self.values.len() / self.labels.len()
    }

    fn matrix(&self) -> Matrix<'_, f64> {
        Matrix::new(&self.values, self.labels.len(), self.width())
    }

    pub fn boosted(&self, Boosting { rate, leaves, rounds }: Boosting, seed: u64) -> Result<Fitted> {
        let rows = self.labels.len();
        let mut booster = GradientBooster::default()
            .set_iterations(rounds)
            .set_learning_rate(rate)
            .set_max_leaves(leaves)
            .set_max_depth(MAX_DEPTH)
            .set_l2(10.0)
            .set_min_leaf_weight(3.0)
            .set_colsample_bytree(if self.width() > 6 { 0.7 } else { 1.0 })
            .set_nbins(BINS)
            .set_tiled_histograms(true)
            .set_seed(seed);
        booster.grow_policy = GrowPolicy::LossGuide;
        booster.fit(&self.matrix(), &self.labels, &vec![1.0; rows], None)?;
        let (trees, gains) = convert(&booster.trees, self.width());
        Ok((Predictor::Boosted { base: booster.base_score, trees }, gains))
    }

    /// Regression trees on the 0/1 label, each from a random part of the rows and of the features.
    pub fn forest(&self, trees: Option<usize>, seed: u64) -> Result<Fitted> {
        let (rows, width) = (self.labels.len(), self.width());
        let binned = bin_matrix(&self.matrix(), &vec![1.0; rows], BINS, f64::NAN, true)?;
        let bins = Matrix::new(&binned.binned_data, rows, width);
        // With squared loss from zero and a full step, a leaf's value is the mean label of its rows.
        let (gradients, ones): (Vec<f32>, _) =
            (self.labels.iter().map(|&label| -label as f32).collect(), vec![1.0; rows]);
        let splitter = splitter(20.0);
        let grow = |round: u64| {
            let sample = (0..rows)
                .filter(|&row| draw(seed ^ round << 32, Draw::ForestRow, row as u64) < 0.632)
                .collect();
            let columns = some_columns(width, width.div_ceil(2), seed ^ round << 32);
            let mut tree = forust_ml::tree::Tree::new();
            let (method, policy) = (SampleMethod::Random, GrowPolicy::DepthWise);
            tree.fit(
                &bins,
                sample,
                &columns,
                &binned.cuts,
                &gradients,
                &ones,
                &splitter,
                usize::MAX,
                11,
                true,
                &method,
                &policy,
            );
            tree
        };
        let (trees, gains) = convert(&(0..trees.unwrap_or(100) as u64).map(grow).collect::<Vec<_>>(), width);
        Ok((Predictor::Forest { trees }, gains))
    }

    /// Boosts with the pinball loss, for each of the [`QUANTILES`] of the rows' `minutes`. A tree parts the rows that lie above
    /// the forecast so far from those below, and each leaf then steps toward the quantile of its rows' errors.
    pub fn quantiles(&self, minutes: &[f32], boosting: Boosting, seed: u64) -> Result<[Predictor; 2]> {
        let (rows, width) = (minutes.len(), self.width());
        let binned = bin_matrix(&self.matrix(), &vec![1.0; rows], BINS, f64::NAN, true)?;
        let bins = Matrix::new(&binned.binned_data, rows, width);
        let (tiles, ones, splitter) =
            (TiledBins::new(&bins, &binned.cuts, true), vec![1.0; rows], splitter(100.0));
        Ok(QUANTILES.map(|quantile| {
            let base = quantile_of(minutes.to_vec(), quantile);
            let mut errors: Vec<f32> = minutes.iter().map(|minutes| minutes - base).collect();
            let mut grow = |round: u64| {
                let gradients: Vec<f32> =
                    errors.iter().map(|&error| f32::from(error <= 0.0) - quantile as f32).collect();
                let count = if width > 6 { width * 7 / 10 } else { width };
                let mut tree = forust_ml::tree::Tree::new();
                // The library gives no rows for the rare tree whose splits it cannot vouch for.
                let sorted = tree.fit_with_tiles(
                    &bins,
                    (0..rows).collect(),
                    &some_columns(width, count, seed ^ round << 32),
                    &binned.cuts,
                    &gradients,
                    &ones,
                    &splitter,
                    boosting.leaves,
                    MAX_DEPTH,
                    true,
                    &SampleMethod::None,
                    &GrowPolicy::LossGuide,
                    Some(&tiles),
                )?;
                for leaf in tree.nodes.iter_mut().filter(|node| node.is_leaf) {
                    let (start, end) = sorted.ranges[leaf.num];
                    let own = &sorted.index[start..end];
                    leaf.weight_value =
                        boosting.rate * quantile_of(own.iter().map(|&row| errors[row]).collect(), quantile);
                    own.iter().for_each(|&row| errors[row] -= leaf.weight_value);
                }
                Some(tree)
            };
            let grown: Vec<_> = (0..boosting.rounds as u64).filter_map(&mut grow).collect();
            let trees = convert(&grown, width).0.into_iter().map(|tree| Tree { cover: Vec::new(), ..tree });
            Predictor::Boosted { base: base.into(), trees: trees.collect() }
        }))
    }

    pub fn logistic(mut self) -> Result<Fitted> {
        let rows = self.labels.len();
        let (mut means, mut spreads) = (Vec::new(), Vec::new());
        for column in self.values.chunks_mut(rows) {
            let known = || column.iter().filter(|value| !value.is_nan());
            let mean = known().sum::<f64>() / known().count().max(1) as f64;
            let spread = (known().map(|value| (value - mean).powi(2)).sum::<f64>() / rows as f64).sqrt();
            let spread = if spread > 0.0 { spread } else { 1.0 };
            column
                .iter_mut()
                .for_each(|value| *value = if value.is_nan() { 0.0 } else { (*value - mean) / spread });
            means.push(mean);
            spreads.push(spread);
        }
        let ones = vec![1.0; rows];
        let columns: Vec<&[f64]> = [&ones[..]].into_iter().chain(self.values.chunks(rows)).collect();
        let fitted = newton(&columns, &self.labels).context("logistic regression does not converge")?;
        let weights = fitted[1..].iter().zip(spreads).map(|(weight, spread)| weight / spread).collect();
        let importance = fitted[1..].iter().map(|weight| weight.abs()).collect();
        Ok((Predictor::Logistic { intercept: fitted[0], weights, means }, importance))
    }
}

/// For trees without a penalty, whose leaves have at least so many rows.
fn splitter(min_leaf_weight: f32) -> MissingImputerSplitter {
    MissingImputerSplitter {
        l1: 0.0,
        l2: 0.0,
        max_delta_step: 0.0,
        gamma: 0.0,
        min_leaf_weight,
        learning_rate: 1.0,
        allow_missing_splits: true,
        constraints_map: Default::default(),
    }
}

/// So many at random, in order.
fn some_columns(width: usize, count: usize, seed: u64) -> Vec<usize> {
    let lot = |column: usize| draw(seed, Draw::TreeColumn, column as u64);
    (0..width).sorted_by(|&a, &b| lot(a).total_cmp(&lot(b))).take(count).sorted_unstable().collect()
}

/// By nearest rank, and 0 of no values.
fn quantile_of(mut values: Vec<f32>, quantile: f64) -> f32 {
    let Some(rank) = ((values.len() as f64 * quantile).ceil() as usize).checked_sub(1) else { return 0.0 };
    *values.select_nth_unstable_by(rank, f32::total_cmp).1
}

/// The weights with the least log loss plus half their sum of squares, as in scikit-learn by default. The first is the
/// intercept, which has no penalty.
pub fn newton(columns: &[&[f64]], labels: &[f64]) -> Option<Vec<f64>> {
    let (mut weights, penalty) = (vec![0.0; columns.len()], |at: usize| f64::from(at > 0));
    for _ in 0..MAX_NEWTON_STEPS {
        let score = |row: usize| {
            columns.iter().zip(&weights).map(|(column, weight)| column[row] * weight).sum::<f64>()
        };
        let chances: Vec<f64> = (0..labels.len()).map(|row| logistic(score(row))).collect();
        let errors: Vec<f64> = chances.iter().zip(labels).map(|(chance, label)| chance - label).collect();
        let (mut gradient, mut hessian) = (Vec::new(), Vec::new());
        for (at, column) in columns.iter().enumerate() {
            let weighted: Vec<f64> = column.iter().zip(&chances).map(|(x, p)| x * p * (1.0 - p)).collect();
            gradient.push(dot(column, &errors) + penalty(at) * weights[at]);
            hessian.push(columns[..=at].iter().map(|other| dot(&weighted, other)).collect::<Vec<_>>());
            hessian[at][at] += penalty(at);
        }
        let step = Inverse::of(hessian)?.times(&gradient);
        weights.iter_mut().zip(&step).for_each(|(weight, step)| *weight -= step);
        if dot(&step, &step) < 1e-14 {
            return Some(weights);
        }
    }
    None
}

/// The library's trees in our form, and the gain of each feature's splits.
fn convert(trees: &[forust_ml::tree::Tree], width: usize) -> (Vec<Tree>, Vec<f64>) {
    let mut gains = vec![0.0; width];
    let mut one = |theirs: &forust_ml::tree::Tree| {
        let (mut tree, mut order) = (Tree::default(), vec![0]);
        while let Some(&next) = order.get(tree.left.len()) {
            let node = &theirs.nodes[next];
            tree.left.push(if node.is_leaf { 0 } else { order.len() as u32 });
            tree.feature.push(if node.is_leaf { 0 } else { node.split_feature as u32 });
            tree.value.push(if node.is_leaf { node.weight_value } else { narrow(node.split_value) });
            tree.missing_right.push(!node.is_leaf && node.missing_node == node.right_child);
            tree.cover.push(node.hessian_sum.round().max(1.0));
            if !node.is_leaf {
                gains[node.split_feature] += f64::from(node.split_gain);
                order.extend([node.left_child, node.right_child]);
            }
        }
        tree
    };
    (trees.iter().map(&mut one).collect(), gains)
}
