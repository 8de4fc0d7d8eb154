//! Readers of times of day, and of the time between two of them.

use anyhow::Result;

use super::{End, Number};
use crate::accounting::RowError;
use crate::cell::{self, Cause, Date, Timestamp};
use crate::detect::{DateOrder, Meaning, Verdict};
use crate::schema::Schema;

pub(super) const DAY: f64 = 1440.0;
/// No flight is earlier than this, so a time before that is a delay past midnight.
const EARLIEST: f64 = -180.0;
/// The delays at the two ends of a flight differ by less than so many minutes.
const MOST_EN_ROUTE: f64 = 360.0;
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
        let from_delay =
            || Some(self.planned(End::Departure)?.map(move |minutes| part(minutes as u32).into()));
        from_clock(Meaning::SchedDep)
            .or_else(|| from_whole(Meaning::SchedDepMinutes, 1440))
            .or_else(|| from_clock(Meaning::DepBlock))
            .or_else(|| self.packed(move |_, _, minutes| part(minutes)))
            .or_else(|| from_whole(Meaning::Hour, 24))
            .or_else(from_delay)
            .or_else(|| from_clock(Some(Meaning::Date).filter(|&it| self.is_found(it, Verdict::Timestamps))?))
            .ok_or_else(|| self.missing("sched_dep, the scheduled departure"))
    }

    /// The scheduled time, if the file tells it to the minute.
    pub(super) fn exact_schedule(&self, end: End) -> Option<Number> {
        let is_coarse =
            !self.has(Meaning::SchedDepMinutes) && (self.has(Meaning::DepBlock) || self.has(Meaning::Hour));
        match self.clock(end.scheduled()) {
            Ok(clock) => Some(clock),
            Err(_) if end == End::Arrival || is_coarse => self.planned(end),
            Err(_) => self.scheduled_departure().ok(),
        }
    }

    /// A function of the scheduled departure's minutes after midnight, if the file tells them exactly.
    pub(super) fn exact_departure(&self, part: fn(u32) -> u32) -> Result<Number> {
        self.clock_part(Meaning::SchedDep, part).or_else(|missing| {
            Ok(self
                .exact_schedule(End::Departure)
                .ok_or(missing)?
                .map(move |minutes| part(minutes as u32).into()))
        })
    }

    /// The actual time less the delay.
    fn planned(&self, end: End) -> Option<Number> {
        let delay =
            self.number(end.delay()).ok().filter(|_| !self.is_found(end.delay(), Verdict::Clipped))?;
        Some(Number::of([self.clock(end.actual()).ok()?, delay], |[actual, delay]| {
            (actual - delay).rem_euclid(DAY)
        }))
    }

    pub(super) fn written_clock(&self, meaning: Meaning) -> Option<Number> {
        let decimal = self.dialect.decimal;
        Some(self.parsed(self.meanings.column(meaning)?, move |text| cell::clock(text, decimal)))
    }

    /// On the airport's clock. Some files have 0 for a scheduled time that they lack, which the actual time and the delay
    /// give away.
    fn clock_part(&self, meaning: Meaning, part: fn(u32) -> u32) -> Result<Number> {
        let end = End::of_clock(meaning);
        let column = self.require(meaning)?;
        let of_minutes =
            move |minutes: f64| if minutes.is_nan() { minutes } else { part(minutes as u32).into() };
        let mut planned = (meaning == end.scheduled()).then(|| self.planned(end)).flatten();
        let (timestamp, doubts_zero) = (self.timestamp_parser(column), planned.is_some());
        let parse = move |text: &str| {
            let time = timestamp(text)?;
            Ok((time.offset.is_none() && !(doubts_zero && time.minutes == 0.0))
                .then(|| of_minutes(time.minutes)))
        };
        let (mut times, is_by_day) = (self.local_times(column, end.airport()), |it: &f64| {
            (NEAR_MIDNIGHT..DAY - NEAR_MIDNIGHT).contains(it)
        });
        self.reads_dates.set(self.reads_dates() || self.is_found(meaning, Verdict::Instants));
        let look = Number::derived(move |row| {
            let minutes = if times.has_offset(row) { times.get(row)?.minutes } else { 0.0 };
            let planned =
                planned.as_mut().filter(|_| minutes == 0.0).and_then(|planned| planned.get(row).ok());
            Ok(of_minutes(planned.filter(is_by_day).unwrap_or(minutes)))
        });
        Ok(self.doubting(column, parse, look))
    }

    /// Clock times do not show that a flight was a day late. The recorded delay at its other end does.
    pub(super) fn with_whole_days(&self, end: End, mut by_clock: Number) -> Number {
        let Ok(mut other) = self.number(end.pick(Meaning::ArrDelay, Meaning::DepDelay)) else {
            return by_clock;
        };
        Number::derived(move |row| {
            let own = by_clock.get(row)?;
            let days = ((other.get(row).unwrap_or(own) - own + MOST_EN_ROUTE) / DAY).floor();
            Ok(own + days.max(0.0) * DAY)
        })
    }

    /// The minutes from one time to the other.
    pub(super) fn time_between(&self, from: Meaning, to: Meaning) -> Option<Number> {
        let (decimal, order) = (self.dialect.decimal, self.dialect.date_order);
        // Where the year stands is worth a look at the whole file, since a wrong guess makes a day a year.
        self.reads_dates
            .set(self.reads_dates() || (self.has(from) && self.has(to) && order == DateOrder::Unsettled));
        let reader = |meaning| {
            Some(self.column_of(self.meanings.column(meaning)?, move |text| cell::timestamp(text, decimal)))
        };
        let (mut from, mut to) = (reader(from)?, reader(to)?);
        Some(Number::derived(move |row| {
            let bad = |column: usize| move |cause| RowError { column: column as u32, cause };
            let (start, end) = (from.get(row).map_err(bad(from.index))?, to.get(row).map_err(bad(to.index))?);
            let (starts, ends) = (
                order.days(start.day).map_err(bad(from.index))?,
                order.days(end.day).map_err(bad(to.index))?,
            );
            let minutes = between((start, starts[0]), (end, ends[0]));
            // Of two readings, the wrong one puts weeks between them.
            Ok(match (starts[1], ends[1]) {
                (None, None) => minutes,
                (first, last) => {
                    let other = between((start, first.or(starts[0])), (end, last.or(ends[0])));
                    if minutes.abs() < other.abs() { minutes } else { other }
                }
            })
        }))
    }
}

/// A difference of two clock times as a delay.
pub(super) fn wrapped(minutes: f64) -> f64 {
    (minutes - EARLIEST).rem_euclid(DAY) + EARLIEST
}

fn between((start, first): (Timestamp, Option<Date>), (end, last): (Timestamp, Option<Date>)) -> f64 {
    let shift = start.offset.zip(end.offset).map_or(0, |(start, end)| end - start);
    let minutes = end.minutes - start.minutes - f64::from(shift);
    match first.zip(last) {
        // Some files put the flight's date before every time, even one after midnight.
        Some((first, last)) if first != last || minutes >= EARLIEST => {
            minutes + (last.epoch_seconds() - first.epoch_seconds()) as f64 / 60.0
        }
        _ => wrapped(minutes),
    }
}
