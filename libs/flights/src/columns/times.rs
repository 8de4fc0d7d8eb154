//! Readers of times of day, and of the time between two of them.

use anyhow::Result;

use super::Number;
use crate::accounting::RowError;
use crate::cell::{self, Cause, DateReading, Timestamp};
use crate::detect::{DateOrder, Meaning};
use crate::schema::Schema;

pub(super) const DAY: f64 = 1440.0;
/// No flight is earlier than this, so a time before that is a delay past midnight.
const EARLIEST: f64 = -180.0;
/// A scheduled time this close to midnight does not contradict a 0: where early flights have the delay 0, one may be
/// due this long after midnight and leave at 00:00.
pub(super) const NEAR_MIDNIGHT: f64 = 60.0;

impl Schema {
    /// Minutes after midnight.
    pub fn clock(&self, meaning: Meaning) -> Result<Number> {
        self.clock_part(meaning, |minutes| minutes)
    }

    /// The scheduled departure in minutes after midnight.
    pub fn scheduled_departure(&self) -> Result<Number> {
        self.scheduled_part(|minutes| minutes)
    }

    /// The hour of the scheduled departure, 0 to 23.
    pub fn hour(&self) -> Result<Number> {
        self.scheduled_part(|minutes| minutes / 60 % 24)
    }

    fn scheduled_part(&self, part: fn(u32) -> u32) -> Result<Number> {
        let from_clock = |meaning| self.clock_part(meaning, part).ok();
        let from_whole = |meaning, most: u32| {
            let units = self.whole(meaning, 0.0, most.into(), Cause::Clock).ok()?;
            Some(units.map(move |units| part(units as u32 * 1440 / most).into()))
        };
        let from_delay = || {
            let planned = self.planned(Meaning::DepTime, Meaning::DepDelay)?;
            Some(planned.map(move |minutes| part(minutes as u32).into()))
        };
        from_clock(Meaning::SchedDep)
            .or_else(|| from_whole(Meaning::SchedDepMinutes, 1440))
            .or_else(|| from_clock(Meaning::DepBlock))
            .or_else(|| self.packed(move |_, _, minutes| part(minutes)))
            .or_else(|| from_whole(Meaning::Hour, 24))
            .or_else(from_delay)
            .ok_or_else(|| self.missing("sched_dep, the scheduled departure"))
    }

    /// The actual time less the delay.
    fn planned(&self, actual: Meaning, delay: Meaning) -> Option<Number> {
        let (mut actual, mut delay) = (self.written_clock(actual)?, self.number(delay).ok()?);
        Some(Number::derived(move |row| Ok((actual.get(row)? - delay.get(row)?).rem_euclid(DAY))))
    }

    pub(super) fn written_clock(&self, meaning: Meaning) -> Option<Number> {
        let decimal = self.dialect.decimal;
        Some(self.parsed(self.meanings.column(meaning)?, move |text| cell::clock(text, decimal)))
    }

    /// Some files have 0 for a scheduled time that they lack, which the actual time and the delay give away.
    fn clock_part(&self, meaning: Meaning, part: fn(u32) -> u32) -> Result<Number> {
        let (column, decimal) = (self.require(meaning)?, self.dialect.decimal);
        let of_minutes =
            move |minutes: f64| if minutes.is_nan() { minutes } else { part(minutes as u32).into() };
        let planned = match meaning {
            Meaning::SchedDep => self.planned(Meaning::DepTime, Meaning::DepDelay),
            Meaning::SchedArr => self.planned(Meaning::ArrTime, Meaning::ArrDelay),
            _ => None,
        };
        let Some(mut planned) = planned else {
            return Ok(self.parsed(column, move |text| cell::clock(text, decimal).map(of_minutes)));
        };
        let is_by_day = |minutes: &f64| (NEAR_MIDNIGHT..DAY - NEAR_MIDNIGHT).contains(minutes);
        let look = Number::derived(move |row| {
            Ok(of_minutes(planned.get(row).ok().filter(is_by_day).unwrap_or(0.0)))
        });
        let parse =
            move |text: &str| Ok(Some(cell::clock(text, decimal)?).filter(|&it| it != 0.0).map(of_minutes));
        Ok(self.doubting(column, parse, look))
    }

    /// The minutes from one time to the other.
    pub(super) fn time_between(&self, from: Meaning, to: Meaning) -> Option<Number> {
        let (decimal, order) = (self.dialect.decimal, self.dialect.date_order);
        let reader = |meaning| {
            Some(self.column_of(self.meanings.column(meaning)?, move |text| cell::timestamp(text, decimal)))
        };
        let (mut from, mut to) = (reader(from)?, reader(to)?);
        Some(Number::derived(move |row| {
            let bad = |column: usize| move |cause| RowError { column: column as u32, cause };
            let (start, end) = (from.get(row).map_err(bad(from.index))?, to.get(row).map_err(bad(to.index))?);
            let [day_first, month_first] =
                [true, false].map(|is_day_first| between(start, end, is_day_first));
            match (order, day_first, month_first) {
                (DateOrder::DayFirst, minutes, _) | (DateOrder::MonthFirst, _, minutes) => {
                    minutes.ok_or(Cause::Date)
                }
                // Of the two readings, the wrong one puts weeks between them.
                (_, Some(one), Some(other)) => Ok(if one.abs() < other.abs() { one } else { other }),
                (_, one, other) => one.or(other).ok_or(Cause::Date),
            }
            .map_err(bad(to.index))
        }))
    }
}

/// None if a date cannot be read in this order.
fn between(start: Timestamp, end: Timestamp, is_day_first: bool) -> Option<f64> {
    let day = |time: Timestamp| match time.day {
        DateReading::Missing => Some(None),
        DateReading::Sure(date) => Some(Some(date)),
        DateReading::Either { day_first, month_first } => {
            if is_day_first { day_first } else { month_first }.map(Some)
        }
    };
    let shift = start.offset.zip(end.offset).map_or(0, |(start, end)| end - start);
    let minutes = end.minutes - start.minutes - f64::from(shift);
    Some(match day(start)?.zip(day(end)?) {
        // Some files put the flight's date before every time, even one after midnight.
        Some((start, end)) if start != end || minutes >= EARLIEST => {
            minutes + (end.epoch_seconds() - start.epoch_seconds()) as f64 / 60.0
        }
        _ => (minutes - EARLIEST).rem_euclid(DAY) + EARLIEST,
    })
}
