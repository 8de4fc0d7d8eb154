//! Training: split the rows, encode categories, fit, choose the threshold, and judge on held-out rows.

mod choose;
mod dataset;
mod example;
mod fit;
mod random;
mod rule;
mod split;

use std::collections::BTreeMap;
use std::sync::PoisonError;

use anyhow::{Context, Result, bail, ensure};
use flights::{FlightReader, ScanStats, Source};
use mapreduce::cells::thousands;

use self::choose::Chosen;
use self::dataset::{Collector, Dataset};
use self::fit::Rows;
use self::random::{Draw, draw};
pub use self::split::Split;
use crate::horizon::{self, Horizon};
use crate::metrics::{Metrics, Outcomes};
use crate::{Feature, Holdout, Importance, Model, Purpose, Scorer, Target};

const MIN_ROWS: usize = 100;
const VALIDATION_SHARE: f64 = 0.1;
/// Enough to place a threshold. More would only be missed in training.
const MAX_VALIDATION_ROWS: f64 = 15_000.0;
/// A category's own rows count as much as the overall share once it has this many.
const SMOOTHING_ROWS: f64 = 50.0;

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum Algorithm {
    /// Gradient-boosted trees
    Boosted,
    /// A random forest
    Forest,
    /// Logistic regression
    Logistic,
}

/// The options of `flightmr train`. The same settings and rows give the same model.
pub struct Settings {
    pub target: Target,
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

/// A held-out row: its place among the labelled rows from 1, its label and its probability.
pub type Prediction = (u64, bool, f64);

/// A new model, with its predictions for the held-out rows.
pub struct Trained {
    pub model: Model,
    pub training_rows: usize,
    pub validation_rows: usize,
    pub predictions: Vec<Prediction>,
}

/// The input's labelled rows, ready to train on.
pub struct Examples<'a> {
    settings: &'a Settings,
    purpose: Purpose,
    chosen: Vec<Chosen>,
    data: Dataset,
}

impl<'a> Examples<'a> {
    pub fn read(
        reader: &mut FlightReader,
        sources: &mut [Source],
        settings: &'a Settings,
    ) -> Result<(Self, ScanStats)> {
        let (first, target) = (sources.first().context("there is no input")?, settings.target);
        let chosen = choose::choose(
            &reader.schema_of(&first.dialect)?,
            target,
            settings.history,
            &settings.features,
            &settings.categories,
        );
        let collector = Collector {
            features: chosen.with_context(|| first.name.clone())?,
            target,
            dataset: Default::default(),
            split: settings.split,
            memory: settings.memory,
            seed: settings.seed,
        };
        let scan = reader.visit(sources, &collector)?;
        let data = collector.dataset.into_inner().unwrap_or_else(PoisonError::into_inner);
        let kept = data.examples.len() as u64;
        if kept < data.seen {
            let (kept, seen) = (thousands(kept), thousands(data.seen));
            reader.warnings.add(format!(
                "the input is beyond --memory, so a random sample of {kept} of its {seen} rows is used"
            ));
        }
        let horizon = data.horizon.filter(|minutes| !minutes.is_nan()).map(|minutes| {
            Horizon::of_minutes(minutes)
                .with_context(|| format!("{} {minutes} is no horizon", horizon::COLUMN))
        });
        let purpose = Purpose { target, horizon: horizon.transpose()? };
        Ok((Self { settings, purpose, chosen: collector.features, data }, scan))
    }

    pub fn train(mut self) -> Result<Trained> {
        let settings = self.settings;
        let ([mut training, validation, held_out], holdout) = self.split()?;
        let plain_rule = rule::judge(&self.data.examples, &held_out);
        let mut features = self.encode(&training);
        let varied: Vec<usize> =
            (0..features.len()).filter(|&feature| self.varies(feature, &training)).collect();
        ensure!(!varied.is_empty(), "no feature varies among the training rows");
        features = varied.iter().map(|&feature| features[feature].clone()).collect();
        let on_time_kept = self.balance(&mut training);
        let rows = Rows {
            values: varied
                .iter()
                .flat_map(|&feature| training.iter().map(move |&row| (row, feature)))
                .map(|(row, feature)| self.value(row, feature).into())
                .collect(),
            labels: training.iter().map(|&row| self.data.examples[row].delayed.into()).collect(),
        };
        let (predictor, weights) = match settings.algorithm {
            Algorithm::Boosted => rows.boosted(settings.trees, settings.seed),
            Algorithm::Forest => rows.forest(settings.trees, settings.seed),
            Algorithm::Logistic => rows.logistic(),
        }?;
        let total = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let mut importance: Vec<_> = features
            .iter()
            .zip(weights)
            .map(|(feature, weight)| Importance { feature: feature.name.clone(), share: weight / total })
            .collect();
        importance.sort_by(|a, b| b.share.total_cmp(&a.share));
        let scorer = Scorer::new(Model {
            purpose: self.purpose,
            plain_rule,
            holdout: Some(holdout),
            threshold: 0.5,
            on_time_kept,
            importance,
            held_out: Metrics::default(),
            features,
            predictor,
        });
        let threshold = settings
            .threshold
            .unwrap_or_else(|| outcomes(&self.predict(&scorer, &validation, &varied)).best_threshold());
        let predictions = self.predict(&scorer, &held_out, &varied);
        let model = Model { threshold, held_out: outcomes(&predictions).metrics(threshold), ..scorer.model };
        Ok(Trained { model, training_rows: training.len(), validation_rows: validation.len(), predictions })
    }

    fn value(&self, row: usize, feature: usize) -> f32 {
        self.data.values[row * self.chosen.len() + feature]
    }

    fn delayed_among(&self, rows: &[usize]) -> usize {
        rows.iter().filter(|&&row| self.data.examples[row].delayed).count()
    }

    /// Training, validation and held-out rows.
    fn split(&self) -> Result<([Vec<usize>; 3], Holdout)> {
        let (examples, Settings { seed, split, threshold, .. }) = (&self.data.examples, self.settings);
        ensure!(
            examples.len() >= MIN_ROWS,
            "too few rows: {} have a label, and training needs {MIN_ROWS}",
            examples.len()
        );
        let lot = |purpose, row: usize| draw(*seed, purpose, examples[row].number);
        let (are_held_out, holdout) = split.apply(examples, *seed);
        let (held_out, rest): (Vec<usize>, Vec<usize>) =
            (0..examples.len()).partition(|&row| are_held_out[row]);
        let share = if threshold.is_some() {
            0.0
        } else {
            VALIDATION_SHARE.min(MAX_VALIDATION_ROWS / rest.len() as f64)
        };
        let (validation, training): (Vec<usize>, Vec<usize>) =
            rest.into_iter().partition(|&row| lot(Draw::Validation, row) < share);
        if let Holdout::LatestDays(from) | Holdout::LatestMonths(from) = &holdout {
            ensure!(!held_out.is_empty(), "no row is dated {from} or later, so none can be held out");
            ensure!(
                training.len() * 2 >= MIN_ROWS,
                "too few rows: only {} are dated before {from}",
                training.len() + validation.len()
            );
        }
        let deed = self.purpose.target.deed();
        match self.delayed_among(&training) {
            0 => bail!("there is only one class: no training row {deed}"),
            all if all == training.len() => bail!("there is only one class: every training row {deed}"),
            _ => Ok(([training, validation, held_out], holdout)),
        }
    }

    /// Replaces each category, in all rows, by what the training rows say of it.
    fn encode(&mut self, training: &[usize]) -> Vec<Feature> {
        let overall = self.delayed_among(training) as f64 / training.len() as f64;
        let width = self.chosen.len();
        let feature = |at: usize| {
            let encoding = self.chosen[at].is_category.then(|| {
                let mut counts = vec![[0.0; 2]; self.data.categories.len()];
                for &row in training {
                    let [flights, delayed] = &mut counts[self.data.values[row * width + at] as usize];
                    *flights += 1.0;
                    *delayed += f64::from(self.data.examples[row].delayed);
                }
                let share = |[flights, delayed]: [f64; 2]| {
                    (if flights == 0.0 {
                        overall
                    } else {
                        (delayed + SMOOTHING_ROWS * overall) / (flights + SMOOTHING_ROWS)
                    }) as f32
                };
                self.data
                    .values
                    .iter_mut()
                    .skip(at)
                    .step_by(width)
                    .for_each(|value| *value = share(counts[*value as usize]));
                let seen = self
                    .data
                    .categories
                    .iter()
                    .map(|(name, &number)| (name, counts[number as usize]))
                    .filter(|(_, counts)| counts[0] > 0.0);
                seen.map(|(name, counts)| (name.clone(), share(counts))).collect::<BTreeMap<_, _>>()
            });
            Feature { name: self.chosen[at].name.clone(), encoding, unseen: overall as f32 }
        };
        (0..width).map(feature).collect()
    }

    fn varies(&self, feature: usize, rows: &[usize]) -> bool {
        let mut known = rows.iter().map(|&row| self.value(row, feature)).filter(|value| !value.is_nan());
        known.next().is_some_and(|first| known.any(|value| value != first))
    }

    /// Samples the on-time rows down as `--balance` asks, and returns the share of them that stays.
    fn balance(&self, training: &mut Vec<usize>) -> f64 {
        let Some(ratio) = self.settings.balance else { return 1.0 };
        let delayed = self.delayed_among(training);
        let on_time = training.len() - delayed;
        let lot = |row: usize| {
            let example = &self.data.examples[row];
            if example.delayed { -1.0 } else { draw(self.settings.seed, Draw::Balance, example.number) }
        };
        let kept = ((delayed as f64 * ratio).ceil() as usize).min(on_time);
        training.sort_by(|&a, &b| lot(a).total_cmp(&lot(b)));
        training.truncate(delayed + kept);
        training.sort_unstable();
        kept as f64 / on_time as f64
    }

    fn predict(&self, scorer: &Scorer, rows: &[usize], features: &[usize]) -> Vec<Prediction> {
        let scored = rows.chunks(4096).flat_map(|rows| {
            let values: Vec<f32> = rows
                .iter()
                .flat_map(|&row| features.iter().map(move |&feature| self.value(row, feature)))
                .collect();
            rows.iter().zip(scorer.score(&values))
        });
        scored
            .map(|(&row, probability)| {
                (self.data.examples[row].number, self.data.examples[row].delayed, probability)
            })
            .collect()
    }
}

fn outcomes(predictions: &[Prediction]) -> Outcomes {
    let mut outcomes = Outcomes::default();
    predictions
        .iter()
        .for_each(|&(_, delayed, probability)| outcomes.add(probability, (!delayed).into(), delayed.into()));
    outcomes
}
