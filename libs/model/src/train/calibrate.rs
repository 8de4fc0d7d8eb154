//! Calibration on the latest training days.
//!
//! A trial model that has not seen those days shows how much too sure such a model is, which gives the slope. They tell less of
//! the level to come: a calm October says nothing of December. So the level follows them only beyond the usual swings.

use super::fit::newton;
use crate::Scaling;
use crate::metrics::Forecast;
use crate::predictor::{log_odds, logistic};

/// How far from 1 the slope is expected to be. Rows that tell it less exactly than that move it little.
const PRIOR_DEVIATION: f64 = 0.2;
/// A stormy month makes any model look too timid, so calibration makes none bolder.
const SLOPES: [f64; 2] = [0.25, 1.0];
/// A swing is usual within so many standard deviations.
const DEVIATIONS: f64 = 3.0;
const BISECTIONS: usize = 40;

fn scores(forecasts: &[Forecast]) -> Vec<f64> {
    forecasts.iter().map(|forecast| log_odds(forecast.probability)).collect()
}

/// The share of delays in log-odds. Half a flight of each kind keeps it finite.
fn level(labels: &[f64]) -> f64 {
    log_odds((labels.iter().sum::<f64>() + 0.5) / (labels.len() as f64 + 1.0))
}

/// Their sum, from the mean.
fn squared_deviations(values: &[f64]) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter().map(|value| (value - mean).powi(2)).sum()
}

/// The latest rows, and how far the share of delays swung before them.
pub struct Latest {
    labels: Vec<f64>,
    /// The standard deviation of the level among stretches of as many rows. Infinite without two of them.
    swing: f64,
}

impl Latest {
    /// `earlier` has the labels before them, in order of time.
    pub fn new(labels: Vec<f64>, earlier: &[f64]) -> Self {
        let levels: Vec<f64> = earlier.rchunks_exact(labels.len().max(1)).map(level).collect();
        let swing =
            (levels.len() > 1).then(|| (squared_deviations(&levels) / (levels.len() - 1) as f64).sqrt());
        Self { labels, swing: swing.unwrap_or(f64::INFINITY) }
    }

    /// By the trial's forecasts for these rows. It is 1 if they have only one class.
    pub fn slope(&self, forecasts: &[Forecast]) -> f64 {
        let (labels, scores) = (&self.labels, scores(forecasts));
        let fit = || Some(newton(&[&vec![1.0; labels.len()], &scores], labels)?[1]);
        let fitted = (labels.contains(&0.0) && labels.contains(&1.0)).then(fit).flatten().unwrap_or(1.0);
        // The two slopes are weighted by the inverse of their variances.
        let (share, prior) = (logistic(level(labels)), PRIOR_DEVIATION.powi(-2));
        let weight = share * (1.0 - share) * squared_deviations(&scores);
        ((fitted * weight + prior) / (weight + prior)).clamp(SLOPES[0], SLOPES[1])
    }

    /// For the model that gave these forecasts for the rows.
    pub fn scaling(&self, slope: f64, forecasts: &[Forecast]) -> Scaling {
        let scores = scores(forecasts);
        let level_at = |slope: f64, intercept: f64| {
            log_odds(
                scores.iter().map(|score| logistic(slope * score + intercept)).sum::<f64>()
                    / scores.len() as f64,
            )
        };
        let shift = level(&self.labels) - level_at(1.0, 0.0);
        // None of a usual shift counts, and nearly all of one that is far beyond.
        let wanted = level_at(1.0, 0.0) + shift * (1.0 - (DEVIATIONS * self.swing / shift).powi(2)).max(0.0);
        let (mut low, mut high) = (-30.0, 30.0);
        for _ in 0..BISECTIONS {
            let middle = (low + high) / 2.0;
            *(if level_at(slope, middle) < wanted { &mut low } else { &mut high }) = middle;
        }
        Scaling { slope, intercept: low }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 20,000 labels, of which so many in each hundred are 1.
    fn labels(percent: usize) -> Vec<f64> {
        (0..20_000).map(|at| f64::from(at % 100 < percent)).collect()
    }

    fn calibrated(said: [f64; 2], true_percents: [usize; 2], earlier: &[usize]) -> [f64; 2] {
        let forecasts =
            said.map(|probability| vec![Forecast { probability, minutes: None }; 20_000]).concat();
        let earlier: Vec<f64> = earlier.iter().flat_map(|&percent| labels(percent).repeat(2)).collect();
        let latest = Latest::new(true_percents.map(labels).concat(), &earlier);
        let scaling = latest.scaling(latest.slope(&forecasts), &forecasts);
        said.map(|it| (logistic(scaling.slope * log_odds(it) + scaling.intercept) * 100.0).round())
    }

    #[test]
    fn a_predictor_that_is_too_sure_is_drawn_in() {
        assert_eq!(calibrated([0.1, 0.9], [25, 75], &[50, 50]), [25.0, 75.0]);
    }

    #[test]
    fn the_level_follows_a_change_and_not_a_usual_swing() {
        assert_eq!(calibrated([0.2, 0.2], [40, 40], &[20, 20, 20]), [40.0, 40.0]);
        assert_eq!(calibrated([0.2, 0.2], [12, 12], &[12, 30, 20]), [20.0, 20.0]);
    }
}
