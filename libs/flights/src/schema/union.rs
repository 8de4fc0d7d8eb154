//! One file's columns among those of the run.

use itertools::Itertools;

use super::{RunColumn, Schema};
use crate::detect::Meaning;

impl Schema {
    /// The columns of all the run's files, each with its place in this one.
    pub fn run_columns(&self) -> Vec<(String, Option<usize>)> {
        self.run_columns
            .iter()
            .enumerate()
            .map(|(at, column)| (column.name.clone(), self.place_of(at, column)))
            .collect()
    }

    /// Whether the two files have the same columns with the same meanings.
    pub(crate) fn reads_like(&self, other: &Self) -> bool {
        self.columns() == other.columns() && self.dialect.findings.columns == other.dialect.findings.columns
    }

    /// What each of those means.
    pub fn run_meanings(&self) -> Vec<Option<Meaning>> {
        self.run_columns.iter().map(|column| column.meaning).collect()
    }

    /// Where files use one name for two things, the meaning decides.
    pub(crate) fn place_of(&self, at: usize, column: &RunColumn) -> Option<usize> {
        let named =
            if self.columns().get(at) == Some(&column.name) { Some(at) } else { self.find(&column.name) };
        match (column.meaning, named.and_then(|named| self.meanings.of(named))) {
            (Some(meant), Some(own)) if meant != own => self.meanings.column(meant),
            (meant, _) => named.or_else(|| self.meanings.column(meant?)),
        }
    }

    /// This file's columns that the run lacks.
    pub(crate) fn new_columns(&self) -> Vec<RunColumn> {
        let placed = self.run_columns().into_iter().filter_map(|(_, place)| place).collect_vec();
        let by_name = |column: &RunColumn| {
            self.find(&column.name).filter(|&at| {
                self.meanings.of(at).is_none_or(Meaning::has_type)
                    || self.columns()[at].eq_ignore_ascii_case(&column.name)
            })
        };
        let named = self.run_columns.iter().filter_map(by_name).collect_vec();
        let is_new = |at: &usize| !(placed.contains(at) && named.contains(at));
        let column = |at: usize| {
            let (name, meaning) = (&self.columns()[at], self.meanings.of(at));
            let is_taken = self.run_columns.iter().any(|other| other.name.eq_ignore_ascii_case(name));
            let name =
                meaning.filter(|_| is_taken).map_or(name.as_str(), |meaning| meaning.name()).to_owned();
            let is_added = self.dialect.columns.get(at) != Some(&name);
            let is_there = placed.contains(&at) && self.run_columns.iter().any(|other| other.name == name);
            (!is_there).then_some(RunColumn { name, meaning, is_added })
        };
        (0..self.columns().len()).filter(is_new).filter_map(column).collect()
    }
}
