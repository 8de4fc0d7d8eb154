//! The scores on the held-out rows, beside those of the plain rule.

use flights::cell::Date;
use flights::columns::NumberFormat;
use foldhash::HashMap;
use itertools::Itertools;
use mapreduce::accumulate::Histogram;

use super::dataset::Dataset;
use super::example::Example;
use crate::metrics::{Forecast, Metrics, Outcomes, QUANTILES, round_probability};
use crate::{Month, Rule};

/// How the flights of one airline and hour fared.
#[derive(Default)]
struct Record {
    flights: u64,
    delayed: u64,
    minutes: Histogram,
}

impl Record {
    fn add(&mut self, example: &Example) {
        self.flights += 1;
        self.delayed += u64::from(example.delayed);
        if !example.minutes.is_nan() {
            self.minutes.add(example.minutes.into());
        }
    }

    fn forecast(&self) -> Forecast {
        let minutes = self.minutes.percentiles(&QUANTILES.map(|quantile| quantile * 100.0)).collect_array();
        Forecast {
            probability: round_probability(self.delayed as f64 / self.flights as f64),
            minutes: minutes.filter(|_| self.minutes.count() > 0),
        }
    }
}

/// None unless every one of these rows has an airline and an hour.
pub fn fit_rule(data: &Dataset, rows: &[usize]) -> Option<Rule> {
    let (mut records, mut all) = (HashMap::<_, Record>::default(), Record::default());
    for example in rows.iter().map(|&row| &data.examples[row]) {
        records.entry(example.slot?).or_default().add(example);
        all.add(example);
    }
    let mut rule = Rule { threshold: 0.0, overall: all.forecast(), slots: Default::default() };
    for ((airline, hour), record) in records.into_iter().sorted_unstable_by_key(|(slot, _)| *slot) {
        rule.slots.entry(data.texts[airline as usize].clone()).or_default().push((hour, record.forecast()));
    }
    rule.threshold = outcomes(data, rows, &by_rule(&rule, data, rows)?, 0.0).best_threshold();
    Some(rule)
}

fn by_rule(rule: &Rule, data: &Dataset, rows: &[usize]) -> Option<Vec<Forecast>> {
    let airlines = data.texts.iter().map(|text| rule.slots.get(text)).collect_vec();
    let forecast = |(airline, hour): (u32, u8)| rule.forecast(airlines[airline as usize], hour);
    rows.iter().map(|&row| data.examples[row].slot.map(forecast)).collect()
}

pub fn outcomes(data: &Dataset, rows: &[usize], forecasts: &[Forecast], threshold: f64) -> Outcomes {
    let mut outcomes = Outcomes::at(threshold);
    for (example, &forecast) in rows.iter().map(|&row| &data.examples[row]).zip(forecasts) {
        outcomes.add(forecast, example.delayed, example.minutes.into());
    }
    outcomes
}

/// Scores a model's forecasts, and the rule's.
pub struct Judge<'a> {
    pub data: &'a Dataset,
    pub threshold: f64,
    pub rule: Option<&'a Rule>,
}

impl Judge<'_> {
    pub fn metrics(&self, rows: &[usize], forecasts: &[Forecast]) -> (Metrics, Option<Metrics>) {
        let metrics =
            |forecasts: &[Forecast], threshold| outcomes(self.data, rows, forecasts, threshold).metrics();
        let plain =
            self.rule.and_then(|rule| Some(metrics(&by_rule(rule, self.data, rows)?, rule.threshold)));
        (metrics(forecasts, self.threshold), plain)
    }

    pub fn months(&self, rows: &[usize], forecasts: &[Forecast]) -> Vec<Month> {
        let month_of = |&(row, _): &(usize, Forecast)| self.data.examples[row].date / 100;
        let months = rows.iter().copied().zip(forecasts.iter().copied()).into_group_map_by(month_of);
        let scored = |(month, own): (u32, Vec<(usize, Forecast)>)| {
            let (date, (rows, forecasts)): (_, (Vec<_>, Vec<_>)) =
                (Date(month * 100), own.into_iter().unzip());
            let (metrics, plain) = self.metrics(&rows, &forecasts);
            let brief = |metrics| Metrics { calibration: Vec::new(), roc: Vec::new(), ..metrics };
            let month =
                if date.year() == 0 { date.month_name() } else { NumberFormat::YearMonth.show(month.into()) };
            Month { month, metrics: brief(metrics), plain_rule: plain.map(brief) }
        };
        months
            .into_iter()
            .filter(|(month, _)| *month > 0)
            .sorted_by_key(|(month, _)| *month)
            .map(scored)
            .collect()
    }
}
