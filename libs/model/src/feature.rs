//! One input of a model, and where a file has it.

use std::collections::BTreeMap;

use anyhow::Result;
use flights::Schema;
use flights::columns::{Field, Number};
use serde::{Deserialize, Serialize};

/// Our names for the features of a timetable: the numbers and the categories.
pub(crate) const TIMETABLE: [&str; 5] = ["month", "weekday", "sched_dep", "sched_arr", "distance"];
pub(crate) const CATEGORIES: [&str; 3] = ["airline", "origin", "dest"];

/// It has all that is needed to make the same number in any file.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Feature {
    /// One of our names, or a column's.
    pub name: String,
    /// For a category: each value's share of delayed training rows, drawn toward the overall share.
    pub encoding: Option<BTreeMap<String, f32>>,
    /// What a category that training never saw stands for.
    pub unseen: f32,
    /// The training rows' median, for a flight that has no weather, if too few of them had none to learn from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub usual: Option<f32>,
}

/// The reader of a numeric feature. Times of day are minutes after midnight, however the file writes them.
pub(crate) fn numbers(schema: &Schema, name: &str) -> Result<Number> {
    match name {
        "sched_dep" => schema.scheduled_departure(),
        "sched_arr" => schema.scheduled_arrival(),
        "distance" => schema.numbers(name),
        // Any other that the file lacks is missing, as it was in training, even if it could be worked out.
        _ => schema.recorded_field(name).and_then(|_| schema.numbers(name)),
    }
}

pub(crate) fn category_column(schema: &Schema, name: &str) -> Result<usize> {
    match schema.field(name)? {
        Field::Column(column) => Ok(column),
        Field::Number(..) | Field::Text(_) => Err(schema.missing(name)),
    }
}

/// Trees compare single-precision values, so training rounds the same way.
#[inline]
pub(crate) fn narrow(value: f64) -> f32 {
    (value as f32).clamp(f32::MIN, f32::MAX)
}
