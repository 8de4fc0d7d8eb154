//! Which airports a value of `--origin` or `--dest` stands for.

use std::sync::{Arc, LazyLock};

use foldhash::HashSet;

use crate::detect::Meaning;
use crate::reference::{Airport, City, after_city, bracketed_code, has_words, plain_name};
use crate::schema::{Lookups, Match};

/// The whole names and the cities of the on-time files' airports.
static WELL_KNOWN: LazyLock<HashSet<String>> = LazyLock::new(|| {
    let names = |airport: Airport| {
        let cities = airport.cities().flat_map(|city| spellings(&airport, city));
        cities.chain(airport.names().map(plain_name)).collect::<Vec<_>>()
    };
    Airport::on_time().flat_map(names).collect()
});

/// As in Portland, Portland OR and Portland Oregon.
fn spellings(airport: &Airport, city: &str) -> [String; 4] {
    ["", airport.state, airport.region, airport.country].map(|area| plain_name(&format!("{city} {area}")))
}

/// What tells a city from others of its name.
fn with_area(airport: &Airport, city: &str) -> String {
    format!("{city} {}", if airport.state.is_empty() { airport.country } else { airport.state })
}

pub(super) struct WantedAirport {
    lookups: Arc<Lookups>,
    /// As a key would be, if the value is a code.
    code: String,
    city: Option<&'static City>,
    /// None if the value is a code.
    plain: Option<String>,
}

impl WantedAirport {
    pub fn new(lookups: &Arc<Lookups>, value: &str) -> Self {
        let upper = value.to_uppercase();
        let code = match bracketed_code(value, 3) {
            None if value.chars().count() <= 3 => Some(Airport::usual_code(&upper)),
            // Kona and Reno are names, whatever ICAO makes of them.
            None if value.len() <= 5 && !WELL_KNOWN.contains(&plain_name(value)) && value == upper => {
                lookups.codes.get(value).map(String::as_str).or_else(|| Some(Airport::coded(value)?.code))
            }
            code => code,
        };
        Self {
            lookups: lookups.clone(),
            code: code.unwrap_or(&upper).to_owned(),
            city: City::find(value),
            plain: code.is_none().then(|| plain_name(value)).filter(|plain| !plain.is_empty()),
        }
    }

    /// Whether a value with a comma is one name, and no list.
    pub fn is_name(lookups: &Lookups, value: &str) -> bool {
        let last = value.rsplit(',').next().unwrap_or_default().trim();
        (last.len() == 2 && value.split(',').any(|item| item.trim().len() > 3))
            || (last.len() > 3 && (WELL_KNOWN.contains(&plain_name(value)) || value.contains(": ")))
            || lookups.own_code(Meaning::Origin, value).is_some()
    }

    /// `key` is a code, or a name where the input has no codes.
    pub fn fit(&self, key: &str) -> Option<Match> {
        if key.eq_ignore_ascii_case(&self.code) && self.plain.is_none() {
            return Some(Match::Exact);
        }
        if key.len() <= 3 && self.plain.is_none() {
            return self.city?.airports().any(|code| code == key).then_some(Match::Exact);
        }
        let code =
            if key.len() <= 3 { key } else { self.lookups.code_of(Meaning::Origin, key).unwrap_or(key) };
        let is_of_city = self.city.is_some_and(|city| city.airports().any(|own| own == code));
        let Some(plain) = &self.plain else {
            return (code == self.code || is_of_city).then_some(Match::Exact);
        };
        let airport = Airport::find(code);
        let group = match self.city.filter(|_| is_of_city) {
            Some(city) => group_of(city),
            None => self.by_name(plain, key, code, airport.as_ref())?,
        };
        Some(Match::Name { group, code: if code.len() <= 3 { code.into() } else { String::new() } })
    }

    /// The city or the airport that the value names.
    fn by_name(&self, plain: &String, key: &str, code: &str, airport: Option<&Airport>) -> Option<String> {
        let city =
            airport.and_then(|it| Some((it, it.cities().find(|city| spellings(it, city).contains(plain))?)));
        if let Some((airport, city)) = city {
            return Some(with_area(airport, city));
        }
        let own = self.lookups.own_name(Meaning::Origin, code);
        let mut names: Vec<&str> = airport.iter().flat_map(|it| it.names()).collect();
        names.extend(own.into_iter().chain((key.len() > 3).then_some(key)));
        let is_whole =
            names.iter().any(|name| plain_name(name) == *plain || plain_name(after_city(name)) == *plain);
        let cities = airport.iter().flat_map(|it| it.cities()).chain([""]);
        let is_part = || {
            let mut pairs = cities.flat_map(|city| names.iter().map(move |name| format!("{city} {name}")));
            pairs.any(|name| has_words(&name, plain))
        };
        // Chicago is not Chicago/Rockford, and Charlotte is not Charlotte Amalie.
        let fits = is_whole || ((airport.is_none() || !WELL_KNOWN.contains(plain)) && is_part());
        fits.then(|| airport.map(|it| it.short_name).or(own).unwrap_or(key).to_owned())
    }
}

/// The group of a match by a city. An airport that only lies in the city has to get the same, or the two would tie.
fn group_of(city: &City) -> String {
    let mut airports = city.airports().filter_map(Airport::find);
    let within = airports.find(|airport| airport.cities().any(|own| own == city.name()));
    within.map_or(city.name().into(), |airport| with_area(&airport, city.name()))
}
