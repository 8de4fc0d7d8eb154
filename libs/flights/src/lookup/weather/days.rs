//! From one station's readings to its days and hours.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use itertools::Itertools;
use mapreduce::accumulate::Moments;

use super::sources::{DAY_HIGH, DAY_RAIN, DAY_SNOW, DAY_WIND, MEASURES, RAIN, TEMPERATURE, WIND};
use crate::schema::{DAILY, Weather};

/// One row of a table.
#[derive(Clone)]
pub struct Reading {
    pub line: u64,
    /// Local, as `yyyymmdd`.
    pub day: u32,
    /// Local minutes after midnight.
    pub time: Option<u32>,
    /// Minutes from 1970: in UTC if the table tells, since a local hour may come twice.
    pub order: i64,
    /// The table's time is in UTC, and has yet to be made local.
    pub is_utc: bool,
    pub values: [f64; MEASURES],
}

impl Reading {
    pub fn is_daily(&self) -> bool {
        self.values[..DAILY.len()].iter().any(|value| !value.is_nan())
    }
}

/// An airport reports once an hour at a fixed minute, and in between when the weather changes. Each period here
/// ends with such a routine report. A row without a time is a period of its own.
fn periods(readings: &[Reading]) -> Vec<&[Reading]> {
    // Feeds that report every five minutes have each of those as often as the routine one.
    let minutes = readings.iter().filter_map(|it| it.time.map(|_| it.order.rem_euclid(60))).counts();
    let routine =
        minutes.into_iter().max_by_key(|&(minute, count)| (count << usize::from(minute % 5 != 0), minute));
    let period =
        |reading: &Reading| (reading.order - routine.map_or(0, |(minute, _)| minute) - 1).div_euclid(60);
    let bits = |reading: &Reading| (reading.day, reading.values.map(f64::to_bits));
    readings
        .chunk_by(
            |a, b| if a.time.and(b.time).is_some() { period(a) == period(b) } else { bits(a) == bits(b) },
        )
        .collect()
}

fn known(period: &[Reading], measure: usize) -> impl DoubleEndedIterator<Item = f64> {
    period.iter().map(move |reading| reading.values[measure]).filter(|value| !value.is_nan())
}

/// Adds these `dates` from the readings, which are in order. Returns whether it took rain within an hour for a running
/// total.
pub fn add(readings: &[Reading], dates: RangeInclusive<u32>, station: u32, weather: &mut Weather) -> bool {
    let periods = periods(readings);
    // A running total never falls, but for a correction.
    let steps = periods
        .iter()
        .flat_map(|period| [DAY_RAIN, RAIN].map(|rain| known(period, rain).tuple_windows()))
        .flatten();
    let (steps, falls) = steps
        .filter(|&(a, _)| a > 0.0)
        .fold((0, 0), |(steps, falls), (a, b)| (steps + 1, falls + usize::from(b < a)));
    let is_running = falls * 4 <= steps;
    let mut days: BTreeMap<u32, [Moments; MEASURES]> = BTreeMap::new();
    for period in periods.iter().rev() {
        let last = period.iter().rfind(|reading| !reading.is_daily()).unwrap_or(&period[period.len() - 1]);
        for reading in period.iter() {
            let day = days.entry(reading.day).or_default();
            let each = [DAY_HIGH, TEMPERATURE]
                .into_iter()
                .chain([DAY_RAIN, RAIN].into_iter().filter(|_| !is_running));
            each.filter(|&at| !reading.values[at].is_nan()).for_each(|at| day[at].add(reading.values[at]));
        }
        for at in
            [DAY_SNOW, DAY_WIND, WIND].into_iter().chain([DAY_RAIN, RAIN].into_iter().filter(|_| is_running))
        {
            if let Some(reading) = period.iter().rfind(|reading| !reading.values[at].is_nan()) {
                days.entry(reading.day).or_default()[at].add(reading.values[at]);
            }
        }
        // Going backwards, the hour that repeats when clocks go back keeps its first readings.
        let hourly: [f64; MEASURES - DAILY.len()] = std::array::from_fn(|at| last.values[DAILY.len() + at]);
        if let Some(hours) = weather.hours.as_mut().filter(|_| dates.contains(&last.day))
            && let Some(time) = last.time.filter(|_| hourly.iter().any(|value| !value.is_nan()))
        {
            hours.insert((station, last.day, time / 60), hourly);
        }
    }
    for (&date, day) in days.range(dates) {
        let first = |measures: &[usize], figure: fn(&Moments) -> f64| {
            measures.iter().map(|&at| &day[at]).find(|it| it.mean.count() > 0).map_or(f64::NAN, figure)
        };
        let values = [
            first(&[DAY_RAIN, RAIN], |it| it.mean.sum()),
            first(&[DAY_SNOW], |it| it.mean.sum()),
            first(&[DAY_HIGH, TEMPERATURE], |it| it.max),
            first(&[DAY_WIND, WIND], |it| it.mean.mean()),
        ];
        weather.days.insert((station, date), values);
    }
    is_running && steps > 0
}
