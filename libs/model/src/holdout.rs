//! Which rows a model was scored on.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "split", content = "held_out_from", rename_all = "snake_case")]
pub enum Holdout {
    /// From this one on.
    LatestDays(String),
    /// From this one on, in an input without dates.
    LatestMonths(String),
    /// In the order of an input that has no two days or months to tell apart.
    LastRows,
    Random,
}

/// A sentence, to stand beside the scores.
impl fmt::Display for Holdout {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::LatestDays(from) => write!(formatter, "The held-out rows are the latest days, from {from} on."),
            Self::LatestMonths(from) => write!(formatter, "The held-out rows are the latest months, from {from} on."),
            Self::LastRows => formatter.write_str(
                "The held-out rows are the input's last, since it has no later days or months. If they share days with the others, the scores are too good.",
            ),
            Self::Random => formatter.write_str(
                "The held-out rows are a random split, from days that the model was trained on. On new days it will score lower.",
            ),
        }
    }
}
