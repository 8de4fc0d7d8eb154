//! All that a page is made from.

use flights::schema::Lookups;
use flights::{Filters, Gaps, RowCounts};
use itertools::Itertools;
use model::Model;

use crate::predictions::Predictions;
use crate::scope::Scope;
use crate::topic::Answers;

/// What the files say of the flights that one set of filters leaves.
pub struct Side {
    pub filters: Filters,
    pub answers: Answers,
    pub totals: RowCounts,
    /// More than the rows, if a row stands for many.
    pub flights: u64,
    pub gaps: Gaps,
    /// Warnings, and the first bad rows.
    pub notes: Vec<String>,
    /// For a trip without direct flights.
    pub reach: Option<Reach>,
}

/// The flights that the files have for a trip's ends, under no other filter.
#[derive(Clone, Copy)]
pub struct Reach {
    pub direct: u64,
    pub departures: u64,
    pub arrivals: u64,
}

/// Every text in it is escaped, and a topic without an answer gets a line that says why.
#[derive(Clone, Copy)]
pub struct Page<'a> {
    pub inputs: &'a [String],
    /// The first side's filters, as typed.
    pub filters: &'a str,
    /// The options that give the other side, as typed. Empty without one.
    pub versus: &'a str,
    pub min_delay: i32,
    /// One, or the two of a comparison.
    pub sides: &'a [Side],
    /// The one side of a comparison that is shown by itself.
    pub focus: Option<usize>,
    pub lookups: &'a Lookups,
    /// Each with its path, quoted for a shell.
    pub model: Option<(&'a Model, &'a str)>,
    pub predictions: Option<(&'a Predictions, &'a str)>,
}

impl<'a> Page<'a> {
    /// The one in focus, or else the first.
    pub(crate) fn side(&self) -> &'a Side {
        &self.sides[self.focus.unwrap_or(0)]
    }

    pub(crate) fn is_comparison(&self) -> bool {
        self.sides.len() > 1 && self.focus.is_none()
    }

    /// A page for each side that this one shows.
    pub(crate) fn each_side(&self) -> Vec<Self> {
        match self.is_comparison() {
            true => (0..self.sides.len()).map(|at| Self { focus: Some(at), ..*self }).collect(),
            false => vec![*self],
        }
    }

    pub(crate) fn scope(&self) -> Scope {
        Scope::new(&self.side().filters, self.lookups)
    }

    pub(crate) fn scopes(&self) -> Vec<Scope> {
        self.each_side().iter().map(Self::scope).collect_vec()
    }

    /// What sets the side in focus apart.
    pub(crate) fn side_name(&self) -> Option<String> {
        let other = &self.sides[1 - self.focus?];
        Some(self.scope().name_beside(&Scope::new(&other.filters, self.lookups)))
    }
}
