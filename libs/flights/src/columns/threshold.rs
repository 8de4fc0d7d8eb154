//! Whether a flight was delayed or late, by its minutes or by the file's own judgement.

use anyhow::{Result, bail};

use super::{End, Number, Selection, Series};
use crate::accounting::RowError;
use crate::cell::{self, Status};
use crate::detect::{Meaning, Verdict, fold};
use crate::scan::Row;
use crate::schema::{Lateness, Schema};

/// The US DOT calls a flight late from this many minutes.
pub const DOT_MINUTES: i32 = 15;

/// Whether a flight was delayed, or late.
pub struct Threshold {
    value: Series,
    limit: f64,
}

impl Threshold {
    /// None if the flight was cancelled or the file does not say.
    #[inline(always)]
    pub fn reached(&mut self, row: Row<'_>) -> Result<Option<bool>, RowError> {
        let value = self.value.reader.get(row)?;
        Ok((!value.is_nan()).then_some(value >= self.limit))
    }

    /// Reads a batch, and filters out the flights for which [`Self::reached`] would be None.
    pub fn read(&mut self, selection: &mut Selection<'_>) {
        let values = self.value.read(selection);
        selection.keep(values.map(|value| !value.is_nan()));
    }

    /// For a row that [`Self::read`] kept.
    #[inline(always)]
    pub fn is_reached_at(&self, row: usize) -> bool {
        self.value[row] >= self.limit
    }

    /// Reads a batch, and gives for each row what [`Self::reached`] would.
    pub fn read_all(
        &mut self,
        selection: &mut Selection<'_>,
    ) -> impl Iterator<Item = Option<bool>> + use<'_> {
        let limit = self.limit;
        self.value.read(selection).map(move |value| (!value.is_nan()).then_some(value >= limit))
    }

    /// 1 or 0, or missing.
    pub fn into_number(mut self) -> Number {
        Number::derived(move |row| Ok(self.reached(row)?.map_or(f64::NAN, f64::from)))
    }
}

impl Schema {
    pub fn min_delay(&self) -> f64 {
        self.min_delay_or(1)
    }

    /// For an analysis with a default of its own.
    pub fn min_delay_or(&self, default: i32) -> f64 {
        self.used_min_delay().unwrap_or(default).into()
    }

    pub(super) fn used_min_delay(&self) -> Option<i32> {
        self.filter_matches.min_delay.set();
        self.min_delay
    }

    pub fn delayed(&self) -> Result<Threshold> {
        self.threshold(End::Departure, self.used_min_delay())
    }

    /// 1 or 0, or missing.
    pub fn delayed_number(&self) -> Result<Number> {
        Ok(self.delayed()?.into_number())
    }

    pub fn late(&self) -> Result<Threshold> {
        self.threshold(End::Arrival, self.used_min_delay())
    }

    /// 1 or 0, or missing.
    pub fn late_number(&self) -> Result<Number> {
        Ok(self.late()?.into_number())
    }

    /// Whether the flight left 15 or more minutes late, whatever `--min-delay` says: the model's label.
    pub fn delayed_15(&self) -> Result<Threshold> {
        self.threshold(End::Departure, self.dot_limit())
    }

    /// The same of its arrival.
    pub fn late_15(&self) -> Result<Threshold> {
        self.threshold(End::Arrival, self.dot_limit())
    }

    /// From `--min-delay` minutes on, which is the DOT's 15 unless given.
    pub fn by_dot(&self, end: End) -> Result<Threshold> {
        self.threshold(end, self.used_min_delay().or(Some(DOT_MINUTES)))
    }

    /// From so many minutes on, whatever `--min-delay` says. It needs the minutes.
    pub fn late_from(&self, end: End, minutes: f64) -> Result<Threshold> {
        Ok(Threshold { value: self.delay_from(end, minutes)?.into(), limit: minutes })
    }

    /// Whether any file of the run tells which flights were late at this end.
    pub fn run_tells(&self, end: End) -> bool {
        !self.run.lateness[end as usize].is_empty()
    }

    /// The minutes from which a flight of this run is delayed or late, where an analysis has no default of its own.
    /// None if the files judge that themselves, and do not say how.
    pub fn threshold_minutes(&self, end: End) -> Option<i32> {
        self.min_delay.or(match self.run.lateness[end as usize].last() {
            Some(Lateness::ByOwnRule) => None,
            Some(Lateness::ByDot) => Some(DOT_MINUTES),
            _ => Some(1),
        })
    }

    fn dot_limit(&self) -> Option<i32> {
        if self.min_delay == Some(DOT_MINUTES) {
            self.filter_matches.min_delay.set();
        }
        Some(DOT_MINUTES)
    }

    /// How this file tells it of departures and of arrivals.
    pub(crate) fn lateness(&self) -> [Option<Lateness>; 2] {
        [End::Departure, End::Arrival].map(|end| {
            let ([dot_count, own_count], [dot_flag, own_flag]) = (end.counts(), end.flags());
            let ways = [
                (self.has(dot_count), Lateness::ByDot),
                (self.has(own_count), Lateness::ByOwnRule),
                (self.has_minutes(end), Lateness::Minutes),
                (self.has(dot_flag), Lateness::ByDot),
                (
                    self.has(own_flag) || self.is_found(Meaning::Status, Verdict::TellsLateness(own_flag)),
                    Lateness::ByOwnRule,
                ),
            ];
            ways.into_iter().find_map(|(is_had, way)| is_had.then_some(way))
        })
    }

    /// One result has one threshold. Unless the user gives it, it is the one that every file of the run can serve.
    pub(super) fn common_limit(&self, end: End, limit: Option<i32>) -> Result<Option<i32>> {
        let ways = &self.run.lateness[end as usize];
        if limit.is_some() || ways.len() < 2 {
            return Ok(limit);
        }
        if ways.contains(&Lateness::ByOwnRule) {
            let reason = format!(
                "Some files judge lateness by a threshold that they do not state, and others do not. Run them apart, or if it is 15 \
                 minutes, give --map {}=COLUMN",
                if self.has_totals() { end.counts() } else { end.flags() }[0].name()
            );
            return Err(self.unable("one threshold of delay", reason));
        }
        self.warnings.add("some files only tell which flights were 15 or more minutes late, so that is the threshold for all");
        Ok(Some(DOT_MINUTES))
    }

    fn threshold(&self, end: End, limit: Option<i32>) -> Result<Threshold> {
        let limit = self.common_limit(end, limit)?;
        let minutes = f64::from(limit.unwrap_or(1));
        let missing = match self.late_from(end, minutes) {
            Ok(threshold) => return Ok(threshold),
            Err(missing) => missing,
        };
        let column = self.judged(end.flags(), limit, "flag")?.ok_or(missing)?;
        let flag = match self.meanings.of(column) {
            Some(Meaning::Status) => self.parsed(column, |text| {
                Ok(match cell::status(text) {
                    Some(Status::Late) => 1.0,
                    Some(Status::OnTime) => 0.0,
                    _ => f64::NAN,
                })
            }),
            _ => self.parsed(column, cell::late_flag),
        };
        Ok(Threshold { value: flag.unless(self.mishaps(end)).into(), limit: 1.0 })
    }

    /// The column in which the file has judged lateness itself: by the DOT's rule, or else by one that it does not
    /// state. It is an error if `limit` asks for another.
    pub(super) fn judged(
        &self,
        [by_dot, by_own]: [Meaning; 2],
        limit: Option<i32>,
        kind: &str,
    ) -> Result<Option<usize>> {
        let (meaning, rule) = match self.has(by_dot) {
            true => (by_dot, "15 minutes or more"),
            false => (by_own, "whatever the file's authors call late"),
        };
        let status = || {
            self.meanings
                .column(Meaning::Status)
                .filter(|_| self.is_found(Meaning::Status, Verdict::TellsLateness(by_own)))
        };
        let Some(column) = self.require(meaning).ok().or_else(status) else { return Ok(None) };
        let name = &self.columns()[column];
        match limit {
            None => self
                .warnings
                .add(format!("there are no minutes of delay, so the {kind} {name} is used: {rule}")),
            Some(DOT_MINUTES) if meaning == by_dot => {}
            Some(other) if meaning == by_dot => {
                bail!(
                    "--min-delay {other} needs minutes of delay, but the file has only the 15-minute {kind} {name}"
                )
            }
            Some(_) => {
                let reason = format!(
                    "The {kind} {name} does not say from how many minutes a flight is late. If from 15, give --map {}={}",
                    by_dot.name(),
                    fold(name)
                );
                return Err(self.unable("the minutes of delay", reason));
            }
        }
        Ok(Some(column))
    }
}
