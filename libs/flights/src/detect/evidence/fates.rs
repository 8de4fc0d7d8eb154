//! The columns that say whether a flight was cancelled or diverted.

use super::Examination;
use crate::cell::{self, Status};
use crate::detect::{Meaning, Verdict};

impl Examination<'_> {
    pub(super) fn status(&mut self) {
        let names = "flightstatus status flightstate outcome arrivalstatus departurestatus";
        let has_words = |&column: &usize| self.holds(column, |text, _| cell::status(text).is_some());
        let is_status = |column: &usize| {
            has_words(column) || self.shows(*column, |text, _| cell::status(text) == Some(Status::Cancelled))
        };
        let flag = self.named(Meaning::Cancelled).filter(|_| !self.has(Meaning::Status)).filter(has_words);
        if let Some(column) = flag.or_else(|| self.candidate(Meaning::Status, names).filter(is_status)) {
            self.record(column, Verdict::Means(Meaning::Status), "holds words such as on time or cancelled");
        }
        if let Some(column) = self.meanings.column(Meaning::Status).filter(|_| !self.has(Meaning::Diverted))
            && self.shows(column, |text, _| cell::status(text) == Some(Status::Diverted))
        {
            self.record(column, Verdict::HasDiversions, "tells of diverted flights");
        }
    }

    pub(super) fn flags(&mut self) {
        for meaning in [Meaning::Cancelled, Meaning::Diverted] {
            let Some(column) = self.meanings.column(meaning) else { continue };
            if self.shows(column, |text, _| cell::flag(text) == Ok(0.0)) || self.rows.is_empty() {
                continue;
            }
            if self.shows(column, |_, _| true) {
                self.record(column, Verdict::EmptyIsNo, "never says no, so an empty cell is no");
            } else if self.named(meaning).is_some() {
                self.assume(column, Verdict::Nothing, "is always missing, so it tells nothing", meaning);
            }
        }
    }
}
