//! Chooses the rows to hold out. Flights of one day share its weather, so only other days can test a model.

use flights::cell::Date;
use itertools::Itertools;

use super::example::Example;
use super::random::{Draw, draw};
use crate::Holdout;

const HELD_OUT_SHARE: f64 = 0.2;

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
            Self::Latest => first_of_latest(examples),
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
}

/// None unless there are two days or months.
fn first_of_latest(examples: &[Example]) -> Option<Date> {
    let counts = examples.iter().map(|example| example.date).filter(|&date| date > 0).counts();
    let (wanted, mut later) = (examples.len() as f64 * HELD_OUT_SHARE, 0);
    let cuts = counts.into_iter().sorted_unstable().skip(1).rev().map(|(date, rows)| {
        later += rows;
        (date, (later as f64 - wanted).abs())
    });
    cuts.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(date, _)| Date(date))
}
