//! Cells that cannot be copied as they are into one table with the run's other files.

use anyhow::{Result, ensure};

use super::{Number, NumberFormat, Rewriter, Threshold};
use crate::accounting::RowError;
use crate::cell::{self, Cause, DateReading};
use crate::detect::{DateOrder, Meaning, TimeZone, Verdict, fold};
use crate::scan::Row;
use crate::schema::{Reading, Schema};

impl Schema {
    /// For a column that only other files have. Left empty, it would hide what this file's own columns tell.
    pub fn stand_in(&self, meaning: Meaning) -> Option<Rewriter> {
        let rewriter = self.derived_text(meaning);
        if rewriter.is_none()
            && (meaning.is_total() || [Meaning::DepDelay, Meaning::ArrDelay].contains(&meaning))
        {
            let name = meaning.name();
            self.warnings.add(format!(
                "only some files have {name}. In the result, the others' rows look as if they lacked a value"
            ));
        }
        rewriter
    }

    pub(crate) fn readings(&self) -> impl Iterator<Item = Reading> {
        let verdicts = [Verdict::Clipped, Verdict::TimesIn(TimeZone::Utc), Verdict::TimesIn(TimeZone::Local)];
        Meaning::ALL.iter().filter(|it| it.is_clock() || it.is_delay()).filter_map(move |&meaning| {
            let name = fold(&self.columns()[self.meanings.column(meaning)?]);
            let verdict = verdicts.into_iter().find(|&verdict| self.is_found(meaning, verdict));
            Some(Reading { meaning, name, verdict })
        })
    }

    /// Fails if the column would share a heading with another file's, whose cells have to be read otherwise.
    pub fn check_mergeable(&self, column: usize) -> Result<()> {
        let Some(Reading { meaning, name, verdict }) =
            self.readings().find(|it| self.meanings.of(column) == Some(it.meaning))
        else {
            return Ok(());
        };
        let differs = self
            .run
            .readings
            .iter()
            .any(|other| other.meaning == meaning && other.name != name && other.verdict != verdict);
        let reason = if meaning.is_clock() {
            "are in different time zones"
        } else {
            "have 0 for an early flight in only some files"
        };
        ensure!(
            !differs,
            "the values of {} {reason}, so one column cannot hold them. Prepare those files apart",
            meaning.name()
        );
        Ok(())
    }

    fn derived_text(&self, meaning: Meaning) -> Option<Rewriter> {
        let number: Result<Number> = match meaning {
            Meaning::Date => self.date(),
            Meaning::Year => self.year(),
            Meaning::Month => self.month(),
            Meaning::Day => self.day(),
            Meaning::Weekday => self.weekday(),
            Meaning::Hour => self.hour(),
            Meaning::SchedDep => self.scheduled_departure().map(|minutes| minutes.map(cell::hhmm)),
            Meaning::DepDel15 => self.delayed_15().map(Threshold::into_number),
            Meaning::ArrDel15 => self.late_15().map(Threshold::into_number),
            Meaning::DepDelay => self.dep_delay(),
            Meaning::ArrDelay => self.arr_delay(),
            Meaning::Cancelled => self.recorded_cancelled(),
            Meaning::Diverted => self.diverted(),
            Meaning::Distance => self.distance(),
            Meaning::Count => Ok(self.weight()),
            _ => return None,
        };
        let (mut number, style) =
            (number.ok()?, if meaning == Meaning::Date { NumberFormat::Date } else { NumberFormat::Plain });
        Some(Box::new(move |row| Ok(style.show(number.get(row)?))))
    }

    /// One form for a column that files write in many: a date as `2024-01-31`, a flag as 0 or 1, and a time of
    /// day without padding. A cell that is none of these stays as it is.
    pub fn tidy(&self, column: usize) -> Option<Rewriter> {
        let meaning = self.meanings.typing(column).filter(|_| column < self.dialect.columns.len())?;
        let (order, decimal, encoding) =
            (self.dialect.date_order, self.dialect.decimal, self.dialect.encoding());
        let is_date = meaning == Meaning::Date && order != DateOrder::Packed;
        if !(is_date || meaning.is_flag() || meaning.is_clock()) {
            return None;
        }
        self.reads_dates.set(self.reads_dates() || is_date);
        let mut values = self.column_of(column, move |text| match is_date {
            _ if cell::is_null(text) => Ok(f64::NAN),
            true if cell::clock(text, decimal).is_ok_and(|minutes| minutes > 0.0) => Err(Cause::Clock),
            true => super::calendar::read_date(text, order, |date| date.0),
            false if meaning.is_flag() => cell::flag(text),
            false => cell::number(text, decimal),
        });
        let (style, mut other) =
            (if is_date { NumberFormat::Date } else { NumberFormat::Plain }, self.iso_dates(column));
        Some(Box::new(move |row| match (values.get(row), &mut other) {
            (Ok(value), _) => Ok(style.show(value)),
            (Err(cause), _) if cause.stops_run() => Err(RowError { column: column as u32, cause }),
            (_, Some(other)) => other(row),
            _ => Ok(cell::clean(row.raw(column), encoding).into_owned()),
        }))
    }

    /// Whether the text is a form of a missing value, and no code that looks like one.
    pub fn is_missing(&self, column: usize, text: &str) -> bool {
        (if self.meanings.typing(column).is_some() { cell::is_null(text) } else { cell::is_null_text(text) })
            && (text.is_empty()
                || match self.meanings.of(column) {
                    Some(Meaning::Airline | Meaning::AirlineName) => cell::code(text, "NA").is_empty(),
                    Some(Meaning::Origin | Meaning::Dest) => cell::airport(text).is_empty(),
                    _ => true,
                })
    }

    /// For a column of dates or times, where the run's files disagree on the order of day and month: ISO dates.
    pub fn iso_dates(&self, column: usize) -> Option<Rewriter> {
        let (order, encoding) = (self.dialect.date_order, self.dialect.encoding());
        let has_dates =
            self.meanings.of(column).is_some_and(|meaning| meaning == Meaning::Date || meaning.is_clock())
                && column < self.dialect.columns.len()
                && ![DateOrder::Irrelevant, DateOrder::Packed].contains(&order);
        if has_dates && self.date_orders.are_several() {
            self.reads_dates.set(true);
        }
        let rewrite = move |row: Row<'_>| {
            let text = cell::clean(row.raw(column), encoding);
            let (day, time) = cell::split_at_time(&text);
            let Ok(DateReading::Either { .. }) = cell::date(day) else { return Ok(text.into_owned()) };
            let date = super::calendar::read_date(day, order, |date| date.0);
            let date = date.map_err(|cause: Cause| RowError { column: column as u32, cause })?;
            Ok(format!("{} {time}", NumberFormat::Date.show(date)).trim_end().to_owned())
        };
        (has_dates && self.date_orders.are_mixed()).then(|| Box::new(rewrite) as Rewriter)
    }
}
