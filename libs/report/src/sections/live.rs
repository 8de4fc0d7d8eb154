//! The figures of a model and of its live results.

use itertools::Itertools;
use mapreduce::cells::number;
use model::{Model, Target};

use super::places::{Airport, locate};
use super::{Drawn, Ranking, TOP};
use crate::draw::{self, Axis, map};
use crate::figure::Figure;
use crate::predictions::Accuracy;
use crate::table::rounded;
use crate::{DisplayTable, Page, Predictions};

const MAX_POINTS: usize = 400;
const LEAST_FLIGHTS: f64 = 20.0;
const UNKNOWN_HOLDOUT: &str = " The model does not record which flights those were. If they were a random split, it will score lower on new days.";

impl Page<'_> {
    pub(super) fn model_figures(&self, model: &Model, path: &str) -> [Figure; 3] {
        let (metrics, percent) = (&model.held_out, Axis::covering([100.0].into_iter(), "%"));
        let purpose = model.purpose;
        let ([yes, no], rule) =
            (purpose.target.classes(), model.plain_rule.as_ref().and_then(|rule| rule.auc));
        let target = match purpose.target {
            Target::Departure => String::new(),
            other => format!(" --target {other:?}").to_lowercase(),
        };
        let shown = |table: DisplayTable, note: String| {
            Ranking::plain(table, note, format!("flightmr train INPUT --model {path}{target} --format json"))
        };
        let plot = |points: &[[f64; 2]], caption: &str| {
            draw::lines(
                &points.iter().map(|[x, y]| (100.0 * x, 100.0 * y)).collect_vec(),
                &percent,
                &percent,
                caption,
                true,
            )
        };

        let roc = DisplayTable::new(
            vec!["false_positive_rate".into(), "true_positive_rate".into()],
            0,
            metrics.roc.iter().map(|point| point.map(number).into()).collect(),
        );
        let area = metrics.auc.map_or("undefined".into(), |auc| rounded(auc, 3));
        let mut judged = format!(
            "The area under the curve is {area} on {} held-out flights. The dashed line, a guess, has 0.5.",
            rounded(metrics.flights as f64, 0)
        );

        judged += &model.holdout.as_ref().map_or(UNKNOWN_HOLDOUT.into(), |holdout| format!(" {holdout}"));
        judged.extend(rule.map(|auc| format!(" The share by airline and hour has {}.", rounded(auc, 3))));
        judged.extend(
            purpose.horizon.map(|horizon| format!(" The model knows what happened until {horizon} before.")),
        );

        let bins = metrics
            .calibration
            .iter()
            .map(|bin| [bin.from, bin.flights as f64, bin.predicted, bin.observed].map(number).into());
        let points = metrics
            .calibration
            .iter()
            .filter(|bin| bin.flights as f64 >= LEAST_FLIGHTS)
            .map(|bin| [bin.predicted, bin.observed])
            .collect_vec();
        let honest = format!(
            "An honest model follows the dashed line. Points with fewer than {LEAST_FLIGHTS} flights are not drawn."
        );

        let importance = DisplayTable::of(
            &["feature", "importance_pct"],
            model.importance.iter().map(|entry| vec![entry.feature.clone(), number(100.0 * entry.share)]),
        );
        let leading = draw::bars(&crate::single::bars_of(
            &importance.ranked("importance_pct", 0, TOP),
            "importance_pct",
            1,
            self.lookups,
        ));
        [
            self.figure(
                "ROC curve",
                &format!("Share of {yes} flights caught, against false alarms"),
                &plot(&metrics.roc, &format!("Flights {no} that were wrongly flagged")),
                shown(roc, judged),
            ),
            self.figure(
                "Calibration",
                &format!("Share of flights that were in fact {yes}"),
                &plot(&points, "Predicted chance"),
                shown(DisplayTable::of(&["from", "flights", "predicted", "observed"], bins), honest),
            ),
            self.figure(
                "What the model relies on",
                "Each feature's share of the model's importance",
                &leading,
                shown(importance, String::new()),
            ),
        ]
    }

    pub(super) fn live_figures(&self, predictions: &Predictions, path: &str) -> [Drawn; 3] {
        let shown = |table: DisplayTable, note: String| {
            Ranking::plain(table, note, format!("flightmr watch --model MODEL -o {path}"))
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
                &times.iter().copied().zip(over_time.values(column)).collect_vec(),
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
                    value: if accuracy.flights >= LEAST_FLIGHTS { accuracy.accuracy() } else { f64::NAN },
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
