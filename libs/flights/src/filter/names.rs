//! `--airline`, `--origin` and `--dest`, by code or by name.
//!
//! A name lets through the rows of all that it could mean, and notes which of those it met. Only when all rows have been
//! read is it known whether the input has several, and the run is then refused.

use std::rc::Rc;

use anyhow::Result;
use foldhash::HashMap;
use itertools::Itertools;
use mapreduce::usage;
use query::expr::{Expr, Op};
use query::value::{Cell, Type};

use super::airlines::WantedAirline;
use super::airports::WantedAirport;
use super::binder::Binder;
use crate::columns::{Number, NumberFormat, Typed};
use crate::detect::{Meaning, fold};
use crate::schema::{Match, Matches, Schema};

/// Each value of an option, with where its matches are noted.
fn values<T>(
    schema: &Schema,
    meaning: Meaning,
    typed: &[String],
    is_name: impl Fn(&str) -> bool,
    wanted: impl Fn(&str) -> T,
) -> Vec<(T, Matches)> {
    let (option, mut values) = (format!("--{}", meaning.name()), Vec::new());
    for typed in typed.iter().map(|typed| typed.trim()) {
        // The input may have a name with a comma that we do not know, so a value counts both whole and as a list.
        let is_list = typed.contains(',') && !is_name(typed);
        let items = typed.split(',').map(str::trim).filter(|_| is_list);
        for value in [typed].into_iter().chain(items).filter(|value| !value.is_empty()).unique() {
            values.push((wanted(value), schema.filter_matches.seek(&option, typed, value)));
        }
    }
    values
}

/// Whether any value fits. Each that does is noted.
fn any_fits<T>(values: &[(T, Matches)], fit: impl Fn(&T) -> Option<Match>) -> bool {
    values.iter().filter_map(|(wanted, matches)| fit(wanted).map(|found| matches.add(found))).count() > 0
}

/// Tells whether an airport's key is one of the values.
fn airport_test(schema: &Schema, meaning: Meaning, typed: &[String]) -> impl Fn(&str) -> bool + use<> {
    let lookups = &schema.lookups;
    let is_name = |value: &str| WantedAirport::is_name(lookups, value);
    let values = values(schema, meaning, typed, is_name, |value| WantedAirport::new(lookups, value));
    move |key| !key.is_empty() && any_fits(&values, |wanted| wanted.fit(key))
}

impl Schema {
    /// Tells whether an airport is one that `--origin` names, or `--dest` for any other meaning.
    pub fn trip_end(&self, meaning: Meaning) -> Result<impl Fn(&str) -> bool + use<>> {
        let [origins, dests] = &self.trip_ends;
        if origins.is_empty() || dests.is_empty() {
            return Err(usage("give the trip's two ends: --origin AIRPORT --dest AIRPORT"));
        }
        if let Some(both) = origins.iter().find(|it| dests.iter().any(|dest| fold(dest) == fold(it))) {
            return Err(usage(format!("--origin and --dest are both {both}")));
        }
        Ok(airport_test(self, meaning, if meaning == Meaning::Origin { origins } else { dests }))
    }
}

pub(super) fn airports(binder: &mut Binder<'_>, meaning: Meaning, typed: &[String]) -> Result<Expr> {
    let (schema, test) = (binder.schema, airport_test(binder.schema, meaning, typed));
    let cells = schema.keyed(schema.require(meaning)?, move |key| Cell::from(test(&key)));
    Ok(binder.column((Typed::Cells(cells), Type::Boolean)))
}

/// A file's own names count for the airlines that we do not know.
pub(super) fn airlines(binder: &mut Binder<'_>, typed: &[String]) -> Result<Expr> {
    let (schema, lookups) = (binder.schema, &binder.schema.lookups);
    let is_name = |value: &str| WantedAirline::is_name(lookups, value);
    let values: Rc<[_]> =
        values(schema, Meaning::Airline, typed, is_name, |value| WantedAirline::new(schema, value)).into();
    let column = schema.require(Meaning::Airline)?;
    let mut tests = vec![binder.column((by_code(schema, column, values.clone()), Type::Boolean))];
    if let Some(names) = schema.meanings.column(Meaning::AirlineName) {
        let test = move |name: String| {
            Cell::from(!name.is_empty() && any_fits(&values, |wanted| wanted.fit_own_name(&name)))
        };
        tests.push(binder.column((Typed::Cells(schema.keyed(names, test)), Type::Boolean)));
    }
    Ok(Expr::joined(Op::Or, tests))
}

fn by_code(schema: &Schema, column: usize, values: Rc<[(WantedAirline, Matches)]>) -> Typed {
    let (mut keys, mut years) = (schema.texts_at(column), schema.optional_years());
    let (mut known, in_any_year, entities) = (HashMap::default(), values.clone(), schema.entities());
    let in_its_year = Number::derived(move |row| {
        let (id, year) = (keys.id(row), years.as_mut().and_then(|years| years(row)));
        let fits = || any_fits(&values, |wanted| wanted.fit(&keys.text(id), year));
        Ok(f64::from(*known.entry((id, year)).or_insert_with(fits)))
    });
    let test = move |text: &str| {
        let key = entities.airline(text);
        let is_sure = !in_any_year.iter().any(|(wanted, _)| wanted.needs_year(&key));
        Ok(is_sure
            .then(|| f64::from(!key.is_empty() && any_fits(&in_any_year, |wanted| wanted.fit(&key, None)))))
    };
    Typed::of_numbers(schema.doubting(column, test, in_its_year), NumberFormat::Plain, Type::Boolean)
}
