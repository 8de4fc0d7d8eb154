//! The columns of delays, times and distances.

use super::{Examination, mostly};
use crate::cell::{self, DateReading};
use crate::detect::{Meaning, Verdict, fold};
use crate::reference::Airport;

pub const KM_PER_MILE: f64 = 1.609_344;
/// So many flights are never all within a minute of their schedule, nor all within its hour.
const MANY: usize = 50;
const ROUTES_MEASURED: usize = 12;

impl Examination<'_> {
    pub(super) fn delays(&mut self) {
        for (minutes, flag) in [(Meaning::DepDelay, Meaning::DepFlag), (Meaning::ArrDelay, Meaning::ArrFlag)]
        {
            let Some(column) = self.named(minutes) else { continue };
            let (is_vague, count) = (fold(&self.names[column]) == "delay", self.cells(column).count());
            let are_flags = self.cells(column).all(|text| cell::late_flag(text).is_ok())
                && !self.shows(column, |text, decimal| {
                    cell::number(text, decimal).is_ok() && cell::flag(text).is_err()
                })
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
            } else if is_vague {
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

    pub(super) fn hour(&mut self) {
        let Some(column) = self.named(Meaning::Hour).filter(|_| !self.has(Meaning::SchedDep)) else { return };
        let follows = |row: &&Vec<String>| {
            let hour = self.value(row, Meaning::Hour)?;
            Some(
                self.value(row, Meaning::DepTime)
                    .is_some_and(|time| (time / 60.0).floor() % 24.0 == hour % 24.0),
            )
        };
        let answers: Vec<bool> = self.rows.iter().filter_map(follows).collect();
        let needed = if self.has(Meaning::DepDelay) { 1 } else { MANY };
        if answers.len() >= needed && answers.iter().all(|&follows| follows) {
            let evidence = "follows the actual departure, so it is not taken for the scheduled hour";
            self.assume(column, Verdict::Nothing, evidence, Meaning::Hour);
        }
    }

    pub(super) fn timestamps(&mut self) {
        let Some(column) = self.meanings.column(Meaning::SchedDep) else { return };
        let has_date = |text: &str, decimal| {
            cell::timestamp(text, decimal).is_ok_and(|time| time.day != DateReading::Missing)
        };
        if !self.has(Meaning::Date) && self.holds(column, has_date) {
            self.record(column, Verdict::Timestamps, "has the date as well");
        }
    }

    pub(super) fn distance(&mut self) {
        let column = self.named(Meaning::Distance).filter(|_| !self.has(Meaning::DistanceKm));
        let Some(column) = column else { return };
        let ratio = |row: &&Vec<String>| {
            let end = |meaning| Airport::find(self.cell(row, self.meanings.column(meaning)?));
            let miles = end(Meaning::Origin)?.miles_to(&end(Meaning::Dest)?)?;
            Some(self.value(row, Meaning::Distance)? / miles)
        };
        let ratios = self.rows.iter().filter_map(ratio).take(ROUTES_MEASURED);
        if mostly(ratios, |ratio| (ratio / KM_PER_MILE - 1.0).abs() < 0.02) {
            let evidence = "is 1.6 times the miles between the airports, so it is taken for kilometres";
            self.assume(column, Verdict::Means(Meaning::DistanceKm), evidence, Meaning::Distance);
        }
    }
}
