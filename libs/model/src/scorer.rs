//! From features to a probability of delay.

use flights::Schema;

use crate::metrics::round_probability;
use crate::{FeatureReader, Model, Predictor, Tree};

/// Rows that walk a tree together. Their steps do not depend on each other, so the processor overlaps them.
const LANES: usize = 16;

/// A node that needs no branch: a leaf compares with NaN and so steps to itself.
#[derive(Clone, Copy)]
struct Step {
    /// Each feature is there twice, with missing values as the lowest and as the highest number.
    slot: u32,
    threshold: f32,
    left: u32,
    output: f32,
}

struct Walk {
    steps: Vec<Step>,
    depth: usize,
}

impl Walk {
    fn new(tree: &Tree) -> Self {
        let mut depths = vec![0; tree.left.len()];
        let step = |(at, &left): (usize, &u32)| {
            if left == 0 {
                return Step { slot: 0, threshold: f32::NAN, left: at as u32, output: tree.value[at] };
            }
            let depth = depths[at] + 1;
            depths[left as usize..][..2].fill(depth);
            Step {
                slot: tree.feature[at] * 2 + u32::from(tree.missing_right[at]),
                threshold: tree.value[at],
                left,
                output: 0.0,
            }
        };
        let steps = tree.left.iter().enumerate().map(step).collect();
        Self { steps, depth: depths.into_iter().max().unwrap_or(0) }
    }

    fn add(&self, slots: &[[f32; LANES]], sums: &mut [f64; LANES]) {
        let mut at = [0_u32; LANES];
        for _ in 0..self.depth {
            for (lane, at) in at.iter_mut().enumerate() {
                let step = &self.steps[*at as usize];
                *at = step.left + u32::from(slots[step.slot as usize][lane] >= step.threshold);
            }
        }
        for (sum, at) in sums.iter_mut().zip(at) {
            *sum += f64::from(self.steps[at as usize].output);
        }
    }
}

/// A model made ready to score.
pub struct Scorer {
    pub model: Model,

    walks: Vec<Walk>,
}

impl Scorer {
    pub fn new(model: Model) -> Self {
        Self { walks: model.predictor.trees().iter().map(Walk::new).collect(), model }
    }

    /// The reader of the model's features in one file.
    pub fn reader(&self, schema: &Schema) -> FeatureReader {
        FeatureReader::new(&self.model.features, schema).with_horizon(self.model.purpose.horizon, schema)
    }

    /// The probability of delay for each row of `values`, which holds the features of one row after another.
    pub fn score(&self, values: &[f32]) -> Vec<f64> {
        let width = self.model.features.len();
        let mut slots = vec![[0.0; LANES]; 2 * width];
        let mut probabilities = Vec::with_capacity(values.len() / width);
        for rows in values.chunks(width * LANES) {
            for (lane, row) in rows.chunks(width).enumerate() {
                for (pair, &value) in slots.chunks_mut(2).zip(row) {
                    (pair[0][lane], pair[1][lane]) = (value.max(f32::NEG_INFINITY), value.min(f32::INFINITY));
                }
            }
            let mut sums = [0.0; LANES];
            self.walks.iter().for_each(|walk| walk.add(&slots, &mut sums));
            probabilities.extend(rows.chunks(width).zip(sums).map(|(row, sum)| self.probability(row, sum)));
        }
        probabilities
    }

    pub fn predicts_delay(&self, probability: f64) -> bool {
        probability >= self.model.threshold
    }

    fn probability(&self, row: &[f32], tree_sum: f64) -> f64 {
        let logistic = |log_odds: f64| 1.0 / (1.0 + (-log_odds).exp());
        let trained = match &self.model.predictor {
            Predictor::Boosted { base, .. } => logistic(base + tree_sum),
            Predictor::Forest { trees } => (tree_sum / trees.len() as f64).clamp(0.0, 1.0),
            Predictor::Logistic { intercept, weights, means } => {
                let centred = row
                    .iter()
                    .zip(means)
                    .map(|(&value, mean)| if value.is_nan() { 0.0 } else { f64::from(value) - mean });
                logistic(intercept + centred.zip(weights).map(|(value, weight)| value * weight).sum::<f64>())
            }
        };
        // Leaving out on-time rows raised the odds by the inverse of the share kept.
        let kept = self.model.on_time_kept;
        round_probability(kept * trained / (kept * trained + 1.0 - trained))
    }
}
