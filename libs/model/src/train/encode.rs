//! What the training rows say of each category and of the weather. It goes into the features, and into all rows.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use flights::accounting::{Lack, Lacks};
use flights::cell::Date;
use itertools::Itertools;

use super::dataset::Dataset;
use super::fit::Rows;
use crate::metrics::Forecast;
use crate::sources::{Source, Sources};
use crate::{Feature, Scorer};

/// A category's own rows count as much as the overall share once it has this many.
const SMOOTHING_ROWS: f64 = 50.0;
/// From this share of rows without weather on, the trees learn what that means.
const OFTEN: f64 = 0.1;
/// Three of each weekday.
const LEAST_DAYS: usize = 21;

/// All rows of a dataset, as the numbers that a model takes.
pub struct Encoded<'a> {
    data: &'a Dataset,
    pub features: Vec<Feature>,
    /// One row after another.
    values: Vec<f32>,
}

impl<'a> Encoded<'a> {
    /// It keeps those of the dataset's `features` that the training rows can teach, and all that were `asked` for and vary.
    pub fn new(
        data: &'a Dataset,
        features: &[Feature],
        training: &[usize],
        asked: &[String],
    ) -> Result<Self> {
        let (overall, width) = (data.delayed_among(training) as f64 / training.len() as f64, features.len());
        let column = |at: usize| training.iter().map(move |&row| data.values[row * width + at]);
        let untaught = untaught_calendar(training.iter().map(|&row| Date(data.examples[row].date)).dedup());
        let is_taught = |&at: &usize| {
            let name = &features[at].name;
            (!untaught(name) || asked.contains(name)) && !column(at).filter(|it| !it.is_nan()).all_equal()
        };
        let (mut kept, mut tables) = (Vec::new(), Vec::new());
        for at in (0..width).filter(is_taught) {
            let shares =
                features[at].encoding.as_ref().map(|_| shares(data, column(at).zip(training), overall));
            let (encoding, table) = shares.unzip();
            kept.push(Feature { encoding, unseen: overall as f32, ..features[at].clone() });
            tables.push((at, table));
        }
        ensure!(!kept.is_empty(), "no feature varies among the training rows");
        let mut values = Vec::with_capacity(data.examples.len() * kept.len());
        for row in data.values.chunks(width) {
            values.extend(
                tables.iter().map(|(at, table)| table.as_ref().map_or(row[*at], |it| it[row[*at] as usize])),
            );
        }
        let mut encoded = Self { data, features: kept, values };
        encoded.fill_weather(training);
        Ok(encoded)
    }

    fn row(&self, row: usize) -> &[f32] {
        &self.values[row * self.features.len()..][..self.features.len()]
    }

    /// Gives rows without weather the usual weather, where they are too few to learn from.
    fn fill_weather(&mut self, training: &[usize]) {
        for source in Source::ALL.into_iter().filter(|source| source.lack() == Lack::Weather) {
            let places = source.places(&self.features);
            let without = training.iter().filter(|&&row| places.iter().all(|&at| self.row(row)[at].is_nan()));
            if without.count() as f64 >= OFTEN * training.len() as f64 {
                continue;
            }
            for at in places {
                let mut known =
                    training.iter().map(|&row| self.row(row)[at]).filter(|it| !it.is_nan()).collect_vec();
                // What is mostly missing, as gusts are, stays so.
                let middle = Some(known.len() / 2).filter(|_| known.len() * 2 > training.len());
                self.features[at].usual =
                    middle.map(|middle| *known.select_nth_unstable_by(middle, f32::total_cmp).1);
            }
        }
        let sources = Sources::new(&self.features);
        self.values.chunks_mut(self.features.len()).for_each(|row| sources.fill(row, &mut Lacks::default()));
    }

    pub fn rows(&self, rows: &[usize]) -> Rows {
        let column = |feature: usize| rows.iter().map(move |&row| f64::from(self.row(row)[feature]));
        Rows { values: (0..self.features.len()).flat_map(column).collect(), labels: self.data.labels(rows) }
    }

    pub fn forecast(&self, scorer: &Scorer, rows: &[usize]) -> Vec<Forecast> {
        let values = |rows: &[usize]| rows.iter().flat_map(|&row| self.row(row)).copied().collect_vec();
        rows.chunks(4096).flat_map(|rows| scorer.forecast(&values(rows))).collect()
    }
}

/// Says of a feature whether it tells of the calendar, and these days are too few to teach it. Trees would take a month that
/// they have not seen for the nearest one, and one stormy Friday for all Fridays.
fn untaught_calendar(dates: impl Iterator<Item = Date>) -> impl Fn(&str) -> bool {
    let dates = dates.filter(|date| date.month() > 0).unique().collect_vec();
    let lacks_months = dates.iter().map(|date| date.month()).unique().count() < 12;
    let lacks_weeks = (1..LEAST_DAYS).contains(&dates.iter().filter(|date| date.day() > 0).count());
    move |name| match name {
        "weekday" => lacks_weeks,
        _ => lacks_months && (name == "month" || name.ends_with("_FLIGHTS_MONTH")),
    }
}

/// The smoothed share of delayed rows: for each value that a category has in these rows, and for each of the dataset's texts.
fn shares<'r>(
    data: &Dataset,
    values: impl Iterator<Item = (f32, &'r usize)>,
    overall: f64,
) -> (BTreeMap<String, f32>, Vec<f32>) {
    let mut counts = vec![[0.0; 2]; data.texts.len()];
    for (text, &row) in values {
        let [flights, delayed] = &mut counts[text as usize];
        *flights += 1.0;
        *delayed += f64::from(data.examples[row].delayed);
    }
    let share = |&[flights, delayed]: &[f64; 2]| {
        (if flights == 0.0 {
            overall
        } else {
            (delayed + SMOOTHING_ROWS * overall) / (flights + SMOOTHING_ROWS)
        }) as f32
    };
    let seen = data.texts.iter().zip(&counts).filter(|(_, counts)| counts[0] > 0.0);
    (seen.map(|(text, counts)| (text.clone(), share(counts))).collect(), counts.iter().map(share).collect())
}
