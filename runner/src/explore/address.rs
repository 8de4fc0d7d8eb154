//! The query of an address: a view, and the filters that clicks have set. No part of it is a path or an option.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;

use anyhow::Result;
use flights::Filters;
use flights::cell::Date;
use itertools::Itertools;
use mapreduce::usage;
use report::{FILTERS, condition};

use crate::plan::{Input, Ranking};

/// Each takes one day.
const DATES: [&str; 2] = ["from", "to"];
const OTHERS: [&str; 12] = [
    "view",
    "q",
    "first",
    "ahead",
    "stamp",
    "shown",
    "table",
    "side",
    "sort",
    "min-flights",
    "top",
    "ascending",
];
const NUMBERS: [(&str, RangeInclusive<u32>); 4] =
    [("year", 1900..=2199), ("month", 1..=12), ("weekday", 1..=7), ("hour", 0..=24)];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum View {
    Overview,
    Trip,
    Flight,
    Story,
    Query,
}

/// Each name with its values.
#[derive(Clone, Default)]
pub struct Address(BTreeMap<String, Vec<String>>);

fn filters<'a>() -> impl Iterator<Item = &'a str> {
    FILTERS.into_iter().chain(["flight"]).chain(DATES)
}

impl FromStr for Address {
    type Err = anyhow::Error;

    fn from_str(query: &str) -> Result<Self> {
        let mut address = Self::default();
        for (name, value) in form_urlencoded::parse(query.as_bytes()) {
            if OTHERS.contains(&&*name) || name == "versus" {
                address.add(&name, &value)
            } else {
                address.add_filter(&name, &value)
            }?;
        }
        address.other_side().map(|_| address)
    }
}

impl Address {
    fn add(&mut self, name: &str, value: &str) -> Result<()> {
        let values = self.0.entry(name.into()).or_default();
        if !values.is_empty() && (OTHERS.contains(&name) || DATES.contains(&name)) {
            return Err(usage(format!("the address has {name} twice")));
        }
        values.push(value.into());
        Ok(())
    }

    fn add_filter(&mut self, name: &str, value: &str) -> Result<()> {
        let range = NUMBERS.into_iter().find(|(number, _)| *number == name).map(|(_, range)| range);
        let fault = match range {
            _ if !filters().contains(&name) => {
                format!("the address has {name}, which is no filter. They are: {}", filters().join(", "))
            }
            _ if value.trim().is_empty() => format!("the address has {name} without a value"),
            Some(range) if !value.parse().is_ok_and(|number| range.contains(&number)) => {
                format!("{name} has to be a whole number from {} to {}", range.start(), range.end())
            }
            _ => return self.add(name, value),
        };
        Err(usage(fault))
    }

    pub fn values(&self, name: &str) -> Vec<&str> {
        self.0.get(name).into_iter().flatten().map(String::as_str).unique().collect()
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.values(name).first().copied()
    }

    pub fn require(&self, name: &str) -> Result<&str> {
        self.get(name).ok_or_else(|| usage(format!("the address lacks {name}")))
    }

    fn parsed<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Vec<T>> {
        let parse = |text: &str| text.parse().map_err(|why| usage(format!("{name}: {why}")));
        self.values(name).into_iter().map(parse).collect()
    }

    pub fn view(&self) -> Result<View> {
        let (view, needed): (_, &[&str]) = match self.get("view") {
            None => (View::Overview, &[]),
            Some("trip") => (View::Trip, &["origin", "dest"]),
            Some("flight") => (View::Flight, &["flight"]),
            Some("story") => (View::Story, &DATES),
            Some("sql") => (View::Query, &["q"]),
            Some(other) => return Err(usage(format!("there is no view {other}"))),
        };
        if view == View::Trip && self.values("origin").iter().any(|end| self.values("dest").contains(end)) {
            return Err(usage("a trip needs different airports at its two ends"));
        }
        match needed.iter().all(|name| self.get(name).is_some()) {
            true => Ok(view),
            false => {
                Err(usage(format!("this view needs {}, on both sides of a comparison", needed.join(" and "))))
            }
        }
    }

    pub fn ranking(&self) -> Result<Ranking> {
        Ok(Ranking {
            top: self.parsed("top")?.pop(),
            sort: self.get("sort").map(str::to_owned),
            ascending: self.get("ascending").is_some(),
            min_flights: self.parsed("min-flights")?.pop(),
            per: Vec::new(),
        })
    }

    pub fn without(&self, names: &[&str]) -> Self {
        Self(self.0.clone().into_iter().filter(|(name, _)| !names.contains(&&**name)).collect())
    }

    pub fn only(&self, names: &[&str]) -> Self {
        Self(self.0.clone().into_iter().filter(|(name, _)| names.contains(&&**name)).collect())
    }

    /// As with `--versus`, each `versus=FILTER=VALUE` replaces a filter, and an empty value lifts it.
    pub fn other_side(&self) -> Result<Option<Self>> {
        let replacements =
            self.values("versus").into_iter().map(|text| text.split_once('=').unwrap_or((text, "")));
        let (names, values): (Vec<_>, Vec<_>) = replacements.unzip();
        let mut other = self.without(&names).without(&["versus"]);
        for (name, value) in names.iter().zip(values) {
            if !value.is_empty() || !filters().contains(name) {
                other.add_filter(name, value)?;
            }
        }
        Ok((!names.is_empty()).then_some(other))
    }

    /// The flights of `base` that pass these filters too.
    pub fn narrow(&self, base: &Input) -> Result<Input> {
        let mut input = base.clone();
        let filters = &mut input.options.filters;
        for name in FILTERS.into_iter().filter(|name| self.get(name).is_some()) {
            // An option's further values would widen it, and it takes longer text as a list or a part of a name.
            let is_code =
                |value: &&str| value.len() <= 3 && value.bytes().all(|byte| byte.is_ascii_alphanumeric());
            let are_codes = self.values(name).iter().all(is_code);
            match name {
                "airline" if are_codes && filters.airline.is_empty() => {
                    filters.airline = self.parsed(name)?
                }
                "origin" if are_codes && filters.origin.is_empty() => filters.origin = self.parsed(name)?,
                "dest" if are_codes && filters.dest.is_empty() => filters.dest = self.parsed(name)?,
                "year" if filters.year.is_empty() => filters.year = self.parsed(name)?,
                "month" if filters.month.is_empty() => filters.month = self.parsed(name)?,
                _ => filters.conditions.push(condition(name, &self.values(name)).parse().map_err(usage)?),
            }
        }
        self.narrow_dates_and_flights(filters).map(|()| input)
    }

    fn narrow_dates_and_flights(&self, filters: &mut Filters) -> Result<()> {
        filters.from = self.parsed::<Date>("from")?.into_iter().chain(filters.from).max();
        filters.to = self.parsed::<Date>("to")?.into_iter().chain(filters.to).min();
        if let Some((from, to)) = filters.from.zip(filters.to).filter(|(from, to)| from > to) {
            return Err(usage(format!("the first day, {from}, is after the last, {to}")));
        }
        let flights = self.parsed("flight")?;
        if !filters.flight.is_empty() && !flights.iter().all(|flight| filters.flight.contains(flight)) {
            return Err(usage("the server was started for other flight numbers"));
        }
        if !flights.is_empty() {
            filters.flight = flights;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;
    use crate::plan::to_arguments;

    fn options(query: &str, base: &Input) -> Result<Vec<String>> {
        Ok(to_arguments(&query.parse::<Address>()?.narrow(base)?.options))
    }

    #[rstest]
    #[case::codes("dest=LAX&airline=9E&month=7", &["--month=7", "--airline=9E", "--dest=LAX"])]
    #[case::times("hour=0&weekday=7", &["--where=weekday=7", "--where=hour=0"])]
    #[case::several("airline=DL&airline=UA&hour=6&hour=7", &["--airline=DL", "--airline=UA", "--where=hour=6,7"])]
    #[case::dates("to=2013-02-09&year=2013", &["--year=2013", "--to=2013-02-09"])]
    #[case::a_name("airline=O%27Neil%2C+Inc.", &["--where=airline='O''Neil, Inc.'"])]
    #[case::an_option("origin=--rejects%3Dx", &["--where=origin='--rejects=x'"])]
    fn filters_become_options(#[case] query: &str, #[case] expected: &[&str]) {
        assert_eq!(options(query, &Input::default()).unwrap(), expected);
    }

    #[test]
    fn a_click_never_widens_the_servers_filters() {
        let mut base = Input::default();
        (base.options.filters.airline, base.options.filters.month) = (vec!["UA".into()], vec![1]);
        let expected = ["--month=1", "--airline=UA", "--where=airline='DL'", "--where=month=2"];
        assert_eq!(options("airline=DL&month=2", &base).unwrap(), expected);
    }

    #[rstest]
    #[case("lookup=/etc/passwd", "no filter")]
    #[case("month=13", "from 1 to 12")]
    #[case("hour=1+or+true", "whole number")]
    #[case("to=2013-01-01&to=2013-01-02", "twice")]
    #[case("to=2013-01-01&from=2013-01-02", "is after the last")]
    #[case("versus=lookup%3Dx", "no filter")]
    #[case("versus=q", "no filter")]
    #[case("versus=month%3D0", "from 1 to 12")]
    #[case("dest=", "without a value")]
    fn nothing_in_an_address_is_ignored(#[case] query: &str, #[case] saying: &str) {
        assert!(options(query, &Input::default()).unwrap_err().to_string().contains(saying));
    }
}
