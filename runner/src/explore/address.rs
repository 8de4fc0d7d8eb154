//! The query of an address: a view, and the filters that clicks have set. No part of it is a path or an option.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::str::FromStr;

use anyhow::Result;
use flights::schema::Lookups;
use mapreduce::usage;
use report::{DisplayTable, FILTERS};

use crate::plan::{Input, Ranking};

const OTHERS: [&str; 10] =
    ["view", "q", "first", "ahead", "stamp", "table", "sort", "min-flights", "top", "ascending"];
const NUMBERS: [(&str, RangeInclusive<u32>); 3] = [("month", 1..=12), ("weekday", 1..=7), ("hour", 0..=24)];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum View {
    Overview,
    Trip,
    Query,
}

#[derive(Clone)]
pub struct Address(BTreeMap<String, String>);

impl FromStr for Address {
    type Err = anyhow::Error;

    fn from_str(query: &str) -> Result<Self> {
        let mut parts = BTreeMap::new();
        for (name, value) in form_urlencoded::parse(query.as_bytes()).into_owned() {
            if !FILTERS.iter().chain(&OTHERS).any(|known| *known == name) {
                return Err(usage(format!(
                    "the address has {name}, which is no filter. They are: {}",
                    FILTERS.join(", ")
                )));
            }
            if FILTERS.contains(&&*name) && value.trim().is_empty() {
                return Err(usage(format!("the address has {name} without a value")));
            }
            if parts.insert(name.clone(), value).is_some() {
                return Err(usage(format!("the address has {name} twice")));
            }
        }
        let address = Self(parts);
        for (name, range) in NUMBERS {
            if address.number(name)?.is_some_and(|number| !range.contains(&number)) {
                return Err(usage(format!("{name} has to be from {} to {}", range.start(), range.end())));
            }
        }
        Ok(address)
    }
}

impl Address {
    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    pub fn require(&self, name: &str) -> Result<&str> {
        self.get(name).ok_or_else(|| usage(format!("the address lacks {name}")))
    }

    fn number<N: FromStr>(&self, name: &str) -> Result<Option<N>> {
        let parse = |text: &str| text.parse().map_err(|_| usage(format!("{name} has to be a whole number")));
        self.get(name).map(parse).transpose()
    }

    pub fn view(&self) -> Result<View> {
        match self.get("view") {
            None => Ok(View::Overview),
            Some("trip") => Ok(View::Trip),
            Some("sql") => Ok(View::Query),
            Some(other) => Err(usage(format!("there is no view {other}"))),
        }
    }

    pub fn ranking(&self) -> Result<Ranking> {
        Ok(Ranking {
            top: self.number("top")?,
            sort: self.get("sort").map(str::to_owned),
            ascending: self.get("ascending").is_some(),
            min_flights: self.number("min-flights")?,
            per: Vec::new(),
        })
    }

    pub fn without(&self, names: &[&str]) -> Self {
        Self(self.0.clone().into_iter().filter(|(name, _)| !names.contains(&&**name)).collect())
    }

    /// The flights of `base` that pass these filters too.
    pub fn narrow(&self, base: &Input) -> Result<Input> {
        let mut input = base.clone();
        let filters = &mut input.options.filters;
        for (name, value) in FILTERS.into_iter().filter_map(|name| Some((name, self.get(name)?))) {
            // An option's second value would widen it, and it takes longer text as a list or a part of a name.
            let is_code = value.len() <= 3 && value.bytes().all(|byte| byte.is_ascii_alphanumeric());
            match name {
                "airline" if is_code && filters.airline.is_empty() => filters.airline.push(value.into()),
                "origin" if is_code && filters.origin.is_empty() => filters.origin.push(value.into()),
                "dest" if is_code && filters.dest.is_empty() => filters.dest.push(value.into()),
                "month" if filters.month.is_empty() => filters.month.extend(self.number::<u32>(name)?),
                _ => {
                    let text = match NUMBERS.iter().any(|(number, _)| *number == name) {
                        true => format!("{name}={value}"),
                        false => format!("{name}='{}'", value.replace('\'', "''")),
                    };
                    filters.conditions.push(text.parse().map_err(usage)?);
                }
            }
        }
        Ok(input)
    }

    /// A filter's value in full words.
    pub fn label(&self, name: &str, lookups: &Lookups) -> Option<String> {
        let table = DisplayTable::new(vec![name.into()], 1, vec![vec![self.get(name)?.into()]]);
        table.labels("", lookups).pop().map(|[_, label]| label)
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
    #[case("dest=A&dest=B", "twice")]
    #[case("dest=", "without a value")]
    fn nothing_in_an_address_is_ignored(#[case] query: &str, #[case] saying: &str) {
        assert!(options(query, &Input::default()).unwrap_err().to_string().contains(saying));
    }
}
