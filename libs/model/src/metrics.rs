//! How good predictions are, from counts that merge: flights and delays at each probability.

use std::collections::BTreeMap;

use mapreduce::accumulate::{Accumulator, Tokens, push};
use mapreduce::cells::number;
use serde::{Deserialize, Serialize};

/// Probabilities have five decimals everywhere, so counting by probability loses nothing.
const STEPS: f64 = 1e5;
/// Those of p50 and p90.
pub const QUANTILES: [f64; 2] = [0.5, 0.9];
const CALIBRATION_BINS: u32 = 10;
const ROC_POINTS: f64 = 100.0;

pub fn round_probability(probability: f64) -> f64 {
    (probability * STEPS).round() / STEPS
}

/// What a model, or the plain rule, says of one flight.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Forecast {
    pub probability: f64,
    /// The [`QUANTILES`] of the arrival delay.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub minutes: Option<[f64; 2]>,
}

/// How forecasts turned out, in whole numbers, so that the metrics do not depend on how the work is split.
#[derive(Clone, Default)]
pub struct Outcomes {
    /// The probability from which a flight is predicted to be delayed.
    pub threshold: f64,
    /// On-time and delayed flights at each probability.
    counts: BTreeMap<u32, [u64; 2]>,
    /// For each quantile: the flights, those that were no later, and the pinball loss in [`STEPS`] of a minute.
    minutes: [[u64; 3]; 2],
}

/// Flights by prediction and label, at one threshold. Positive means delayed.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Confusion {
    pub true_positives: u64,
    pub false_positives: u64,
    pub false_negatives: u64,
    pub true_negatives: u64,
}

/// The flights whose probability lies in one tenth of the range.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Calibration {
    pub from: f64,
    pub flights: u64,
    pub predicted: f64,
    pub observed: f64,
}

/// The mean pinball loss in minutes, and the share of flights that were no later than the forecast.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct MinuteMetrics {
    pub pinball_p50: f64,
    pub pinball_p90: f64,
    pub coverage_p50: f64,
    pub coverage_p90: f64,
}

/// How a model did on one set of labelled flights. Those from `precision` to `confusion` depend on the threshold.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Metrics {
    pub flights: u64,
    pub delayed: u64,
    /// None when only one class is there.
    pub auc: Option<f64>,
    /// Models of formats 1 and 2 lack these three.
    pub brier: Option<f64>,
    pub log_loss: Option<f64>,
    pub mean_probability: Option<f64>,
    #[serde(flatten)]
    pub minutes: Option<MinuteMetrics>,
    pub precision: f64,
    pub recall: f64,
    pub f1: f64,
    pub weighted_f1: f64,
    pub accuracy: f64,
    /// The accuracy of always saying "on time".
    pub baseline_accuracy: f64,
    pub threshold: f64,
    pub confusion: Confusion,
    pub calibration: Vec<Calibration>,
    /// False and true positive rates.
    pub roc: Vec<[f64; 2]>,
}

/// Zero over zero is zero here, as in scikit-learn.
fn ratio(part: u64, whole: u64) -> f64 {
    if whole == 0 { 0.0 } else { part as f64 / whole as f64 }
}

fn f1(hits: u64, errors: u64) -> f64 {
    ratio(2 * hits, 2 * hits + errors)
}

impl Outcomes {
    pub fn at(threshold: f64) -> Self {
        Self { threshold, ..Self::default() }
    }

    /// `minutes` is the arrival delay, which counts only against a forecast of it.
    pub fn add(&mut self, forecast: Forecast, delayed: bool, minutes: f64) {
        self.counts.entry((forecast.probability * STEPS).round() as u32).or_default()
            [usize::from(delayed)] += 1;
        let quantiles = forecast.minutes.into_iter().flatten().zip(QUANTILES);
        for ((forecast, quantile), [flights, covered, loss]) in quantiles.zip(&mut self.minutes) {
            let excess = minutes - forecast;
            *flights += 1;
            *covered += u64::from(excess <= 0.0);
            *loss += (f64::max(quantile * excess, (quantile - 1.0) * excess) * STEPS).round() as u64;
        }
    }

    /// The confusion at each threshold that makes a difference, from the highest down.
    fn sweep(&self) -> impl Iterator<Item = (f64, Confusion)> {
        self.counts.iter().rev().scan(self.predicting_none(), |confusion, (&step, &[on_time, delayed])| {
            confusion.true_positives += delayed;
            confusion.false_negatives -= delayed;
            confusion.false_positives += on_time;
            confusion.true_negatives -= on_time;
            Some((f64::from(step) / STEPS, *confusion))
        })
    }

    fn predicting_none(&self) -> Confusion {
        let total = |class: usize| self.counts.values().map(|counts| counts[class]).sum();
        Confusion { true_negatives: total(0), false_negatives: total(1), ..Confusion::default() }
    }

    /// The threshold with the best F1 for the delayed class.
    pub fn best_threshold(&self) -> f64 {
        let scored = self.sweep().map(|(threshold, at)| {
            (threshold, f1(at.true_positives, at.false_positives + at.false_negatives))
        });
        scored.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0.5, |(threshold, _)| threshold)
    }

    pub fn metrics(&self) -> Metrics {
        let (none, threshold) = (self.predicting_none(), self.threshold);
        let (on_time, delayed) = (none.true_negatives, none.false_negatives);
        let flights = on_time + delayed;
        let (mut confusion, mut last, mut twice_area, mut roc) = (none, none, 0_u128, vec![[0.0; 2]]);
        for (probability, at) in self.sweep() {
            twice_area += u128::from(at.false_positives - last.false_positives)
                * u128::from(at.true_positives + last.true_positives);
            let point = [ratio(at.false_positives, on_time), ratio(at.true_positives, delayed)];
            if point.iter().sum::<f64>() - roc[roc.len() - 1].iter().sum::<f64>() >= 2.0 / ROC_POINTS {
                roc.push(point);
            }
            confusion = if probability >= threshold { at } else { confusion };
            last = at;
        }
        roc.push([1.0; 2]);
        let Confusion { true_positives, false_positives, false_negatives, true_negatives } = confusion;
        let errors = false_positives + false_negatives;
        Metrics {
            flights,
            delayed,
            auc: (on_time > 0 && delayed > 0)
                .then(|| twice_area as f64 / (2.0 * on_time as f64 * delayed as f64)),
            brier: self.mean(|chance, label| (label - chance).powi(2)),
            // One flight that was given no chance at all would make it infinite.
            log_loss: self.mean(|chance, label| -libm::log((1.0 - (label - chance).abs()).max(1.0 / STEPS))),
            mean_probability: self.mean(|chance, _| chance),
            minutes: self.minute_metrics(),
            precision: ratio(true_positives, true_positives + false_positives),
            recall: ratio(true_positives, delayed),
            f1: f1(true_positives, errors),
            weighted_f1: f1(true_positives, errors) * ratio(delayed, flights)
                + f1(true_negatives, errors) * ratio(on_time, flights),
            accuracy: ratio(flights - errors, flights),
            baseline_accuracy: ratio(on_time, flights),
            threshold,
            confusion,
            calibration: self.calibration(),
            roc,
        }
    }

    /// Over all flights, of a function of the probability and the label.
    fn mean(&self, of: impl Fn(f64, f64) -> f64) -> Option<f64> {
        let (mut sum, mut flights) = (0.0, 0);
        for (&step, &[on_time, delayed]) in &self.counts {
            let chance = f64::from(step) / STEPS;
            sum += on_time as f64 * of(chance, 0.0) + delayed as f64 * of(chance, 1.0);
            flights += on_time + delayed;
        }
        (flights > 0).then(|| sum / flights as f64)
    }

    fn minute_metrics(&self) -> Option<MinuteMetrics> {
        let [pinball_p50, pinball_p90] = self.minutes.map(|[flights, _, loss]| ratio(loss, flights) / STEPS);
        let [coverage_p50, coverage_p90] = self.minutes.map(|[flights, covered, _]| ratio(covered, flights));
        (self.minutes[0][0] > 0).then_some(MinuteMetrics {
            pinball_p50,
            pinball_p90,
            coverage_p50,
            coverage_p90,
        })
    }

    fn calibration(&self) -> Vec<Calibration> {
        let mut bins: BTreeMap<u32, [u64; 3]> = BTreeMap::new();
        for (&step, &[on_time, delayed]) in &self.counts {
            let [flights, delays, steps] =
                bins.entry((step * CALIBRATION_BINS / STEPS as u32).min(CALIBRATION_BINS - 1)).or_default();
            *flights += on_time + delayed;
            *delays += delayed;
            *steps += u64::from(step) * (on_time + delayed);
        }
        let bin = |(bin, [flights, delays, steps]): (u32, [u64; 3])| Calibration {
            from: ratio(bin.into(), CALIBRATION_BINS.into()),
            flights,
            predicted: ratio(steps, flights) / STEPS,
            observed: ratio(delays, flights),
        };
        bins.into_iter().map(bin).collect()
    }
}

impl Accumulator for Outcomes {
    fn merge(&mut self, other: Self) {
        self.threshold = self.threshold.max(other.threshold);
        for (step, [on_time, delayed]) in other.counts {
            let counts = self.counts.entry(step).or_default();
            *counts = [counts[0] + on_time, counts[1] + delayed];
        }
        let sums = self.minutes.as_flattened_mut().iter_mut();
        sums.zip(other.minutes.as_flattened()).for_each(|(sum, more)| *sum += more);
    }

    fn encode(&self, out: &mut Vec<u8>) {
        push(out, self.threshold);
        self.minutes.as_flattened().iter().for_each(|sum| push(out, sum));
        push(out, self.counts.len());
        for (&step, &[on_time, delayed]) in &self.counts {
            [step.into(), on_time, delayed].into_iter().for_each(|number| push(out, number));
        }
    }

    fn decode(tokens: &mut Tokens<'_>) -> Option<Self> {
        let mut outcomes = Self::at(tokens.parse()?);
        for sum in outcomes.minutes.as_flattened_mut() {
            *sum = tokens.parse()?;
        }
        for _ in 0..tokens.parse::<usize>()? {
            outcomes.counts.insert(tokens.parse()?, [tokens.parse()?, tokens.parse()?]);
        }
        Some(outcomes)
    }

    fn heap_bytes(&self) -> usize {
        // A tree's nodes have room for eleven entries, and are about half full.
        self.counts.len().max(6) * 48
    }
}

impl Metrics {
    /// Each figure but the calibration, by name.
    pub fn figures(&self) -> Vec<(&'static str, String)> {
        let mut figures = vec![
            ("flights", self.flights.to_string()),
            ("delayed", self.delayed.to_string()),
            ("auc", number(self.auc.unwrap_or(f64::NAN))),
            ("precision", number(self.precision)),
            ("recall", number(self.recall)),
            ("f1", number(self.f1)),
            ("weighted_f1", number(self.weighted_f1)),
            ("accuracy", number(self.accuracy)),
            ("baseline_accuracy", number(self.baseline_accuracy)),
            ("threshold", number(self.threshold)),
            ("true_positives", self.confusion.true_positives.to_string()),
            ("false_positives", self.confusion.false_positives.to_string()),
            ("false_negatives", self.confusion.false_negatives.to_string()),
            ("true_negatives", self.confusion.true_negatives.to_string()),
        ];
        let mut add = |name, value: Option<f64>| figures.extend(value.map(|value| (name, number(value))));
        add("brier", self.brier);
        add("log_loss", self.log_loss);
        add("mean_probability", self.mean_probability);
        add("pinball_p50", self.minutes.map(|it| it.pinball_p50));
        add("pinball_p90", self.minutes.map(|it| it.pinball_p90));
        add("coverage_p50", self.minutes.map(|it| it.coverage_p50));
        add("coverage_p90", self.minutes.map(|it| it.coverage_p90));
        figures
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn metrics_equal_a_sum_on_paper() {
        let mut outcomes = Outcomes::at(0.4);
        for (probability, minutes) in [(0.1, -10.0), (0.1, 0.0), (0.4, 10.0), (0.4, 20.0), (0.8, 70.0)] {
            outcomes.add(Forecast { probability, minutes: Some([0.0, 20.0]) }, minutes >= 15.0, minutes);
        }
        // Of the 6 pairs of a delayed and an on-time flight, 5 are in order and 1 is a tie.
        let metrics = outcomes.metrics();
        assert_eq!(metrics.auc, Some(5.5 / 6.0));
        assert_eq!([metrics.precision, metrics.recall, metrics.f1], [2.0 / 3.0, 1.0, 0.8]);
        assert_eq!([metrics.accuracy, metrics.baseline_accuracy], [0.8, 0.6]);
        // The squared errors are 0.01, 0.01, 0.16, 0.36 and 0.04, and the chances of what happened multiply to 0.15552.
        assert!((metrics.brier.unwrap() - 0.116).abs() < 1e-12);
        assert!((metrics.log_loss.unwrap() + libm::log(0.15552) / 5.0).abs() < 1e-12);
        // p50 is off by 110 minutes in all. p90 is 60 too high, at a tenth each, and 50 too low, at nine tenths.
        let minutes = metrics.minutes.unwrap();
        assert_eq!([minutes.pinball_p50, minutes.pinball_p90], [11.0, 10.2]);
        assert_eq!([minutes.coverage_p50, minutes.coverage_p90], [0.4, 0.8]);
        assert_eq!(outcomes.best_threshold(), 0.4);
        assert_eq!(metrics.calibration.iter().map(|bin| bin.observed).collect::<Vec<_>>(), [0.0, 0.5, 1.0]);
    }
}
