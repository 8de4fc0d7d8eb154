//! The figures that rank and break down delays.

use itertools::Itertools;

use super::{ALL, Drawn, Ranking, TOP, least_flights, measure};
use crate::dates::Period;
use crate::draw::{self, Axis, BLUE, Bar, ORANGE, PALE, Spread};
use crate::figure::Figure;
use crate::single::columns_of;
use crate::table::rounded;
use crate::{Page, Topic};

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
    pub(super) fn worst(&self, topic: Topic, title: &str, things: &str, top: usize) -> Drawn {
        let answer = self.answer(topic, title)?;
        let column = measure(answer.table);
        Ok(self.bar_figure(title, &self.describe(column), column, 1, answer.worst_first(column, things, top)))
    }

    /// As the US DOT ranks them, the best first. A file without arrivals has its worst departures first.
    pub(super) fn airline_rates(&self) -> Drawn {
        let title = "Airlines by rate";
        let answer = self.answer(Topic::Airlines, title)?;
        let column = measure(answer.table);
        Ok(self.bar_figure(title, &self.describe(column), column, 1, answer.ranking(column, "airlines", ALL)))
    }

    pub(super) fn adjusted(&self) -> Drawn {
        let title = "Airlines on equal routes";
        let answer = self.answer(Topic::Adjusted, title)?;
        let mut shown = answer.ranking("effect", "airlines", ALL);
        let (compared, apart): (Vec<_>, Vec<_>) =
            shown.table.rows.iter().partition(|row| !shown.table.value(row, "effect").is_nan());
        if compared.is_empty() {
            return Err(format!("{title}: not shown, because no two airlines share a route."));
        }
        let bar = |row: &Vec<String>| {
            let [length, low, high] = ["effect", "low", "high"].map(|column| shown.table.value(row, column));
            let text = format!("{}{} min", if length >= 0.05 { "+" } else { "" }, rounded(length, 1));
            let colour = if low > 0.0 {
                ORANGE
            } else if high < 0.0 {
                BLUE
            } else {
                PALE
            };
            Bar {
                label: shown.table.label(row, self.lookups),
                length,
                text,
                colour,
                pick: shown.table.pick(row),
            }
        };
        let drawing = draw::bars(&compared.into_iter().map(bar).collect_vec());
        if !apart.is_empty() {
            let names = apart.into_iter().map(|row| shown.table.label(row, self.lookups)).join(", ");
            shown.note += &format!(" Sharing no route with the rest: {names}.");
        }
        let legend = [(ORANGE, "later"), (BLUE, "earlier"), (PALE, "may be chance")];
        let subtitle =
            "Minutes of arrival delay that an airline adds, against the average one on the same routes";
        Ok(Figure {
            legend: legend.map(|(colour, text)| (colour, text.into())).into(),
            ..self.figure(title, subtitle, &drawing, shown)
        })
    }

    pub(super) fn airline_counts(&self) -> Drawn {
        let answer = self.answer(Topic::Airlines, "Airlines by count")?;
        let column = if answer.table.has("late") { "late" } else { "delayed" };
        Ok(self.bar_figure(
            "Airlines by count",
            &self.describe(column),
            column,
            0,
            answer.ranking(column, "airlines", ALL),
        ))
    }

    pub(super) fn times(&self) -> Vec<Drawn> {
        let titles = [
            (Topic::Hours, "By scheduled hour of departure"),
            (Topic::Weekdays, "By weekday"),
            (Topic::Months, "By month"),
        ];
        let columns = titles.into_iter().map(|(topic, title)| {
            let answer = self.answer(topic, title)?;
            let (least, mut drawn, mut shown) =
                (least_flights(answer.table).min(30) as f64, answer.table.clone(), answer.whole());
            let share =
                drawn.columns.iter().rposition(|name| name == measure(answer.table)).unwrap_or_default();
            for row in drawn.rows.iter_mut().filter(|row| answer.table.value(row, "flights") < least) {
                row[share].clear();
                shown.note = format!("No column is drawn for fewer than {least} flights.");
            }
            Ok(self.figure(
                title,
                &self.describe(measure(&drawn)),
                &columns_of(&drawn, measure(&drawn), self.lookups),
                shown,
            ))
        });
        columns.chain(self.days().map(Ok)).collect()
    }

    /// Only where there are enough days or months, and flights on each, to show a course.
    fn days(&self) -> Option<Figure> {
        let answer = self.answer(Topic::Days, "").ok()?;
        let (table, column) = (answer.table, measure(answer.table));
        let days = table
            .rows
            .iter()
            .filter_map(|row| Some((Period::parse(&row[0])?, table.value(row, column))))
            .collect_vec();
        if !table.has(column)
            || days.len() < 14
            || table.values("flights").sum::<f64>() < 25.0 * days.len() as f64
        {
            return None;
        }
        let points =
            days.iter().map(|(period, share)| (period.day.epoch_seconds() as f64, *share)).collect_vec();
        let ticks = [0, days.len() / 2, days.len() - 1].map(|at| (points[at].0, days[at].0.name(3)));
        let across = Axis::labelled(points[0].0, points[points.len() - 1].0, ticks.into());
        let drawing = draw::lines(&points, &across, &Axis::covering(table.values(column), "%"), "", false);
        let title = if table.columns[0] == "date" { "Day by day" } else { "Month by month" };
        Some(self.figure(title, &self.describe(column), &drawing, answer.whole()))
    }

    pub(super) fn percentiles(&self) -> Drawn {
        let title = "How late it can get";
        let shown = self.answer(Topic::Percentiles, "Percentiles")?.ranking("p90", "airlines", ALL);
        let spread = |row| Spread {
            label: shown.table.label(row, self.lookups),
            minutes: ["p50", "p90", "p99"].map(|column| shown.table.value(row, column)),
            pick: shown.table.pick(row),
        };
        let drawing = draw::spreads(&shown.table.rows.iter().map(spread).collect_vec());
        let legend = [(ORANGE, "median"), (BLUE, "up to the 90th percentile"), (PALE, "up to the 99th")]
            .map(|(colour, text)| (colour, text.into()));
        Ok(Figure {
            legend: legend.into(),
            ..self.figure(
                title,
                "Arrival delay in minutes. One flight in ten is later than the figure shown",
                &drawing,
                shown,
            )
        })
    }

    pub(super) fn causes(&self) -> Drawn {
        let answer = self.answer(Topic::Causes, "Causes")?;
        let minutes = |column| answer.table.value(&answer.table.rows[0], column);
        if minutes("total") == 0.0 || minutes("total").is_nan() {
            return Err("Causes: not shown, because the columns of causes are empty.".into());
        }
        let bar = |(column, label): (&'static str, &str)| {
            let length = 100.0 * minutes(column) / minutes("total");
            Bar { label: label.into(), length, text: rounded(length, 1) + "%", colour: BLUE, pick: None }
        };
        let bars = CAUSES
            .map(bar)
            .into_iter()
            .filter(|bar| !bar.length.is_nan())
            .sorted_by(|a, b| b.length.total_cmp(&a.length))
            .collect_vec();
        let subtitle = format!(
            "Share of the {} minutes of delay that have a recorded cause",
            rounded(minutes("total"), 0)
        );
        let shown = Ranking {
            note: "Airlines record a cause only for flights that arrive 15 or more minutes late.".into(),
            ..answer.whole()
        };
        Ok(self.figure("What causes delays", &subtitle, &draw::bars(&bars), shown))
    }

    pub(super) fn cancellations(&self) -> Drawn {
        let shown =
            self.answer(Topic::Cancellations, "Cancellations")?.ranking("cancelled_pct", "airlines", TOP);
        Ok(self.bar_figure(
            "Who cancels most",
            "Share of scheduled flights that were cancelled",
            "cancelled_pct",
            1,
            shown,
        ))
    }

    pub(super) fn weather(&self) -> Drawn {
        let answer = self.answer(Topic::Weather, "Weather")?;
        let (table, mut bars) = (answer.table, Vec::new());
        for (column, name, unit, decimals) in WEATHER {
            let largest = table.values(column).map(f64::abs).fold(f64::MIN_POSITIVE, f64::max);
            for (row, value) in table
                .rows
                .iter()
                .rev()
                .map(|row| (row, table.value(row, column)))
                .filter(|(_, value)| !value.is_nan())
            {
                let (flights, colour) =
                    if row[0] == "1" { ("delayed flights", ORANGE) } else { ("other flights", PALE) };
                bars.push(Bar {
                    label: format!("{name}, {flights}"),
                    length: value / largest,
                    text: rounded(value, decimals) + unit,
                    colour,
                    pick: None,
                });
            }
        }
        if bars.is_empty() {
            return Err("Weather: not shown, because no flight's airport and day has any.".into());
        }
        let shown = Ranking {
            note: "Each pair of bars has its own scale. The units are those of US weather records.".into(),
            ..answer.whole()
        };
        Ok(self.figure(
            "The weather that flights left in",
            "Average for the day at the departure airport",
            &draw::bars(&bars),
            shown,
        ))
    }

    pub(super) fn quality(&self) -> Drawn {
        let answer = self.answer(Topic::Quality, "Missing values")?;
        let mut gaps = answer.table.ranked("missing_pct", 0, TOP);
        let complete = answer.table.values("missing").filter(|&missing| missing == 0.0).count();
        gaps.rows.retain(|row| answer.table.value(row, "missing") > 0.0);
        if gaps.rows.is_empty() {
            return Err(format!(
                "None of the {complete} columns that say when, who, where and how late has a missing value."
            ));
        }
        let note = format!(
            "{complete} of these {} columns are complete. A cancelled flight has no delays. Without --core, the command covers every column.",
            answer.table.rows.len()
        );
        let drawing = draw::bars(&crate::single::bars_of(&gaps, "missing_pct", 1, self.lookups));
        Ok(self.figure(
            "Missing values",
            "Share of rows without a value, in the columns that say when, who, where and how late",
            &drawing,
            Ranking { note, ..answer.whole() },
        ))
    }
}
