//! Chooses the rows to hold out, and those to calibrate on. Flights of one day share its weather, so only other
//! days can test a model.

use flights::cell::Date;
use itertools::Itertools;

use super::example::Example;
use super::random::{Draw, draw};
use crate::Holdout;

const HELD_OUT_SHARE: f64 = 0.2;
const VALIDATION_SHARE: f64 = 0.1;

/// Which rows to hold out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Split {
    /// The latest days or months that come closest to a fifth of the rows.
    Latest,
    From(Date),
    Random,
}

impl Split {
    /// Whether each example is held out.
    pub(super) fn apply(self, examples: &[Example], seed: u64) -> (Vec<bool>, Holdout) {
        let from = match self {
            Self::Random => {
                let lots = examples.iter().map(|example| draw(seed, Draw::HeldOut, example.number));
                return (lots.map(|lot| lot < HELD_OUT_SHARE).collect(), Holdout::Random);
            }
            Self::From(day) => Some(day),
            Self::Latest => first_of_latest(examples.iter(), HELD_OUT_SHARE),
        };
        let Some(from) = from else {
            let first = (examples.len() as f64 * (1.0 - HELD_OUT_SHARE)) as usize;
            return ((0..examples.len()).map(|row| row >= first).collect(), Holdout::LastRows);
        };
        let holdout = match (from.year(), from.day()) {
            (0, 0) => Holdout::LatestMonths(from.month_name()),
            (year, 0) => Holdout::LatestMonths(format!("{} {year}", from.month_name())),
            (0, day) => Holdout::LatestDays(format!("{day} {}", from.month_name())),
            _ => Holdout::LatestDays(from.to_string()),
        };
        (examples.iter().map(|example| example.date >= from.0).collect(), holdout)
    }

    /// Parts the rows that are not held out into the earlier ones, in order of time, and the latest.
    /// A random split shuffles them first.
    pub(super) fn set_aside(self, examples: &[Example], mut rows: Vec<usize>, seed: u64) -> [Vec<usize>; 2] {
        rows.sort_by_key(|&row| examples[row].date);
        if self == Self::Random {
            rows.sort_by_cached_key(|&row| draw(seed, Draw::Validation, examples[row].number).to_bits());
        }
        let first = first_of_latest(rows.iter().map(|&row| &examples[row]), VALIDATION_SHARE)
            .filter(|_| self != Self::Random);
        let by_date = first.map(|first| rows.partition_point(|&row| examples[row].date < first.0));
        // Of a few days or months, a whole one would leave the trial too little.
        let by_date =
            by_date.filter(|&count| count as f64 >= rows.len() as f64 * (1.0 - 2.0 * VALIDATION_SHARE));
        let validation =
            rows.split_off(by_date.unwrap_or((rows.len() as f64 * (1.0 - VALIDATION_SHARE)) as usize));
        [rows, validation]
    }
}

/// The first of the latest days or months that come closest to this share of the rows. None unless there are two.
fn first_of_latest<'a>(examples: impl ExactSizeIterator<Item = &'a Example>, share: f64) -> Option<Date> {
    let (wanted, mut later) = (examples.len() as f64 * share, 0);
    let counts = examples.map(|example| example.date).filter(|&date| date > 0).counts();
    let cuts = counts.into_iter().sorted_unstable().skip(1).rev().map(|(date, rows)| {
        later += rows;
        (date, (later as f64 - wanted).abs())
    });
    cuts.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(date, _)| Date(date))
}
