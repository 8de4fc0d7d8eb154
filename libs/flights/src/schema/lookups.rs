//! Look-up tables: names, coordinates, airport ids, planes and weather.

use std::path::PathBuf;

use foldhash::HashMap;

use super::Weather;
use super::built_in::BUILT_IN;
use crate::detect::{Dialect, Meaning};

/// The year that an aircraft was built, and its seats. NaN is a missing value.
#[derive(Clone, Copy, Debug)]
pub struct Plane {
    pub year: f64,
    pub seats: f64,
}

/// Where some of a table's rows are.
#[derive(Clone)]
pub(crate) struct TablePart {
    pub file: PathBuf,
    /// Its place in an archive or a workbook.
    pub member: usize,
    pub dialect: Dialect,
}

/// The user's tables. Names and coordinates fall back on those built in.
#[derive(Default)]
pub struct Lookups {
    pub(crate) airlines: HashMap<String, String>,
    pub(crate) airports: HashMap<String, String>,
    /// Latitude and longitude.
    pub(crate) places: HashMap<String, (f64, f64)>,
    /// From a BTS airport id to its code.
    pub(crate) codes: HashMap<String, String>,
    pub planes: HashMap<String, Plane>,
    pub weather: Weather,
    /// Each file, with the name that a query has for its table.
    pub(crate) parts: Vec<(&'static str, TablePart)>,
}

impl Lookups {
    /// The full name of an airline or an airport.
    pub fn name(&self, meaning: Meaning, code: &str) -> Option<&str> {
        self.names(meaning).get(code).or_else(|| built_in(meaning).get(code)).map(String::as_str)
    }

    /// Each code with its name, in no order.
    pub(crate) fn all_names(&self, meaning: Meaning) -> impl Iterator<Item = (&str, &str)> {
        let own = self.names(meaning);
        let all = own.iter().chain(built_in(meaning).iter().filter(|(code, _)| !own.contains_key(*code)));
        // An id is only another key to a code's name.
        all.filter(|(code, _)| !self.codes.contains_key(*code))
            .map(|(code, name)| (code.as_str(), name.as_str()))
    }

    /// Whether the user gave names of this kind.
    pub fn has_names(&self, meaning: Meaning) -> bool {
        !self.names(meaning).is_empty()
    }

    /// The latitude and longitude of an airport.
    pub fn place(&self, code: &str) -> Option<(f64, f64)> {
        self.places.get(code).or_else(|| BUILT_IN.places.get(code)).copied()
    }

    pub fn airport_code(&self, id: &str) -> Option<&str> {
        self.codes.get(id).map(String::as_str)
    }

    fn names(&self, meaning: Meaning) -> &HashMap<String, String> {
        if meaning == Meaning::Airline { &self.airlines } else { &self.airports }
    }
}

fn built_in(meaning: Meaning) -> &'static HashMap<String, String> {
    if meaning == Meaning::Airline { &BUILT_IN.airlines } else { &BUILT_IN.airports }
}
