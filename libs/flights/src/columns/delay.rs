//! Readers of delays and of what became of a flight, as docs/analyses.md defines them.

use anyhow::{Result, bail};

use super::{Number, Selection, Series};
use crate::accounting::RowError;
use crate::detect::{Meaning, fold};
use crate::scan::Row;
use crate::schema::Schema;

/// The US DOT calls a flight late from this many minutes.
const DOT_MINUTES: i32 = 15;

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

    fn into_number(mut self) -> Number {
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

    fn used_min_delay(&self) -> Option<i32> {
        self.sightings.min_delay.set();
        self.min_delay
    }

    pub fn dep_delay(&self) -> Result<Number> {
        self.delay(Meaning::DepDelay, Meaning::SchedDep, Meaning::DepTime)
    }

    pub fn arr_delay(&self) -> Result<Number> {
        self.delay(Meaning::ArrDelay, Meaning::SchedArr, Meaning::ArrTime)
    }

    fn delay(&self, minutes: Meaning, scheduled: Meaning, actual: Meaning) -> Result<Number> {
        if let Some(column) = self.meanings.column(minutes) {
            let name = &self.columns()[column];
            if ["minutes", "new"].iter().any(|suffix| fold(name).ends_with(suffix)) {
                self.notes.add(format!(
                    "{name} stands in for {}. BTS sets it to 0 for an early flight",
                    minutes.name()
                ));
            }
            return Ok(self.number_at(column));
        }
        let (Ok(mut scheduled), Ok(mut actual)) = (self.clock(scheduled), self.clock(actual)) else {
            return Err(self.missing(minutes.name()));
        };
        // Clock times lack the day. No flight is over three hours early, so the rest is a delay past midnight.
        Ok(Number::derived(move |row| {
            Ok((actual.get(row)? - scheduled.get(row)? + 180.0).rem_euclid(1440.0) - 180.0)
        }))
    }

    /// The file's flag, or else whether the flight has neither a departure time nor a departure delay.
    pub fn cancelled(&self) -> Number {
        if let Ok(flag) = self.flag(Meaning::Cancelled) {
            return flag;
        }
        let Ok(mut delay) = self.number(Meaning::DepDelay).or_else(|_| self.clock(Meaning::DepTime)) else {
            return Number::Constant(0.0);
        };
        let mut time = self.clock(Meaning::DepTime).unwrap_or(Number::MISSING);
        Number::derived(move |row| Ok(f64::from(delay.get(row)?.is_nan() && time.get(row)?.is_nan())))
    }

    /// As [`Self::cancelled`], but an error for a file that cannot show a cancellation.
    pub fn recorded_cancelled(&self) -> Result<Number> {
        match self.cancelled() {
            Number::Constant(_) => Err(self.missing("cancelled")),
            cancelled => Ok(cancelled),
        }
    }

    /// The flag to check beside a departure delay. Without a flag, a flight that has a delay has left.
    pub fn cancelled_flag(&self) -> Number {
        self.flag(Meaning::Cancelled).unwrap_or(Number::Constant(0.0))
    }

    pub fn delayed(&self) -> Result<Threshold> {
        self.threshold(self.dep_delay(), Meaning::DepDel15, self.used_min_delay(), self.cancelled_flag())
    }

    /// 1 or 0, or missing.
    pub fn delayed_number(&self) -> Result<Number> {
        Ok(self.delayed()?.into_number())
    }

    pub fn late(&self) -> Result<Threshold> {
        self.threshold(self.arr_delay(), Meaning::ArrDel15, self.used_min_delay(), Number::Constant(0.0))
    }

    /// 1 or 0, or missing.
    pub fn late_number(&self) -> Result<Number> {
        Ok(self.late()?.into_number())
    }

    /// Whether the flight left 15 or more minutes late, whatever `--min-delay` says: the model's label.
    pub fn delayed_15(&self) -> Result<Threshold> {
        if self.min_delay == Some(DOT_MINUTES) {
            self.sightings.min_delay.set();
        }
        self.threshold(self.dep_delay(), Meaning::DepDel15, Some(DOT_MINUTES), self.cancelled_flag())
    }

    fn threshold(
        &self,
        minutes: Result<Number>,
        flag: Meaning,
        limit: Option<i32>,
        cancelled: Number,
    ) -> Result<Threshold> {
        let missing = match minutes {
            Ok(value) => {
                return Ok(Threshold {
                    value: value.into(),
                    limit: limit.unwrap_or(1).into(),
                    cancelled: cancelled.into(),
                });
            }
            Err(missing) => missing,
        };
        let name = &self.columns()[self.meanings.column(flag).ok_or(missing)?];
        match limit {
            None => self.notes.add(format!(
                "there are no minutes of delay, so the flag {name} is used: 15 minutes or more"
            )),
            Some(DOT_MINUTES) => {}
            Some(other) => bail!(
                "--min-delay {other} needs minutes of delay, but the file has only the 15-minute flag {name}"
            ),
        }
        Ok(Threshold { value: self.flag(flag)?.into(), limit: 1.0, cancelled: cancelled.into() })
    }
}
