//! Least squares for two crossed factors, from the count and the sum of each cell.
//!
//! The factor with more levels is absorbed: each flight is measured from its level's mean. That leaves a system as
//! large as the other factor.

use anyhow::{Context, Result, ensure};
use mapreduce::cells::thousands;
use model::cholesky::{Inverse, Triangle, dot};

/// The system then takes 290 MB. A year of US flights has about 5,400 routes, and as many aircraft.
const MAX_LEVELS: usize = 6000;

#[derive(Clone, Copy)]
pub struct Cell {
    /// Its group and its control.
    pub levels: [u32; 2],
    pub flights: f64,
    /// Of the values less the mean of all.
    pub sum: f64,
}

/// The place of each factor in a cell's levels.
pub const GROUP: usize = 0;
pub const CONTROL: usize = 1;

/// A level of the absorbed factor: its flights, and the share of them at each level of the other.
type Block = (f64, Vec<(usize, f64)>);

pub struct Fit {
    /// The effect of each group, and the level of each control. Either average 0 over flights.
    pub levels: [Vec<f64>; 2],
    /// The part of the sum of squares about the mean that the fit accounts for.
    pub explained: f64,
    /// The factor that is not absorbed.
    kept: usize,
    inverse: Inverse,
    blocks: Vec<Block>,
    flights: f64,
}

impl Fit {
    /// Of a group's effect, if a flight's error has the variance 1 and depends on no other's.
    pub fn variance(&self, group: usize) -> f64 {
        if self.kept == GROUP {
            return self.inverse.form([(group, 1.0)].into_iter()) - 1.0 / self.flights;
        }
        let (flights, shares) = &self.blocks[group];
        1.0 / flights - 2.0 / self.flights + self.inverse.form(shares.iter().copied())
    }

    /// What a cluster's residuals add to the right side of the system, before it has any.
    pub fn no_score(&self) -> Vec<f64> {
        vec![0.0; self.levels[self.kept].len()]
    }

    /// Adds the sum of a cluster's residuals at one level. Each residual has to come once for each factor.
    pub fn add_to_score(&self, score: &mut [f64], factor: usize, level: usize, residuals: f64) {
        if factor == self.kept {
            score[level] += residuals;
        } else {
            self.blocks[level].1.iter().for_each(|&(place, share)| score[place] -= share * residuals);
        }
    }

    /// How far a cluster's residuals move each group's effect. `by_group` has their sums.
    pub fn influence(&self, score: &[f64], by_group: &[f64]) -> Vec<f64> {
        let moved = self.inverse.times(score);
        if self.kept == GROUP {
            return moved;
        }
        let overall = by_group.iter().sum::<f64>() / self.flights;
        let group =
            |((flights, shares), own): (&Block, &f64)| own / flights - overall - expected(shares, &moved);
        self.blocks.iter().zip(by_group).map(group).collect()
    }
}

fn expected(shares: &[(usize, f64)], levels: &[f64]) -> f64 {
    shares.iter().map(|&(place, share)| share * levels[place]).sum()
}

fn totals(cells: &[Cell]) -> (f64, f64) {
    cells.iter().fold((0.0, 0.0), |(flights, sum), cell| (flights + cell.flights, sum + cell.sum))
}

/// `sizes` counts the groups and the controls. Cells have to link them all.
pub fn fit(mut cells: Vec<Cell>, sizes: [usize; 2]) -> Result<Fit> {
    let (kept, absorbed) = if sizes[0] <= sizes[1] { (GROUP, CONTROL) } else { (CONTROL, GROUP) };
    let [groups, controls, most] = [sizes[0], sizes[1], MAX_LEVELS].map(|count| thousands(count as u64));
    ensure!(
        sizes[kept] <= MAX_LEVELS,
        "there are {groups} groups and {controls} controls, and one of the two has to be at most {most}"
    );
    cells.sort_by_key(|cell| (cell.levels[absorbed], cell.levels[kept]));
    let blocks = || cells.chunk_by(|a, b| a.levels[absorbed] == b.levels[absorbed]);
    let (place, all) = (|cell: &Cell| cell.levels[kept] as usize, totals(&cells).0);

    let mut matrix: Triangle = (1..=sizes[kept]).map(|length| vec![0.0; length]).collect();
    let (mut sums, mut counts, mut explained) = (vec![0.0; sizes[kept]], vec![0.0; sizes[kept]], 0.0);
    for block in blocks() {
        let (flights, sum) = totals(block);
        explained += sum * sum / flights;
        for (at, cell) in block.iter().enumerate() {
            let (row, share) = (&mut matrix[place(cell)], cell.flights / flights);
            block[..at].iter().for_each(|other| row[place(other)] -= share * other.flights);
            row[place(cell)] += share * (flights - cell.flights);
            sums[place(cell)] += cell.sum - share * sum;
            counts[place(cell)] += cell.flights;
        }
    }
    // The matrix leaves a constant free. This fixes it so that the solution averages 0 over flights, and adds 1/all
    // to each entry of the inverse.
    for (row, flights) in matrix.iter_mut().zip(&counts) {
        row.iter_mut().zip(&counts).for_each(|(entry, others)| *entry += flights * others / all);
    }
    let inverse = Inverse::of(matrix).context("the groups share too few flights to be told apart")?;
    let solution = inverse.times(&sums);
    explained += dot(&solution, &sums);

    let absorb = |block: &[Cell]| {
        let (flights, sum) = totals(block);
        let shares: Vec<_> = block.iter().map(|cell| (place(cell), cell.flights / flights)).collect();
        (sum / flights - expected(&shares, &solution), (flights, shares))
    };
    let (others, blocks) = blocks().map(absorb).unzip();
    let levels = if kept == GROUP { [solution, others] } else { [others, solution] };
    Ok(Fit { levels, explained, kept, inverse, blocks, flights: all })
}
