//! Whether a row stands for many flights, and whether its other cells are of each of them or of all together.

use itertools::Itertools;

use super::{Examination, mostly};
use crate::cell;
use crate::detect::Meaning::{self, *};
use crate::detect::{Finding, Verdict, fold};

const WEIGHTS: &str =
    "flights numflights nflights flightcount flightscount totalflights numberofflights noofflights
    departuresscheduled";
const TAKEN_FOR_WEIGHT: &str = "is taken for the number of flights that each row stands for";
/// Only a single flight has these.
const PARTICULARS: [Meaning; 6] = [Tail, FlightNumber, DepTime, ArrTime, SchedDep, SchedArr];
/// Each flag, what it is in a row of totals, and the other names of that.
const COUNTS: [(Meaning, Meaning, &str); 6] = [
    (
        Cancelled,
        CancelledFlights,
        "cancelledflights canceledflights cancellations numcancelled totalcancelled",
    ),
    (Diverted, DivertedFlights, "divertedflights diversions numdiverted totaldiverted"),
    (DepDel15, DepDel15Flights, "depdel15flights"),
    (ArrDel15, ArrDel15Flights, "arrdel15flights"),
    (DepFlag, DelayedFlights, "delayedflights delayed numdelayed"),
    (ArrFlag, LateFlights, "lateflights late numlate"),
];
/// The same for delays.
const MEANS: [(Meaning, Meaning, &str); 2] = [
    (
        DepDelay,
        AvgDepDelay,
        "avgdepdelay meandepdelay avgdeparturedelay meandeparturedelay averagedeparturedelay",
    ),
    (ArrDelay, AvgArrDelay, "avgarrdelay meanarrdelay avgarrivaldelay meanarrivaldelay averagearrivaldelay"),
];
/// Hardly one flight in a hundred is later than this.
const LONG_MINUTES: f64 = 300.0;
/// A mean delay is below this.
const USUAL_MINUTES: f64 = 60.0;

impl Examination<'_> {
    pub(super) fn weight(&mut self) {
        let Some(column) = self.named(Count).or_else(|| self.candidate(Count, WEIGHTS)) else {
            return self.weight_of_routes();
        };
        let is_count = |text: &str| {
            cell::number(text, self.dialect.decimal).is_ok_and(|count| count >= 0.0 && count.fract() == 0.0)
        };
        let counts = self.cells(column).filter(|text| is_count(text)).count();
        let (are_ones, are_particular) =
            (self.numbers(column).all(|count| count == 1.0), PARTICULARS.iter().any(|&it| self.has(it)));
        let has_outcomes = self.meanings.any(Meaning::is_outcome);
        // BTS's files of single flights have such a column, and are too many to search.
        let is_single = || {
            let is_more = |text: &str, _| cell::flag(text) != Ok(1.0);
            (are_particular && !self.has(Count))
                || ((are_particular || has_outcomes) && !self.shows(column, is_more))
        };
        // `count` is one of our names, and keeps its type.
        let verdict = if self.has(Count) { Verdict::AsNamed } else { Verdict::Means(Count) };
        if counts * 2 <= self.cells(column).count() {
            if !self.rows.is_empty() {
                self.assume(column, Verdict::Nothing, "holds no counts, so each row is one flight", Count);
            }
        } else if are_ones && is_single() {
            self.record(column, Verdict::Nothing, "is 1, so each row is one flight");
        } else if are_particular || has_outcomes {
            self.assume(column, verdict, TAKEN_FOR_WEIGHT, Count);
        } else {
            self.record(column, verdict, "is the number of flights that each row stands for");
        }
    }

    /// For a table that says nothing of any one flight, and has no count by a name that is sure.
    fn weight_of_routes(&mut self) {
        if PARTICULARS.iter().any(|&it| self.has(it)) || self.meanings.any(Meaning::is_outcome) {
            return;
        }
        let are_counts = |&column: &usize| mostly(self.numbers(column), |it| it >= 0.0 && it.fract() == 0.0);
        if let Some(column) = self.candidate(Count, "weight n freq frequency").filter(are_counts) {
            self.assume(column, Verdict::Means(Count), TAKEN_FOR_WEIGHT, Count);
        } else if let Some(column) = self.candidate(Count, "passengers") {
            let evidence = format!(
                "{} may be of many flights, but no column says of how many, so each row counts as one",
                self.names[column]
            );
            let (verdict, otherwise) = (Verdict::Nothing, Some("--map count=COLUMN".into()));
            self.findings.columns.push(Finding {
                column,
                suggested: Some(Count),
                verdict,
                evidence,
                otherwise,
            });
        }
    }

    /// Whether the other columns tell the rows apart. If not, the rows were grouped by these as well.
    fn are_distinct(&self, without: &[usize]) -> bool {
        let others = (0..self.dialect.columns.len()).filter(|column| !without.contains(column)).collect_vec();
        self.rows.iter().map(|row| others.iter().map(|&column| &row[column]).collect_vec()).all_unique()
    }

    /// Without a count, sums show only by being too large for one flight. Marks for a missing value are all nines.
    pub(super) fn sums(&mut self) {
        for (delay, ..) in MEANS {
            let Some(column) = self.named(delay).filter(|_| !PARTICULARS.iter().any(|&it| self.has(it)))
            else {
                continue;
            };
            let is_sum = |text: &&str| {
                cell::delay(text, self.dialect.decimal) == Ok(None)
                    && text.contains(|digit| ('1'..='8').contains(&digit))
            };
            if self.cells(column).filter(is_sum).unique().count() > 1 {
                self.assume(
                    column,
                    Verdict::Nothing,
                    "is too large for one flight, so it is taken for a sum",
                    delay,
                );
            }
        }
    }

    pub(super) fn totals(&mut self) {
        let Some(weight) = self.meanings.column(Count) else { return };
        for (_, total, names) in COUNTS.into_iter().chain(MEANS) {
            if let Some(column) = self.candidate(total, names).filter(|&column| self.has_numbers(column)) {
                self.record(column, Verdict::Means(total), "is of all the row's flights together");
            }
        }
        // A flag that was found by its values may be a count of few flights just as well.
        let flag_of = |file: &Self, flag| file.meanings.column(flag).filter(|_| !file.is_mapped(flag));
        let flags = || COUNTS.iter().filter_map(|(flag, ..)| flag_of(self, *flag));
        let delays = || MEANS.iter().filter_map(|(delay, ..)| self.named(*delay));
        let has_fractions = |file: &Self, column| {
            file.shows(column, |text, decimal| cell::number(text, decimal).is_ok_and(|it| it.fract() != 0.0))
        };
        let are_sums = |column| {
            let is_sum = |row: &&&Vec<String>| {
                let [minutes, flights] =
                    [column, weight].map(|at| cell::number(self.cell(row, at), self.dialect.decimal));
                matches!((minutes, flights), (Ok(minutes), Ok(flights)) if minutes.abs() > LONG_MINUTES && minutes.abs() < flights * USUAL_MINUTES)
            };
            self.rows.iter().filter(is_sum).count() * 4 > self.numbers(column).count()
        };
        let is_sure = self.meanings.any(Meaning::is_total)
            || flags().any(|column| self.exceeds_one(column))
            || (self.exceeds_one(weight)
                && delays().any(|column| has_fractions(self, column) || are_sums(column)));
        // `count` is what grouping by all the other columns gives.
        let is_likely = self.exceeds_one(weight)
            && fold(&self.names[weight]) != "count"
            && !(self.has(DepDelay) || self.has(ArrDelay))
            && flags().all(|column| self.has_numbers(column))
            && self.are_distinct(&flags().chain([weight]).collect_vec());
        if !(is_sure || is_likely) {
            return;
        }
        for (flag, count, _) in COUNTS {
            let Some(column) = flag_of(self, flag).filter(|&column| self.has_numbers(column)) else {
                continue;
            };
            if is_sure {
                self.record(column, Verdict::Means(count), "counts flights");
            } else {
                self.assume(
                    column,
                    Verdict::Means(count),
                    "is taken for a count of flights, not a flag",
                    flag,
                );
            }
        }
        for (delay, mean, _) in MEANS {
            let Some(column) = self.named(delay) else { continue };
            if has_fractions(self, column) && !self.has(mean) {
                self.assume(column, Verdict::Means(mean), "has fractions, so it is taken for a mean", delay);
            } else {
                self.assume(
                    column,
                    Verdict::Nothing,
                    "may be a sum or a mean, and is taken for neither",
                    mean,
                );
            }
        }
    }
}
