//! One file's columns with their meanings.

use std::cell::Cell;
use std::fmt;
use std::sync::Arc;

use anyhow::Result;

use crate::field::Column;
use crate::lookup::Lookups;
use crate::meaning::{Meanings, fold};
use crate::sniff::{find_column, given_meanings};
use crate::{Dialect, Meaning, Notes, ReadOptions, cell};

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

/// Its methods in [`crate::field`] make the readers.
pub struct Schema {
    pub dialect: Dialect,
    pub meanings: Meanings,
    pub lookups: Arc<Lookups>,
    pub notes: Arc<Notes>,
    mappings: Vec<(Meaning, String)>,
    pub(crate) run_columns: Vec<String>,
    pub(crate) min_delay: Option<i32>,
    pub(crate) reads_dates: Cell<bool>,
}

impl Schema {
    pub fn new(
        dialect: Dialect,
        options: &ReadOptions,
        lookups: Arc<Lookups>,
        notes: Arc<Notes>,
    ) -> Result<Self> {
        let meanings = Meanings::resolve(&dialect.columns, &given_meanings(&dialect.columns, &options.form));
        let schema = Self {
            dialect,
            meanings,
            lookups,
            notes,
            mappings: options.form.map.clone(),
            run_columns: Vec::new(),
            min_delay: options.min_delay,
            reads_dates: Cell::new(false),
        };
        // Among files of several layouts, a mapping is only meant for those that need it.
        match options.form.map.iter().find(|(meaning, _)| !schema.has(*meaning)) {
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

    /// A reader that gives `parse` of the clean text of a column's cells.
    pub fn column_of<T: Copy>(&self, column: usize, mut parse: impl FnMut(&str) -> T + 'static) -> Column<T> {
        let encoding = self.dialect.encoding();
        Column::new(column, move |raw| parse(&cell::clean(raw, encoding)))
    }
}
