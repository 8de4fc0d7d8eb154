//! Each row's day, as far as its file tells it, for what must never make a row bad: the days that a file covers, and
//! the flights that share a day.

use itertools::Itertools;

use super::probe::Combinations;
use super::{Batch, Number, Selection, Series};
use crate::accounting::{BatchStats, Days};
use crate::cell::{self, Date, DateReading};
use crate::detect::{DateOrder, Meaning, Verdict};
use crate::scan::{Block, Columns, Dictionary, Precision};
use crate::schema::Schema;

/// The most values of one column to list in place of reading its rows.
const MAX_LISTED: usize = 16_384;

/// A code is `yyyymmdd`, with zeros for the parts that the file lacks, and 0 for a row without a valid day. A date
/// such as 01/02/2024 in a file that has not shown its order is negative, with the two numbers as they stand.
pub struct DayCodes {
    /// Those that it reads and that are in the rows.
    columns: Vec<usize>,
    series: Series,
    /// Whether a code has a year, a month and a day.
    pub are_dates: bool,
    kept: Vec<bool>,
    codes: Vec<i32>,
}

fn code_of(text: &str, order: DateOrder) -> Option<f64> {
    let (day_first, month_first) = match cell::date(text).ok()? {
        DateReading::Missing => return None,
        DateReading::Sure(date) => return Some(date.0.into()),
        DateReading::Either { year_first: Some(date), .. } if order == DateOrder::YearFirst => {
            return Some(date.0.into());
        }
        DateReading::Either { day_first, month_first, .. } => (day_first, month_first),
    };
    let as_written = |date: Date| date.year() * 10_000 + date.day() * 100 + date.month();
    match order {
        DateOrder::DayFirst => Some(day_first?.0.into()),
        DateOrder::MonthFirst => Some(month_first?.0.into()),
        _ => Some(-f64::from(month_first.map(|date| date.0).or(day_first.map(as_written))?)),
    }
}

impl Schema {
    /// None if the file does not even give months.
    pub fn day_codes(&self) -> Option<DayCodes> {
        let readable = |meaning| self.meanings.column(meaning).filter(|&at| self.check_readable(at).is_ok());
        let [year, month, day] = [Meaning::Year, Meaning::Month, Meaning::Day].map(readable);
        let (order, has_parts) = (self.dialect.date_order, year.and(month).and(day).is_some());
        let timestamps =
            readable(Meaning::SchedDep).filter(|&at| self.dialect.findings.has(at, Verdict::Timestamps));
        let date = readable(Meaning::Date).or(timestamps.filter(|_| !has_parts));
        let (columns, number, are_dates) = match date {
            _ if self.has_instants() && order == DateOrder::Irrelevant => {
                let parts = [self.instants_column(), readable(Meaning::Origin), date, year, month, day];
                (parts.into_iter().flatten().collect(), self.date().ok()?, true)
            }
            Some(column) if order == DateOrder::Packed => {
                (vec![column], self.packed(|month, day, _| month * 100 + day)?, false)
            }
            Some(column) if order == DateOrder::Irrelevant || !has_parts => {
                (vec![column], self.parsed(column, move |text| Ok(code_of(text, order).unwrap_or(0.0))), true)
            }
            _ => {
                month?;
                let part = |column: Option<usize>, read: fn(&Self) -> anyhow::Result<Number>| {
                    column.map_or(Some(Number::Constant(0.0)), |_| read(self).ok())
                };
                let mut parts = [part(year, Self::year)?, self.month().ok()?, part(day, Self::day)?];
                let number = Number::derived(move |row| {
                    Number::get_all(&mut parts, row)
                        .map(|[year, month, day]| year * 10_000.0 + month * 100.0 + day)
                });
                ([year, month, day].into_iter().flatten().collect(), number, has_parts)
            }
        };
        let columns = columns.into_iter().flat_map(|column| self.sources(column)).unique().collect();
        Some(DayCodes { columns, series: number.into(), are_dates, ..DayCodes::default() })
    }
}

/// For a file without dates.
impl Default for DayCodes {
    fn default() -> Self {
        let series = Number::Constant(0.0).into();
        Self { columns: Vec::new(), series, are_dates: false, kept: Vec::new(), codes: Vec::new() }
    }
}

impl DayCodes {
    /// Those of the batch that it read last.
    pub fn codes(&self) -> &[i32] {
        &self.codes
    }

    /// The code of each row.
    pub fn read(&mut self, batch: Batch<'_>) -> &[i32] {
        let rows = batch.len();
        if self.fill(batch) {
            self.codes.resize(rows, self.codes.first().copied().unwrap_or(0));
        }
        &self.codes
    }

    /// Files are mostly in order of date, so mostly one row speaks for its batch. True if it does.
    fn fill(&mut self, batch: Batch<'_>) -> bool {
        let are_alike = self.columns.iter().all(|&column| batch.is_constant(column));
        let batch = batch.chunks(1).next().filter(|_| are_alike).unwrap_or(batch);
        self.codes.clear();
        let (mut ignored, kept) = (BatchStats::default(), &mut self.kept);
        self.codes
            .extend(self.series.read(&mut Selection::new(batch, &mut ignored, kept)).map(|code| code as i32));
        are_alike
    }

    /// Whether the columns that it reads are all among the first `count`.
    pub(crate) fn lie_before(&self, count: usize) -> bool {
        self.columns.iter().all(|&column| column < count)
    }

    pub(crate) fn record(&mut self, batch: Batch<'_>, days: &mut Days) {
        self.fill(batch);
        for run in self.codes.chunk_by(i32::eq).filter(|run| run[0] != 0) {
            days.insert(run[0]);
        }
    }

    /// Records the days of a row group from its dictionaries or bounds, without reading a row. False if they do not tell.
    pub(crate) fn record_group(&mut self, group: &Columns, precision: Precision, days: &mut Days) -> bool {
        let (mut known, mut varying) = (Combinations::default(), 0);
        for &column in &self.columns {
            let Some(found) = group.candidates(column, MAX_LISTED / known.rows().max(1), precision) else {
                return false;
            };
            varying += usize::from(found.ids.iter().filter(|&&id| id != Dictionary::MISSING).count() > 1);
            known.add(column, found);
        }
        // Two months and their days would give days that neither has.
        if varying > 1 && precision == Precision::Listed {
            return false;
        }
        let mut trial = known.into_columns(group.width());
        while trial.advance() {
            let positions: Vec<u32> = (0..trial.rows() as u32).collect();
            self.record(Batch::new(&Block::of_columns(&trial, 1), &positions), days);
        }
        true
    }
}
