//! Look-up tables: names, coordinates, airport ids, planes and weather.

use std::sync::OnceLock;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use foldhash::HashMap;
use itertools::Itertools;

use super::{Detail, Weather};
use crate::detect::Meaning;
use crate::open::TablePart;
use crate::reference::{Airline, Airport, Zone, after_city, bracketed_code, plain_name};

/// The year that an aircraft was built, and its seats. NaN is a missing value.
#[derive(Clone, Copy, Debug)]
pub struct Plane {
    pub year: f64,
    pub seats: f64,
}

pub(crate) const WEATHER: &str = "weather";

pub(crate) struct LookupPart {
    /// The name that a query has for its table.
    pub kind: &'static str,
    /// It lay among the inputs, and is not from `--lookup`.
    pub is_found: bool,
    pub part: TablePart,
}

type ReadWeather = Box<dyn Fn(&Lookups, Detail) -> Weather + Send + Sync>;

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
    /// The latest of the files' first rows, or 0. A code without a number stands for its holder in that year.
    year_of_codes: AtomicU32,
    /// For airlines and for airports: the code of each plain name.
    by_name: [OnceLock<HashMap<String, String>>; 2],
    pub planes: HashMap<String, Plane>,
    /// For each [`Detail`].
    pub(crate) weather: [OnceLock<Weather>; 2],
    /// The weather among the inputs may have millions of rows, so it is read only for a run that uses it.
    pub(crate) read_weather: Option<ReadWeather>,
    pub(crate) parts: Vec<LookupPart>,
}

fn airport(code: &str) -> Option<Airport> {
    Airport::coded(code).filter(|_| code == code.to_ascii_uppercase())
}

impl Lookups {
    /// Every table that has been read, in order.
    pub fn tables(&self) -> impl Iterator<Item = &TablePart> {
        self.read_parts().map(|it| &it.part)
    }

    /// Those of them that lay among the inputs.
    pub fn found_tables(&self) -> impl Iterator<Item = &TablePart> {
        self.read_parts().filter(|it| it.is_found).map(|it| &it.part)
    }

    fn read_parts(&self) -> impl Iterator<Item = &LookupPart> {
        let is_read =
            |at: &usize| self.weather.iter().filter_map(OnceLock::get).any(|it| it.parts.contains(at));
        self.parts
            .iter()
            .enumerate()
            .filter(move |(at, it)| it.kind != WEATHER || is_read(at))
            .map(|(_, it)| it)
    }

    /// The first call may read its tables.
    pub fn weather(&self, detail: Detail) -> &Weather {
        let read = || self.read_weather.as_ref().map_or_else(Weather::default, |read| read(self, detail));
        self.weather[Detail::Hours as usize]
            .get()
            .unwrap_or_else(|| self.weather[detail as usize].get_or_init(read))
    }

    /// The name of an airline at the time of the flights, or that of an airport as people say it.
    pub fn name(&self, meaning: Meaning, code: &str) -> Option<&str> {
        self.name_in(meaning, code, None)
    }

    /// The same in this year, if it is known.
    pub fn name_in(&self, meaning: Meaning, code: &str, year: Option<u32>) -> Option<&str> {
        self.own_name(meaning, code).or_else(|| match meaning {
            Meaning::Airline => Some(&self.airline(code, year)?.name),
            _ => Some(airport(code)?.short_name),
        })
    }

    /// As [`Self::name`], in the fewest words: Delta, or Newark. A look-up's name stays unless it is a known one.
    pub fn short_name(&self, meaning: Meaning, code: &str) -> Option<&str> {
        let own = self.own_name(meaning, code);
        let is_known = |names: &mut dyn Iterator<Item = &str>| {
            own.is_none_or(|own| names.map(plain_name).contains(&plain_name(after_city(own))))
        };
        let short = match meaning {
            Meaning::Airline => {
                self.airline(code, None).filter(|it| is_known(&mut it.names())).map(|it| &*it.short_name)
            }
            _ => airport(code).filter(|it| is_known(&mut it.names())).map(|it| it.short_name),
        };
        short.or(own)
    }

    fn airline(&self, code: &str, year: Option<u32>) -> Option<&'static Airline> {
        let holder = Airline::find(code, year.or(self.year_of_codes()))?;
        let latest = Some(self.year.load(Relaxed)).filter(|&year| year > 0);
        Airline::find(&holder.unique_code, year.or(latest))
    }

    /// All the built-in names and cities of an airport, for a search.
    pub fn airport_names(&self, key: &str) -> Vec<&'static str> {
        Airport::of_key(key).into_iter().flat_map(|airport| airport.cities().chain(airport.names())).collect()
    }

    /// From the user's tables.
    pub(crate) fn own_name(&self, meaning: Meaning, code: &str) -> Option<&str> {
        self.names(meaning).get(code).map(String::as_str)
    }

    /// The code that the user's tables have for this whole name.
    pub(crate) fn own_code(&self, meaning: Meaning, name: &str) -> Option<&str> {
        let index = self.by_name[usize::from(meaning == Meaning::Airline)].get_or_init(|| {
            // An id is only another key to a code's name.
            let names = self.names(meaning).iter().filter(|(code, _)| !self.codes.contains_key(*code));
            let names = names.map(|(code, name)| (plain_name(name), code)).into_group_map();
            let only = |(name, codes): (String, Vec<&String>)| {
                Some((name, codes.into_iter().exactly_one().ok()?.clone()))
            };
            names.into_iter().filter_map(only).collect()
        });
        index.get(&plain_name(name)).map(String::as_str)
    }

    /// The code of an airline or an airport that is given by its whole name, ICAO's code or BTS's id.
    pub(crate) fn code_of<'a>(&'a self, meaning: Meaning, text: &'a str) -> Option<&'a str> {
        match meaning {
            Meaning::Airline => bracketed_code(text, 2)
                .or_else(|| Some(&Airline::named(text)?.code))
                .or_else(|| self.own_code(meaning, text)),
            _ => self
                .codes
                .get(text)
                .map(|code| Airport::usual_code(code))
                .or_else(|| self.own_code(meaning, text))
                .or_else(|| Some(Airport::of_key(text)?.code)),
        }
    }

    pub(crate) fn year_of_codes(&self) -> Option<u32> {
        Some(self.year_of_codes.load(Relaxed)).filter(|&year| year > 0)
    }

    /// The first rows of a file are of this year.
    pub(crate) fn see_first_rows(&self, year: u32) {
        self.year_of_codes.fetch_max(year, Relaxed);
        self.see_year(year);
    }

    /// Some flights are of this year. Airlines have the names of the latest.
    pub fn see_year(&self, year: u32) {
        self.year.fetch_max(year, Relaxed);
    }

    /// Whether the user gave names of this kind.
    pub fn has_names(&self, meaning: Meaning) -> bool {
        !self.names(meaning).is_empty()
    }

    /// The latitude and longitude of an airport.
    pub fn place(&self, code: &str) -> Option<(f64, f64)> {
        self.places.get(code).copied().or_else(|| Airport::of_key(code)?.place())
    }

    pub fn zone(&self, airport: &str) -> Option<Zone> {
        let own = self.zones.get(airport).and_then(|name| Zone::named(name));
        own.or_else(|| Zone::named(Airport::of_key(airport)?.zone))
    }

    fn names(&self, meaning: Meaning) -> &HashMap<String, String> {
        if meaning == Meaning::Airline { &self.airlines } else { &self.airports }
    }
}
