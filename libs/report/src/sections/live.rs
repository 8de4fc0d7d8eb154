//! The figures of a model's live results.

use itertools::Itertools;
use mapreduce::cells::number;

use super::places::{Airport, locate};
use crate::draw::{self, Axis, map};
use crate::figure::{Drawn, Figure};
use crate::marks::ENOUGH;
use crate::predictions::Accuracy;
use crate::{DisplayTable, Page, Predictions};

const MAX_POINTS: usize = 400;

impl Page<'_> {
    pub(super) fn live_figures(&self, predictions: &Predictions, path: &str) -> [Drawn; 3] {
        let shown = |table: DisplayTable, note: String| {
            self.shown(table, note, format!("flightmr watch --model MODEL -o {path}"))
        };
        let windows = predictions.by_window.iter().collect_vec();
        let joined = windows.len().div_ceil(MAX_POINTS);
        let spans = windows.chunks(joined).map(|span| {
            let accuracy = span.iter().fold(Accuracy::default(), |sum, (_, accuracy)| sum.merge(accuracy));
            vec![span[0].0.clone(), number(accuracy.flights / span.len() as f64), number(accuracy.accuracy())]
        });
        let over_time = DisplayTable::of(&["window_start", "flights", "accuracy_pct"], spans);
        let seconds = |text: &str| {
            let (day, time) = text.trim_end_matches('Z').split_once('T')?;
            let time = time.split(':').try_fold(0, |sum, part| Some(sum * 60 + part.parse::<i64>().ok()?))?;
            Some((day.parse::<flights::cell::Date>().ok()?.epoch_seconds() + time) as f64)
        };
        let times = over_time.rows.iter().map(|row| seconds(&row[0]).unwrap_or(0.0)).collect_vec();
        let ticks = [0, times.len() - 1]
            .map(|at| (times[at], over_time.rows[at][0].replace('T', " ").replace('Z', "")));
        let across = Axis::labelled(times[0], times[times.len() - 1], ticks.into());
        let note =
            if joined > 1 { format!("Each point is the mean of {joined} windows.") } else { String::new() };
        let course = |title: &str, subtitle: &str, column: &str, up: Axis| {
            let drawing = draw::lines(
                &[times.iter().copied().zip(over_time.values(column)).collect_vec()],
                &across,
                &up,
                "Start of the window, UTC",
                false,
            );
            Ok(self.figure(title, subtitle, &drawing, shown(over_time.clone(), note.clone())))
        };

        let rows = predictions.by_airport.iter().map(|(airport, accuracy)| {
            vec![airport.clone(), number(accuracy.flights), number(accuracy.accuracy())]
        });
        let by_airport = DisplayTable::of(&["airport", "flights", "accuracy_pct"], rows);
        let (dots, unplaced) =
            locate(by_airport.rows.iter().zip(predictions.by_airport.values()).map(|(row, accuracy)| {
                Airport {
                    key: row[0].clone(),
                    name: by_airport.label(row, self.lookups),
                    place: accuracy.place.or_else(|| self.lookups.place(&row[0])),
                    flights: accuracy.flights,
                    pick: None,
                    value: if accuracy.flights >= ENOUGH { accuracy.accuracy() } else { f64::NAN },
                }
            }));
        let (drawing, legend) = map::draw(&dots, &[], "%", false);
        let about = format!(
            "A circle's area shows its flights. Windows are weighted by their flights, and sliding windows count a flight several times.{unplaced}"
        );
        [
            course(
                "Accuracy over time",
                "Share of flights predicted rightly",
                "accuracy_pct",
                Axis::covering([100.0].into_iter(), "%"),
            ),
            course(
                "Flights over time",
                "Flights scored in each window",
                "flights",
                Axis::covering(over_time.values("flights"), ""),
            ),
            Ok(Figure {
                legend,
                wide: true,
                ..self.figure(
                    "Accuracy by airport",
                    "Share of flights predicted rightly",
                    &drawing,
                    shown(by_airport, about),
                )
            }),
        ]
    }
}
