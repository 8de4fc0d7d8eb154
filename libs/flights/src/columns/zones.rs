//! Between the times that a file has, the clocks of its airports, and UTC.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashMap;

use super::{Column, Number};
use crate::accounting::RowError;
use crate::cell::{self, Cause, Date, Timestamp};
use crate::detect::{DateOrder, Meaning, TimeZone, Verdict};
use crate::reference::Zone;
use crate::scan::Row;
use crate::schema::Schema;

pub(super) const HOUR: i64 = 3600;
pub(super) const DAY: i64 = 24 * HOUR;

/// Seconds from 1970: in UTC if the airport's zone is known, and otherwise on its own clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Instant {
    pub seconds: i64,
    pub is_utc: bool,
}

/// BTS lists a month flight by flight, so the days go round and round.
const REMEMBERED_DAYS: usize = 32;

/// An airport's zone, with its offset on the local days that were asked for last, where it is the same all day.
struct Clock {
    zone: Option<Zone>,
    days: [(i64, Option<i64>); REMEMBERED_DAYS],
}

impl Clock {
    fn instant(&mut self, local: i64) -> Instant {
        let Some(zone) = &self.zone else { return Instant { seconds: local, is_utc: false } };
        let (midnight, offset) = (local - local.rem_euclid(DAY), |local| local - zone.to_utc(local));
        let day = &mut self.days[(midnight / DAY) as usize % REMEMBERED_DAYS];
        if day.0 != midnight {
            *day = (midnight, Some(offset(midnight)).filter(|&first| first == offset(midnight + DAY)));
        }
        Instant { seconds: local - day.1.unwrap_or_else(|| offset(local)), is_utc: true }
    }
}

/// The clock of each airport in one column. A file without the column has one airport, whose zone is not known.
pub(super) struct Clocks {
    /// The number is None for a missing airport.
    numbers: Option<Column<Option<u32>>>,
    all: Rc<RefCell<Vec<Clock>>>,
}

impl Clocks {
    pub fn new(schema: &Schema, meaning: Meaning) -> Self {
        let all = Rc::<RefCell<Vec<Clock>>>::default();
        let (shared, lookups, mut known) = (all.clone(), schema.lookups.clone(), HashMap::default());
        let number = move |airport: String| {
            let add = |airport: &String| {
                let mut all = shared.borrow_mut();
                all.push(Clock {
                    zone: lookups.zone(&airport.to_uppercase()),
                    days: [(i64::MIN, None); REMEMBERED_DAYS],
                });
                all.len() as u32 - 1
            };
            (!airport.is_empty()).then(|| *known.entry(airport).or_insert_with_key(add))
        };
        let column = schema.meanings.column(meaning).filter(|&column| schema.check_readable(column).is_ok());
        Self { numbers: column.map(|column| schema.keyed(column, number)), all }
    }

    fn number(&mut self, row: Row<'_>) -> Option<usize> {
        Some(self.numbers.as_mut()?.get(row)? as usize)
    }

    pub fn instant(&mut self, row: Row<'_>, local: i64) -> Instant {
        let number = self.number(row);
        number
            .map_or(Instant { seconds: local, is_utc: false }, |it| self.all.borrow_mut()[it].instant(local))
    }

    /// None if the zone is not known.
    pub fn local(&mut self, row: Row<'_>, utc: i64) -> Option<i64> {
        let number = self.number(row)?;
        Some(self.all.borrow()[number].zone.as_ref()?.to_local(utc))
    }

    fn is_missing(&mut self, row: Row<'_>) -> bool {
        self.numbers.as_mut().is_some_and(|numbers| numbers.get(row).is_none())
    }
}

/// A cell's time on the clock of its airport.
#[derive(Clone, Copy)]
pub(super) struct LocalTime {
    pub day: Option<Date>,
    /// After midnight. NaN is a missing time.
    pub minutes: f64,
    /// Seconds from 1970, if the cell tells them by itself.
    pub utc: Option<i64>,
}

/// Reads a column whose times may be in any zone.
pub(super) struct LocalTimes {
    cells: Column<Result<Timestamp, Cause>>,
    clocks: Clocks,
    order: DateOrder,
    /// For cells without a date.
    dates: Number,
}

impl LocalTimes {
    pub fn has_offset(&mut self, row: Row<'_>) -> bool {
        self.cells.get(row).is_ok_and(|time| time.offset.is_some())
    }

    pub fn get(&mut self, row: Row<'_>) -> Result<LocalTime, RowError> {
        let column = self.cells.index as u32;
        let bad = |cause| RowError { column, cause };
        let Timestamp { day, minutes, offset } = self.cells.get(row).map_err(bad)?;
        let day = self.order.part(day, |date| date.0).map_err(bad)?.map(Date);
        let written = LocalTime { day, minutes, utc: None };
        let Some(offset) = offset.filter(|_| !minutes.is_nan()) else { return Ok(written) };
        let day = match day {
            None => Some(self.dates.get(row)?).filter(|date| !date.is_nan()).map(|date| Date(date as u32)),
            day => day,
        };
        let utc = day.map(|day| day.epoch_seconds() + (minutes as i64 - i64::from(offset)) * 60);
        match utc.and_then(|utc| self.clocks.local(row, utc)) {
            Some(local) => Ok(LocalTime {
                day: Date::from_epoch(local as f64),
                minutes: (local.rem_euclid(DAY) / 60) as f64,
                utc,
            }),
            // Any other offset is most likely the airport's own.
            None if offset != 0 => Ok(LocalTime { utc, ..written }),
            None if self.clocks.is_missing(row) => Ok(LocalTime { day: None, minutes: f64::NAN, utc }),
            None => Err(bad(Cause::Zone)),
        }
    }
}

impl Schema {
    /// Reads a cell with the offset that it is known to have.
    pub(super) fn timestamp_parser(
        &self,
        column: usize,
    ) -> impl Fn(&str) -> Result<Timestamp, Cause> + use<> {
        let is_in = |zone| self.dialect.findings.has(column, Verdict::TimesIn(zone));
        let (is_utc, is_local, decimal) =
            (is_in(TimeZone::Utc), is_in(TimeZone::Local), self.dialect.decimal);
        move |text| {
            let time = cell::timestamp(text, decimal)?;
            let marked = time.trusted_offset().filter(|_| !is_local);
            Ok(Timestamp { offset: if is_utc { marked.or(Some(0)) } else { marked }, ..time })
        }
    }

    /// `airport` is the one whose clock they are moved to.
    pub(super) fn local_times(&self, column: usize, airport: Meaning) -> LocalTimes {
        let is_undated = self.dialect.findings.has(column, Verdict::Instants)
            && !self.dialect.findings.has(column, Verdict::Timestamps);
        LocalTimes {
            cells: self.column_of(column, self.timestamp_parser(column)),
            clocks: Clocks::new(self, airport),
            order: self.dialect.date_order,
            dates: is_undated
                .then(|| self.written_date_part("date", |date| date.0).ok())
                .flatten()
                .unwrap_or(Number::MISSING),
        }
    }
}
