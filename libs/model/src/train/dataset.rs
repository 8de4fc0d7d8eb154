//! The labelled rows in memory, sampled down if they would not fit.

use std::io::Write;
use std::sync::{Mutex, PoisonError};

use anyhow::{Result, bail};
use flights::columns::{Number, TextColumn};
use flights::{Batch, BatchStats, FlightMapper, Meaning, Row, Schema, Sink};
use foldhash::HashMap;

use super::choose::Chosen;
use super::example::Example;
use super::random::{Draw, draw};
use super::split::Split;
use crate::features::{category_column, narrow, numbers};
use crate::{Target, horizon};

/// Reading holds 4 bytes for each value. Training adds the library's copies: 8 as a double, and 4 as bins.
const BYTES_PER_VALUE: u64 = 18;
const BYTES_PER_ROW: u64 = 120;

/// The rows that sampling has left, in the order of the input.
#[derive(Default)]
pub struct Dataset {
    pub examples: Vec<Example>,
    /// The features of one row after another. A category is its place in `categories`.
    pub values: Vec<f32>,
    pub categories: HashMap<String, u32>,
    /// Labelled rows in the input.
    pub seen: u64,
    /// The minutes of the horizon that they all have, or NaN.
    pub horizon: Option<f64>,
    /// The share of them that sampling leaves out.
    dropped: f64,
}

/// The mapper that fills a [`Dataset`], within `memory` bytes.
pub struct Collector {
    pub features: Vec<Chosen>,
    pub target: Target,
    pub dataset: Mutex<Dataset>,
    pub split: Split,
    pub memory: u64,
    pub seed: u64,
}

/// With the dataset's number for each of the reader's own.
struct Categories(TextColumn, Vec<u32>);

impl Categories {
    fn number(&mut self, row: Row<'_>, all: &mut HashMap<String, u32>) -> u32 {
        let id = self.0.id(row);
        for new in self.1.len() as u32..=id {
            let next = all.len() as u32;
            self.1.push(*all.entry(self.0.text(new).to_string()).or_insert(next));
        }
        self.1[id as usize]
    }
}

enum Reader {
    Number(Number),
    Category(Categories),
}

struct Collecting<'a> {
    collector: &'a Collector,
    readers: Vec<Reader>,
    label: Number,
    date: Number,
    horizon: Number,
    slot: Option<(Categories, Number)>,
}

impl FlightMapper for Collector {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        schema.require_single_flights()?;
        let reader = |feature: &Chosen| {
            if feature.is_category {
                Ok(Reader::Category(Categories(
                    schema.texts_at(category_column(schema, &feature.name)?),
                    Vec::new(),
                )))
            } else {
                numbers(schema, &feature.name).map(Reader::Number)
            }
        };
        let has_horizon =
            self.features.iter().any(|feature| horizon::columns().any(|name| name == feature.name));
        let airlines = schema.texts(Meaning::Airline).map(|texts| Categories(texts, Vec::new()));
        Ok(Box::new(Collecting {
            horizon: if has_horizon { schema.numbers(horizon::COLUMN)? } else { Number::MISSING },
            slot: airlines.ok().zip(schema.hour().ok()),
            collector: self,
            label: self.target.label(schema)?,
            readers: self.features.iter().map(reader).collect::<Result<_>>()?,
            date: match self.split {
                Split::From(_) => schema.date()?,
                Split::Latest => period(schema),
                Split::Random => Number::Constant(0.0),
            },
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
        let Collector { memory, seed, .. } = *self.collector;
        let data = &mut *self.collector.dataset.lock().unwrap_or_else(PoisonError::into_inner);
        let (mut values, mut other_horizon) = (Vec::new(), None);
        batch.each(stats, |row| {
            let (label, date, horizon) = (self.label.get(row)?, self.date.get(row)?, self.horizon.get(row)?);
            if (label + date).is_nan() {
                return Ok(false);
            }
            values.clear();
            for reader in &mut self.readers {
                values.push(match reader {
                    Reader::Number(number) => narrow(number.get(row)?),
                    Reader::Category(categories) => categories.number(row, &mut data.categories) as f32,
                });
            }
            data.seen += 1;
            if data.horizon.get_or_insert(horizon).to_bits() != horizon.to_bits() {
                other_horizon = Some(horizon);
            }
            if draw(seed, Draw::Sample, data.seen) >= data.dropped {
                let slot = self.slot.as_mut().map(|(airlines, hours)| {
                    let hour = hours.get(row).ok().filter(|hour| !hour.is_nan());
                    (airlines.number(row, &mut data.categories), hour.map_or(u8::MAX, |hour| hour as u8))
                });
                data.examples.push(Example {
                    number: data.seen,
                    date: date as u32,
                    delayed: label == 1.0,
                    slot,
                });
                data.values.extend_from_slice(&values);
            }
            Ok(true)
        });
        if let Some((first, other)) = data.horizon.zip(other_horizon) {
            bail!(
                "a model has one horizon, but {} is {first} in some rows and {other} in others",
                horizon::COLUMN
            );
        }
        let width = self.readers.len();
        while data.examples.len() as u64 * (BYTES_PER_ROW + BYTES_PER_VALUE * width as u64) > memory {
            data.thin(width, seed);
        }
        Ok(())
    }
}

impl Dataset {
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
