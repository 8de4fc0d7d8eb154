//! Why flights were late or cancelled, and what the files lack.

use itertools::Itertools;

use super::found::TOP;
use crate::draw::{self, Bar, ORANGE, PALE};
use crate::figure::{Drawn, Figure, Omitted};
use crate::marks::{ENOUGH, Marks};
use crate::page::Page;
use crate::table::DisplayTable;
use crate::topic::Topic;
use crate::words::{counted, listed, rounded};

const CAUSES: [(&str, &str); 5] = [
    ("late_aircraft", "The aircraft came in late"),
    ("carrier", "The airline: crew, maintenance, baggage"),
    ("nas", "The air system: traffic and ordinary weather"),
    ("weather", "Extreme weather"),
    ("security", "Security"),
];
const WEATHER: [(&str, &str, &str, usize); 4] = [
    ("avg_prcp", "Rain", " in", 2),
    ("avg_snow", "Snow", " in", 2),
    ("avg_awnd", "Wind", " mph", 1),
    ("avg_tmax", "Highest temperature", " °F", 1),
];

impl Page<'_> {
    pub(super) fn causes(&self) -> Drawn {
        let shown = self.answer(Topic::Causes, "Causes")?.whole();
        let minutes = |side: &DisplayTable, column| side.value(&side.rows[0], column);
        let totals = shown.sides.iter().map(|side| minutes(side, "total").max(0.0)).collect_vec();
        if totals.iter().all(|&total| total == 0.0) {
            return Err(Omitted::new("Causes", "none of these flights has a recorded cause"));
        }
        let first = &shown.sides[totals.iter().position(|&total| total > 0.0).unwrap_or_default()];
        let known = CAUSES.into_iter().filter(|(column, _)| !minutes(first, column).is_nan());
        let causes =
            known.sorted_by(|a, b| minutes(first, b.0).total_cmp(&minutes(first, a.0))).collect_vec();
        let shares = |side| {
            let row = |&(column, label): &(&'static str, &str)| {
                vec![label.into(), (100.0 * minutes(side, column) / minutes(side, "total")).to_string()]
            };
            DisplayTable::of(&["cause", "minutes_pct"], causes.iter().map(row))
        };
        let sides = shown.sides.iter().map(shares).collect_vec();
        let drawing =
            Marks { sides: &sides, column: "minutes_pct", decimals: 1, lookups: self.lookups }.bars();
        let totals = listed(totals.iter().map(|&total| rounded(total, 0)));
        let subtitle = format!("Share of the {totals} minutes of delay that have a recorded cause");
        let note = "Airlines record a cause only for flights that arrive 15 or more minutes late.";
        Ok(self.figure("What causes delays", &subtitle, &drawing, shown.with_note(note)))
    }

    pub(super) fn cancellations(&self) -> Drawn {
        let name = "Cancellations";
        let answer = self.answer(Topic::Cancellations, name)?;
        if answer
            .whole()
            .sides
            .iter()
            .flat_map(|side| side.values("cancelled"))
            .all(|count| count.max(0.0) == 0.0)
        {
            return Err(Omitted::new(name, "none of these flights was cancelled"));
        }
        let shown = answer.ranking("cancelled_pct", "airlines", TOP);
        let is_ranking = shown.has_leader() && shown.table().rows.len() > 1;
        let title = if is_ranking { "Who cancels most" } else { name };
        let subtitle = "Share of scheduled flights that were cancelled";
        Ok(Figure { name: name.into(), ..self.bar_figure(title, subtitle, "cancelled_pct", shown) })
    }

    pub(super) fn weather(&self) -> Drawn {
        let answer = self.answer(Topic::Weather, "Weather")?;
        let (table, mut bars) = (answer.table, Vec::new());
        for (column, name, unit, decimals) in WEATHER {
            let largest = table.values(column).map(f64::abs).fold(f64::MIN_POSITIVE, f64::max);
            let values = table.rows.iter().rev().map(|row| (row, table.value(row, column)));
            for (row, value) in values.filter(|(_, value)| !value.is_nan()) {
                let (flights, colour) =
                    if row[0] == "1" { ("delayed flight", ORANGE) } else { ("other flight", PALE) };
                bars.push(Bar {
                    label: format!("{name}, {}", counted(table.count(row), flights)),
                    length: value / largest,
                    text: rounded(value, decimals) + unit,
                    colour,
                    pick: None,
                });
            }
        }
        if bars.is_empty() {
            return Err(Omitted::new("Weather", "there is none for these flights' airports and days"));
        }
        if table.values("flights").filter(|&flights| flights >= ENOUGH).count() < 2 {
            return Err(Omitted::new(
                "Weather",
                format!("it takes {ENOUGH} delayed flights and {ENOUGH} others to compare"),
            ));
        }
        let note = "Each pair of bars has its own scale. The units are those of US weather records.";
        Ok(self.figure(
            "The weather that flights left in",
            "Average for the day at the departure airport",
            &draw::bars(&bars),
            answer.whole().with_note(note),
        ))
    }

    pub(super) fn quality(&self) -> Drawn {
        let (title, columns) = ("Missing values", "columns that say when, who, where and how late");
        let answer = self.answer(Topic::Quality, title)?;
        let (mut gaps, all) = (answer.table.ranked("missing_pct", 0, TOP), answer.table.rows.len());
        gaps.rows.retain(|row| answer.table.value(row, "missing") > 0.0);
        if gaps.rows.is_empty() {
            return Err(Omitted::new(title, format!("the {columns} have none")));
        }
        let note = format!(
            "Complete columns: {} of {all}. A cancelled flight has no delays. Without --core, the command covers every column.",
            all - gaps.rows.len()
        );
        let mut shown = answer.whole().with_note(&note);
        shown.sides = vec![gaps];
        Ok(self.bar_figure(
            title,
            &format!("Share of rows without a value, in the {columns}"),
            "missing_pct",
            shown,
        ))
    }
}
