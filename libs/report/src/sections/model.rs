//! The figures of a model, from its held-out rows.

use flights::schema::Lookups;
use itertools::Itertools;
use mapreduce::cells::number;
use model::metrics::Metrics;
use model::{Knowledge, Model, Month, Target};

use super::found::TOP;
use crate::draw::{self, Axis, Drawing};
use crate::figure::Figure;
use crate::marks::{self, Marks};
use crate::words::rounded;
use crate::{DisplayTable, Page};

const LEAST_FLIGHTS: u64 = 20;
const UNKNOWN_HOLDOUT: &str = "The model does not record which flights those were. If they were a random split, it will score lower on new days.";

/// A figure but for its command: the title, the subtitle, the drawing, the table and the sentences of the note.
type Parts = (&'static str, String, Drawing, DisplayTable, Vec<String>);

impl Page<'_> {
    pub(super) fn model_figures(&self, model: &Model, path: &str) -> Vec<Figure> {
        let target = Some(model.purpose.target).filter(|&target| target != Target::Departure);
        let target = target.map(|target| format!(" --target {target:?}").to_lowercase());
        let horizon = Some(model.purpose.knowledge).filter(|&it| it != Knowledge::Weather);
        let options: String =
            horizon.map(|it| format!(" --horizon {it}")).into_iter().chain(target).collect();
        let figure = |(title, subtitle, drawing, table, notes): Parts| {
            let command = format!("flightmr train INPUT --model {path}{options} --format json");
            self.figure(title, &subtitle, &drawing, self.shown(table, notes.join(" "), command))
        };
        let scores = [Some(roc(model)), Some(calibration(model)), months(model)].into_iter().flatten();
        let with_caveats =
            scores.update(|parts| parts.4.extend(model.caveats().into_iter().map(str::to_owned)));
        with_caveats.chain([self.importance(model)]).map(figure).collect()
    }

    fn importance(&self, model: &Model) -> Parts {
        let table = DisplayTable::of(
            &["feature", "importance_pct"],
            model.importance.iter().map(|entry| vec![entry.feature.clone(), number(100.0 * entry.share)]),
        );
        let leading = table.ranked("importance_pct", 0, TOP);
        let bars =
            Marks { sides: &[leading], column: "importance_pct", decimals: 1, lookups: self.lookups }.bars();
        let subtitle = "Each feature's share of the model's importance".into();
        ("What the model relies on", subtitle, bars, table, Vec::new())
    }
}

/// Shares against shares, with the diagonal.
fn plot(points: impl Iterator<Item = [f64; 2]>, caption: &str) -> Drawing {
    let percent = Axis::covering([100.0].into_iter(), "%");
    draw::lines(
        &[points.map(|[x, y]| (100.0 * x, 100.0 * y)).collect_vec()],
        &percent,
        &percent,
        caption,
        true,
    )
}

fn roc(model: &Model) -> Parts {
    let (metrics, [yes, no]) = (&model.held_out, model.purpose.target.classes());
    let table = DisplayTable::of(
        &["false_positive_rate", "true_positive_rate"],
        metrics.roc.iter().map(|point| point.map(number).into()),
    );
    let mut notes = vec![
        format!(
            "The area under the curve is {} on {} held-out flights. The dashed line, a guess, has 0.5.",
            metrics.auc.map_or("undefined".into(), |auc| rounded(auc, 3)),
            rounded(metrics.flights as f64, 0)
        ),
        model.holdout.as_ref().map_or(UNKNOWN_HOLDOUT.into(), ToString::to_string),
    ];
    let rule = model.plain_rule.as_ref().and_then(|rule| rule.auc);
    notes.extend(rule.map(|auc| format!("The share by airline and hour has {}.", rounded(auc, 3))));
    notes.push(model.purpose.to_string());
    let drawing = plot(metrics.roc.iter().copied(), &format!("Flights {no} that were wrongly flagged"));
    ("ROC curve", format!("Share of {yes} flights caught, against false alarms"), drawing, table, notes)
}

fn calibration(model: &Model) -> Parts {
    let (metrics, [yes, _]) = (&model.held_out, model.purpose.target.classes());
    let bins = metrics.calibration.iter();
    let rows = bins
        .clone()
        .map(|bin| [bin.from, bin.flights as f64, bin.predicted, bin.observed].map(number).into());
    let points = bins.filter(|bin| bin.flights >= LEAST_FLIGHTS).map(|bin| [bin.predicted, bin.observed]);
    let mut notes = vec![format!(
        "An honest model follows the dashed line. Points with fewer than {LEAST_FLIGHTS} flights are not drawn."
    )];
    let briers = metrics.brier.zip(model.plain_rule.as_ref().and_then(|rule| rule.brier));
    notes.extend(briers.map(|(own, rule)| {
        let [own, rule] = [own, rule].map(|brier| rounded(brier, 4));
        format!("The Brier score is {own}, and that of the share by airline and hour {rule}. Less is better.")
    }));
    notes.extend(metrics.minutes.map(|minutes| {
        let [p50, p90] = [minutes.coverage_p50, minutes.coverage_p90].map(|share| rounded(100.0 * share, 0));
        format!("{p50}% of flights were no later than their p50, and {p90}% than their p90.")
    }));
    let table = DisplayTable::of(&["from", "flights", "predicted", "observed"], rows);
    let subtitle = format!("Share of flights that were in fact {yes}");
    ("Calibration", subtitle, plot(points, "Predicted chance"), table, notes)
}

fn observed_pct(metrics: &Metrics) -> f64 {
    100.0 * metrics.delayed as f64 / metrics.flights as f64
}

fn predicted_pct(metrics: &Metrics) -> f64 {
    100.0 * metrics.mean_probability.unwrap_or(f64::NAN)
}

/// None for a model that has no months.
fn months(model: &Model) -> Option<Parts> {
    let error = |month: &&Month| (predicted_pct(&month.metrics) - observed_pct(&month.metrics)).abs();
    let shown = || model.months.iter().filter(|month| month.metrics.flights >= LEAST_FLIGHTS);
    let Month { month: worst, metrics, .. } = shown().max_by(|a, b| error(a).total_cmp(&error(b)))?;
    let note = format!(
        "A guess has an area of 0.5. In {worst} the model expected {}% of {} flights to be {}, and {}% were{}.",
        rounded(predicted_pct(metrics), 0),
        rounded(metrics.flights as f64, 0),
        model.purpose.target.classes()[0],
        rounded(observed_pct(metrics), 0),
        if shown().count() > 1 { ", which is the widest gap of any month" } else { "" }
    );
    let row = |Month { month, metrics, plain_rule }: &Month| {
        let of_rule = |figure: fn(&Metrics) -> Option<f64>| plain_rule.as_ref().and_then(figure);
        let scores = [metrics.auc, of_rule(|it| it.auc), metrics.brier, of_rule(|it| it.brier)];
        let shares = [100.0 * metrics.accuracy, predicted_pct(metrics), observed_pct(metrics)];
        let values =
            [metrics.flights as f64].into_iter().chain(scores.map(|it| it.unwrap_or(f64::NAN))).chain(shares);
        [month.clone()].into_iter().chain(values.map(number)).collect()
    };
    let columns = [
        "month",
        "flights",
        "auc",
        "rule_auc",
        "brier",
        "rule_brier",
        "accuracy_pct",
        "predicted_pct",
        "observed_pct",
    ];
    let auc = |month: &Month| month.metrics.auc.unwrap_or(f64::NAN);
    let scores =
        DisplayTable::of(&["period", "auc"], shown().map(|it| vec![it.month.clone(), number(auc(it))]));
    let marks = Marks { sides: &[scores], column: "auc", decimals: 3, lookups: &Lookups::default() };
    Some((
        "Accuracy month by month",
        "Area under the ROC curve, on each month's held-out flights".into(),
        marks.columns(marks::worst(shown().map(auc), true)),
        DisplayTable::of(&columns, model.months.iter().map(row)),
        vec![note],
    ))
}
