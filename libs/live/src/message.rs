//! Reads a JSON message as a one-row flight file, so that it gets the features that `predict` would give it.

use std::rc::Rc;

use flights::columns::{Number, TextColumn};
use flights::open::json::{Object, push_value};
use flights::{Dialect, FlightReader, Meaning, RowBuffer, RowError};
use foldhash::HashMap;
use model::{FeatureReader, Scorer};

/// The year 9000. Later times could not be written as RFC 3339, and are mostly milliseconds.
const MAX_TIMESTAMP: f64 = 221_845_392_000.0;
const MAX_PLANS: usize = 8;
const MAX_KEYS: usize = 1000;
const MAX_AIRPORT_BYTES: usize = 4 << 20;

/// What windows need of a message.
pub struct Flight {
    pub time: i64,
    pub airport: Rc<str>,
    pub label: Option<bool>,
    pub place: Option<(f64, f64)>,
}

/// The readers for messages with a certain set of keys.
struct Plan {
    dialect: Dialect,
    columns: HashMap<String, usize>,
    readers: Result<Readers, String>,
}

struct Readers {
    timestamp: usize,
    airport: TextColumn,
    label: Number,
    place: [Number; 2],
    features: FeatureReader,
}

/// Keeps the readers for the last few sets of keys, since a topic's messages mostly have the same.
pub struct Decoder<'a> {
    reader: &'a FlightReader,
    scorer: &'a Scorer,
    /// The newest first.
    plans: Vec<Plan>,
    row: RowBuffer,
}

impl<'a> Decoder<'a> {
    pub fn new(reader: &'a FlightReader, scorer: &'a Scorer) -> Self {
        Self { reader, scorer, plans: Vec::new(), row: RowBuffer::default() }
    }

    /// Appends the message's features to `values`, or says what is wrong with it.
    pub fn decode(&mut self, payload: &[u8], values: &mut Vec<f32>) -> Result<Flight, String> {
        let text = std::str::from_utf8(payload).map_err(|_| "it is not UTF-8")?;
        let Object(members) = Object::parse(text.trim_start_matches('\u{feff}'))
            .map_err(|error| format!("it is not a JSON object: {error}"))?;
        if members.len() > MAX_KEYS {
            return Err(format!("it has more than {MAX_KEYS} keys"));
        }
        let keys = || members.iter().map(|(key, _)| &**key);
        self.row.clear();
        let plan = match self.plans.iter().position(|plan| keys().eq(&plan.dialect.columns)) {
            Some(exact) => {
                members.iter().for_each(|(_, value)| push_value(&mut self.row, value.get()));
                &mut self.plans[exact]
            }
            None => {
                let fitting = self.fitting_plan(&keys().collect::<Vec<_>>());
                let plan = &mut self.plans[fitting];
                let mut cells = vec!["null"; plan.dialect.columns.len()];
                members.iter().for_each(|(key, value)| cells[plan.columns[&**key]] = value.get());
                cells.into_iter().for_each(|cell| push_value(&mut self.row, cell));
                plan
            }
        };
        self.row.end_line();
        let (row, readers) = (self.row.row(), plan.readers.as_mut().map_err(|lack| lack.clone())?);
        let describe = |bad: RowError| bad.describe(row, &plan.dialect);
        let time = std::str::from_utf8(row.raw(readers.timestamp))
            .ok()
            .and_then(|text| text.trim_matches('"').parse::<f64>().ok());
        let time = time
            .filter(|time| (0.0..MAX_TIMESTAMP).contains(time))
            .ok_or("its timestamp is not in epoch seconds")?;
        if readers.airport.heap_bytes() > MAX_AIRPORT_BYTES {
            readers.airport.reset();
        }
        let airport = Some(readers.airport.get(row))
            .filter(|airport| !airport.is_empty())
            .ok_or("it has no departure airport")?;
        let label = readers.label.get(row).map_err(describe)?;
        let [north, east] = Number::get_all(&mut readers.place, row).map_err(describe)?;
        let start = values.len();
        let read = readers.features.read(row, values).map_err(describe);
        readers
            .features
            .check()
            .map_err(|error| error.to_string())
            .inspect_err(|_| values.truncate(start))?;
        read?;
        Ok(Flight {
            time: time as i64,
            airport,
            label: (!label.is_nan()).then_some(label == 1.0),
            place: (!(north + east).is_nan()).then_some((north, east)),
        })
    }

    /// Producers may leave out nulls or change the order, so a plan serves any message with most of its keys.
    fn fitting_plan(&mut self, keys: &[&str]) -> usize {
        let shared = |plan: &Plan| keys.iter().filter(|&&key| plan.columns.contains_key(key)).count();
        let is_kin = |plan: &Plan| plan.readers.is_ok() && shared(plan) * 2 > plan.columns.len();
        if let Some(fitting) = self.plans.iter().position(|plan| is_kin(plan) && shared(plan) == keys.len()) {
            return fitting;
        }
        let kin = self
            .plans
            .iter()
            .find(|plan| is_kin(plan))
            .into_iter()
            .flat_map(|plan| &plan.dialect.columns)
            .map(String::as_str);
        let columns: Vec<String> =
            keys.iter().copied().chain(kin.filter(|key| !keys.contains(key))).map(str::to_owned).collect();
        let dialect = Dialect::plain(columns);
        let plan = Plan {
            columns: dialect.columns.iter().cloned().zip(0..).collect(),
            readers: self.readers(&dialect),
            dialect,
        };
        self.plans.insert(0, plan);
        self.plans.truncate(MAX_PLANS);
        0
    }

    fn readers(&self, dialect: &Dialect) -> Result<Readers, String> {
        let schema = self.reader.schema_of(dialect).map_err(|error| error.to_string())?;
        let timestamp = schema.find("timestamp").ok_or("it has no timestamp")?;
        let airport = schema.texts(Meaning::Origin).map_err(|_| "it has no departure airport")?;
        let features = self.scorer.own_reader(&schema);
        if features.absent.len() * 2 > self.scorer.model.features.len() {
            return Err(format!("it lacks most of the model's features: {}", features.absent.join(", ")));
        }
        if features.absent.iter().any(|name| name == model::horizon::COLUMN) {
            return Err(
                "it lacks the features of the model's horizon, which `flightmr run features` makes".into()
            );
        }
        if !features.absent.is_empty() {
            self.reader.warnings.add(format!(
                "some messages lack features, which count as missing: {}",
                features.absent.join(", ")
            ));
        }
        let place = [Meaning::Latitude, Meaning::Longitude]
            .map(|meaning| schema.number(meaning).unwrap_or(Number::MISSING));
        let label = self.scorer.model.purpose.target.label(&schema).unwrap_or(Number::MISSING);
        Ok(Readers { timestamp, airport, label, place, features })
    }
}
