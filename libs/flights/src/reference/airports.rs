//! Every airport with an IATA code.

use std::cmp::Ordering;
use std::sync::LazyLock;

use foldhash::HashMap;
use itertools::Itertools;

use super::former::{FORMER, with_city};
use super::packed::AIRPORTS;

const EARTH_MILES: f64 = 3958.8;
/// Coordinates this close are of one airfield.
const SAME_PLACE_MILES: f64 = 3.0;

static NAMES: LazyLock<HashMap<&str, String>> =
    LazyLock::new(|| Airport::all().map(|it| (it.code, with_city(it.code, it.name, it.city))).collect());

pub(crate) struct Airport {
    pub code: &'static str,
    pub icao: &'static str,
    /// NOAA's WBAN numbers of its weather stations, with spaces between them.
    pub stations: &'static str,
    pub zone: &'static str,
    latitude: &'static str,
    longitude: &'static str,
    city: &'static str,
    name: &'static str,
}

fn body() -> &'static str {
    AIRPORTS.split_once('\n').map_or("", |(_, body)| body)
}

impl Airport {
    fn parse(line: &'static str) -> Option<Self> {
        let (code, icao, stations, latitude, longitude, zone, city, name) =
            line.split('\t').collect_tuple()?;
        Some(Self { code, icao, stations, zone, latitude, longitude, city, name })
    }

    pub fn all() -> impl Iterator<Item = Self> {
        body().lines().filter_map(Self::parse)
    }

    pub fn find(code: &str) -> Option<Self> {
        let mut lines = body();
        while !lines.is_empty() {
            let start = memchr::memrchr(b'\n', &lines.as_bytes()[..lines.len() / 2]).map_or(0, |end| end + 1);
            let (line, after) = lines[start..].split_once('\n')?;
            lines = match line.split('\t').next()?.cmp(code) {
                Ordering::Equal => return Self::parse(line),
                Ordering::Less => after,
                Ordering::Greater => &lines[..start],
            };
        }
        None
    }

    fn place(&self) -> Option<(f64, f64)> {
        self.latitude.parse().ok().zip(self.longitude.parse().ok())
    }

    /// Along the great circle.
    pub fn miles_to(&self, other: &Self) -> Option<f64> {
        Some(miles(self.place()?, other.place()?))
    }
}

fn miles(from: (f64, f64), to: (f64, f64)) -> f64 {
    let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
    let across = from.0.to_radians().cos() * to.0.to_radians().cos() * haversine(to.1 - from.1);
    2.0 * EARTH_MILES * f64::asin((haversine(to.0 - from.0) + across).sqrt())
}

/// Without a last word that says nothing.
pub(crate) fn airport_name(code: &str) -> Option<&'static str> {
    let name = NAMES.get(code).or_else(|| FORMER.airports.get(code))?;
    Some(name.strip_suffix(" Airport").unwrap_or(name))
}

pub(crate) fn airport_names() -> impl Iterator<Item = (&'static str, &'static str)> {
    NAMES.iter().map(|(code, name)| (*code, name.as_str()))
}

/// Stored models were trained on the former coordinates, so those stay wherever they are right.
pub(crate) fn airport_place(code: &str) -> Option<(f64, f64)> {
    static PLACES: LazyLock<HashMap<&str, (f64, f64)>> = LazyLock::new(|| {
        let mut places: HashMap<_, _> = FORMER.places.iter().map(|(code, at)| (code.as_str(), *at)).collect();
        for (code, place) in Airport::all().filter_map(|airport| Some((airport.code, airport.place()?))) {
            if places.get(code).is_none_or(|&former| miles(former, place) > SAME_PLACE_MILES) {
                places.insert(code, place);
            }
        }
        places
    });
    PLACES.get(code).copied()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_search_finds_every_line_and_no_other() {
        assert_eq!(Airport::all().count(), AIRPORTS.lines().count() - 1);
        assert!(
            Airport::all()
                .all(|airport| Airport::find(airport.code).is_some_and(|it| it.name == airport.name))
        );
        assert!(["", "JF", "JFKX", "zzz", "iata"].iter().all(|code| Airport::find(code).is_none()));
    }

    #[test]
    fn distances_are_those_of_bts() {
        let [from, to] = ["JFK", "LAX"].map(|code| Airport::find(code).unwrap());
        assert!((from.miles_to(&to).unwrap() - 2475.0).abs() < 8.0);
    }

    #[test]
    fn no_station_is_at_two_airports() {
        assert!(Airport::all().flat_map(|airport| airport.stations.split_whitespace()).all_unique());
    }
}
