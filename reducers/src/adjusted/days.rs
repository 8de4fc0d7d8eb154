//! The margins of the effects, with each day's flights as one cluster: a storm delays them all at once.

use std::collections::BTreeMap;

use foldhash::HashMap;
use itertools::Itertools;
use mapreduce::accumulate::Observation;

use super::fit::{CONTROL, Fit, GROUP};
use mapreduce::intervals::{Clusters, clustered_margin, effective_count, student};

/// Residuals are added up as whole numbers, so that their order changes nothing. A deviation of the values is this many,
/// at which the residuals of two billion flights still fit in 64 bits.
const STEPS: f64 = (1_u64 << 31) as f64;
/// Above `mmdd` in a day's code.
const DAY_CODES: usize = 3200;

pub struct Days {
    pub fit: Fit,
    mean: f64,
    /// The size of a residual's unit.
    step: f64,
    /// The residuals and the flights of each day and group.
    by_group: HashMap<(i32, u32), (i64, u64)>,
    /// So far only of the controls.
    scores: BTreeMap<i32, Vec<f64>>,
    /// The residuals of the control and the year at hand, by `mmdd`.
    by_day: Vec<i64>,
}

impl Days {
    /// The fit is of the values less their `mean`.
    pub fn new(fit: Fit, mean: f64, deviation: f64) -> Self {
        let step = if deviation > 0.0 { deviation / STEPS } else { 1.0 };
        Self {
            fit,
            mean,
            step,
            by_group: HashMap::default(),
            scores: BTreeMap::new(),
            by_day: vec![0; DAY_CODES],
        }
    }

    /// Takes all flights of one control in one year, with their groups as the fit numbers them.
    pub fn add(&mut self, control: usize, flights: &[Observation]) {
        let [effects, levels] = &self.fit.levels;
        let (level, per_step, mut days) = (self.mean + levels[control], self.step.recip(), Vec::new());
        for &Observation { group, cluster, value, weight } in flights {
            let residual = ((value - level - effects[group as usize]) * per_step) as i64 * weight as i64;
            let (residuals, count) = self.by_group.entry((cluster, group)).or_default();
            (*residuals, *count) = (*residuals + residual, *count + weight);
            let of_day = &mut self.by_day[place(cluster)];
            if *of_day == 0 {
                days.push(cluster);
            }
            *of_day += residual;
        }
        for day in days {
            let residuals = std::mem::take(&mut self.by_day[place(day)]) as f64 * self.step;
            let score = self.scores.entry(day).or_insert_with(|| self.fit.no_score());
            self.fit.add_to_score(score, CONTROL, control, residuals);
        }
    }

    /// For each group. Where flights have no dates, each errs on its own: with this `variance`, on `freedom` degrees.
    pub fn margins(mut self, variance: f64, freedom: u64) -> Vec<f64> {
        let groups = self.fit.levels[GROUP].len();
        if Clusters::of_codes(self.by_group.keys().map(|&(day, _)| day.into())) == Clusters::Nothing {
            let margin = |group| student(freedom) * (variance * self.fit.variance(group).max(0.0)).sqrt();
            return (0..groups).map(margin).collect();
        }
        let (mut squares, mut sizes) = (vec![0.0; groups], vec![Vec::new(); groups]);
        let cells = self.by_group.into_iter().sorted_unstable().collect_vec();
        for cells in cells.chunk_by(|((one, _), _), ((other, _), _)| one == other) {
            let mut score = self.scores.remove(&cells[0].0.0).unwrap_or_else(|| self.fit.no_score());
            let mut by_group = vec![0.0; groups];
            for &((_, group), (residuals, flights)) in cells {
                let (group, residuals) = (group as usize, residuals as f64 * self.step);
                self.fit.add_to_score(&mut score, GROUP, group, residuals);
                by_group[group] = residuals;
                sizes[group].push(flights as f64);
            }
            let moves = self.fit.influence(&score, &by_group);
            squares.iter_mut().zip(moves).for_each(|(sum, moved)| *sum += moved * moved);
        }
        let margin = |(squares, sizes): (f64, Vec<f64>)| match freedom {
            0 => f64::NAN,
            _ => clustered_margin(squares, effective_count(sizes.into_iter())),
        };
        squares.into_iter().zip(sizes).map(margin).collect()
    }
}

fn place(day: i32) -> usize {
    day.rem_euclid(10_000) as usize % DAY_CODES
}
