//! A flight's times as instants, so that those of different days and airports can be compared.

use anyhow::Result;

use super::times::wrapped;
use super::zones::{Clocks, DAY, HOUR, LocalTimes};
use super::{End, Instant, Number};
use crate::accounting::RowError;
use crate::cell::Date;
use crate::detect::{Meaning, Verdict};
use crate::scan::Row;
use crate::schema::Schema;

/// A file gives no date of arrival, so a flight is taken to last from this long to a day more. Without time zones,
/// one that goes west may seem to land before it leaves.
const SHORTEST: i64 = -6 * HOUR;

/// When one flight was due.
pub struct Leg {
    /// At the origin, from 1970.
    pub day: i64,
    pub departure: Instant,
    pub arrival: Option<Instant>,
}

impl Leg {
    /// Counted from here, every minute of a valid date is a number of nine digits, and so sorts as text.
    pub const FIRST_MINUTE: i64 = -200_000_000;
}

/// Reads when flights were due. Each time is None if a cell that it needs is empty.
pub struct Timetable {
    /// The date and the departure's minutes after midnight.
    departure: [Number; 2],
    arrival: Number,
    /// The minutes from gate to gate, for a flight without a time of arrival.
    duration: Number,
    /// For a departure and an arrival that may be instants as they stand.
    marked: [Option<LocalTimes>; 2],
    origins: Clocks,
    dests: Clocks,
    /// A date and its first second.
    last_day: (f64, i64),
}

impl Timetable {
    /// Seconds from 1970 on the origin's clock.
    fn local_departure(&mut self, row: Row<'_>) -> Result<Option<i64>, RowError> {
        let [date, minutes] = Number::get_all(&mut self.departure, row)?;
        if (date + minutes).is_nan() {
            return Ok(None);
        }
        if date != self.last_day.0 {
            self.last_day = (date, Date(date as u32).epoch_seconds());
        }
        Ok(Some(self.last_day.1 + minutes as i64 * 60))
    }

    fn marked(&mut self, end: End, row: Row<'_>) -> Result<Option<Instant>, RowError> {
        let time = self.marked[end as usize].as_mut().map(|times| times.get(row)).transpose()?;
        Ok(time.and_then(|time| time.utc).map(|seconds| Instant { seconds, is_utc: true }))
    }

    pub fn departure(&mut self, row: Row<'_>) -> Result<Option<Instant>, RowError> {
        match self.marked(End::Departure, row)? {
            None => Ok(self.local_departure(row)?.map(|local| self.origins.instant(row, local))),
            marked => Ok(marked),
        }
    }

    pub fn arrival(&mut self, row: Row<'_>) -> Result<Option<Instant>, RowError> {
        match self.local_departure(row)? {
            Some(start) => {
                let from = self.origins.instant(row, start);
                self.arrival_after(row, start, from)
            }
            None => self.marked(End::Arrival, row),
        }
    }

    /// All that it knows of a flight, for less than its departure and its arrival cost apart.
    pub fn leg(&mut self, row: Row<'_>) -> Result<Option<Leg>, RowError> {
        let Some(start) = self.local_departure(row)? else { return Ok(None) };
        let departure = self.marked(End::Departure, row)?.unwrap_or_else(|| self.origins.instant(row, start));
        Ok(Some(Leg {
            day: start.div_euclid(DAY),
            departure,
            arrival: self.arrival_after(row, start, departure)?,
        }))
    }

    /// `start` is the departure on the origin's clock.
    fn arrival_after(
        &mut self,
        row: Row<'_>,
        start: i64,
        from: Instant,
    ) -> Result<Option<Instant>, RowError> {
        let minutes = self.arrival.get(row)?;
        if minutes.is_nan() {
            let duration = Some(self.duration.get(row)?).filter(|minutes| !minutes.is_nan());
            return Ok(
                duration.map(|minutes| Instant { seconds: from.seconds + minutes as i64 * 60, ..from })
            );
        }
        let end = self.last_day.1 + minutes as i64 * 60;
        let to = self.dests.instant(row, end);
        let lasts = if from.is_utc && to.is_utc { to.seconds - from.seconds } else { end - start };
        Ok(Some(match (lasts - SHORTEST).div_euclid(DAY) {
            0 => to,
            days => self.dests.instant(row, end - days * DAY),
        }))
    }

    /// Seconds in UTC. They are missing where the airport's zone is not known.
    fn into_seconds(mut self, end: End) -> Number {
        Number::derived(move |row| {
            let time = if end == End::Departure { self.departure(row) } else { self.arrival(row) }?;
            Ok(time.filter(|time| time.is_utc).map_or(f64::NAN, |time| time.seconds as f64))
        })
    }
}

impl Schema {
    /// It takes only times that the file gives to the minute, and for cancelled flights too.
    pub fn timetable(&self) -> Result<Timetable> {
        let departure = match self.has(Meaning::SchedDepMinutes) && !self.has(Meaning::SchedDep) {
            true => self.number(Meaning::SchedDepMinutes)?,
            false => self.clock(Meaning::SchedDep)?,
        };
        let timetable = self.timetable_from(departure)?;
        let arrival = if self.has(Meaning::SchedElapsed) { Meaning::SchedElapsed } else { Meaning::SchedArr };
        [arrival, Meaning::Origin, Meaning::Dest]
            .into_iter()
            .try_for_each(|it| self.require(it).map(drop))?;
        Ok(timetable)
    }

    /// With what the file has of the arrival, given the departure's minutes after midnight.
    pub fn timetable_from(&self, departure: Number) -> Result<Timetable> {
        let marked = |end: End| {
            let column = self
                .meanings
                .column(end.scheduled())
                .filter(|_| self.is_found(end.scheduled(), Verdict::Instants));
            column.map(|column| self.local_times(column, end.airport()))
        };
        Ok(Timetable {
            departure: [self.date()?, departure],
            arrival: self.exact_schedule(End::Arrival).unwrap_or(Number::MISSING),
            duration: self.number(Meaning::SchedElapsed).unwrap_or(Number::MISSING),
            marked: [End::Departure, End::Arrival].map(marked),
            origins: Clocks::new(self, Meaning::Origin),
            dests: Clocks::new(self, Meaning::Dest),
            last_day: (f64::NAN, 0),
        })
    }

    /// Seconds from 1970 in UTC.
    pub(super) fn scheduled_instants(&self, end: End) -> Result<Number> {
        let departure = self.exact_schedule(End::Departure).ok_or_else(|| self.missing("sched_dep"))?;
        if !self.is_found(end.scheduled(), Verdict::Instants) {
            self.require(end.airport())?;
        }
        if end == End::Arrival && self.exact_schedule(end).is_none() && !self.has(Meaning::SchedElapsed) {
            return Err(self.missing("sched_arr"));
        }
        Ok(self.timetable_from(departure)?.into_seconds(end))
    }

    /// The scheduled instant and the delay.
    pub(super) fn actual_instants(&self, end: End) -> Result<Number> {
        let parts = [self.scheduled_instants(end)?, self.delay(end)?];
        Ok(Number::of(parts, |[due, delay]| due + (delay * 60.0).round()))
    }

    pub(super) fn scheduled_minutes(&self) -> Option<Number> {
        let ends =
            [self.scheduled_instants(End::Departure).ok()?, self.scheduled_instants(End::Arrival).ok()?];
        Some(Number::of(ends, |[start, end]| (end - start) / 60.0))
    }

    /// The scheduled arrival in minutes after the destination's midnight, for a file that has only the duration.
    pub(super) fn arrival_by_timetable(&self) -> Option<Number> {
        let mut instants = self.scheduled_instants(End::Arrival).ok()?;
        let mut clocks = Clocks::new(self, Meaning::Dest);
        Some(Number::derived(move |row| {
            let local = Some(instants.get(row)?)
                .filter(|utc| !utc.is_nan())
                .and_then(|utc| clocks.local(row, utc as i64));
            Ok(local.map_or(f64::NAN, |local| (local.rem_euclid(DAY) / 60) as f64))
        }))
    }

    /// The minutes from that to the actual arrival.
    pub(super) fn lateness_by_timetable(&self, end: End) -> Option<Number> {
        let actual = self
            .clock(end.actual())
            .ok()
            .filter(|_| end == End::Arrival && self.has(Meaning::SchedElapsed))?;
        Some(Number::of([self.arrival_by_timetable()?, actual], |[due, actual]| wrapped(actual - due)))
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use crate::testing::{schema_of, with_batch};

    #[rstest]
    #[case::westward("2024-01-10,JFK,LAX,0800,1120", "2024-01-10T13:00", 380)]
    #[case::overnight("2024-01-10,LAX,JFK,2230,0650", "2024-01-11T06:30", 320)]
    #[case::before_it_leaves("2024-01-10,ATL,BHM,1000,0950", "2024-01-10T15:00", 50)]
    #[case::the_day_before("2024-01-10,ATL,BHM,0005,2355", "2024-01-10T05:05", 50)]
    #[case::midnight_at_the_days_end("2024-01-10,JFK,BOS,2400,0110", "2024-01-11T05:00", 70)]
    #[case::the_clocks_go_forward("2024-03-09,LAX,JFK,2230,0750", "2024-03-10T06:30", 320)]
    #[case::west_over_the_date_line("2024-01-10,HNL,GUM,1430,1830", "2024-01-11T00:30", 480)]
    #[case::east_over_it("2024-01-10,GUM,HNL,0700,1810", "2024-01-09T21:00", 430)]
    #[case::without_zones("2024-01-10,Q1,Q2,2330,0030", "2024-01-10T23:30", 60)]
    fn flights_last_as_on_paper(#[case] row: &str, #[case] leaves: &str, #[case] minutes: i64) {
        let text = format!("date,origin,dest,crs_dep_time,crs_arr_time\n{row}\n");
        let schema = schema_of(&[&text]);
        let (mut times, mut read) = (schema.timetable().unwrap(), Vec::new());
        with_batch(&schema, &text, |batch, _| {
            read.extend(batch.rows().flat_map(|row| [times.departure(row), times.arrival(row)]));
        });
        let start = format!("{leaves}Z").parse::<jiff::Timestamp>().unwrap().as_second();
        let read: Vec<i64> = read.into_iter().map(|time| time.unwrap().unwrap().seconds).collect();
        assert_eq!(read, [start, start + minutes * 60]);
    }
}
