//! Readers of dates and their parts, from whichever columns a file has.

use anyhow::Result;

use super::Number;
use super::zones::LocalTime;
use crate::accounting::RowError;
use crate::cell::{self, Cause, Date, Parsed};
use crate::detect::{DateOrder, Meaning, Verdict};
use crate::scan::Row;
use crate::schema::Schema;

impl Schema {
    /// The day as `yyyymmdd`.
    pub fn date(&self) -> Result<Number> {
        self.date_part("date", |date| date.0)
    }

    pub fn year(&self) -> Result<Number> {
        self.written_part(Meaning::Year).map_or_else(|| self.date_part("year or date", Date::year), Ok)
    }

    /// Reads each flight's year, where it has one. Unlike [`Self::year`], it makes no row bad and does not ask for the
    /// order of dates.
    pub(crate) fn optional_years(&self) -> Option<impl FnMut(Row<'_>) -> Option<u32> + use<>> {
        let parts = [Meaning::Year, Meaning::Date].into_iter().filter_map(|it| self.meanings.column(it));
        parts.clone().try_for_each(|column| self.check_readable(column)).ok()?;
        let before = self.reads_dates();
        let year = self.year().ok();
        self.reads_dates.set(before);
        let mut year = year?;
        Some(move |row: Row<'_>| year.get(row).ok().filter(|year| !year.is_nan()).map(|year| year as u32))
    }

    /// From the file's own column, unless the times overrule that.
    fn written_part(&self, meaning: Meaning) -> Option<Number> {
        self.part_column(meaning).ok().filter(|_| !self.has_instants())
    }

    fn part_column(&self, meaning: Meaning) -> Result<Number> {
        match meaning {
            Meaning::Year => self.whole(meaning, 1900.0, 2199.0, Cause::Date),
            Meaning::Month => Ok(self.parsed(self.require(meaning)?, cell::month)),
            _ => self.whole(meaning, 1.0, 31.0, Cause::Date),
        }
    }

    pub fn month(&self) -> Result<Number> {
        let own = self.written_part(Meaning::Month).or_else(|| self.packed(|month, _, _| month));
        own.map_or_else(|| self.date_part("month or date", Date::month), Ok)
    }

    pub fn day(&self) -> Result<Number> {
        let own = self.written_part(Meaning::Day).or_else(|| self.packed(|_, day, _| day));
        own.map_or_else(|| self.date_part("day or date", Date::day), Ok)
    }

    /// The month as `yyyymm`.
    pub fn year_month(&self) -> Result<Number> {
        if !(self.has(Meaning::Year) && self.has(Meaning::Month)) {
            return self.date_part("year and month, or date", |date| date.0 / 100);
        }
        Ok(Number::of_parts(self.year()?, self.month()?))
    }

    /// Monday is 1. A date is trusted over a weekday column, since not everyone starts the week on Monday.
    pub fn weekday(&self) -> Result<Number> {
        let own = self.meanings.column(Meaning::Weekday).map(|column| self.parsed(column, cell::weekday));
        match own {
            Some(own) if self.dialect.date_order == DateOrder::Unsettled => Ok(own),
            _ => self.date_part("weekday or date", Date::weekday).or_else(|error| own.ok_or(error)),
        }
    }

    /// The column whose times are in UTC or have offsets, if it can tell the date. The file's own dates may then be those
    /// of UTC.
    pub(super) fn instants_column(&self) -> Option<usize> {
        let has_date = self.has(Meaning::Date)
            || self.has_parts()
            || self.is_found(Meaning::SchedDep, Verdict::Timestamps);
        let found = [Meaning::SchedDep, Meaning::Date]
            .into_iter()
            .find(|&it| has_date && self.is_found(it, Verdict::Instants));
        self.meanings.column(found?)
    }

    pub(crate) fn has_instants(&self) -> bool {
        self.instants_column().is_some()
    }

    fn has_parts(&self) -> bool {
        [Meaning::Year, Meaning::Month, Meaning::Day].iter().all(|&meaning| self.has(meaning))
    }

    /// Of the day at the origin.
    fn date_part(&self, wanted: &str, part: fn(Date) -> u32) -> Result<Number> {
        let mut written = self.written_date_part(wanted, part)?;
        let Some(column) = self.instants_column() else { return Ok(written) };
        let mut times = self.local_times(column, Meaning::Origin);
        let is_beside =
            self.has_parts() || self.meanings.column(Meaning::Date).is_some_and(|date| date != column);
        Ok(Number::derived(move |row| match times.get(row) {
            Ok(LocalTime { day: Some(day), .. }) => Ok(part(day).into()),
            Ok(LocalTime { utc: Some(_), .. }) if !is_beside => Ok(f64::NAN),
            Err(bad) if !is_beside || bad.cause != Cause::Zone => Err(bad),
            _ => written.get(row),
        }))
    }

    pub(super) fn written_date_part(&self, wanted: &str, part: fn(Date) -> u32) -> Result<Number> {
        let has_parts = self.has_parts();
        let unsure = self.dialect.date_order != DateOrder::Irrelevant;
        let timestamps = self
            .meanings
            .column(Meaning::SchedDep)
            .filter(|&column| !has_parts && self.dialect.findings.has(column, Verdict::Timestamps));
        let column = self.meanings.column(Meaning::Date).or(timestamps);
        if let Some(column) = column.filter(|_| !(self.is_packed() || has_parts && unsure)) {
            self.reads_dates.set(true);
            let order = self.dialect.date_order;
            return Ok(self.parsed(column, move |text| read_date(text, order, part)));
        }
        if !has_parts {
            return Err(self.missing(wanted));
        }
        let (mut year, mut month, mut day) = (
            self.part_column(Meaning::Year)?,
            self.part_column(Meaning::Month)?,
            self.part_column(Meaning::Day)?,
        );
        let invalid = RowError { column: self.require(Meaning::Day)? as u32, cause: Cause::Date };
        let mut last = ([f64::NAN; 3], f64::NAN);
        Ok(Number::derived(move |row| {
            let parts @ [year, month, day] = [year.get(row)?, month.get(row)?, day.get(row)?];
            if (year + month + day).is_nan() {
                return Ok(f64::NAN);
            }
            if parts != last.0 {
                last = (parts, part(Date::new(year as u32, month as u32, day as u32).ok_or(invalid)?).into());
            }
            Ok(last.1)
        }))
    }

    /// Whether the date is Databricks's `MMDDhhmm`, which has no year.
    fn is_packed(&self) -> bool {
        self.dialect.date_order == DateOrder::Packed
    }

    /// A function of the month, the day and the minutes after midnight in such a date.
    pub(super) fn packed(&self, part: impl Fn(u32, u32, u32) -> u32 + 'static) -> Option<Number> {
        let column = self.meanings.column(Meaning::Date).filter(|_| self.is_packed())?;
        Some(self.parsed(column, move |text| {
            if cell::is_null(text) {
                return Ok(f64::NAN);
            }
            let (month, day, minutes) = cell::packed_date(text).ok_or(Cause::Date)?;
            Ok(part(month, day, minutes).into())
        }))
    }
}

pub(super) fn read_date(text: &str, order: DateOrder, part: fn(Date) -> u32) -> Parsed {
    Ok(order.part(cell::date(text)?, part)?.map_or(f64::NAN, f64::from))
}
