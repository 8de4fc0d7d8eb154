//! What a file's columns mean, and the look-up tables that say what its codes stand for.

mod built_in;
mod lookups;
mod sightings;
mod weather;

use std::cell::Cell;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::Result;
pub(crate) use built_in::{BUILT_IN, built_in_table};
pub(crate) use lookups::TablePart;
pub use lookups::{Lookups, Plane};
pub(crate) use sightings::Seen;
pub use sightings::{ListIsValue, Sightings};
pub use weather::{DAILY, HOURLY, Weather};

use crate::detect::{Dialect, FormatOptions, Meaning, Meanings, Warnings, find_column, fold, given_meanings};

/// The file cannot serve what was asked of it.
#[derive(Debug)]
pub struct MissingColumn {
    pub wanted: String,
    columns: Vec<String>,
}

impl fmt::Display for MissingColumn {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "no column for {}. The file's columns are: {}. If one of them is it, name it with --map MEANING=COLUMN",
            self.wanted,
            self.columns.join(", ")
        )
    }
}

impl std::error::Error for MissingColumn {}

/// The first error of an expression, which a reader has no way to return.
#[derive(Clone, Default)]
pub(crate) struct Failure(Arc<Mutex<Option<anyhow::Error>>>);

impl Failure {
    pub(crate) fn set(&self, error: anyhow::Error) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(Ok(()), Err)
    }
}

/// One file's columns, within a run. Its methods in [`crate::columns`] make the readers, or fail with
/// [`MissingColumn`].
pub struct Schema {
    pub dialect: Dialect,
    pub meanings: Meanings,
    pub lookups: Arc<Lookups>,
    pub notes: Arc<Warnings>,
    mappings: Vec<(Meaning, String)>,
    pub(crate) run_columns: Vec<String>,
    pub(crate) text_columns: Vec<usize>,
    pub(crate) min_delay: Option<i32>,
    pub(crate) reads_dates: Cell<bool>,
    pub(crate) sightings: Arc<Sightings>,
    pub(crate) failure: Failure,
}

impl Schema {
    /// Fails if `--map` names a column that the file lacks and needs.
    pub(crate) fn resolve(
        dialect: Dialect,
        options: &FormatOptions,
        lookups: Arc<Lookups>,
        notes: Arc<Warnings>,
    ) -> Result<Self> {
        let meanings = Meanings::resolve(&dialect.columns, &given_meanings(&dialect.columns, options));
        let schema = Self {
            dialect,
            meanings,
            lookups,
            notes,
            mappings: options.map.clone(),
            run_columns: Vec::new(),
            text_columns: Vec::new(),
            min_delay: None,
            reads_dates: Cell::new(false),
            sightings: Arc::default(),
            failure: Failure::default(),
        };
        // Among files of several layouts, a mapping is only meant for those that need it.
        match options.map.iter().find(|(meaning, _)| !schema.has(*meaning)) {
            Some((meaning, name)) => Err(schema.missing(&format!("{} named {name}", meaning.name()))),
            None => Ok(schema),
        }
    }

    pub fn columns(&self) -> &[String] {
        &self.dialect.columns
    }

    /// The columns of all the run's files, each with its place in this one.
    pub fn run_columns(&self) -> Vec<(String, Option<usize>)> {
        let place = |(at, name): (usize, &String)| {
            if self.columns().get(at) == Some(name) { Some(at) } else { self.find(name) }
        };
        self.run_columns.iter().cloned().zip(self.run_columns.iter().enumerate().map(place)).collect()
    }

    pub fn has(&self, meaning: Meaning) -> bool {
        self.meanings.column(meaning).is_some()
    }

    /// Whether a column holds codes or other text, however much some of its cells look like numbers.
    pub fn is_text(&self, column: usize) -> bool {
        self.meanings.of(column).map_or_else(|| self.text_columns.contains(&column), Meaning::is_code)
    }

    /// Whether `--map` gives the column `name` this meaning.
    pub fn is_mapped(&self, meaning: Meaning, name: &str) -> bool {
        self.mappings.iter().any(|(mapped, column)| *mapped == meaning && fold(column) == fold(name))
    }

    pub fn require(&self, meaning: Meaning) -> Result<usize> {
        self.meanings.column(meaning).ok_or_else(|| self.missing(meaning.name()))
    }

    /// The column that has this name, in the file's words or in ours.
    pub fn find(&self, name: &str) -> Option<usize> {
        let by_meaning =
            || self.meanings.column(Meaning::from_name(name).or_else(|| Meaning::of_column(name))?);
        find_column(self.columns(), name).or_else(by_meaning)
    }

    pub fn missing(&self, wanted: &str) -> anyhow::Error {
        MissingColumn { wanted: wanted.to_owned(), columns: self.columns().to_vec() }.into()
    }

    /// Whether a reader made so far parses dates.
    pub fn reads_dates(&self) -> bool {
        self.reads_dates.get()
    }
}
