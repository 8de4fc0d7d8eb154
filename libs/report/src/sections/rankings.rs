//! The figures that rank airports, routes and airlines, and those by hour, weekday, month and year.

use itertools::Itertools;

use super::found::{ALL, TOP, least_flights, measure};
use super::verdict::Field;
use crate::draw::{self, BLUE, Bar, ORANGE, PALE, Spread};
use crate::figure::{Drawn, Figure, Omitted};
use crate::marks::ENOUGH;
use crate::page::Page;
use crate::table::{DisplayTable, Row};
use crate::topic::Topic;
use crate::words::{capitalised, listed, rounded};

impl Page<'_> {
    pub(super) fn has_only_destinations(&self) -> bool {
        self.answer(Topic::Airports, "").is_ok_and(|answer| answer.table.columns[0] == "dest")
    }

    /// They are called the worst only if there are several, and the first has enough flights.
    fn worst(&self, topic: Topic, things: &str, which: &str) -> Drawn {
        let name = capitalised(&format!("{things}{which}"));
        let answer = self.answer(topic, &name)?;
        let column = measure(answer.table);
        let shown = answer.worst_first(column, things, TOP);
        let is_ranking = shown.has_leader() && shown.table().rows.len() > shown.sides.len();
        let title = if is_ranking { format!("Worst {things}{which}") } else { name.clone() };
        let chooses = (answer.table.keys == 1).then(|| answer.table.columns[0].clone());
        Ok(Figure { name, chooses, ..self.bar_figure(&title, &self.describe(column), column, shown) })
    }

    pub(super) fn airports(&self) -> Drawn {
        self.worst(
            Topic::Airports,
            "airports",
            if self.has_only_destinations() { " to arrive at" } else { " to leave from" },
        )
    }

    pub(super) fn routes(&self) -> Drawn {
        self.worst(Topic::Routes, "routes", "")
    }

    /// As the US DOT ranks them, the best first. A file without arrivals has its worst departures first.
    pub(super) fn airline_rates(&self) -> Drawn {
        let title = "Airlines by rate";
        let answer = self.answer(Topic::Airlines, title)?;
        let column = measure(answer.table);
        let figure =
            self.bar_figure(title, &self.describe(column), column, answer.ranking(column, "airlines", ALL));
        Ok(Figure { chooses: Some("airline".into()), ..figure })
    }

    pub(super) fn airline_counts(&self) -> Drawn {
        let title = "Airlines by count";
        let answer = self.answer(Topic::Airlines, title)?;
        let counts = ["late", "delayed"].into_iter().find(|column| answer.table.has(column));
        let column = counts.ok_or(Omitted::new(title, "the files have only average delays"))?;
        Ok(self.bar_figure(title, &self.describe(column), column, answer.ranking(column, "airlines", ALL)))
    }

    pub(super) fn adjusted(&self) -> Drawn {
        let title = "Airlines on equal routes";
        let answer = self.answer(Topic::Adjusted, title)?;
        let mut shown = answer.ranking("effect", "airlines", ALL);
        let table = shown.table();
        let has_effect = |row: &&Row| !table.value(row, "effect").is_nan();
        let (compared, apart): (Vec<_>, Vec<_>) = table.rows.iter().partition(has_effect);
        if compared.iter().filter(|row| table.count(row) >= ENOUGH).count() < 2 {
            let why = match answer.table.rows.iter().filter(has_effect).count() {
                _ if answer.table.rows.len() == 1 => "the flights that arrived are all of one airline".into(),
                0 => "no two airlines share a route among these flights".into(),
                _ => format!("no two airlines that share a route have {ENOUGH} flights each"),
            };
            return Err(Omitted::new(title, why));
        }
        let bar = |row: &Row| {
            let [length, low, high] = ["effect", "low", "high"].map(|column| table.value(row, column));
            let text = format!("{}{} min", if length >= 0.05 { "+" } else { "" }, rounded(length, 1));
            let colour = match table.count(row) >= ENOUGH {
                true if low > 0.0 => ORANGE,
                true if high < 0.0 => BLUE,
                _ => PALE,
            };
            Bar { label: table.label(row, self.lookups), length, text, colour, pick: table.pick(row) }
        };
        let drawing = draw::bars(&compared.into_iter().map(bar).collect_vec());
        let names = listed(apart.into_iter().map(|row| table.name(row, self.lookups)));
        if !names.is_empty() {
            shown = shown.with_note(&format!("Sharing no route with the rest: {names}."));
        }
        let legend = [(ORANGE, "later"), (BLUE, "earlier"), (PALE, "may be chance")];
        let subtitle =
            "Minutes of arrival delay that an airline adds, against the average one on the same routes";
        Ok(Figure {
            legend: legend.map(|(colour, text)| (colour, text.into())).into(),
            ..self.figure(title, subtitle, &drawing, shown)
        })
    }

    pub(super) fn percentiles(&self) -> Drawn {
        let title = "How late it can get";
        let mut shown = self.answer(Topic::Percentiles, title)?.ranking("p90", "airlines", ALL);
        let names = self.each_side().into_iter().map(|page| page.side_name()).collect_vec();
        let rows = (0..shown.table().rows.len()).cartesian_product(shown.sides.iter().zip(&names));
        let (enough, few): (Vec<_>, Vec<_>) = rows
            .map(|(at, (side, name))| (side, &side.rows[at], name))
            .filter(|(side, row, _)| side.count(row) > 0.0)
            .partition(|(side, row, _)| side.count(row) >= ENOUGH);
        if enough.is_empty() {
            return Err(Omitted::new(title, format!("no airline has {ENOUGH} arrivals among these flights")));
        }
        let spread = |&(side, row, name): &(&DisplayTable, &Row, &Option<String>)| {
            let name = name.clone().filter(|name| *name != side.name(row, self.lookups));
            Spread {
                label: [side.label(row, self.lookups)].into_iter().chain(name).join(": "),
                minutes: ["p50", "p90", "p99"].map(|column| side.value(row, column)),
                pick: side.pick(row),
            }
        };
        let drawing = draw::spreads(&enough.iter().map(spread).collect_vec());
        if !few.is_empty() {
            shown = shown.with_note(&format!("Nothing is drawn for fewer than {ENOUGH} arrivals."));
        }
        let legend = [(ORANGE, "median"), (BLUE, "up to the 90th percentile"), (PALE, "up to the 99th")];
        let subtitle = "Arrival delay in minutes. Up to one arrival in ten is later than the figure shown";
        Ok(Figure {
            legend: legend.map(|(colour, text)| (colour, text.into())).into(),
            ..self.figure(title, subtitle, &drawing, shown)
        })
    }

    /// A time of which the flights have only one value has no figure, unless a filter chose that value.
    pub(super) fn times(&self, topics: &[Topic]) -> Vec<Drawn> {
        let figure = |&topic: &Topic| {
            let (key, title) = match topic {
                Topic::Hours => ("hour", "By scheduled hour of departure"),
                Topic::Weekdays => ("weekday", "By weekday"),
                Topic::Months => ("month", "By month"),
                _ => ("year", "By year"),
            };
            let answer = match self.answer(topic, title) {
                Ok(answer) => answer,
                Err(omitted) => return Some(Err(omitted)),
            };
            let (mut shown, column) = (answer.whole(), measure(answer.table));
            let ends = Field::new(answer.table, ENOUGH).ends().filter(|_| shown.sides.len() == 1);
            let worst = ends.and_then(|[_, worst]| answer.table.rows.iter().position(|row| worst == [row]));
            let least = shown.sides.iter().map(least_flights).fold(ENOUGH as u64, u64::min) as f64;
            if shown
                .sides
                .iter_mut()
                .filter_map(|side| clear_small(side, column, least).then_some(()))
                .count()
                > 0
            {
                shown = shown.with_note(&format!("No column is drawn for fewer than {least} flights."));
            }
            (shown.table().rows.len() > 1 || self.scope().has(key)).then(|| {
                let figure = self.marked_figure([title, &self.describe(column)], column, shown, |marks| {
                    marks.columns(worst)
                });
                Ok(Figure { chooses: Some(key.into()), ..figure })
            })
        };
        topics.iter().filter_map(figure).collect()
    }
}

/// Empties `column` in the rows with fewer flights, and says if there were any.
fn clear_small(table: &mut DisplayTable, column: &str, least: f64) -> bool {
    let place = table.columns.iter().rposition(|name| name == column).unwrap_or_default();
    let small = table.rows.iter().positions(|row| table.count(row) < least).collect_vec();
    small.iter().for_each(|&at| table.rows[at][place].clear());
    !small.is_empty()
}
