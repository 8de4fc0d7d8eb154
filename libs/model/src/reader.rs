//! From a row to the numbers that a model takes. Training, `predict` and `watch` all read through here.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use anyhow::{Result, bail};
use flights::accounting::{Lack, Lacks, SCHEDULE_SERVES};
use flights::columns::{Column, Number, TextColumn};
use flights::{Row, RowError, Schema};

use crate::feature::{CATEGORIES, Feature, TIMETABLE, category_column, narrow, numbers};
use crate::horizon::{self, Horizon};
use crate::made::{Made, MadeReader};
use crate::sources::Sources;

type Encoding = BTreeMap<String, f32>;

enum Reader {
    Number(Number),
    /// Whether the cell is empty, and its number unless training never saw it.
    Category(Column<(bool, Option<f32>)>, TextColumn),
    /// A cell of the row that earlier stages made.
    Made(usize, Option<Encoding>),
}

impl Reader {
    fn own(feature: &Feature, schema: &Schema) -> Result<Self> {
        let Some(encoding) = feature.encoding.clone() else {
            return numbers(schema, &feature.name).map(Self::Number);
        };
        let column = category_column(schema, &feature.name)?;
        Ok(Self::Category(
            schema.keyed(column, move |key| (key.is_empty(), encoding.get(&key).copied())),
            schema.texts_at(column),
        ))
    }
}

struct Input {
    reader: Reader,
    /// What stands for a category that training never saw.
    unseen: f32,
    is_of_timetable: bool,
}

/// Reads a model's features from one file's rows, in the model's order.
pub struct FeatureReader {
    inputs: Vec<Input>,
    /// Features that the file has no column for. They read as missing.
    pub absent: Vec<String>,
    sources: Sources,
    made: Option<MadeReader>,
    /// The model's, with the reader of each row's, in minutes.
    horizon: Option<(Horizon, Number)>,
    /// The minutes of a row that had another.
    other_horizon: Option<f64>,
}

impl FeatureReader {
    /// Of the file's own columns. With a `horizon`, [`Self::check`] compares the rows' with it.
    pub fn new(features: &[Feature], horizon: Option<Horizon>, schema: &Schema) -> Self {
        let mut absent = Vec::new();
        let inputs = features.iter().map(|feature| {
            let reader = Reader::own(feature, schema).inspect_err(|_| absent.push(feature.name.clone()));
            Input {
                reader: reader.unwrap_or(Reader::Number(Number::MISSING)),
                unseen: feature.unseen,
                is_of_timetable: TIMETABLE.iter().chain(&CATEGORIES).any(|&name| name == feature.name),
            }
        });
        let inputs = inputs.collect();
        let horizon = horizon.map(|horizon| {
            let minutes =
                schema.numbers(horizon::COLUMN).inspect_err(|_| absent.push(horizon::COLUMN.into()));
            (horizon, minutes.unwrap_or(Number::MISSING))
        });
        Self { inputs, absent, sources: Sources::new(features), made: None, horizon, other_horizon: None }
    }

    /// Whether `run features` would give it some that it lacks.
    pub(crate) fn lacks_made_ones(&self) -> bool {
        let horizon = self.horizon.as_ref().map(|(horizon, _)| *horizon);
        self.absent.iter().any(|name| Made::place(name, horizon).is_some())
    }

    /// Takes what the file lacks from the rows that were made of it. `features` are those of [`Self::new`].
    pub(crate) fn with_made(
        mut self,
        features: &[Feature],
        made: Arc<Made>,
        schema: &Schema,
    ) -> Result<Self> {
        let place = |name: &str| Made::place(name, made.horizon());
        for (feature, Input { reader, .. }) in features.iter().zip(&mut self.inputs) {
            if let Some(place) = place(&feature.name).filter(|_| self.absent.contains(&feature.name)) {
                *reader = Reader::Made(place, feature.encoding.clone());
            }
        }
        self.absent.retain(|name| place(name).is_none());
        Ok(Self { made: Some(MadeReader::new(made, schema)?), ..self })
    }

    /// Fails unless the file has every feature.
    pub(crate) fn complete(self, schema: &Schema) -> Result<Self> {
        if self.absent.is_empty() {
            return Ok(self);
        }
        let advice = match &self.horizon {
            _ if !self.lacks_made_ones() => {
                "add them to the file, or train a model on a file that lacks them too".into()
            }
            Some((horizon, _)) => {
                format!("`flightmr run features --horizon {horizon}` computes them from flights")
            }
            None => format!("`flightmr run features` computes them from flights. {SCHEDULE_SERVES}"),
        };
        Err(schema.missing(&format!("the model's features {} ({advice})", self.absent.join(", "))))
    }

    /// Fails if a row that was read since the last call has another horizon than the model, or its features were lost.
    pub fn check(&mut self) -> Result<()> {
        if let Some(failure) = self.made.as_mut().and_then(|made| made.failure.take()) {
            return Err(failure);
        }
        match (self.other_horizon.take(), &self.horizon) {
            (Some(minutes), Some((own, _))) => bail!(
                "the model has a horizon of {own}, but these features have one of {minutes}m. Make them with \
                 `flightmr run features --horizon {own}`"
            ),
            _ => Ok(()),
        }
    }

    /// Appends the row's features to `values`, or nothing if the row is bad. It gives 1 for each thing that the row lacks.
    pub fn read(&mut self, row: Row<'_>, values: &mut Vec<f32>) -> Result<Lacks, RowError> {
        if let Some((own, minutes)) = &mut self.horizon {
            let other = Some(minutes.get(row)?).filter(|&it| !it.is_nan() && it != f64::from(own.minutes()));
            self.other_horizon = self.other_horizon.or(other);
        }
        let (start, mut lacks) = (values.len(), Lacks::default());
        if let Some(made) = &mut self.made {
            lacks.set(Lack::Departures, made.read(row)?.into());
        }
        let made = |place: usize| self.made.as_ref().map_or("", |made| made.cell(place));
        for Input { reader, unseen, is_of_timetable } in &mut self.inputs {
            let number = |value: f64| (value.is_nan(), Some(narrow(value)));
            let (is_empty, value) = match reader {
                Reader::Number(own) => number(own.get(row).inspect_err(|_| values.truncate(start))?),
                Reader::Category(column, _) => column.get(row),
                Reader::Made(place, None) => number(made(*place).parse().unwrap_or(f64::NAN)),
                Reader::Made(place, Some(encoding)) => (false, encoding.get(made(*place)).copied()),
            };
            if is_empty && *is_of_timetable {
                lacks.set(Lack::Timetable, 1);
            } else if value.is_none() {
                lacks.set(Lack::History, 1);
            }
            values.push(value.unwrap_or(*unseen));
        }
        self.sources.fill(&mut values[start..], &mut lacks);
        Ok(lacks)
    }

    /// The text of each category in the row that was read last, and None for a number.
    pub fn texts(&mut self, row: Row<'_>) -> impl Iterator<Item = Option<Rc<str>>> {
        let made = self.made.as_ref();
        self.inputs.iter_mut().map(move |input| match &mut input.reader {
            Reader::Category(_, texts) => Some(texts.get(row)),
            Reader::Made(place, Some(_)) => Some(made?.cell(*place).into()),
            _ => None,
        })
    }
}
