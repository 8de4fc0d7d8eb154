//! The columns of delays and distances.

use super::{Examination, mostly};
use crate::cell;
use crate::detect::{Meaning, Verdict, fold};
use crate::reference::Airport;

pub const KM_PER_MILE: f64 = 1.609_344;
/// So many flights are never all within a minute of their schedule, nor all within its hour.
pub(super) const MANY: usize = 50;
const CLIPPED: [&str; 4] = ["DepDelayMinutes", "DEP_DELAY_NEW", "ArrDelayMinutes", "ARR_DELAY_NEW"];
const ROUTES_MEASURED: usize = 12;

impl Examination<'_> {
    pub(super) fn delays(&mut self) {
        for (minutes, flag) in [(Meaning::DepDelay, Meaning::DepFlag), (Meaning::ArrDelay, Meaning::ArrFlag)]
        {
            let Some(column) = self.named(minutes) else { continue };
            let (is_vague, count) = (fold(&self.names[column]) == "delay", self.cells(column).count());
            let are_flags = self.cells(column).all(|text| cell::late_flag(text).is_ok())
                && !self.exceeds_flag(column)
                && self.shows(column, |text, _| cell::late_flag(text).is_ok());
            let has_both = || {
                self.shows(column, |text, _| cell::flag(text) == Ok(0.0))
                    && self.shows(column, |text, _| cell::flag(text) == Ok(1.0))
            };
            if are_flags && !self.has_numbers(column) {
                self.record(column, Verdict::Means(flag), "says yes or no, so it is a flag and not minutes");
            } else if are_flags && (is_vague || (count >= MANY && has_both())) {
                let evidence = "holds only 0 and 1, so it is taken for a flag and not for minutes";
                self.assume(column, Verdict::Means(flag), evidence, minutes);
            } else if minutes == Meaning::DepDelay && fold(&self.names[column]).starts_with("delay") {
                self.vague_delay(column);
            }
        }
        for (flag, names) in
            [(Meaning::DepFlag, "delayed isdelayed depdelayed"), (Meaning::ArrFlag, "late islate arrdelayed")]
        {
            let is_flag = |&column: &usize| self.holds(column, |text, _| cell::late_flag(text).is_ok());
            if let Some(column) = self.candidate(flag, names).filter(is_flag) {
                self.record(column, Verdict::Means(flag), "says yes or no");
            }
        }
    }

    /// Whether it has a number other than 0 and 1.
    pub(super) fn exceeds_flag(&self, column: usize) -> bool {
        self.shows(column, |text, decimal| cell::number(text, decimal).is_ok() && cell::flag(text).is_err())
    }

    /// BTS has each delay a second time, with 0 for an early flight.
    pub(super) fn clipped_delays(&mut self) {
        for (delay, scheduled, actual) in [
            (Meaning::DepDelay, Meaning::SchedDep, Meaning::DepTime),
            (Meaning::ArrDelay, Meaning::SchedArr, Meaning::ArrTime),
        ] {
            let Some(column) = self.named(delay) else { continue };
            let (name, minutes) = (&self.names[column], self.numbers(column).collect::<Vec<_>>());
            if !minutes.contains(&0.0) || minutes.iter().any(|&it| it < 0.0) {
                continue;
            }
            let is_early = |row: &&Vec<String>| {
                let times =
                    self.value(row, actual).filter(|&time| time > 0.0).zip(self.value(row, scheduled));
                self.value(row, delay) == Some(0.0)
                    && times.is_some_and(|(time, due)| (1.0..60.0).contains(&(due - time)))
            };
            let is_like_bts =
                CLIPPED.iter().any(|clipped| fold(clipped) == fold(name)) && minutes.len() >= MANY;
            let is_signed =
                || self.shows(column, |text, decimal| cell::number(text, decimal).is_ok_and(|it| it < 0.0));
            if CLIPPED.iter().any(|clipped| clipped.eq_ignore_ascii_case(name))
                || ((is_like_bts || self.rows.iter().any(is_early)) && !is_signed())
            {
                self.record(column, Verdict::Clipped, "is 0 for an early flight");
            }
        }
    }

    /// A delay that does not say at which end it is.
    fn vague_delay(&mut self, column: usize) {
        let lies_between = |scheduled, actual| {
            let gap = |row: &&Vec<String>| {
                let minutes = self.value(row, actual)? - self.value(row, scheduled)?;
                Some((minutes - self.value(row, Meaning::DepDelay)?).rem_euclid(1440.0))
            };
            mostly(self.rows.iter().filter_map(gap), |gap| gap == 0.0)
        };
        if lies_between(Meaning::SchedDep, Meaning::DepTime) || self.has(Meaning::ArrDelay) {
            self.record(column, Verdict::AsNamed, "is the delay of the departure, as the other columns show");
        } else if lies_between(Meaning::SchedArr, Meaning::ArrTime) {
            self.record(
                column,
                Verdict::Means(Meaning::ArrDelay),
                "is the actual less the scheduled arrival",
            );
        } else {
            self.assume(
                column,
                Verdict::AsNamed,
                "is taken for the delay of the departure",
                Meaning::ArrDelay,
            );
        }
    }

    pub(super) fn distance(&mut self) {
        let column = self.named(Meaning::Distance).filter(|_| !self.has(Meaning::DistanceKm));
        let Some(column) = column else { return };
        let ratio = |row: &&Vec<String>| {
            let end = |meaning| Airport::coded(self.cell(row, self.meanings.column(meaning)?))?.place();
            let miles = Airport::miles(end(Meaning::Origin)?, end(Meaning::Dest)?);
            Some(self.value(row, Meaning::Distance)? / miles)
        };
        let ratios = self.rows.iter().filter_map(ratio).take(ROUTES_MEASURED);
        if mostly(ratios, |ratio| (ratio / KM_PER_MILE - 1.0).abs() < 0.02) {
            let evidence = "is 1.6 times the miles between the airports, so it is taken for kilometres";
            self.assume(column, Verdict::Means(Meaning::DistanceKm), evidence, Meaning::Distance);
        }
    }
}
