//! Which columns may be features. Only those known to exist before departure are taken unasked, so no
//! column of an unfamiliar file can leak the answer.

use anyhow::{Result, ensure};
use flights::detect::fold;
use flights::{Meaning, Schema};
use mapreduce::usage;

use crate::features::{category_column, numbers};
use crate::{Target, horizon};

const OWN_NUMBERS: [&str; 5] = ["month", "weekday", "sched_dep", "sched_arr", "distance"];
const CATEGORIES: [&str; 4] = ["airline", "origin", "dest", "PREVIOUS_AIRPORT"];
/// Beside those of `run features`: Kaggle's 2019 file, and BTS's scheduled duration.
const OTHER_NUMBERS: [&str; 7] = [
    "DISTANCE_GROUP",
    "AVG_MONTHLY_PASS_AIRPORT",
    "AVG_MONTHLY_PASS_AIRLINE",
    "FLT_ATTENDANTS_PER_PASS",
    "GROUND_SERV_PER_PASS",
    "SNWD",
    "CRS_ELAPSED_TIME",
];
/// Cancelled flights often have no tail number, so these would give a cancellation away.
const OF_AIRCRAFT: [&str; 6] =
    ["PLANE_AGE", "NUMBER_OF_SEATS", "SEGMENT_NUMBER", "PREVIOUS_AIRPORT", "SCHED_TURNAROUND", "AIRCRAFT_"];
/// Parts of the names of columns that are filled in after departure.
const AFTERWARDS: [&str; 11] = [
    "delay",
    "del15",
    "taxi",
    "wheels",
    "actual",
    "airtime",
    "cancel",
    "divert",
    "gtime",
    "firstdep",
    "predicted",
];

/// A column that will be a feature.
#[derive(Clone)]
pub struct Chosen {
    pub name: String,
    pub is_category: bool,
}

pub fn choose(
    schema: &Schema,
    target: Target,
    history: bool,
    extra: &[String],
    extra_categories: &[String],
) -> Result<Vec<Chosen>> {
    let made = crate::FEATURE_COLUMNS.iter().copied().skip_while(|&name| name != "LATITUDE");
    let averages = schema
        .columns()
        .iter()
        .map(String::as_str)
        .filter(|name| history && name.to_uppercase().contains("_HIST"));
    let numeric = OWN_NUMBERS
        .into_iter()
        .chain(made)
        .chain(OTHER_NUMBERS)
        .chain(known_at_horizon(schema))
        .chain(averages);
    let numeric = numeric
        .filter(|name| !CATEGORIES.contains(name) && !is_leak(schema, name) && numbers(schema, name).is_ok());
    let categories = CATEGORIES.into_iter().filter(|name| category_column(schema, name).is_ok());
    let mut chosen: Vec<Chosen> = numeric
        .map(|name| (name, false))
        .chain(categories.map(|name| (name, true)))
        .map(Chosen::from)
        .collect();
    let is_of_aircraft = |feature: &Chosen| OF_AIRCRAFT.iter().any(|name| feature.name.starts_with(name));
    if target == Target::Cancellation && chosen.extract_if(.., |feature| is_of_aircraft(feature)).count() > 0
    {
        schema
            .warnings
            .add("the aircraft's features are left out, since cancelled flights often have no tail number");
    }
    for (name, is_category) in
        extra.iter().map(|name| (name, false)).chain(extra_categories.iter().map(|name| (name, true)))
    {
        if is_leak(schema, name) {
            return Err(usage(format!("{name} is known only after departure, so it cannot be a feature")));
        }
        if is_category { category_column(schema, name).map(drop) } else { numbers(schema, name).map(drop) }?;
        chosen.retain(|feature| fold(&feature.name) != fold(name));
        chosen.push((name.as_str(), is_category).into());
    }
    ensure!(
        !chosen.is_empty(),
        "no column is a feature that we know. Name some with --feature or --category"
    );
    Ok(chosen)
}

impl From<(&str, bool)> for Chosen {
    fn from((name, is_category): (&str, bool)) -> Self {
        Self { name: name.to_owned(), is_category }
    }
}

fn known_at_horizon(schema: &Schema) -> Vec<&str> {
    if schema.find(horizon::COLUMN).is_some() { horizon::columns().collect() } else { Vec::new() }
}

fn is_leak(schema: &Schema, name: &str) -> bool {
    let folded = fold(name);
    if known_at_horizon(schema).into_iter().any(|known| fold(known) == folded) {
        return false;
    }
    let meaning = schema.find(name).and_then(|column| schema.meanings.of(column));
    let by_meaning = meaning.is_some_and(|meaning| {
        matches!(
            meaning,
            Meaning::DepTime
                | Meaning::ArrTime
                | Meaning::Elapsed
                | Meaning::Status
                | Meaning::DepFlag
                | Meaning::ArrFlag
        ) || names_the_outcome(&fold(meaning.name()))
    });
    by_meaning
        || names_the_outcome(&folded)
        || folded.starts_with("div")
        || ["late", "elapsedtime", "probability"].contains(&folded.as_str())
}

fn names_the_outcome(folded: &str) -> bool {
    AFTERWARDS.iter().any(|part| folded.contains(part))
}
