//! From a row to the numbers that a model takes. Training, `predict` and `watch` all read through here.

use std::collections::BTreeMap;
use std::fmt::Write;

use anyhow::{Result, bail};
use flights::columns::{Column, Field, Number};
use flights::{Meaning, Row, RowError, Schema};
use serde::{Deserialize, Serialize};

use crate::horizon::{self, Horizon};

/// One input of the model, with all that is needed to make the same number of it in any file.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Feature {
    /// One of our names, or a column's.
    pub name: String,
    /// For a category: each value's share of delayed training rows, drawn toward the overall share.
    pub encoding: Option<BTreeMap<String, f32>>,
    /// What a category that training never saw stands for.
    pub unseen: f32,
}

/// The reader of a numeric feature. Times of day are minutes after midnight, however the file writes them.
pub(crate) fn numbers(schema: &Schema, name: &str) -> Result<Number> {
    match name {
        "sched_dep" => schema.scheduled_departure(),
        "sched_arr" => schema.clock(Meaning::SchedArr),
        // A feature that the file lacks is missing, as it was in training, even if it could be worked out.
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

enum Reader {
    Number(Number),
    Category(Column<f32>),
}

/// Reads a model's features from one file's rows, in the model's order.
pub struct FeatureReader {
    readers: Vec<Reader>,
    /// Features that the file has no column for. They read as missing.
    pub absent: Vec<String>,
    /// The model's, with the reader of each row's, in minutes.
    horizon: Option<(Horizon, Number)>,
    /// The minutes of a row that had another.
    other_horizon: Option<f64>,
}

impl FeatureReader {
    pub fn new(features: &[Feature], schema: &Schema) -> Self {
        let mut absent = Vec::new();
        let readers = features.iter().map(|feature| {
            let reader = match feature.encoding.clone() {
                None => numbers(schema, &feature.name).map(Reader::Number),
                Some(encoding) => category_column(schema, &feature.name).map(|column| {
                    let unseen = feature.unseen;
                    Reader::Category(
                        schema.keyed(column, move |key| encoding.get(&key).copied().unwrap_or(unseen)),
                    )
                }),
            };
            reader.unwrap_or_else(|_| {
                absent.push(feature.name.clone());
                Reader::Number(Number::MISSING)
            })
        });
        Self { readers: readers.collect(), absent, horizon: None, other_horizon: None }
    }

    /// For a model with a horizon, which [`Self::check_horizon`] then compares with the rows'.
    pub fn with_horizon(mut self, horizon: Option<Horizon>, schema: &Schema) -> Self {
        if let Some(horizon) = horizon {
            let minutes = schema.numbers(horizon::COLUMN);
            self.absent.extend(minutes.is_err().then(|| horizon::COLUMN.into()));
            self.horizon = Some((horizon, minutes.unwrap_or(Number::MISSING)));
        }
        self
    }

    /// Fails if a row that was read since the last call has another horizon than the model.
    pub fn check_horizon(&mut self) -> Result<()> {
        match (self.other_horizon.take(), &self.horizon) {
            (Some(minutes), Some((own, _))) => bail!(
                "the model has a horizon of {own}, but these features have one of {minutes}m. Make them with \
                 `flightmr run features --horizon {own}`"
            ),
            _ => Ok(()),
        }
    }

    /// Fails unless the file has every feature.
    pub fn complete(self, schema: &Schema) -> Result<Self> {
        if self.absent.is_empty() {
            return Ok(self);
        }
        let option = self.horizon.map(|(horizon, _)| format!(" --horizon {horizon}")).unwrap_or_default();
        let wanted = format!(
            "the model's features {} (`flightmr run features{option}` makes them)",
            self.absent.join(", ")
        );
        Err(schema.missing(&wanted))
    }

    /// Appends the row's features to `values`, or nothing if the row is bad.
    pub fn read(&mut self, row: Row<'_>, values: &mut Vec<f32>) -> Result<(), RowError> {
        if let Some((own, minutes)) = &mut self.horizon {
            let other = Some(minutes.get(row)?).filter(|&it| !it.is_nan() && it != f64::from(own.minutes()));
            self.other_horizon = self.other_horizon.or(other);
        }
        let start = values.len();
        for reader in &mut self.readers {
            let value = match reader {
                Reader::Category(column) => column.get(row),
                Reader::Number(number) => narrow(number.get(row).inspect_err(|_| values.truncate(start))?),
            };
            values.push(value);
        }
        Ok(())
    }
}

/// Appends the separator, and a feature unless it is missing. Four decimals are beyond the precision of any.
#[inline]
pub fn push_number(line: &mut String, separator: char, value: f64) {
    line.push(separator);
    match mapreduce::cells::as_whole(value) {
        Some(whole) => line.push_str(itoa::Buffer::new().format(whole)),
        None if value.is_nan() => {}
        None => push_other(line, value),
    }
}

fn push_other(line: &mut String, value: f64) {
    if value.fract() == 0.0 {
        line.push_str(itoa::Buffer::new().format(value as i64));
    } else {
        let _ = write!(line, "{}", (value * 1e4).round() / 1e4 + 0.0);
    }
}
