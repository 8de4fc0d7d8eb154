//! The columns that say whether a flight was cancelled or diverted.

use super::measures::MANY;
use super::{CellTest, Examination};
use crate::cell::{self, Status};
use crate::detect::{Meaning, Verdict, fold};

impl Examination<'_> {
    pub(super) fn status(&mut self) {
        let names = "flightstatus status flightstate outcome arrivalstatus departurestatus";
        let has_words = |&column: &usize| self.holds(column, |text, _| cell::status(text).is_some());
        // Words that we know show it for a status, which then keeps a flight without a delay from counting as cancelled.
        let infers = self.has(Meaning::DepDelay) || self.has(Meaning::DepTime);
        let is_status = |&column: &usize| {
            has_words(&column)
                || self.tells_of(column, Status::Cancelled)
                || (infers && self.shows(column, |text, _| cell::status(text).is_some()))
        };
        let flag = self.named(Meaning::Cancelled).filter(|_| !self.has(Meaning::Status)).filter(has_words);
        if let Some(column) = flag.or_else(|| self.candidate(Meaning::Status, names).filter(is_status)) {
            self.record(column, Verdict::Means(Meaning::Status), "holds words such as on time or cancelled");
        }
        let Some(column) = self.meanings.column(Meaning::Status) else { return };
        if !self.has(Meaning::Diverted) && self.tells_of(column, Status::Diverted) {
            self.record(column, Verdict::HasDiversions, "tells of diverted flights");
        }
        let name = fold(&self.names[column]);
        let is_of_departure =
            name.starts_with("dep") || (self.has(Meaning::DepDelay) && !name.starts_with("arr"));
        let (flag, own) = match is_of_departure {
            true => (Meaning::DepFlag, [Meaning::DepDelay, Meaning::DepDel15, Meaning::DepFlag]),
            false => (Meaning::ArrFlag, [Meaning::ArrDelay, Meaning::ArrDel15, Meaning::ArrFlag]),
        };
        if !own.iter().any(|&it| self.has(it))
            && self.tells_of(column, Status::Late)
            && self.tells_of(column, Status::OnTime)
        {
            let end = if is_of_departure { "left" } else { "arrived" };
            self.record(
                column,
                Verdict::TellsLateness(flag),
                &format!("is taken to tell which flights {end} late"),
            );
        }
    }

    fn tells_of(&self, column: usize, status: Status) -> bool {
        let test: CellTest = match status {
            Status::Cancelled => |text, _| cell::status(text) == Some(Status::Cancelled),
            Status::Diverted => |text, _| cell::status(text) == Some(Status::Diverted),
            Status::Late => |text, _| cell::status(text) == Some(Status::Late),
            _ => |text, _| cell::status(text) == Some(Status::OnTime),
        };
        self.shows(column, test)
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

    /// A schedule may have the columns of outcomes and no value in them. Its flights are neither cancelled nor diverted.
    pub(super) fn empty_outcomes(&mut self) {
        use Meaning::*;
        let ends = [
            ([DepDelay, DepTime, DepDel15], &[Cancelled, CancellationCode, Status][..]),
            ([ArrDelay, ArrTime, ArrDel15], &[Cancelled, CancellationCode, Status, Diverted]),
        ];
        for (outcomes, excuses) in ends {
            let has_value = |meaning: &Meaning| {
                self.meanings.column(*meaning).is_some_and(|column| self.shows(column, |_, _| true))
            };
            let is_set = |meaning: &Meaning| {
                let test: CellTest = match meaning {
                    Status => |text, _| {
                        matches!(cell::status(text), Some(cell::Status::Cancelled | cell::Status::Diverted))
                    },
                    CancellationCode => |text, _| cell::reason(text).is_some(),
                    _ => |text, _| cell::flag(text) == Ok(1.0),
                };
                self.meanings.column(*meaning).is_some_and(|column| self.shows(column, test))
            };
            let is_had = outcomes.iter().any(|&meaning| self.has(meaning));
            if self.rows.len() < MANY
                || !is_had
                || outcomes.iter().any(has_value)
                || excuses.iter().any(is_set)
            {
                continue;
            }
            for meaning in outcomes {
                if let Some(column) = self.named(meaning).filter(|&it| it < self.dialect.columns.len()) {
                    self.assume(column, Verdict::Nothing, "is always missing, as in a schedule", meaning);
                }
            }
        }
    }
}
