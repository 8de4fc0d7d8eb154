//! Readers of whether a flight was cancelled or diverted, in every way that files say it.

use anyhow::Result;

use super::Number;
use super::times::{DAY, NEAR_MIDNIGHT};
use crate::cell::{self, Status};
use crate::detect::{Meaning, Verdict};
use crate::scan::Row;
use crate::schema::Schema;

impl Schema {
    /// 1 or 0: by the file's flag, else its status, else a reason, else whether the flight never left. It is the
    /// constant 0 for a file that cannot show a cancellation.
    pub fn cancelled(&self) -> Number {
        let inferred = match (self.has_reason(), self.never_flown()) {
            (Some(mut reason), Some(mut unflown)) => {
                Some(Number::derived(move |row| if reason.is_set(row)? { Ok(1.0) } else { unflown.get(row) }))
            }
            (reason, unflown) => reason.or(unflown),
        };
        let by_status = match self.meanings.column(Meaning::Status) {
            Some(column) => {
                Some(self.or_else(column, |text| Ok(has_status(text, Status::Cancelled)), inferred))
            }
            None => inferred,
        };
        match self.meanings.column(Meaning::Cancelled) {
            Some(column) if self.dialect.findings.has(column, Verdict::EmptyIsNo) => {
                self.or_else(column, cell::flag, Some(Number::Constant(0.0)))
            }
            Some(column) => self.or_else(column, cell::flag, by_status),
            None => by_status.unwrap_or(Number::Constant(0.0)),
        }
    }

    /// As [`Self::cancelled`], but an error for a file that cannot show a cancellation.
    pub fn recorded_cancelled(&self) -> Result<Number> {
        match self.cancelled() {
            Number::Constant(_) => Err(self.missing("cancelled")),
            cancelled => Ok(cancelled),
        }
    }

    /// What to check beside a delay: where the file says nothing, a flight that has a delay has left.
    pub fn cancelled_flag(&self) -> Number {
        let status = || {
            Some(self.parsed(self.meanings.column(Meaning::Status)?, |text| {
                Ok(has_status(text, Status::Cancelled))
            }))
        };
        self.flag(Meaning::Cancelled)
            .ok()
            .or_else(status)
            .or_else(|| self.has_reason())
            .unwrap_or(Number::Constant(0.0))
    }

    /// 1 or 0, or missing where a row does not tell.
    pub fn diverted(&self) -> Result<Number> {
        let status = self
            .meanings
            .column(Meaning::Status)
            .filter(|&it| self.dialect.findings.has(it, Verdict::HasDiversions));
        match (self.meanings.column(Meaning::Diverted), status) {
            (Some(column), _) if self.dialect.findings.has(column, Verdict::EmptyIsNo) => {
                Ok(self.or_else(column, cell::flag, Some(Number::Constant(0.0))))
            }
            (Some(_), _) => self.flag(Meaning::Diverted),
            (_, Some(column)) => Ok(self.parsed(column, |text| Ok(has_status(text, Status::Diverted)))),
            _ if self.has_zeros() && self.has(Meaning::Elapsed) => {
                let (mut elapsed, mut cancelled) = (self.number(Meaning::Elapsed)?, self.cancelled());
                Ok(Number::derived(move |row| {
                    Ok(f64::from(elapsed.get(row)? == 0.0 && !cancelled.is_set(row)?))
                }))
            }
            _ => Err(self.missing("diverted")),
        }
    }

    fn has_reason(&self) -> Option<Number> {
        let column = self.meanings.column(Meaning::CancellationCode)?;
        Some(self.parsed(column, |text| Ok(f64::from(cell::reason(text).is_some()))))
    }

    /// Whether the flight has neither a departure time nor a departure delay, or only zeros for them.
    fn never_flown(&self) -> Option<Number> {
        let (decimal, time) = (self.dialect.decimal, self.written_clock(Meaning::DepTime));
        let Some(column) = self.meanings.column(Meaning::DepDelay) else {
            return match time {
                Some(mut time) => Some(Number::derived(move |row| Ok(f64::from(time.get(row)?.is_nan())))),
                None => (self.has_zeros() && self.has(Meaning::ArrTime))
                    .then(|| self.is_filled_in(Meaning::ArrDelay, Meaning::SchedArr, Meaning::ArrTime)),
            };
        };
        let (mut delay, mut time) = (self.number_at(column), time.unwrap_or(Number::MISSING));
        let mut is_filled_in = self.is_filled_in(Meaning::DepDelay, Meaning::SchedDep, Meaning::DepTime);
        let look = Number::derived(move |row| match delay.get(row)?.is_nan() {
            true => Ok(f64::from(time.get(row)?.is_nan())),
            false => is_filled_in.get(row),
        });
        let has_left = move |text: &str| Ok((cell::number(text, decimal)?.abs() > 0.0).then_some(0.0));
        Some(self.doubting(column, has_left, look))
    }

    /// Whether a time and a delay of 0 stand for none: a punctual flight would have been due at midnight.
    pub(super) fn is_filled_in(&self, delay: Meaning, scheduled: Meaning, actual: Meaning) -> Number {
        let number =
            |meaning| self.meanings.column(meaning).map_or(Number::MISSING, |column| self.number_at(column));
        let column = self.meanings.column(actual).filter(|&column| self.constant(column).is_none());
        let [mut scheduled, mut actual] =
            [scheduled, actual].map(|it| self.written_clock(it).unwrap_or(Number::MISSING));
        let (mut delay, mut elapsed) = (number(delay), number(Meaning::Elapsed));
        // Nearly every time has another digit, which is seen sooner than the time is looked up.
        let is_zeros = move |row: Row<'_>| {
            column.is_some_and(|at| !row.raw(at).iter().any(|byte| (b'1'..=b'9').contains(byte)))
        };
        Number::derived(move |row| {
            if !is_zeros(row) || actual.get(row) != Ok(0.0) || delay.get(row) != Ok(0.0) {
                return Ok(0.0);
            }
            let is_due_later = |minutes: f64| minutes > NEAR_MIDNIGHT && minutes < DAY;
            Ok(f64::from(match elapsed.get(row) {
                Ok(elapsed) if !elapsed.is_nan() => elapsed == 0.0,
                _ => scheduled.get(row).is_ok_and(is_due_later),
            }))
        })
    }
}

fn has_status(text: &str, wanted: Status) -> f64 {
    cell::status(text).map_or(f64::NAN, |status| f64::from(status == wanted))
}
