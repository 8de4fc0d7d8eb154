//! Readers of dates and their parts, from whichever columns a file has.

use anyhow::Result;

use super::Number;
use crate::accounting::RowError;
use crate::cell::{self, Cause, Date, DateReading, Parsed};
use crate::detect::{DateOrder, Meaning, Verdict};
use crate::schema::Schema;

impl Schema {
    /// The day as `yyyymmdd`.
    pub fn date(&self) -> Result<Number> {
        self.date_part("date", |date| date.0)
    }

    pub fn year(&self) -> Result<Number> {
        self.whole(Meaning::Year, 1900.0, 2199.0, Cause::Date)
            .or_else(|_| self.date_part("year or date", Date::year))
    }

    pub fn month(&self) -> Result<Number> {
        match self.meanings.column(Meaning::Month) {
            Some(column) => Ok(self.parsed(column, cell::month)),
            None => self
                .packed(|month, _, _| month)
                .map_or_else(|| self.date_part("month or date", Date::month), Ok),
        }
    }

    pub fn day(&self) -> Result<Number> {
        let own = self.whole(Meaning::Day, 1.0, 31.0, Cause::Date).ok();
        own.or_else(|| self.packed(|_, day, _| day))
            .map_or_else(|| self.date_part("day or date", Date::day), Ok)
    }

    /// The month as `yyyymm`.
    pub fn year_month(&self) -> Result<Number> {
        if !(self.has(Meaning::Year) && self.has(Meaning::Month)) {
            return self.date_part("year and month, or date", |date| date.0 / 100);
        }
        let (mut year, mut month) = (self.year()?, self.month()?);
        Ok(Number::derived(move |row| Ok(year.get(row)? * 100.0 + month.get(row)?)))
    }

    /// Monday is 1. A date is trusted over a weekday column, since not everyone starts the week on Monday.
    pub fn weekday(&self) -> Result<Number> {
        let own = self.meanings.column(Meaning::Weekday).map(|column| self.parsed(column, cell::weekday));
        match own {
            Some(own) if self.dialect.date_order == DateOrder::Unsettled => Ok(own),
            _ => self.date_part("weekday or date", Date::weekday).or_else(|error| own.ok_or(error)),
        }
    }

    fn date_part(&self, wanted: &str, part: fn(Date) -> u32) -> Result<Number> {
        let has_parts =
            [Meaning::Year, Meaning::Month, Meaning::Day].iter().all(|&meaning| self.has(meaning));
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
        let (mut year, mut month, mut day) = (self.year()?, self.month()?, self.day()?);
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
    let value = match cell::date(text)? {
        DateReading::Missing => return Ok(f64::NAN),
        DateReading::Sure(date) => Some(part(date)),
        DateReading::Either { day_first, month_first } => {
            match (order, day_first.map(part), month_first.map(part)) {
                (DateOrder::DayFirst, value, _) | (DateOrder::MonthFirst, _, value) => value,
                (_, Some(one), Some(other)) if one != other => return Err(Cause::DateOrder),
                (_, one, other) => one.or(other),
            }
        }
    };
    value.map(f64::from).ok_or(Cause::Date)
}
