//! All that the report is made from.

use anyhow::Result;
use flights::schema::Lookups;
use flights::{Gaps, RowCounts};
use model::{Model, ModelFile};

use crate::{Answers, Predictions, Sheet};

/// All that goes on the page. Every text in it is escaped, and a topic without an answer gets a line that says why.
pub struct Page<'a> {
    pub inputs: &'a [String],
    /// As typed. Empty without any.
    pub filters: String,
    pub min_delay: i32,
    pub answers: Answers,
    pub totals: RowCounts,
    pub gaps: Gaps,
    /// Warnings, and the first bad rows.
    pub notes: Vec<String>,
    pub lookups: &'a Lookups,
    /// Each with its path, quoted for a shell.
    pub model: Option<(&'a Model, String)>,
    pub predictions: Option<(&'a Predictions, String)>,
}

impl Page<'_> {
    /// Of rows that are one flight each.
    pub fn render(&self) -> Result<String> {
        self.render_for(self.totals.used)
    }

    /// Of rows that stand for so many flights.
    pub fn render_for(&self, flights: u64) -> Result<String> {
        self.render_with(flights, None)
    }

    /// With the file of the page's model, which says what that predicts.
    pub fn render_with(&self, flights: u64, model: Option<&ModelFile>) -> Result<String> {
        self.sheet(flights, model).file()
    }

    pub fn sheet(&self, flights: u64, model: Option<&ModelFile>) -> Sheet {
        self.period().into_iter().for_each(|[_, last]| self.lookups.see_year(last.day.year()));
        Sheet::new(self.inputs, &self.filters, self.findings(flights), self.sections(model))
    }
}
