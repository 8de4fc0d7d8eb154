//! `--versus`: the same filters, with some of them replaced.

use std::fmt;
use std::str::FromStr;

use anyhow::Result;
use clap::{Args, Command, FromArgMatches};
use serde::{Serialize, Serializer};

use super::Filters;

const NAMES: [&str; 9] = ["year", "month", "from", "to", "airline", "origin", "dest", "flight", "where"];

/// Parsed from `FILTER=VALUE`, such as `year=2023`. An empty value removes the filter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Replacement {
    name: &'static str,
    value: String,
}

impl Replacement {
    /// The filter's long option, without its dashes.
    pub fn name(&self) -> &'static str {
        self.name
    }
}

/// The filters that are given values.
fn parse(replacements: &[Replacement]) -> Result<Filters, clap::Error> {
    let words = replacements.iter().filter(|it| !it.value.is_empty()).map(|it| format!("--{it}"));
    let command =
        Filters::augment_args(Command::new("--versus").no_binary_name(true).args_override_self(true));
    Filters::from_arg_matches(&command.try_get_matches_from(words)?)
}

impl FromStr for Replacement {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let named = text.split_once('=').and_then(|(name, value)| {
            let name = name.trim().trim_start_matches('-').to_lowercase().replace("carrier", "airline");
            Some(Self { name: NAMES.into_iter().find(|known| *known == name)?, value: value.trim().into() })
        });
        let replacement = named.ok_or_else(|| {
            format!("write FILTER=VALUE, as in year=2023. The filters are {}", NAMES.join(", "))
        })?;
        match parse(std::slice::from_ref(&replacement)) {
            Ok(_) => Ok(replacement),
            Err(error) => {
                Err(std::error::Error::source(&error).map_or(error.kind().to_string(), |it| it.to_string()))
            }
        }
    }
}

impl fmt::Display for Replacement {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}={}", self.name, self.value)
    }
}

impl Serialize for Replacement {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl Filters {
    /// Several replacements of one filter count together, as its repeated option does.
    pub fn with(&self, replacements: &[Replacement]) -> Result<Self> {
        fn pick<T: Clone>(is_replaced: bool, new: T, own: &T) -> T {
            if is_replaced { new } else { own.clone() }
        }
        let (new, has) = (parse(replacements)?, |name| replacements.iter().any(|it| it.name == name));
        let filters = Self {
            year: pick(has("year"), new.year, &self.year),
            month: pick(has("month"), new.month, &self.month),
            from: pick(has("from"), new.from, &self.from),
            to: pick(has("to"), new.to, &self.to),
            airline: pick(has("airline"), new.airline, &self.airline),
            origin: pick(has("origin"), new.origin, &self.origin),
            dest: pick(has("dest"), new.dest, &self.dest),
            flight: pick(has("flight"), new.flight, &self.flight),
            conditions: pick(has("where"), new.conditions, &self.conditions),
        };
        filters.check().map(|()| filters)
    }
}
