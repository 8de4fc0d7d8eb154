//! Readers of delays, as docs/analyses.md defines them.

use anyhow::{Result, bail};

use super::{Number, Selection, Series};
use crate::accounting::RowError;
use crate::cell::{self, Parsed};
use crate::detect::{Meaning, fold};
use crate::scan::Row;
use crate::schema::Schema;

/// The US DOT calls a flight late from this many minutes.
const DOT_MINUTES: i32 = 15;
/// BTS's columns that have 0 for an early flight.
const NEVER_NEGATIVE: [&str; 4] = ["depdelayminutes", "depdelaynew", "arrdelayminutes", "arrdelaynew"];

/// Whether a flight was delayed, or late.
pub struct Threshold {
    value: Series,
    limit: f64,
    cancelled: Series,
}

impl Threshold {
    /// None if the flight was cancelled or the file does not say.
    #[inline(always)]
    pub fn reached(&mut self, row: Row<'_>) -> Result<Option<bool>, RowError> {
        let (value, cancelled) = (self.value.reader.get(row)?, self.cancelled.reader.is_set(row)?);
        Ok((!value.is_nan() & !cancelled).then_some(value >= self.limit))
    }

    /// Reads a batch, and filters out the flights for which [`Self::reached`] would be None.
    pub fn read(&mut self, selection: &mut Selection<'_>) {
        let known = self.value.read(selection).zip(self.cancelled.read(selection));
        selection.keep(known.map(|(value, cancelled)| !value.is_nan() & (cancelled != 1.0)));
    }

    /// For a row that [`Self::read`] kept.
    #[inline(always)]
    pub fn is_reached_at(&self, row: usize) -> bool {
        self.value[row] >= self.limit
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

    /// A 0 is missing if the flight was cancelled.
    pub fn dep_delay(&self) -> Result<Number> {
        let Some(column) = self.minutes(Meaning::DepDelay) else { return self.dep_delay_as_written() };
        let mut cancelled = self.cancelled();
        Ok(self
            .minutes_unless_zero(column, Number::derived(move |row| Ok(f64::from(cancelled.is_set(row)?)))))
    }

    /// Faster than [`Self::dep_delay`], for those who leave out the zeros anyway.
    pub fn dep_delay_as_written(&self) -> Result<Number> {
        match self.minutes(Meaning::DepDelay) {
            Some(column) => Ok(self.number_at(column)),
            None => self
                .time_between(Meaning::SchedDep, Meaning::DepTime)
                .ok_or_else(|| self.missing("dep_delay")),
        }
    }

    /// A 0 is missing if the flight did not arrive.
    pub fn arr_delay(&self) -> Result<Number> {
        let Some(column) = self.minutes(Meaning::ArrDelay) else {
            return self
                .time_between(Meaning::SchedArr, Meaning::ArrTime)
                .ok_or_else(|| self.missing("arr_delay"));
        };
        let signs = [
            Some(self.cancelled_flag()),
            self.diverted().ok(),
            Some(self.is_filled_in(Meaning::ArrDelay, Meaning::SchedArr, Meaning::ArrTime)),
            Some(self.is_filled_in(Meaning::DepDelay, Meaning::SchedDep, Meaning::DepTime)),
        ];
        let mut signs: Vec<Number> = signs.into_iter().flatten().collect();
        let is_unarrived =
            move |row: Row<'_>| Ok(f64::from(signs.iter_mut().any(|sign| sign.is_set(row) == Ok(true))));
        Ok(self.minutes_unless_zero(column, Number::derived(is_unarrived)))
    }

    fn minutes(&self, meaning: Meaning) -> Option<usize> {
        self.mention(meaning);
        let column = self.meanings.column(meaning)?;
        let name = &self.columns()[column];
        if NEVER_NEGATIVE.contains(&&*fold(name)) {
            self.warnings.add(format!(
                "{name} stands in for {}. BTS sets it to 0 for an early flight",
                meaning.name()
            ));
        }
        Some(column)
    }

    fn unless_zero(
        &self,
        column: usize,
        parse: impl Fn(&str) -> Parsed + 'static,
        mut is_unknown: Number,
    ) -> Number {
        let look = Number::derived(move |row| Ok(if is_unknown.is_set(row)? { f64::NAN } else { 0.0 }));
        self.doubting(column, move |text| Ok(Some(parse(text)?).filter(|&value| value != 0.0)), look)
    }

    fn minutes_unless_zero(&self, column: usize, is_unknown: Number) -> Number {
        let decimal = self.dialect.decimal;
        self.unless_zero(column, move |text| cell::number(text, decimal), is_unknown).shared_as_delay()
    }

    pub fn delayed(&self) -> Result<Threshold> {
        self.departure_threshold(self.used_min_delay())
    }

    /// 1 or 0, or missing.
    pub fn delayed_number(&self) -> Result<Number> {
        Ok(self.delayed()?.into_number())
    }

    pub fn late(&self) -> Result<Threshold> {
        self.threshold(self.arr_delay(), [Meaning::ArrDel15, Meaning::ArrFlag], self.used_min_delay())
    }

    /// 1 or 0, or missing.
    pub fn late_number(&self) -> Result<Number> {
        Ok(self.late()?.into_number())
    }

    /// Whether the flight left 15 or more minutes late, whatever `--min-delay` says: the model's label.
    pub fn delayed_15(&self) -> Result<Threshold> {
        self.departure_threshold(self.dot_limit())
    }

    /// The same of its arrival.
    pub fn late_15(&self) -> Result<Threshold> {
        self.threshold(self.arr_delay(), [Meaning::ArrDel15, Meaning::ArrFlag], self.dot_limit())
    }

    fn dot_limit(&self) -> Option<i32> {
        if self.min_delay == Some(DOT_MINUTES) {
            self.filter_matches.min_delay.set();
        }
        Some(DOT_MINUTES)
    }

    /// A threshold reads the file's flag anyway.
    fn departure_threshold(&self, limit: Option<i32>) -> Result<Threshold> {
        let minutes =
            if self.has(Meaning::Cancelled) { self.dep_delay_as_written() } else { self.dep_delay() };
        self.threshold(minutes, [Meaning::DepDel15, Meaning::DepFlag], limit)
    }

    fn threshold(
        &self,
        minutes: Result<Number>,
        flags: [Meaning; 2],
        limit: Option<i32>,
    ) -> Result<Threshold> {
        let (value, limit) = match minutes {
            Ok(value) => (value, limit.unwrap_or(1).into()),
            Err(missing) => {
                let column = self.judged(flags, limit, "flag")?.ok_or(missing)?;
                let diverted = flags.contains(&Meaning::ArrFlag).then(|| self.diverted().ok()).flatten();
                let flag = match diverted {
                    Some(diverted) => self.unless_zero(column, cell::late_flag, diverted),
                    None => self.parsed(column, cell::late_flag),
                };
                (flag, 1.0)
            }
        };
        Ok(Threshold { value: value.into(), limit, cancelled: self.cancelled_flag().into() })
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
        let Ok(column) = self.require(meaning) else { return Ok(None) };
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
