//! Which columns may be features. Only those known to exist at the model's horizon are taken unasked, so no
//! column of an unfamiliar file can leak the answer.

use anyhow::{Result, ensure};
use flights::accounting::Lack;
use flights::detect::fold;
use flights::{Meaning, Schema};
use mapreduce::usage;

use super::settings::Settings;
use crate::columns::{FEATURE_COLUMNS, has_features};
use crate::feature::{CATEGORIES, Feature, TIMETABLE, category_column, numbers};
use crate::sources::Source;
use crate::{Knowledge, Made, horizon};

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

/// The features of a model, before the rows have been read.
pub struct Recipe {
    /// None if the input's column of horizons is to tell.
    pub knowledge: Option<Knowledge>,
    /// A category has an empty encoding.
    pub features: Vec<Feature>,
}

fn lack(name: &str) -> Option<Lack> {
    Source::of(name).map(Source::lack)
}

/// None for a file with a column of horizons.
fn default_knowledge(schema: &Schema, settings: &Settings) -> Option<Knowledge> {
    let has_weather = schema.columns().iter().any(|name| lack(name) == Some(Lack::Weather));
    let is_asked = settings.features.iter().chain(&settings.categories).any(|name| lack(name).is_some());
    match schema.find(horizon::COLUMN) {
        Some(_) => None,
        None if has_features(schema) || has_weather || is_asked || settings.history => {
            Some(Knowledge::Weather)
        }
        None => Some(Knowledge::Schedule),
    }
}

pub fn choose(schema: &Schema, settings: &Settings) -> Result<Recipe> {
    let knowledge = settings.knowledge.or_else(|| default_knowledge(schema, settings));
    let is_timed = knowledge.is_none_or(|knowledge| knowledge.horizon().is_some());
    let to_make = settings.to_make(schema);
    let is_made = |name: &str| to_make.is_some_and(|made| Made::place(name, made.horizon()).is_some());
    let is_leak = |name: &str| {
        !(is_timed && horizon::columns().any(|known| fold(known) == fold(name))) && is_outcome(schema, name)
    };

    let mut numeric = TIMETABLE.to_vec();
    if is_timed {
        numeric.extend(horizon::columns());
    } else if knowledge == Some(Knowledge::Weather) {
        numeric
            .extend(FEATURE_COLUMNS.into_iter().skip_while(|&name| name != "LATITUDE").chain(OTHER_NUMBERS));
    }
    let averages =
        schema.columns().iter().filter(|name| settings.history && name.to_uppercase().contains("_HIST"));
    let mut numeric = [numeric, averages.map(String::as_str).collect()].concat();
    // Files name the aircraft that flew in the end, so all that follows from a tail number can tell of a late swap.
    numeric.retain(|name| lack(name) != Some(Lack::Aircraft) && !is_leak(name));
    numeric.retain(|name| is_made(name) || numbers(schema, name).is_ok());

    let feature = |name: &str, is_category: bool| Feature {
        name: name.into(),
        encoding: is_category.then(Default::default),
        ..Feature::default()
    };
    let categories = CATEGORIES.into_iter().filter(|name| category_column(schema, name).is_ok());
    let mut features: Vec<Feature> = numeric.into_iter().map(|name| feature(name, false)).collect();
    features.extend(categories.map(|name| feature(name, true)));

    let asked = settings.features.iter().map(|name| (name, false));
    for (name, is_category) in asked.chain(settings.categories.iter().map(|name| (name, true))) {
        if is_leak(name) {
            return Err(usage(format!("{name} is known only after departure, so it cannot be a feature")));
        }
        if knowledge == Some(Knowledge::Schedule) && lack(name).is_some() {
            return Err(usage(format!(
                "--horizon schedule knows neither the weather nor the aircraft, so {name} cannot be a feature"
            )));
        }
        if !is_made(name) {
            if is_category {
                category_column(schema, name).map(drop)
            } else {
                numbers(schema, name).map(drop)
            }?;
        }
        features.retain(|feature| fold(&feature.name) != fold(name));
        features.push(feature(name, is_category));
    }
    ensure!(
        !features.is_empty(),
        "no column is a feature that we know. Name some with --feature or --category"
    );
    Ok(Recipe { knowledge, features })
}

fn is_outcome(schema: &Schema, name: &str) -> bool {
    let folded = fold(name);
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
