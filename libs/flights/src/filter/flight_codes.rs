//! `--flight`: a flight number with its airline.

use std::fmt;
use std::str::FromStr;

use anyhow::Result;
use query::expr::Expr;
use query::value::Type;
use serde::{Serialize, Serializer};

use super::airlines::WantedAirline;
use super::binder::Binder;
use crate::cell;
use crate::columns::{Number, NumberFormat, Typed};
use crate::detect::Meaning;
use crate::schema::Match;

/// Parsed from text such as `B6 1`, `B61`, `JetBlue 1`, or `1` for any airline's.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FlightCode {
    /// A code or a name. Empty for any.
    airline: String,
    number: u32,
}

impl FromStr for FlightCode {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (airline, number) =
            cell::flight_code(text).ok_or("give an airline and a number, as in 'B6 1' or B61")?;
        Ok(Self { airline: airline.into(), number })
    }
}

impl fmt::Display for FlightCode {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(format!("{} {}", self.airline, self.number).trim_start())
    }
}

impl Serialize for FlightCode {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// Only a row that has one of the numbers has its airline read.
pub(super) fn flights(binder: &mut Binder<'_>, codes: &[FlightCode]) -> Result<Expr> {
    let schema = binder.schema;
    let (column, mut numbers) = (schema.require(Meaning::FlightNumber)?, schema.flight_numbers()?);
    let names_airline = |code: &FlightCode| !code.airline.is_empty();
    let mut airlines = codes.iter().any(names_airline).then(|| schema.texts(Meaning::Airline)).transpose()?;
    let watch = |code: &FlightCode| {
        let (airline, text) =
            (names_airline(code).then(|| WantedAirline::new(schema, &code.airline)), code.to_string());
        (f64::from(code.number), airline, schema.filter_matches.seek("--flight", &text, &text))
    };
    let (wanted, mut years): (Vec<_>, _) = (codes.iter().map(watch).collect(), schema.optional_years());
    let is_wanted = Number::derived(move |row| {
        let (number, key) = (numbers.get(row)?, airlines.as_mut().map(|it| it.get(row)).unwrap_or_default());
        let (year, mut passes) = (years.as_mut().and_then(|years| years(row)), false);
        for (_, airline, matches) in wanted.iter().filter(|(own, ..)| *own == number) {
            if let Some(found) = airline.as_ref().map_or(Some(Match::Exact), |it| it.fit(&key, year)) {
                matches.add(found);
                passes = true;
            }
        }
        Ok(f64::from(passes))
    });
    let listed: Vec<u32> = codes.iter().map(|code| code.number).collect();
    let rule_out =
        move |text: &str| Ok(cell::flight_number(text).is_none_or(|it| !listed.contains(&it)).then_some(0.0));
    let test = schema.doubting(column, rule_out, is_wanted);
    Ok(binder.column((Typed::of_numbers(test, NumberFormat::Plain, Type::Boolean), Type::Boolean)))
}
