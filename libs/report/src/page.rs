//! All that the report is made from.

use flights::schema::Lookups;
use flights::{Gaps, RowCounts};
use model::Model;

use crate::{Answers, Predictions, Sheet};

/// All that goes on the page. Every text in it is escaped, and a topic without an answer gets a line that says why.
pub struct Page<'a> {
    pub inputs: &'a [String],
    /// As typed. Empty without any.
    pub filters: String,
    pub min_delay: i32,
    pub answers: Answers,
    pub totals: RowCounts,
    /// More than the rows, if a row stands for many.
    pub flights: u64,
    pub gaps: Gaps,
    /// Warnings, and the first bad rows.
    pub notes: Vec<String>,
    pub lookups: &'a Lookups,
    /// Each with its path, quoted for a shell.
    pub model: Option<(&'a Model, String)>,
    pub predictions: Option<(&'a Predictions, String)>,
}

impl Page<'_> {
    pub fn sheet(&self) -> Sheet {
        self.period().into_iter().for_each(|[_, last]| self.lookups.see_year(last.day.year()));
        Sheet::new(self.inputs, &self.filters, self.findings(), self.sections())
    }
}
