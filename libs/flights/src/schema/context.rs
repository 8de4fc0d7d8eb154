//! What a flight's value takes from other flights. An earlier stage gathers that from the whole input.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context as _, Result};
use foldhash::HashMap;
use itertools::Itertools;

/// A table that an earlier stage writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ContextTable {
    /// Rows of turns-reducer.
    Turns,
    /// Rows of percentiles-reducer: origin, dest, flights, and the minutes from gate to gate of a quick one.
    QuickTimes,
    /// Rows of departures-reducer: what a model takes from other flights and from the look-ups.
    Features,
}

impl ContextTable {
    pub const ALL: [Self; 3] = [Self::Turns, Self::QuickTimes, Self::Features];

    /// Our name for the value that needs it.
    pub fn name(self) -> &'static str {
        ["turn_minutes", "padding", "the model"][self as usize]
    }

    /// The option of a mapper that names its file.
    pub fn option(self) -> &'static str {
        ["turns", "quick-times", "features"][self as usize]
    }
}

/// The program was not given the table that a name needs.
#[derive(Debug, thiserror::Error)]
#[error("{} depends on other flights, so it needs an earlier stage, which `run`, `sql` and `report` add", .0.name())]
pub struct NoContext(pub ContextTable);

/// Gives each text a number.
#[derive(Default)]
pub(crate) struct Codes(HashMap<String, u32>);

impl Codes {
    fn add(&mut self, text: &str) -> u32 {
        self.find(text).unwrap_or_else(|| {
            self.0.insert(text.into(), self.0.len() as u32);
            self.0.len() as u32 - 1
        })
    }

    pub fn find(&self, text: &str) -> Option<u32> {
        self.0.get(text).copied()
    }
}

fn each_row(path: &Path, mut visit: impl FnMut([&str; 4]) -> Option<()>) -> Result<()> {
    let mut read = || {
        for (line, number) in BufReader::new(std::fs::File::open(path)?).lines().zip(1..) {
            let done = line?.splitn(4, '\t').collect_array().and_then(&mut visit);
            done.with_context(|| format!("line {number} is not of the earlier stage's result"))?;
        }
        anyhow::Ok(())
    };
    read().with_context(|| path.display().to_string())
}

/// The scheduled minutes on the ground before each leg that ends a turn.
#[derive(Default)]
pub struct Turns {
    pub(crate) tails: Codes,
    pub(crate) airports: Codes,
    /// For each aircraft, in order: the minute from 1970 at which a leg is due, its origin, and the turn.
    legs: Vec<Vec<(i32, u32, i32)>>,
}

impl Turns {
    pub fn load(path: &Path) -> Result<Self> {
        let mut turns = Self::default();
        each_row(path, |[tail, due, origin, minutes]| {
            let aircraft = turns.tails.add(tail) as usize;
            turns.legs.resize_with(turns.legs.len().max(aircraft + 1), Vec::new);
            turns.legs[aircraft].push((due.parse().ok()?, turns.airports.add(origin), minutes.parse().ok()?));
            Some(())
        })?;
        turns.legs.iter_mut().for_each(|legs| legs.sort_unstable());
        Ok(turns)
    }

    pub(crate) fn minutes(&self, aircraft: u32, due: i32, origin: u32) -> Option<i32> {
        let legs = &self.legs[aircraft as usize];
        let leg = legs.get(legs.partition_point(|leg| (leg.0, leg.1) < (due, origin)))?;
        ((leg.0, leg.1) == (due, origin)).then_some(leg.2)
    }
}

/// How long a quick flight takes on each route.
#[derive(Default)]
pub struct QuickTimes {
    pub(crate) airports: Codes,
    pub(crate) minutes: HashMap<[u32; 2], f64>,
}

impl QuickTimes {
    pub fn load(path: &Path) -> Result<Self> {
        let mut times = Self::default();
        each_row(path, |[origin, dest, _, minutes]| {
            if !origin.is_empty() && !dest.is_empty() {
                times.minutes.insert([origin, dest].map(|it| times.airports.add(it)), minutes.parse().ok()?);
            }
            Some(())
        })?;
        Ok(times)
    }
}

/// The tables that a task was given.
#[derive(Clone, Default)]
pub struct Context {
    pub turns: Option<Arc<Turns>>,
    pub quick_times: Option<Arc<QuickTimes>>,
    /// Only the model knows how to read it.
    pub features: Option<PathBuf>,
}

impl Context {
    pub(crate) fn has(&self, table: ContextTable) -> bool {
        [self.turns.is_some(), self.quick_times.is_some(), self.features.is_some()][table as usize]
    }
}
