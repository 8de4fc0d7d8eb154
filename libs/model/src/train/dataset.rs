//! The labelled rows in memory, sampled down if they would not fit.

use std::io::Write;
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Result, bail};
use flights::accounting::Lack;
use flights::columns::{Number, TextColumn};
use flights::{Batch, BatchStats, FlightMapper, Meaning, Schema, Sink};
use foldhash::HashMap;

use super::choose::Recipe;
use super::example::Example;
use super::random::{Draw, draw};
use super::settings::Settings;
use super::split::Split;
use crate::columns::has_features;
use crate::{FeatureReader, Knowledge, Made, horizon, rule};

/// Reading holds 4 bytes for each value. Encoding adds 4, and the library's copies are 8 as a double and 4 as bins.
const BYTES_PER_VALUE: u64 = 20;
const BYTES_PER_ROW: u64 = 140;

/// The rows that sampling has left, in the order of the input.
#[derive(Default)]
pub struct Dataset {
    pub examples: Vec<Example>,
    /// The features of one row after another. A category is its place in `texts`.
    pub values: Vec<f32>,
    pub texts: Vec<String>,
    places: HashMap<String, u32>,
    /// Labelled rows in the input.
    pub seen: u64,
    /// The minutes of the horizon that they all have, or NaN.
    pub horizon: Option<f64>,
    /// The share of them that sampling leaves out.
    dropped: f64,
}

/// The mapper that fills a [`Dataset`], within the settings' memory.
pub struct Collector<'a> {
    pub recipe: Recipe,
    pub settings: &'a Settings,
    pub made: Option<Arc<Made>>,
    pub dataset: Mutex<Dataset>,
}

struct Collecting<'a> {
    collector: &'a Collector<'a>,
    features: FeatureReader,
    /// The label and the minutes.
    outcome: [Number; 2],
    date: Number,
    horizon: Number,
    slot: Option<(TextColumn, Number)>,
}

impl FlightMapper for Collector<'_> {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        schema.require_single_flights()?;
        let Recipe { knowledge, features } = &self.recipe;
        let outcome = self.settings.target.outcome(schema)?;
        let mut reader = FeatureReader::new(features, knowledge.and_then(Knowledge::horizon), schema);
        if let Some(made) = self.made.clone().filter(|_| !has_features(schema)) {
            reader = reader.with_made(features, made, schema)?;
        }
        Ok(Box::new(Collecting {
            collector: self,
            features: reader.complete(schema)?,
            outcome,
            date: if matches!(self.settings.split, Split::From(_)) { schema.date()? } else { period(schema) },
            horizon: if knowledge.is_none() { schema.numbers(horizon::COLUMN)? } else { Number::MISSING },
            slot: schema.texts(Meaning::Airline).ok().zip(schema.hour().ok()),
        }))
    }
}

/// A row's date as far as the file gives it, and 0 where it does not.
fn period(schema: &Schema) -> Number {
    let mut date = schema.date().unwrap_or_else(|_| {
        let mut parts =
            [schema.year(), schema.month(), schema.day()].map(|part| part.unwrap_or(Number::Constant(0.0)));
        Number::derived(move |row| {
            let [year, month, day] = Number::get_all(&mut parts, row)?;
            Ok(if month > 0.0 { year * 10_000.0 + month * 100.0 + day } else { 0.0 })
        })
    });
    Number::derived(move |row| Ok(date.get(row)?.max(0.0)))
}

impl Sink for Collecting<'_> {
    fn take(&mut self, batch: &Batch<'_>, stats: &mut BatchStats, _: &mut dyn Write) -> Result<()> {
        let Settings { memory, seed, .. } = *self.collector.settings;
        let data = &mut *self.collector.dataset.lock().unwrap_or_else(PoisonError::into_inner);
        let (mut values, mut other_horizon) = (Vec::new(), None);
        batch.each(stats, |row| {
            let [label, minutes] = Number::get_all(&mut self.outcome, row)?;
            let (date, horizon) = (self.date.get(row)?, self.horizon.get(row)?);
            values.clear();
            if (label + date).is_nan() || self.features.read(row, &mut values)?.count(Lack::Departures) > 0 {
                return Ok(false);
            }
            data.seen += 1;
            if data.horizon.get_or_insert(horizon).to_bits() != horizon.to_bits() {
                other_horizon = Some(horizon);
            }
            if draw(seed, Draw::Sample, data.seen) >= data.dropped {
                for (&value, text) in values.iter().zip(self.features.texts(row)) {
                    let value = text.map_or(value, |text| data.place(&text) as f32);
                    data.values.push(value);
                }
                let example = Example {
                    number: data.seen,
                    date: date as u32,
                    delayed: label == 1.0,
                    minutes: minutes as f32,
                    slot: self
                        .slot
                        .as_mut()
                        .map(|(airlines, hours)| (data.place(&airlines.get(row)), rule::hour(hours, row))),
                };
                data.examples.push(example);
            }
            Ok(true)
        });
        self.features.check()?;
        if let Some((first, other)) = data.horizon.zip(other_horizon) {
            bail!(
                "a model has one horizon, but {} is {first} in some rows and {other} in others",
                horizon::COLUMN
            );
        }
        let width = self.collector.recipe.features.len();
        while data.examples.len() as u64 * (BYTES_PER_ROW + BYTES_PER_VALUE * width as u64) > memory {
            data.thin(width, seed);
        }
        Ok(())
    }
}

impl Dataset {
    fn place(&mut self, text: &str) -> u32 {
        self.places.get(text).copied().unwrap_or_else(|| {
            self.places.insert(text.into(), self.texts.len() as u32);
            self.texts.push(text.into());
            self.texts.len() as u32 - 1
        })
    }

    pub fn labels(&self, rows: &[usize]) -> Vec<f64> {
        rows.iter().map(|&row| self.examples[row].delayed.into()).collect()
    }

    pub fn delayed_among(&self, rows: &[usize]) -> usize {
        rows.iter().filter(|&&row| self.examples[row].delayed).count()
    }

    /// Drops a further tenth. Each row has its own fixed draw, so the sample is uniform over the whole input.
    fn thin(&mut self, width: usize, seed: u64) {
        self.dropped += (1.0 - self.dropped) / 10.0;
        let mut kept = 0;
        for at in 0..self.examples.len() {
            if draw(seed, Draw::Sample, self.examples[at].number) >= self.dropped {
                self.examples[kept] = self.examples[at];
                self.values.copy_within(at * width..(at + 1) * width, kept * width);
                kept += 1;
            }
        }
        self.examples.truncate(kept);
        self.values.truncate(kept * width);
    }
}
