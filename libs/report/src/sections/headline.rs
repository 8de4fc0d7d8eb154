//! The figures that the page opens with, and their course over time.

use itertools::Itertools;

use super::found::{Found, measure};
use super::verdict::{ENOUGH_IN_A_DAY, Field};
use crate::dates::Period;
use crate::draw::{self, Axis};
use crate::figure::{Drawn, Figure, Tile};
use crate::marks::ENOUGH;
use crate::page::Page;
use crate::table::DisplayTable;
use crate::topic::Topic;
use crate::words::{percent, rounded};

/// Each column of counts with its label, and the flights that it is out of.
const SCHEDULED: [[&str; 3]; 3] = [
    ["on_time", "On time", "scheduled"],
    ["late", "Late", "scheduled"],
    ["cancelled", "Cancelled", "scheduled"],
];
const DEPARTED: [[&str; 3]; 1] = [["delayed", "Left late", "that left"]];

/// The periods that have enough flights, each with the share that `counts` has of them.
fn shares(table: &DisplayTable, counts: &str) -> Vec<(Period, f64)> {
    let share = |row| 100.0 * table.value(row, counts) / table.count(row);
    let enough = table.rows.iter().filter(|row| table.count(row) >= ENOUGH && !share(row).is_nan());
    enough.filter_map(|row| Some((Period::parse(&row[0])?, share(row)))).collect()
}

/// No line crosses a period without a share.
fn points(shares: &[(Period, f64)]) -> Vec<(f64, f64)> {
    let runs = shares.chunk_by(|one, next| one.0.number() + 1 == next.0.number());
    let runs =
        runs.map(|run| run.iter().map(|(period, share)| (period.number() as f64, *share)).collect_vec());
    runs.collect_vec().join(&(f64::NAN, f64::NAN))
}

fn counts_of(table: &DisplayTable) -> &'static [[&'static str; 3]] {
    if table.has("on_time") { &SCHEDULED } else { &DEPARTED }
}

impl<'a> Page<'a> {
    /// Each side's table, if one of them has this many periods with enough flights, and most of its periods do.
    fn course(&self, topic: Topic, least: usize) -> Option<Vec<&'a DisplayTable>> {
        let sides = self
            .each_side()
            .into_iter()
            .map(|page| Some(&page.side().answers.get(&topic)?.as_ref().ok()?.table));
        let is_long = |table: &&DisplayTable| {
            shares(table, counts_of(table)[0][0]).len() >= least.max(table.rows.len().div_ceil(2))
        };
        sides.collect::<Option<Vec<_>>>().filter(|tables| tables.iter().any(is_long))
    }

    /// The choice between days and months rests on both.
    fn course_sources(&self) -> Vec<Topic> {
        [Topic::Overall, Topic::Days]
            .into_iter()
            .filter(|topic| self.side().answers.contains_key(topic))
            .collect()
    }

    pub(super) fn headline(&self) -> Drawn {
        let answer = self.answer(Topic::Overall, "The share on time")?;
        let mut shown = answer.whole();
        let course =
            self.course(Topic::Overall, 3).or_else(|| self.course(Topic::Days, 3)).unwrap_or_default();
        let total = |side: &DisplayTable, column| {
            side.rows
                .iter()
                .filter(|row| side.count(row) > 0.0)
                .map(|row| side.value(row, column))
                .sum::<f64>()
        };
        let tile = |&[column, label, base]: &[&'static str; 3]| {
            let value = |side| match [column, "flights"].map(|column| total(side, column)) {
                [_, 0.0] => Some(["None".into(), "No flights".into()]),
                [count, _] if count.is_nan() => None,
                [count, all] if all < ENOUGH => {
                    Some([format!("{} of {all}", rounded(count, 0)), base.into()])
                }
                [count, all] => Some([
                    percent(100.0 * count / all),
                    format!("{} of {} {base}", rounded(count, 0), rounded(all, 0)),
                ]),
            };
            let lines = course.iter().map(|table| shares(table, column)).collect_vec();
            let trend = if let [only] = &lines[..] { trend(only) } else { String::new() };
            let drawing = draw::sparkline(&lines.iter().map(|line| points(line)).collect_vec());
            let svg =
                if lines.is_empty() { String::new() } else { drawing.inline(&format!("{label}, over time")) };
            Some(Tile {
                label: label.into(),
                values: shown.sides.iter().map(value).collect::<Option<_>>()?,
                svg,
                trend,
            })
        };
        let tiles = counts_of(answer.table).iter().filter_map(tile).collect();
        let is_by_the_rule = answer.table.has("on_time");
        let others = |side| {
            let known =
                SCHEDULED.iter().map(|[column, ..]| total(side, column)).filter(|count| !count.is_nan());
            total(side, "flights") - known.sum::<f64>()
        };
        if is_by_the_rule && shown.sides.iter().any(|side| others(side) > 0.0) {
            shown = shown.with_note("The other flights were diverted, or have no recorded arrival.");
        }
        let subtitle = match self.min_delay {
            _ if !is_by_the_rule => format!("The files have no arrivals. {}", self.describe("delayed_pct")),
            15 => format!(
                "As the US DOT counts: out of all scheduled flights, and on time means {}",
                self.on_time()
            ),
            _ => format!("Out of all scheduled flights. On time means {}", self.on_time()),
        };
        shown.sources = self.course_sources();
        let figure = self.figure("At a glance", &subtitle, &draw::bars(&[]), shown);
        Ok(Figure { tiles, svg: String::new(), wide: true, ..figure })
    }

    /// By day for up to a year of full days, and otherwise by month if there are a few.
    pub(super) fn over_time(&self) -> Option<Drawn> {
        let is_full = |page: &Self| {
            page.answer(Topic::Days, "").is_ok_and(|days| Field::new(days.table, ENOUGH_IN_A_DAY).has_most())
        };
        let has_days = self.each_side().iter().all(is_full);
        let choices =
            [(Topic::Overall, if has_days && !self.is_comparison() { 13 } else { 6 }), (Topic::Days, 14)];
        let (topic, tables) =
            choices.into_iter().find_map(|(topic, least)| Some((topic, self.course(topic, least)?)))?;
        let title = if topic == Topic::Days { "Day by day" } else { "Month by month" };
        let lines = tables.iter().map(|table| shares(table, counts_of(table)[0][0])).collect_vec();
        let periods = lines.iter().flatten().map(|(period, _)| *period).sorted().collect_vec();
        let ticks = [0, periods.len() / 2, periods.len() - 1]
            .map(|at| (periods[at].number() as f64, periods[at].name(3)));
        let across = Axis::labelled(ticks[0].0, ticks[2].0, ticks.into());
        let up = Axis::covering(lines.iter().flatten().map(|(_, share)| *share), "%");
        let drawing =
            draw::lines(&lines.iter().map(|line| points(line)).collect_vec(), &across, &up, "", false);
        let has_few = tables.iter().flat_map(|table| table.values("flights")).any(|flights| flights < ENOUGH);
        let note = if has_few {
            format!("A period with fewer than {ENOUGH} flights is left out.")
        } else {
            String::new()
        };
        let figure = |answer: Found<'_>| {
            let mut shown = answer.whole().with_note(&note);
            shown.sources = self.course_sources();
            self.figure(title, &self.describe(measure(tables[0])), &drawing, shown)
        };
        Some(self.answer(topic, title).map(figure))
    }
}

/// The range of a course, and where it ends.
fn trend(shares: &[(Period, f64)]) -> String {
    let Some(((last, latest), (low, high))) =
        shares.last().zip(shares.iter().map(|it| it.1).minmax().into_option())
    else {
        return String::new();
    };
    let (unit, [low, high, latest]) =
        (if last.is_month { "month" } else { "day" }, [low, high, *latest].map(percent));
    match low == high {
        true => format!("It was {low} in every {unit}."),
        false => format!("Its {unit}s lay between {low} and {high}. {}: {latest}.", last.name(3)),
    }
}
