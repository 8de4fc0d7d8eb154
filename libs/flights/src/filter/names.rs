//! `--airline`, `--origin` and `--dest`: by code, by name, or by a part of a name that only one has.

use anyhow::Result;
use itertools::Itertools;
use mapreduce::usage;
use query::expr::{Expr, Op};
use query::value::{Cell, Type};

use super::binder::Binder;
use crate::columns::Typed;
use crate::detect::{Meaning, fold};
use crate::schema::{Lookups, Schema};

/// Whether some words of `name` make up `wanted`, which is folded.
fn fits(name: &str, wanted: &str) -> bool {
    if !fold(name).contains(wanted) {
        return false;
    }
    let words = name.split(|letter: char| !letter.is_alphanumeric()).map(fold).collect_vec();
    (0..words.len())
        .array_combinations()
        .map(|[first, last]| first..=last)
        .chain((0..words.len()).map(|at| at..=at))
        .any(|run| words[run].concat() == wanted)
}

/// The codes and names that a value fits, unless it is a code or a whole name.
fn candidates<'a>(lookups: &'a Lookups, meaning: Meaning, value: &str) -> Vec<(&'a str, &'a str)> {
    let (wanted, code_length) = (fold(value), if meaning == Meaning::Airline { 2 } else { 3 });
    if wanted.chars().count() <= code_length || lookups.name(meaning, &value.to_uppercase()).is_some() {
        return Vec::new();
    }
    let lists = lookups.all_names(meaning);
    let is_whole = |names: &[(&str, &str)]| names.iter().any(|(_, name)| name.eq_ignore_ascii_case(value));
    for names in lists {
        let fitting =
            names.into_iter().filter(|(_, name)| fits(name, &wanted)).sorted_unstable().collect_vec();
        if !fitting.is_empty() {
            let codes = fitting.iter().copied().dedup_by(|a, b| a.0 == b.0);
            return if is_whole(&fitting) { Vec::new() } else { codes.collect() };
        }
    }
    Vec::new()
}

/// Tells whether a cell, which may be a code or a name, is one of the values.
fn matcher(schema: &Schema, meaning: Meaning, typed: &[String]) -> impl Fn(&str) -> bool + Clone + use<> {
    let (option, mut wanted) = (format!("--{}", meaning.name()), Vec::new());
    for typed in typed.iter().map(|typed| typed.trim()) {
        // Names hold commas too, so a value counts both whole and as a list.
        let is_name = typed.contains(',')
            && schema
                .lookups
                .all_names(meaning)
                .iter()
                .flatten()
                .any(|(_, name)| name.eq_ignore_ascii_case(typed));
        let items = typed.split(',').map(str::trim).filter(|_| !is_name);
        for value in [typed].into_iter().chain(items).filter(|value| !value.is_empty()).unique() {
            let fitting = candidates(&schema.lookups, meaning, value);
            let listed = fitting.iter().map(|(code, name)| format!("{code} {name}")).collect();
            let seen = schema.filter_matches.seek(&option, typed, value, listed);
            if let [(code, _)] = fitting[..] {
                wanted.push((code.to_lowercase(), seen.clone()));
            }
            wanted.push((value.to_lowercase(), seen));
        }
    }
    let lookups = schema.lookups.clone();
    move |key| {
        let goes_by = |code: &str, name: &str| lookups.goes_by(meaning, &code.to_uppercase(), name);
        let key = key.to_lowercase();
        let matching =
            wanted.iter().filter(|(value, _)| *value == key || goes_by(&key, value) || goes_by(value, &key));
        !key.is_empty() && matching.map(|(_, seen)| seen.set()).count() > 0
    }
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
        Ok(matcher(self, meaning, if meaning == Meaning::Origin { origins } else { dests }))
    }
}

/// It matches codes or names, whichever of the two the file has.
pub(super) fn named(binder: &mut Binder<'_>, meaning: Meaning, typed: &[String]) -> Result<Expr> {
    let (schema, matches) = (binder.schema, matcher(binder.schema, meaning, typed));
    let name = schema.meanings.column(Meaning::AirlineName).filter(|_| meaning == Meaning::Airline);
    let test = |column: usize| {
        let matches = matches.clone();
        binder
            .column((Typed::Cells(schema.keyed(column, move |key| Cell::from(matches(&key)))), Type::Boolean))
    };
    Ok(Expr::joined(Op::Or, [schema.require(meaning)?].into_iter().chain(name).map(test).collect()))
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case::a_word("Delta Air Lines Inc.", "delta", true)]
    #[case::two_words_as_one("New York La Guardia", "laguardia", true)]
    #[case::an_apostrophe("Chicago O'Hare Intl", "ohare", true)]
    #[case::part_of_a_word("Northwest Airlines", "west", false)]
    fn a_name_fits_by_whole_words(#[case] name: &str, #[case] wanted: &str, #[case] expected: bool) {
        assert_eq!(fits(name, wanted), expected);
    }
}
