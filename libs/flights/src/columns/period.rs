//! Each row's date, for an analysis that judges the days that were asked for by the days around them.

use anyhow::Result;

use super::{Selection, Series};
use crate::cell::Date;
use crate::schema::{Period, Schema};

/// Its mapper is exempt from the filters by date.
pub struct Dates {
    series: Series,
    asked: Period,
    values: Vec<(Date, bool)>,
}

impl Dates {
    /// Filters out the rows without a date.
    pub fn read(&mut self, selection: &mut Selection<'_>) {
        // Files are mostly in order of date, so a date is often the one before.
        let mut last = (Date(0), false);
        let judged = |date: f64| {
            if date as u32 != last.0.0 {
                last = (Date(date as u32), self.asked.contains(Date(date as u32)));
            }
            last
        };
        self.values.clear();
        self.values.extend(self.series.read(selection).map(judged));
        selection.keep(self.values.iter().map(|(date, _)| date.0 > 0));
    }

    /// With whether the filters ask for that day.
    #[inline(always)]
    pub fn at(&self, row: usize) -> (Date, bool) {
        self.values[row]
    }
}

impl Schema {
    pub fn dates(&self) -> Result<Dates> {
        Ok(Dates { series: self.date()?.into(), asked: self.period.clone(), values: Vec::new() })
    }
}

/// A flight in one month's timetable. As a number, slots sort by month and then by time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    /// Counted from January of the year 0.
    pub month: u32,
    /// After midnight.
    pub minute: u32,
    pub number: Option<u32>,
    /// Whether the filters ask for these flights' days.
    pub is_asked: bool,
}

impl From<Slot> for i64 {
    #[inline(always)]
    fn from(Slot { month, minute, number, is_asked }: Slot) -> Self {
        let number = number.map_or(0, |number| number + 1);
        Self::from(month) << 29 | Self::from(minute) << 18 | Self::from(number) << 1 | Self::from(is_asked)
    }
}

impl From<i64> for Slot {
    fn from(bits: i64) -> Self {
        let [month, minute, number] =
            [bits >> 29, bits >> 18 & 0x7ff, bits >> 1 & 0x1_ffff].map(|part| part as u32);
        Self { month, minute, number: number.checked_sub(1), is_asked: bits & 1 == 1 }
    }
}
