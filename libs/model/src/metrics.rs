//! How good predictions are, from counts that merge: flights and delays at each probability.

use std::collections::BTreeMap;

use mapreduce::cells::number;
use serde::{Deserialize, Serialize};

/// Probabilities have five decimals everywhere, so counting by probability loses nothing.
const STEPS: f64 = 1e5;
const CALIBRATION_BINS: u32 = 10;
const ROC_POINTS: f64 = 100.0;

pub fn round_probability(probability: f64) -> f64 {
    (probability * STEPS).round() / STEPS
}

/// On-time and delayed flights at each probability.
#[derive(Default)]
pub struct Outcomes(BTreeMap<u32, [u64; 2]>);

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

/// How a model did on one set of labelled flights. All but `auc`, `calibration` and `roc` depend on the threshold.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Metrics {
    pub flights: u64,
    pub delayed: u64,
    /// None when only one class is there.
    pub auc: Option<f64>,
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
    pub fn add(&mut self, probability: f64, on_time: u64, delayed: u64) {
        let counts = self.0.entry((probability * STEPS).round() as u32).or_default();
        *counts = [counts[0] + on_time, counts[1] + delayed];
    }

    /// The confusion at each threshold that makes a difference, from the highest down.
    fn sweep(&self) -> impl Iterator<Item = (f64, Confusion)> {
        self.0.iter().rev().scan(self.predicting_none(), |confusion, (&step, &[on_time, delayed])| {
            confusion.true_positives += delayed;
            confusion.false_negatives -= delayed;
            confusion.false_positives += on_time;
            confusion.true_negatives -= on_time;
            Some((f64::from(step) / STEPS, *confusion))
        })
    }

    fn predicting_none(&self) -> Confusion {
        let total = |class: usize| self.0.values().map(|counts| counts[class]).sum();
        Confusion { true_negatives: total(0), false_negatives: total(1), ..Confusion::default() }
    }

    /// The threshold with the best F1 for the delayed class.
    pub fn best_threshold(&self) -> f64 {
        let scored = self.sweep().map(|(threshold, at)| {
            (threshold, f1(at.true_positives, at.false_positives + at.false_negatives))
        });
        scored.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0.5, |(threshold, _)| threshold)
    }

    pub fn metrics(&self, threshold: f64) -> Metrics {
        let none = self.predicting_none();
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

    fn calibration(&self) -> Vec<Calibration> {
        let mut bins: BTreeMap<u32, [u64; 3]> = BTreeMap::new();
        for (&step, &[on_time, delayed]) in &self.0 {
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

impl Metrics {
    /// Each figure but the calibration, by name.
    pub fn figures(&self) -> Vec<(&'static str, String)> {
        vec![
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
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn metrics_equal_a_sum_on_paper() {
        let mut outcomes = Outcomes::default();
        for (probability, on_time, delayed) in [(0.1, 2, 0), (0.4, 1, 1), (0.8, 0, 1)] {
            outcomes.add(probability, on_time, delayed);
        }
        // Of the 6 pairs of a delayed and an on-time flight, 5 are in order and 1 is a tie.
        let metrics = outcomes.metrics(0.4);
        assert_eq!(metrics.auc, Some(5.5 / 6.0));
        assert_eq!([metrics.precision, metrics.recall, metrics.f1], [2.0 / 3.0, 1.0, 0.8]);
        assert_eq!([metrics.accuracy, metrics.baseline_accuracy], [0.8, 0.6]);
        assert_eq!(outcomes.best_threshold(), 0.4);
        assert_eq!(metrics.calibration.iter().map(|bin| bin.observed).collect::<Vec<_>>(), [0.0, 0.5, 1.0]);
    }
}
