//! The columns to add: those that a layout has rules for, and both ends of rows that are each an arrival or a departure.

use itertools::Itertools;

use super::times::has_date;
use super::{CellTest, Examination};
use crate::cell;
use crate::detect::Meaning::{self, *};
use crate::detect::added::{Rule, is_departure};
use crate::detect::layout::Entry;
use crate::detect::{AddedColumn, Finding, Verdict, find_column, fold};

/// Names of the column that marks a row as an arrival or a departure.
const MARKS: &str =
    "arrivaldeparture departurearrival arrivalordeparture arrdep deparr ad direction flightdirection
    movement movementtype operation flighttype type";
/// Names that do not say which end they are of, with what they are for a departure and for an arrival.
const EITHER_END: [(&str, Meaning, Meaning); 5] = [
    ("delay delayed", DepDelay, ArrDelay),
    (
        "scheduled scheduledtime scheduletime schedtime scheduleddatetime planned plannedtime",
        SchedDep,
        SchedArr,
    ),
    ("actual actualtime actualdatetime", DepTime, ArrTime),
    ("averagedelay avgdelay meandelay", AvgDepDelay, AvgArrDelay),
    ("over15minutes", DelayedFlights, LateFlights),
];
/// The airport at which a row was recorded, and the one at the flight's other end.
const OWN_AIRPORT: &str = "reportingairport airport airportcode";
const OTHER_AIRPORT: &str = "origindestination destinationorigin origindest otherairport fromto tofrom";

impl Examination<'_> {
    pub(super) fn add_columns(&mut self) {
        for (name, rule) in self.layout.into_iter().flat_map(Entry::additions) {
            let (verb, words) = rule.split_once(' ').unwrap_or_default();
            let columns = words.split(' ').filter_map(|word| find_column(&self.names, word)).collect_vec();
            let places = words.split(' ').filter_map(|word| word.parse().ok()).collect_tuple();
            let rule = match (verb, &columns[..], places) {
                ("sum", [_, ..], _) => Rule::Sum(columns),
                ("share", _, _) if columns.len() == words.split(' ').count() => Rule::Share(columns),
                ("digits", &[column], Some((start, end))) => Rule::Digits { column, start, end },
                _ => continue,
            };
            self.add(name, rule);
        }
        let is_mark = |&column: &usize| {
            // A column of D alone may say domestic.
            self.holds(column, |text, _| is_departure(text).is_some())
                && self
                    .shows(column, |text, _| is_departure(text).is_some() && !text.eq_ignore_ascii_case("d"))
        };
        let marks =
            MARKS.split_ascii_whitespace().filter_map(|name| find_column(&self.dialect.columns, name));
        let is_needed = |_: &usize| {
            EITHER_END.iter().any(|&(names, end, _)| self.unjudged(end, names).is_some())
                || self.unjudged(Origin, OTHER_AIRPORT).is_some()
        };
        if let Some(mark) = marks.filter(is_needed).find(is_mark) {
            self.add_ends(mark);
        }
    }

    /// A column with one of these names, whatever that suggests.
    fn unjudged(&self, like: Meaning, names: &str) -> Option<usize> {
        let folded = self.names.iter().map(|name| fold(name)).collect_vec();
        names.split(' ').find_map(|name| like.column_named(name, &folded, |column| !self.is_judged(column)))
    }

    fn add_ends(&mut self, mark: usize) {
        self.findings.direction = Some(mark);
        for (names, departure, arrival) in EITHER_END {
            let Some(column) = self.unjudged(departure, names) else { continue };
            let holds = |test: CellTest| column >= self.dialect.columns.len() || self.holds(column, test);
            let has_dates = departure == SchedDep && holds(has_date);
            let fits = match departure {
                // A delay of Yes and No, or of 0 and 1, is a flag.
                DepDelay if holds(|text, _| cell::late_flag(text).is_ok()) => self.exceeds_flag(column),
                _ => true,
            };
            let (departure, arrival) = if fits { (departure, arrival) } else { (DepFlag, ArrFlag) };
            let verdict = if has_dates && !self.has(Date) { Verdict::Means(Date) } else { Verdict::Nothing };
            let evidence =
                format!("is {} or {}, as {} says", departure.name(), arrival.name(), self.names[mark]);
            self.record(column, verdict, &evidence);
            self.add_meaning(departure, Rule::ByDirection { mark, departure: Some(column), arrival: None });
            self.add_meaning(arrival, Rule::ByDirection { mark, departure: None, arrival: Some(column) });
        }
        let (own, other) = (self.unjudged(Origin, OWN_AIRPORT), self.unjudged(Origin, OTHER_AIRPORT));
        if own.or(other).is_some() && !(self.has(Origin) || self.has(Dest)) {
            for (column, place) in [(own, "where the row was recorded"), (other, "the flight's other end")] {
                let evidence = format!("is taken for {place}: origin or dest, as {} says", self.names[mark]);
                column.into_iter().for_each(|column| self.record(column, Verdict::Nothing, &evidence));
            }
            self.add_meaning(Origin, Rule::ByDirection { mark, departure: own, arrival: other });
            self.add_meaning(Dest, Rule::ByDirection { mark, departure: other, arrival: own });
        }
    }

    fn add_meaning(&mut self, meaning: Meaning, rule: Rule) {
        if !self.has(meaning)
            && !self.is_mapped(meaning)
            && self.add(meaning.name(), rule)
            && !self.has(meaning)
        {
            let (column, evidence) = (self.names.len() - 1, format!("{} has that meaning", meaning.name()));
            let verdict = Verdict::Means(meaning);
            self.findings.columns.push(Finding {
                column,
                suggested: None,
                verdict,
                evidence,
                otherwise: None,
            });
            self.meanings = self.findings.meanings(&self.names, self.options);
        }
    }

    /// False if the file has such a column already, as what `prepare` wrote of it does.
    fn add(&mut self, name: &str, rule: Rule) -> bool {
        let is_new = find_column(&self.names, name).is_none();
        if is_new {
            self.findings.added.push(AddedColumn { name: name.into(), rule });
            self.names.push(name.into());
            self.meanings = self.findings.meanings(&self.names, self.options);
        }
        is_new
    }

    /// With a cell for every column.
    pub(super) fn with_added(&self, row: &[String]) -> Vec<String> {
        let (width, decimal) = (self.dialect.columns.len(), self.dialect.decimal);
        let cell =
            |column| self.findings.cell(column, width, decimal, &|at| row[at].as_str().into()).into_owned();
        (0..self.names.len()).map(cell).collect()
    }
}
