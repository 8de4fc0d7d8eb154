//! Whether a file writes the day, the month or the year first.

use std::borrow::Cow;

use super::{DateOrder, Dialect, FormatOptions, Meaning, Meanings, fold};
use crate::cell::{self, Date, DateReading, Decimal};

/// With this many more values in the first place than in the last, the days are first.
const SURE_LEAD: u32 = 3;

/// Settles day-first or month-first from a day over 12, or from a month, day or weekday beside the date.
pub struct DateEvidence {
    date: Option<usize>,
    /// Times may have dates too.
    clocks: Vec<usize>,
    witnesses: Vec<(usize, DatePart)>,
    order: DateOrder,
    short_years: ShortYears,
}

type DatePart = fn(Date) -> u32;

/// What the dates so far say of the place of a year of two digits.
enum ShortYears {
    /// All could have it first. Each number that was seen in the first and in the last place is a bit.
    Open {
        firsts: u128,
        lasts: u128,
        has_dashes: bool,
    },
    First,
    Last,
}

impl DateEvidence {
    pub fn new(meanings: &Meanings) -> Self {
        let parts: [(Meaning, DatePart); 4] = [
            (Meaning::Year, Date::year),
            (Meaning::Month, Date::month),
            (Meaning::Day, Date::day),
            (Meaning::Weekday, Date::weekday),
        ];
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
            short_years: ShortYears::Open { firsts: 0, lasts: 0, has_dashes: false },
        }
    }

    /// As far as the rows so far show it.
    pub fn order(&self) -> DateOrder {
        match self.short_years {
            ShortYears::First => DateOrder::YearFirst,
            ShortYears::Open { firsts: 1.., .. } => DateOrder::Unsettled,
            _ => self.order,
        }
    }

    /// Once there are no more rows. Years vary less than days, and the year first is mostly written with dashes.
    pub fn final_order(&self) -> DateOrder {
        match self.short_years {
            ShortYears::Open { firsts, lasts, has_dashes }
                if lasts.count_ones() + u32::from(has_dashes) > firsts.count_ones() =>
            {
                DateOrder::YearUnsettled
            }
            ShortYears::Open { .. } => self.order,
            _ => self.order(),
        }
    }

    pub fn settled(&self) -> bool {
        !matches!(self.order(), DateOrder::Unsettled | DateOrder::Irrelevant)
    }

    pub fn see<'a>(&mut self, text: impl Fn(usize) -> Cow<'a, str>) {
        if let Some(column) = self.date.filter(|_| !self.settled()) {
            let date = text(column);
            if cell::packed_date(&date).is_some() {
                self.order = DateOrder::Packed;
            } else if let Ok(reading) = cell::date(&date) {
                self.weigh(reading, &date, &self.witnesses.clone(), &text);
            }
        }
        for at in 0..self.clocks.len() {
            let time = text(self.clocks[at]);
            if time.len() > "1/1/24".len()
                && !self.settled()
                && let Ok(stamp) = cell::timestamp(&time, Decimal::Point)
            {
                self.weigh(stamp.day, &time, &[], &text);
            }
        }
    }

    fn weigh<'a>(
        &mut self,
        reading: DateReading,
        written: &str,
        witnesses: &[(usize, DatePart)],
        text: impl Fn(usize) -> Cow<'a, str>,
    ) {
        let DateReading::Either { day_first, month_first, year_first } = reading else { return };
        let agrees = |date: Date| {
            witnesses.iter().all(|&(column, part)| {
                !cell::number(&text(column), Decimal::Point)
                    .is_ok_and(|value| !value.is_nan() && value != f64::from(part(date)))
            })
        };
        let agreeing = (day_first.is_some_and(agrees), month_first.is_some_and(agrees));
        if let ShortYears::Open { firsts, lasts, has_dashes } = self.short_years {
            self.short_years = match year_first.filter(|&date| agrees(date)) {
                None => ShortYears::Last,
                Some(_) if agreeing == (false, false) => ShortYears::First,
                Some(date) => {
                    let (firsts, lasts) = (firsts | 1 << (date.year() % 100), lasts | 1 << date.day());
                    match firsts.count_ones() >= lasts.count_ones() + SURE_LEAD {
                        true => ShortYears::Last,
                        false => ShortYears::Open {
                            firsts,
                            lasts,
                            has_dashes: has_dashes || written.as_bytes().get(2) == Some(&b'-'),
                        },
                    }
                }
            };
        }
        if matches!(self.order, DateOrder::Unsettled | DateOrder::Irrelevant) {
            self.order = match (day_first, month_first, agreeing) {
                (Some(_), None, _) | (Some(_), Some(_), (true, false)) => DateOrder::DayFirst,
                (None, Some(_), _) | (Some(_), Some(_), (false, true)) => DateOrder::MonthFirst,
                _ => DateOrder::Unsettled,
            };
        }
    }
}

/// The order of dates in a table, by its first rows and the user's word.
pub(super) fn date_order(
    dialect: &Dialect,
    meanings: &Meanings,
    rows: &[Vec<String>],
    options: &FormatOptions,
) -> DateOrder {
    let mut dates = DateEvidence::new(meanings);
    for row in rows.iter().filter(|row| row.len() >= dialect.columns.len()) {
        dates.see(|column| dialect.cell(column, &|at| Cow::Borrowed(&row[at])));
    }
    let date_name = meanings
        .column(Meaning::Date)
        .and_then(|column| dialect.columns.get(column))
        .map(|name| fold(name))
        .unwrap_or_default();
    match dates.order() {
        DateOrder::Packed => DateOrder::Packed,
        _ if options.day_first => DateOrder::DayFirst,
        _ if options.month_first => DateOrder::MonthFirst,
        _ if options.year_first => DateOrder::YearFirst,
        DateOrder::Irrelevant => DateOrder::Irrelevant,
        _ if date_name.ends_with("mmddyyyy") => DateOrder::MonthFirst,
        _ if date_name.ends_with("ddmmyyyy") => DateOrder::DayFirst,
        order => order,
    }
}
