//! The days, so that the bad ones stand out.

use itertools::Itertools;

use super::found::{Found, Shown, measure};
use super::frames::tally;
use super::verdict::{ENOUGH_IN_A_DAY, Field};
use crate::draw::{self, Day};
use crate::figure::{Drawn, Figure, Omitted};
use crate::marks::{ENOUGH, more_is_better};
use crate::page::Page;
use crate::table::{DisplayTable, Row};
use crate::topic::Topic;

const MAX_MONTHS: usize = 36;
const WORST_DAYS: usize = 5;

/// Each colour starts at this percentage of flights not on time. The steps are the same for all filters, so that two
/// calendars can be compared.
const CLASSES: [(f64, &str); 5] =
    [(0.0, "#e9eef2"), (25.0, "#fde9b8"), (35.0, "#fbb654"), (45.0, "#d9640f"), (55.0, "#5c2106")];

fn legend(column: &str) -> Vec<(&'static str, String)> {
    let is_turned = more_is_better(column);
    let describe = |(at, &(from, colour)): (usize, &(f64, &'static str))| {
        let text = match (CLASSES.get(at + 1).map(|next| next.0), is_turned) {
            (Some(to), true) if at == 0 => format!("over {}%", 100.0 - to),
            (Some(to), true) => format!("{} to {}%", 100.0 - to, 100.0 - from),
            (None, true) => format!("{}% or less", 100.0 - from),
            (Some(to), false) if at == 0 => format!("under {to}%"),
            (Some(to), false) => format!("{from} to {to}%"),
            (None, false) => format!("{from}% or more"),
        };
        (colour, text)
    };
    CLASSES.iter().enumerate().map(describe).collect()
}

impl Page<'_> {
    /// Nothing for a single day.
    pub(super) fn calendar(&self) -> Vec<Drawn> {
        let is_one_day =
            |page: &Self| page.period().is_some_and(|[first, last]| first == last && !first.is_month);
        if self.each_side().iter().all(is_one_day) {
            return Vec::new();
        }
        let worst = (!self.is_comparison()).then(|| self.worst_days()).flatten();
        self.for_each_side(Self::days).into_iter().chain(worst.map(Ok)).collect()
    }

    /// The rows of the days, if most of those have enough flights.
    fn full_days(&self) -> Result<Found<'_>, Omitted> {
        let answer = self.answer(Topic::Days, "The calendar")?;
        let full = answer.table.values("flights").filter(|&flights| flights >= ENOUGH).count();
        match 2 * full >= answer.table.rows.len() {
            true => Ok(answer),
            false => Err(Omitted::new(
                "The calendar",
                format!("most days have fewer than {ENOUGH} of these flights"),
            )),
        }
    }

    fn day(&self, table: &DisplayTable, row: &Row) -> Option<Day> {
        let column = measure(table);
        let bad =
            if more_is_better(column) { 100.0 - table.value(row, column) } else { table.value(row, column) };
        let class = CLASSES.iter().rfind(|(from, _)| bad >= *from).filter(|_| table.count(row) >= ENOUGH);
        Some(Day {
            date: row[0].parse().ok()?,
            colour: class.map(|(_, colour)| *colour),
            tip: format!("{}: {}", table.name(row, self.lookups), tally(table, &[row], "its")),
            pick: table.pick(row),
        })
    }

    fn days(&self) -> Drawn {
        let answer = self.full_days()?;
        let (table, column, mut shown) = (answer.table, measure(answer.table), answer.whole());
        let months = table.rows.chunk_by(|one, next| one[0].get(..7) == next[0].get(..7)).collect_vec();
        let latest = &months[months.len().saturating_sub(MAX_MONTHS)..];
        if latest.len() < months.len() {
            shown = shown.with_note(&format!("These are the last {MAX_MONTHS} of {} months.", months.len()));
        }
        let days = latest.iter().copied().flatten().filter_map(|row| self.day(table, row)).collect_vec();
        let mut legend = legend(column);
        legend
            .extend(days.iter().any(|day| day.colour.is_none()).then(|| ("white", "too few flights".into())));
        Ok(Figure {
            legend,
            ..self.figure("The calendar", &self.describe(column), &draw::calendar(&days), shown)
        })
    }

    /// Only if they differ from the best day by more than chance.
    fn worst_days(&self) -> Option<Figure> {
        let answer = self.full_days().ok().filter(|answer| answer.table.rows.len() > WORST_DAYS)?;
        let column = measure(answer.table);
        let shown = Some(answer.worst_first(column, "days", WORST_DAYS)).filter(Shown::has_leader)?;
        Field::new(answer.table, ENOUGH_IN_A_DAY).ends()?;
        Some(self.bar_figure("The worst days", &self.describe(column), column, shown))
    }
}
