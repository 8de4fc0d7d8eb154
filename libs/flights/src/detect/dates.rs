//! Whether a file writes the day or the month first.

use std::borrow::Cow;

use super::{DateOrder, Meaning, Meanings};
use crate::cell::{self, Date, DateReading, Decimal};

/// Settles day-first or month-first from a day over 12, or from a month, day or weekday beside the date.
pub struct DateEvidence {
    date: Option<usize>,
    /// Times may have dates too.
    clocks: Vec<usize>,
    witnesses: Vec<(usize, DatePart)>,
    pub order: DateOrder,
}

type DatePart = fn(Date) -> u32;

impl DateEvidence {
    pub fn new(meanings: &Meanings) -> Self {
        let parts: [(Meaning, DatePart); 3] =
            [(Meaning::Month, Date::month), (Meaning::Day, Date::day), (Meaning::Weekday, Date::weekday)];
        Self {
            date: meanings.column(Meaning::Date),
            clocks: Meaning::ALL
                .iter()
                .filter(|it| it.is_clock())
                .filter_map(|&it| meanings.column(it))
                .collect(),
            witnesses: parts
                .into_iter()
                .filter_map(|(meaning, part)| Some((meanings.column(meaning)?, part)))
                .collect(),
            order: DateOrder::Irrelevant,
        }
    }

    pub fn settled(&self) -> bool {
        matches!(self.order, DateOrder::DayFirst | DateOrder::MonthFirst | DateOrder::Packed)
    }

    pub fn see<'a>(&mut self, text: impl Fn(usize) -> Cow<'a, str>) {
        if let Some(column) = self.date.filter(|_| !self.settled()) {
            if cell::packed_date(&text(column)).is_some() {
                self.order = DateOrder::Packed;
            } else if let Ok(reading) = cell::date(&text(column)) {
                self.weigh(reading, &self.witnesses.clone(), &text);
            }
        }
        for at in 0..self.clocks.len() {
            let time = text(self.clocks[at]);
            if time.len() > "1/1/24".len()
                && !self.settled()
                && let Ok(time) = cell::timestamp(&time, Decimal::Point)
            {
                self.weigh(time.day, &[], &text);
            }
        }
    }

    fn weigh<'a>(
        &mut self,
        reading: DateReading,
        witnesses: &[(usize, DatePart)],
        text: impl Fn(usize) -> Cow<'a, str>,
    ) {
        let DateReading::Either { day_first, month_first } = reading else { return };
        let agrees = |date: Date| {
            witnesses.iter().all(|&(column, part)| {
                !cell::number(&text(column), Decimal::Point)
                    .is_ok_and(|value| !value.is_nan() && value != f64::from(part(date)))
            })
        };
        self.order = match (day_first, month_first) {
            (Some(_), None) => DateOrder::DayFirst,
            (None, Some(_)) => DateOrder::MonthFirst,
            _ => match (day_first.is_some_and(agrees), month_first.is_some_and(agrees)) {
                (true, false) => DateOrder::DayFirst,
                (false, true) => DateOrder::MonthFirst,
                _ => DateOrder::Unsettled,
            },
        };
    }
}
