//! One flight number: its record on each route, and the flights to take in its place.

use itertools::{Itertools, chain};

use super::found::{Shown, TOP};
use super::frames::tally;
use super::verdict::level_with_first;
use crate::dates::{day_name, days_name};
use crate::draw;
use crate::figure::{Drawn, Figure, Omitted, Section};
use crate::labels::name;
use crate::marks::ENOUGH;
use crate::page::Page;
use crate::sheet::Sheet;
use crate::table::{DisplayTable, Row};
use crate::topic::Topic;
use crate::words::{counted, listed};

/// A number may have served many routes. The busiest ones get sentences and alternatives.
const ROUTES: usize = 2;
const ALTERNATIVES: usize = 8;
const LATELY: &str = "the last four weeks of the files, or of the chosen dates";
pub(super) const RANKED: &str =
    "They are ranked by the low end of the 95% interval, so that a few lucky flights do not win.";

/// The rows of `flight` start with the airline, the number, the origin and the destination.
fn route(row: &Row) -> &[String] {
    &row[2..4]
}

impl Page<'_> {
    pub fn flight(&self) -> Sheet {
        let findings = self.said_of_each_side(Self::flight_findings);
        if self.sides.iter().all(|side| side.flights == 0) {
            return self.blank_sheet().with(findings, Vec::new(), Vec::new());
        }
        let routes = chain!(self.for_each_side(Self::record), self.for_each_side(Self::alternatives));
        let times = chain!(self.over_time(), self.times(&[Topic::Months, Topic::Weekdays]));
        let sections = vec![
            Section::new("record", "Its record and its alternatives", routes),
            Section { notes: self.notes(), ..Section::new("when", "When it is late", times) },
        ];
        self.blank_sheet().with(findings, vec![self.headline()], sections)
    }

    /// As in "Delta 443 at 07:00".
    fn flight_name(&self, table: &DisplayTable, row: &Row) -> String {
        let time = Some(table.cell(row, "usual_time")).filter(|time| !time.is_empty());
        let number = format!("{} {}", name("airline", &row[0], self.lookups), row[1]);
        chain!([number.as_str()], time).join(" at ")
    }

    fn route_name(&self, row: &Row) -> String {
        route(row)
            .iter()
            .zip(["origin", "dest"])
            .map(|(cell, end)| name(end, cell, self.lookups))
            .join(" to ")
    }

    /// The same with its route, unless the filters have named the table's only one.
    pub(super) fn flight_label(&self, table: &DisplayTable, row: &Row) -> String {
        let is_named = ["origin", "dest"].iter().all(|end| self.scope().has(end))
            && table.rows.iter().map(route).all_equal();
        let route = (!is_named).then(|| format!("({})", self.route_name(row)));
        chain!([self.flight_name(table, row)], route).join(" ")
    }

    /// When it flew, as a sentence after a space.
    pub(super) fn flown(table: &DisplayTable, row: &Row) -> String {
        match table.date(row, "first_date").zip(table.date(row, "last_date")) {
            Some((first, last)) if first == last => format!(" It was scheduled on {}.", day_name(first, 9)),
            Some(days) => format!(" It was scheduled from {}.", days_name(days.into(), 9)),
            None => String::new(),
        }
    }

    /// A bar for each of these rows of `flight`.
    pub(super) fn flight_figure(&self, title: &str, mut shown: Shown, rows: &[&Row]) -> Figure {
        let table = shown.table().clone();
        shown.sides = vec![table.with_rows(rows.iter().map(|&row| row.clone()))];
        self.marked_figure([title, &self.describe("on_time_pct")], "on_time_pct", shown, |marks| {
            let mut stacks = marks.stacks();
            for (stack, row) in stacks.iter_mut().zip(rows) {
                stack.label = self.flight_label(&table, row);
            }
            draw::stacks(&stacks, 100.0)
        })
    }

    /// The flight's rows, the busiest first.
    fn routes_flown(&self) -> Result<DisplayTable, Omitted> {
        Ok(self.answer(Topic::Flights, "The flight's record")?.table.ranked("flights", 0, usize::MAX))
    }

    /// The flights near this one on its route, the surest first.
    fn near(&self, own: &Row) -> Vec<&Row> {
        let all = self.answer(Topic::Alternatives, "").map(|found| &found.table.rows[..]).unwrap_or_default();
        all.iter().filter(|row| route(row) == route(own)).collect()
    }

    fn flight_findings(&self) -> Vec<String> {
        let Ok(table) = self.routes_flown() else { return vec![self.flight_count()] };
        let record = |row: &Row| {
            let (name, route) = (self.flight_name(&table, row), self.route_name(row));
            let spread = match table.value(row, "p90") {
                minutes if minutes > 0.0 && table.count(row) >= ENOUGH => {
                    format!(" Nine arrivals in ten were at most {} late.", counted(minutes, "minute"))
                }
                _ => String::new(),
            };
            format!("{name}, {route}: {}.{spread}{}", tally(&table, &[row], "its"), Self::flown(&table, row))
        };
        let said = table
            .rows
            .iter()
            .take(ROUTES)
            .flat_map(|row| chain!([record(row)], self.alternative(&table, row)));
        let more =
            table.rows.len().checked_sub(ROUTES + 1).map(|more| counted(more as f64 + 1.0, "other route"));
        said.chain(more.map(|more| format!("The number also flew on {more}."))).collect()
    }

    /// `table` has the same columns as the alternatives.
    fn alternative(&self, table: &DisplayTable, own: &Row) -> Option<String> {
        let low = |row: &Row| table.value(row, "on_time_low");
        let others = self.near(own).into_iter().filter(|row| row[..2] != own[..2] && !low(row).is_nan());
        let surest = level_with_first(others, low);
        let (first, among) = (*surest.first()?, "on this route within three hours of it");
        if low(own) >= low(first) {
            return Some(format!("No other flight {among} has a surer record."));
        }
        let names = listed(surest.iter().map(|row| self.flight_name(table, row)));
        let [verb, whose] = if surest.len() > 1 { ["tie for", "their"] } else { ["has", "its"] };
        Some(format!(
            "Of the other flights {among}, {names} {verb} the surest record: {}.",
            tally(table, &surest, whose)
        ))
    }

    fn record(&self) -> Drawn {
        let shown = self.answer(Topic::Flights, "The flight's record")?.top("flights", TOP);
        let table = shown.table().clone();
        Ok(self.flight_figure("Its record on each route", shown, &table.rows.iter().collect_vec()))
    }

    fn alternatives(&self) -> Drawn {
        let (title, own) = ("Flights to take in its place", self.routes_flown()?);
        let mut shown = self.answer(Topic::Alternatives, title)?.whole();
        let routes = own.rows.iter().take(ROUTES).unique_by(|row| route(row));
        let rows = routes.flat_map(|row| self.near(row).into_iter().take(ALTERNATIVES)).collect_vec();
        if rows.iter().all(|row| own.rows.iter().any(|own| own[..2] == row[..2])) {
            let why = format!("no other flight on its route left within three hours of it in {LATELY}");
            return Err(Omitted::new(title, why));
        }
        shown.sources.push(Topic::Flights);
        let note = format!(
            "Up to {ALTERNATIVES} flights on its route that leave within three hours of it, and flew in {LATELY}. {RANKED}"
        );
        Ok(self.flight_figure(title, shown.with_note(&note), &rows))
    }
}
