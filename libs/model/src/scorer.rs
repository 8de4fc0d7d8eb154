//! From features to a forecast.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result, bail};
use flights::Schema;
use flights::accounting::SCHEDULE_SERVES;

use crate::columns::has_features;
use crate::metrics::{Forecast, round_probability};
use crate::{FeatureReader, Made, Model, Predictor, Tree};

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
    /// For each of its predictors.
    walks: Vec<Vec<Walk>>,
    /// The first task that needs them loads them for all.
    made: Mutex<Option<Arc<Made>>>,
}

impl Scorer {
    pub fn new(model: Model) -> Self {
        let walks = |predictor: &Predictor| predictor.trees().iter().map(Walk::new).collect();
        Self { walks: model.predictors().map(walks).collect(), model, made: Mutex::default() }
    }

    /// The reader of the features that a file has itself.
    pub fn own_reader(&self, schema: &Schema) -> FeatureReader {
        FeatureReader::new(&self.model.features, self.model.purpose.knowledge.horizon(), schema)
    }

    /// The reader of all the model's features. Where the file has flights that lack some, it asks for the stages that
    /// make them. It warns of the model's caveats.
    pub fn reader(&self, schema: &Schema) -> Result<FeatureReader> {
        self.model.caveats().into_iter().for_each(|caveat| schema.warnings.add_for_analysis(caveat));
        let own = self.own_reader(schema);
        if has_features(schema) || !own.lacks_made_ones() {
            return own.complete(schema);
        }
        if let Some(horizon) = self.model.purpose.knowledge.horizon().filter(|_| schema.dep_delay().is_err())
        {
            bail!(
                "the model depends on how other flights left until {horizon} before, and the file has no delays of departures. \
                 {SCHEDULE_SERVES}"
            );
        }
        let reader = own.with_made(&self.model.features, self.made(schema.features_file())?, schema);
        reader.context("the model's features cannot be computed from this file")?.complete(schema)
    }

    /// Without a file, the plan is only being checked.
    fn made(&self, file: Option<&Path>) -> Result<Arc<Made>> {
        let mut made = self.made.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(made) = &*made {
            return Ok(made.clone());
        }
        let loaded =
            Made::load(file.unwrap_or(Path::new("/dev/null")), self.model.purpose.knowledge.horizon())?;
        Ok(made.insert(Arc::new(loaded)).clone())
    }

    /// The probability of delay for each row of `values`, which holds the features of one row after another.
    pub fn score(&self, values: &[f32]) -> Vec<f64> {
        let outputs = self.outputs(&self.model.predictor, &self.walks[0], values);
        outputs.into_iter().map(|output| round_probability(self.model.probability(output))).collect()
    }

    /// As [`Self::score`], with whole minutes if the model tells them.
    pub fn forecast(&self, values: &[f32]) -> Vec<Forecast> {
        let quantiles = self.model.quantiles.as_ref();
        let minutes =
            quantiles.map(|both| [0, 1].map(|at| self.outputs(&both[at], &self.walks[at + 1], values)));
        let forecast = |(row, probability)| {
            // The two are fitted apart, so they can cross.
            let of_row =
                |[p50, p90]: &[Vec<f64>; 2]| [p50[row], f64::max(p90[row], p50[row])].map(f64::round);
            Forecast { probability, minutes: minutes.as_ref().map(of_row) }
        };
        self.score(values).into_iter().enumerate().map(forecast).collect()
    }

    pub fn predicts_delay(&self, probability: f64) -> bool {
        probability >= self.model.threshold
    }

    fn outputs(&self, predictor: &Predictor, walks: &[Walk], values: &[f32]) -> Vec<f64> {
        let width = self.model.features.len();
        let mut slots = vec![[0.0; LANES]; 2 * width];
        let mut outputs = Vec::with_capacity(values.len() / width);
        for rows in values.chunks(width * LANES) {
            for (lane, row) in rows.chunks(width).enumerate() {
                for (pair, &value) in slots.chunks_mut(2).zip(row) {
                    (pair[0][lane], pair[1][lane]) = (value.max(f32::NEG_INFINITY), value.min(f32::INFINITY));
                }
            }
            let mut sums = [0.0; LANES];
            walks.iter().for_each(|walk| walk.add(&slots, &mut sums));
            outputs.extend(rows.chunks(width).zip(sums).map(|(row, sum)| predictor.output(row, sum)));
        }
        outputs
    }
}
