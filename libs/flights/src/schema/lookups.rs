//! Look-up tables: names, coordinates, airport ids, planes and weather.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use foldhash::HashMap;

use super::Weather;
use crate::detect::Meaning;
use crate::open::TablePart;
use crate::reference::{self, Airport, FORMER, Zone};

/// The year that an aircraft was built, and its seats. NaN is a missing value.
#[derive(Clone, Copy, Debug)]
pub struct Plane {
    pub year: f64,
    pub seats: f64,
}

pub(crate) struct LookupPart {
    /// The name that a query has for its table.
    pub kind: &'static str,
    /// It lay among the inputs, and is not from `--lookup`.
    pub is_found: bool,
    pub part: TablePart,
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
    /// From an airport to the IANA name of its time zone.
    pub(crate) zones: HashMap<String, String>,
    /// That of the flights, or 0.
    year: AtomicU32,
    pub planes: HashMap<String, Plane>,
    pub weather: Weather,
    pub(crate) parts: Vec<LookupPart>,
}

impl Lookups {
    /// Every table that was loaded, in order.
    pub fn tables(&self) -> impl Iterator<Item = &TablePart> {
        self.parts.iter().map(|it| &it.part)
    }

    /// The full name of an airline or an airport, at the time of the flights.
    pub fn name(&self, meaning: Meaning, code: &str) -> Option<&str> {
        self.name_in(meaning, code, None)
    }

    /// The same in this year, if it is known.
    pub fn name_in(&self, meaning: Meaning, code: &str, year: Option<u32>) -> Option<&str> {
        self.names(meaning).get(code).map(String::as_str).or_else(|| match meaning {
            Meaning::Airline => reference::airline_name(code, year.or(self.year())),
            _ => reference::airport_name(code),
        })
    }

    pub(crate) fn year(&self) -> Option<u32> {
        Some(self.year.load(Relaxed)).filter(|&year| year > 0)
    }

    /// Some flights are of this year. Airlines have the names of the latest.
    pub fn see_year(&self, year: u32) {
        self.year.fetch_max(year, Relaxed);
    }

    /// Each code with a name that it goes by, in no order. The second list is for when no name of the first fits:
    /// with the whole world's airports, a word that was enough would no longer be.
    pub(crate) fn all_names(&self, meaning: Meaning) -> [Vec<(&str, &str)>; 2] {
        let (own, is_airline) = (self.names(meaning), meaning == Meaning::Airline);
        let former = if is_airline { &FORMER.airlines } else { &FORMER.airports };
        let first = own.iter().chain(former.iter().filter(|(code, _)| !own.contains_key(*code)));
        // An id is only another key to a code's name.
        let first =
            first.filter(|(code, _)| !self.codes.contains_key(*code)).map(|(code, name)| (&**code, &**name));
        let mut second: Vec<_> = if is_airline {
            reference::airline_names().collect()
        } else {
            reference::airport_names().collect()
        };
        second.retain(|(code, _)| !own.contains_key(*code));
        [first.collect(), second]
    }

    /// Whether the code has or had this name.
    pub(crate) fn goes_by(&self, meaning: Meaning, code: &str, name: &str) -> bool {
        let is_it =
            |known: &str| [Some(name), name.strip_suffix(" airport")].contains(&Some(&known.to_lowercase()));
        match (self.names(meaning).get(code), meaning) {
            (Some(own), _) => is_it(own),
            // No name is as short as a code, so most filters need no table.
            _ if name.len() <= 3 => false,
            (_, Meaning::Airline) => {
                FORMER.airlines.get(code).is_some_and(|former| is_it(former))
                    || reference::airline_names().any(|(known, name)| known == code && is_it(name))
            }
            _ => FORMER
                .airports
                .get(code)
                .map(String::as_str)
                .into_iter()
                .chain(reference::airport_name(code))
                .any(is_it),
        }
    }

    /// Whether the user gave names of this kind.
    pub fn has_names(&self, meaning: Meaning) -> bool {
        !self.names(meaning).is_empty()
    }

    /// The latitude and longitude of an airport.
    pub fn place(&self, code: &str) -> Option<(f64, f64)> {
        self.places.get(code).copied().or_else(|| reference::airport_place(code))
    }

    pub fn zone(&self, airport: &str) -> Option<Zone> {
        let own = self.zones.get(airport).and_then(|name| Zone::named(name));
        own.or_else(|| Zone::named(Airport::find(airport)?.zone))
    }

    pub fn airport_code(&self, id: &str) -> Option<&str> {
        self.codes.get(id).map(String::as_str)
    }

    fn names(&self, meaning: Meaning) -> &HashMap<String, String> {
        if meaning == Meaning::Airline { &self.airlines } else { &self.airports }
    }
}
