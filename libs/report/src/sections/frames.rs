//! What all figures and sentences of a page share: their frame, their words for a measure, and their sides.

use itertools::Itertools;

use super::found::{Shown, measure};
use crate::draw::{Drawing, SIDES};
use crate::figure::{Drawn, Figure, Omitted};
use crate::marks::{ENOUGH, Marks, unit};
use crate::page::Page;
use crate::sheet::Sheet;
use crate::table::{DisplayTable, Row};
use crate::words::{capitalised, counted, percent, rounded};

/// The words for a share: the noun that it counts, and its verb in the plural, in the singular, and negated.
fn outcome(column: &str) -> [&'static str; 4] {
    match column {
        "on_time_pct" => ["scheduled flight", "arrived on time", "arrived on time", "did not arrive on time"],
        "made_pct" => ["connection", "were made", "was made", "was missed"],
        "late_pct" => ["arrival", "were late", "was late", "was not late"],
        _ => ["departure", "were late", "was late", "was not late"],
    }
}

/// The measure of these rows taken together, and their count.
pub(super) fn pooled<'a>(table: &DisplayTable, rows: impl Iterator<Item = &'a Row> + Clone) -> [f64; 2] {
    let (column, count) = (measure(table), rows.clone().map(|row| table.count(row)).sum::<f64>());
    [rows.map(|row| table.value(row, column) * table.count(row)).sum::<f64>() / count, count]
}

/// The rows' measure with its count, as in "81.2% of its 1,797 scheduled flights arrived on time". `whose` is such a
/// word as "its". Of a handful it gives the number, which a share would dress up.
pub(super) fn tally(table: &DisplayTable, rows: &[&Row], whose: &str) -> String {
    let (column, [mean, count]) = (measure(table), pooled(table, rows.iter().copied()));
    let [noun, many, one, not] = outcome(column);
    let (all, part) = (format!("{whose} {}", counted(count, noun)), (mean * count / 100.0).round());
    match column {
        "avg_delay" => format!("{all} had an average delay of {} minutes", rounded(mean, 1)),
        _ if count >= ENOUGH => format!("{} of {all} {many}", percent(mean)),
        _ if count == 1.0 => format!("{whose} one {noun} {}", if part == 1.0 { one } else { not }),
        _ => format!("{part} of {all} {}", if part == 1.0 { one } else { many }),
    }
}

impl<'a> Page<'a> {
    pub(super) fn blank_sheet(&self) -> Sheet {
        Sheet::new(self.inputs, &format!("{} {}", self.filters, self.versus), &self.scopes())
    }

    pub(super) fn describe(&self, measure: &str) -> String {
        let minutes = match self.min_delay {
            1 => "a minute or more".into(),
            minutes => format!("{minutes} or more minutes"),
        };
        match measure {
            "avg_delay" => "Average departure delay of all flights that left, in minutes".into(),
            "on_time_pct" => format!("Share of scheduled flights that arrived {}", self.on_time()),
            "late_pct" => format!("Share of arrivals that were {minutes} late"),
            "late" => format!("Number of flights that arrived {minutes} late"),
            "delayed" => format!("Number of flights that left {minutes} late"),
            _ => format!("Share of departures that were {minutes} late"),
        }
    }

    pub(super) fn on_time(&self) -> String {
        format!("less than {} late", counted(self.min_delay.into(), "minute"))
    }

    /// In a comparison it has the sides' colours, or else the name of its side.
    pub(super) fn figure(&self, title: &str, subtitle: &str, drawing: &Drawing, shown: Shown) -> Figure {
        let names = self.each_side().into_iter().filter_map(|page| page.side_name());
        let legend = SIDES.into_iter().zip(names).map(|([colour, _], name)| (colour, capitalised(&name)));
        let title = [title.into()].into_iter().chain(self.side_name()).join(": ");
        Figure {
            svg: drawing.inline(&format!("{title}. {subtitle}")),
            name: title.clone(),
            title,
            subtitle: subtitle.into(),
            legend: legend.filter(|_| shown.sides.len() > 1).collect(),
            note: shown.note.trim().into(),
            listings: shown.listings,
            sources: shown.sources.into_iter().map(|topic| topic.name()).collect(),
            ..Figure::default()
        }
    }

    pub(super) fn marks<'b>(&'b self, shown: &'b Shown, column: &'b str) -> Marks<'b> {
        let decimals = usize::from(!unit(column).is_empty());
        Marks { sides: &shown.sides, column, decimals, lookups: self.lookups }
    }

    /// It says so if some of the marks are pale.
    pub(super) fn marked_figure(
        &self,
        [title, subtitle]: [&str; 2],
        column: &str,
        shown: Shown,
        draw: impl Fn(&Marks<'_>) -> Drawing,
    ) -> Figure {
        let marks = self.marks(&shown, column);
        let (drawing, pale) =
            (draw(&marks), format!("Pale figures are from fewer than {ENOUGH} flights, and may be chance."));
        let note = if marks.has_few() { pale.as_str() } else { "" };
        self.figure(title, subtitle, &drawing, shown.with_note(note))
    }

    pub(super) fn bar_figure(&self, title: &str, subtitle: &str, column: &str, shown: Shown) -> Figure {
        self.marked_figure([title, subtitle], column, shown, |marks| marks.bars())
    }

    /// For a figure that cannot hold two sides: one for each.
    pub(super) fn for_each_side(&self, draw: impl Fn(&Self) -> Drawn) -> Vec<Drawn> {
        let sides = self.each_side();
        let mut drawn = sides.iter().map(draw).collect_vec();
        if !drawn.iter().map(|it| it.as_ref().err()).all_equal() {
            for (page, omitted) in sides.iter().zip(&mut drawn) {
                if let Some((Omitted { what, .. }, name)) = omitted.as_mut().err().zip(page.side_name()) {
                    *what += &format!(" ({name})");
                }
            }
        }
        drawn
    }

    /// The sentences of each side, after its name.
    pub(super) fn said_of_each_side(&self, say: impl Fn(&Self) -> Vec<String>) -> Vec<String> {
        let named = |page: Self| match (page.side_name(), say(&page)) {
            (Some(name), said) if !said.is_empty() => {
                vec![format!("{}: {}", capitalised(&name), said.join(" "))]
            }
            (_, said) => said,
        };
        self.each_side().into_iter().flat_map(named).collect()
    }

    /// The warnings of the sides that have flights. One about a filter's value does without the option's name.
    pub(super) fn notes(&self) -> Vec<String> {
        let notes = self.sides.iter().filter(|side| side.flights > 0).flat_map(|side| &side.notes).unique();
        let plain = |note: &'a String| note.find(": no row ").map_or(&**note, |at| &note[at + ": ".len()..]);
        notes.map(|note| format!("Note: {}.", plain(note))).collect()
    }

    /// The sentence that says how many flights the filters leave.
    pub(super) fn flight_count(&self) -> String {
        let flights = match self.side().flights {
            0 => "no flights".into(),
            count => counted(count as f64, "flight"),
        };
        format!("The files have {flights}{}.", self.scope().phrase())
    }
}
