//! Training: split the rows, encode categories, fit, calibrate, choose the threshold, and judge on held-out rows.

mod calibrate;
mod choose;
mod dataset;
mod encode;
mod example;
mod fit;
mod judge;
mod random;
mod settings;
mod split;

use std::sync::{Arc, PoisonError};

use anyhow::{Context, Result, bail, ensure};
use flights::{FlightReader, ScanStats, Source};
use itertools::Itertools;
use mapreduce::cells::thousands;

use self::calibrate::Latest;
use self::choose::Recipe;
use self::dataset::{Collector, Dataset};
use self::encode::Encoded;
use self::fit::Boosting;
use self::judge::Judge;
use self::random::{Draw, draw};
pub use self::settings::{Algorithm, Settings};
pub use self::split::Split;
use crate::horizon::{self, Horizon};
use crate::metrics::{Forecast, Metrics};
use crate::{Feature, Holdout, Importance, Knowledge, Made, Model, Purpose, Scorer, Target};

const MIN_ROWS: usize = 100;

/// A held-out row: its place among the labelled rows from 1, its label and its forecast.
pub type Prediction = (u64, bool, Forecast);

/// A new model, with its predictions for the held-out rows.
pub struct Trained {
    pub model: Model,
    pub training_rows: usize,
    /// The latest among those.
    pub validation_rows: usize,
    pub predictions: Vec<Prediction>,
}

/// The input's labelled rows, ready to train on.
pub struct Examples<'a> {
    settings: &'a Settings,
    purpose: Purpose,
    features: Vec<Feature>,
    data: Dataset,
}

impl<'a> Examples<'a> {
    /// `made` has the features of the same flights, if [`Settings::to_make`] asks for them.
    pub fn read(
        reader: &mut FlightReader,
        sources: &mut [Source],
        settings: &'a Settings,
        made: Option<Made>,
    ) -> Result<(Self, ScanStats)> {
        let first = sources.first().context("there is no input")?;
        let recipe = choose::choose(&reader.schema_of(&first.dialect)?, settings)
            .with_context(|| first.name.clone())?;
        let collector = Collector { recipe, settings, made: made.map(Arc::new), dataset: Default::default() };
        let scan = reader.visit(sources, &collector)?;
        let data = collector.dataset.into_inner().unwrap_or_else(PoisonError::into_inner);
        let kept = data.examples.len() as u64;
        if kept < data.seen {
            let (kept, seen) = (thousands(kept), thousands(data.seen));
            reader.warnings.add(format!(
                "the input does not fit in --memory, so a random sample of {kept} of its {seen} rows is used"
            ));
        }
        let Recipe { knowledge, features } = collector.recipe;
        let knowledge = match (knowledge, data.horizon) {
            (None, Some(minutes)) => Knowledge::Until(
                Horizon::of_minutes(minutes)
                    .with_context(|| format!("{} {minutes} is no horizon", horizon::COLUMN))?,
            ),
            _ => knowledge.unwrap_or_default(),
        };
        Ok((Self { settings, purpose: Purpose { target: settings.target, knowledge }, features, data }, scan))
    }

    pub fn train(self) -> Result<Trained> {
        let ([earlier, validation, held_out], holdout) = self.split()?;
        let latest = Latest::new(self.data.labels(&validation), &self.data.labels(&earlier));
        let (slope, threshold) = self.trial(&earlier, &validation, &latest)?;

        let training = [&earlier[..], &validation].concat();
        let (encoded, model, training_rows) = self.fit(&training, false)?;
        ensure!(
            self.settings.knowledge != Some(Knowledge::Weather) || !model.caveats().is_empty(),
            "--horizon weather: no training row has any weather. Give a --lookup of weather, or --horizon schedule"
        );
        let mut scorer = Scorer::new(model);
        scorer.model.scaling = Some(latest.scaling(slope, &encoded.forecast(&scorer, &validation)));

        let (forecasts, rule) =
            (encoded.forecast(&scorer, &held_out), judge::fit_rule(&self.data, &training));
        let judge = Judge { data: &self.data, threshold, rule: rule.as_ref() };
        let ((metrics, plain_rule), months) =
            (judge.metrics(&held_out, &forecasts), judge.months(&held_out, &forecasts));
        let (examples, holdout) = (held_out.iter().map(|&row| &self.data.examples[row]), Some(holdout));
        Ok(Trained {
            model: Model { threshold, holdout, held_out: metrics, plain_rule, rule, months, ..scorer.model },
            training_rows,
            validation_rows: validation.len(),
            predictions: examples
                .zip(forecasts)
                .map(|(it, forecast)| (it.number, it.delayed, forecast))
                .collect(),
        })
    }

    /// The slope of the calibration and the threshold, by how a model of the earlier rows does on the validation rows.
    fn trial(&self, earlier: &[usize], validation: &[usize], latest: &Latest) -> Result<(f64, f64)> {
        let (encoded, model, _) = self.fit(earlier, true)?;
        let mut scorer = Scorer::new(model);
        let uncalibrated = encoded.forecast(&scorer, validation);
        let slope = latest.slope(&uncalibrated);
        scorer.model.scaling = Some(latest.scaling(slope, &uncalibrated));
        let best = || {
            judge::outcomes(&self.data, validation, &encoded.forecast(&scorer, validation), 0.0)
                .best_threshold()
        };
        Ok((slope, self.settings.threshold.unwrap_or_else(best)))
    }

    /// A model that is yet to be calibrated and judged, and the number of rows that `--balance` left it.
    fn fit(&self, rows: &[usize], is_trial: bool) -> Result<(Encoded<'_>, Model, usize)> {
        let Settings { algorithm, trees, seed, target, .. } = *self.settings;
        let encoded = Encoded::new(&self.data, &self.features, rows, &self.settings.features)?;
        let (balanced, on_time_kept) = self.balance(rows);
        let boosting = |rows: &[usize]| Boosting::of(rows.len(), trees);
        let (predictor, weights) = match algorithm {
            Algorithm::Boosted if is_trial => {
                encoded.rows(&balanced).boosted(boosting(&balanced).rough(), seed)
            }
            Algorithm::Boosted => encoded.rows(&balanced).boosted(boosting(&balanced), seed),
            Algorithm::Forest => encoded.rows(&balanced).forest(trees, seed),
            Algorithm::Logistic => encoded.rows(&balanced).logistic(),
        }?;
        // Balancing would bend them, so they come from all rows.
        let quantiles = (target == Target::Minutes && !is_trial).then(|| {
            let minutes = rows.iter().map(|&row| self.data.examples[row].minutes).collect_vec();
            encoded.rows(rows).quantiles(&minutes, boosting(rows), seed)
        });
        let total = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let share = |(feature, weight): (&Feature, f64)| Importance {
            feature: feature.name.clone(),
            share: weight / total,
        };
        let importance =
            encoded.features.iter().zip(weights).map(share).sorted_by(|a, b| b.share.total_cmp(&a.share));
        let model = Model {
            purpose: self.purpose,
            plain_rule: None,
            holdout: None,
            threshold: 0.5,
            on_time_kept,
            importance: importance.collect(),
            held_out: Metrics::default(),
            features: encoded.features.clone(),
            predictor,
            scaling: None,
            quantiles: quantiles.transpose()?,
            rule: None,
            months: Vec::new(),
        };
        Ok((encoded, model, balanced.len()))
    }

    /// The earlier training rows, the latest ones for validation, and the held-out rows.
    fn split(&self) -> Result<([Vec<usize>; 3], Holdout)> {
        let (examples, Settings { seed, split, .. }) = (&self.data.examples, self.settings);
        ensure!(
            examples.len() >= MIN_ROWS,
            "too few rows: {} have a label, and training needs {MIN_ROWS}",
            examples.len()
        );
        let (are_held_out, holdout) = split.apply(examples, *seed);
        let (held_out, rest): (Vec<usize>, Vec<usize>) =
            (0..examples.len()).partition(|&row| are_held_out[row]);
        let [training, validation] = split.set_aside(examples, rest, *seed);
        if let Holdout::LatestDays(from) | Holdout::LatestMonths(from) = &holdout {
            ensure!(!held_out.is_empty(), "no row is dated {from} or later, so none can be held out");
            ensure!(
                training.len() * 2 >= MIN_ROWS,
                "too few rows: only {} are dated before {from}",
                training.len() + validation.len()
            );
        }
        let deed = self.purpose.target.deed();
        match self.data.delayed_among(&training) {
            0 => bail!("there is only one class: no training row {deed}"),
            all if all == training.len() => bail!("there is only one class: every training row {deed}"),
            _ => Ok(([training, validation, held_out], holdout)),
        }
    }

    /// The rows that `--balance` leaves, and the share of the on-time ones that is among them.
    fn balance(&self, training: &[usize]) -> (Vec<usize>, f64) {
        let Some(ratio) = self.settings.balance else { return (training.to_vec(), 1.0) };
        let delayed = self.data.delayed_among(training);
        let on_time = training.len() - delayed;
        let lot = |row: usize| {
            let example = &self.data.examples[row];
            if example.delayed { -1.0 } else { draw(self.settings.seed, Draw::Balance, example.number) }
        };
        let kept = ((delayed as f64 * ratio).ceil() as usize).min(on_time);
        let rows = training.iter().copied().sorted_by(|&a, &b| lot(a).total_cmp(&lot(b)));
        (rows.take(delayed + kept).sorted_unstable().collect(), kept as f64 / on_time as f64)
    }
}
