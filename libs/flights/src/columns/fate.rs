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

    /// What makes a delay missing: where the file says nothing, a flight that has a delay has left.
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

    /// Whether a cell of this row shows that the flight was in the air.
    fn has_arrived(&self) -> impl FnMut(Row<'_>) -> bool + use<> {
        let decimal = self.dialect.decimal;
        let sign = |meaning: Meaning| {
            let is_sign = move |text: &str| match meaning {
                Meaning::ArrDelay => {
                    cell::delay(text, decimal).is_ok_and(|it| it.is_some_and(|it| !it.is_nan()))
                }
                Meaning::ArrTime => cell::clock(text, decimal).is_ok_and(|minutes| minutes > 0.0),
                Meaning::Diverted => cell::flag(text) == Ok(1.0),
                _ => cell::number(text, decimal).is_ok_and(|minutes| minutes > 0.0),
            };
            let column = self.meanings.column(meaning).filter(|&it| self.check_readable(it).is_ok())?;
            Some(self.column_of(column, is_sign))
        };
        let meanings = [Meaning::ArrDelay, Meaning::ArrTime, Meaning::AirTime, Meaning::Diverted];
        let mut signs: Vec<_> = meanings.into_iter().filter_map(sign).collect();
        move |row| signs.iter_mut().any(|sign| sign.get(row))
    }

    /// Whether the flight has no departure time, no departure delay and no arrival, or only zeros for the first two.
    fn never_flown(&self) -> Option<Number> {
        let (decimal, time) = (self.dialect.decimal, self.written_clock(Meaning::DepTime));
        let mut has_arrived = self.has_arrived();
        let Some(column) = self.meanings.column(Meaning::DepDelay) else {
            return match time {
                Some(mut time) => Some(Number::derived(move |row| {
                    Ok(f64::from(time.get(row)?.is_nan() && !has_arrived(row)))
                })),
                None => (self.has_zeros() && self.has(Meaning::ArrTime))
                    .then(|| self.is_filled_in(Meaning::ArrDelay, Meaning::SchedArr, Meaning::ArrTime)),
            };
        };
        let (mut delay, mut time) = (self.number_at(column), time.unwrap_or(Number::MISSING));
        let mut is_filled_in = self.is_filled_in(Meaning::DepDelay, Meaning::SchedDep, Meaning::DepTime);
        let look = Number::derived(move |row| match delay.get(row)?.is_nan() {
            true => Ok(f64::from(time.get(row)?.is_nan() && !has_arrived(row))),
            false => is_filled_in.get(row),
        });
        let has_left = move |text: &str| Ok((cell::number(text, decimal)?.abs() > 0.0).then_some(0.0));
        Some(self.doubting(column, has_left, look))
    }

    /// Whether a time and a delay of 0 stand for none: a punctual flight would have been due at midnight.
    pub(super) fn is_filled_in(&self, delay: Meaning, scheduled: Meaning, actual: Meaning) -> Number {
        let number =
            |meaning| self.meanings.column(meaning).map_or(Number::MISSING, |column| self.number_at(column));
        let column = self.meanings.column(actual).filter(|&column| column < self.dialect.columns.len());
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

/// A word that we do not know is neither a cancellation nor a diversion.
fn has_status(text: &str, wanted: Status) -> f64 {
    if cell::is_null(text) { f64::NAN } else { f64::from(cell::status(text) == Some(wanted)) }
}
