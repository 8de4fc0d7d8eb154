//! Each group's effect on delay, with that of the controls taken out.

mod days;
mod fit;

use std::cmp::Reverse;
use std::io::{BufRead, Write};

use anyhow::{Context, Result, bail, ensure};
use foldhash::HashMap;
use itertools::Itertools;
use mapreduce::accumulate::{Accumulator, Mean, Moments, Named, Observations};
use mapreduce::cells::{number, thousands, write_row};
use mapreduce::notes::Note;
use mapreduce::{Mode, Reducer, each_group, key};

use self::days::Days;
use self::fit::{Cell, GROUP, fit};
use crate::{ReducerProgram, plain};

pub const PROGRAM: ReducerProgram = plain!(
    "adjusted-reducer",
    "Prints each group with: flights, avg_delay, effect, low, high. Run it as the only reducer",
    Adjusted::default()
);

const MAX_NAMED: usize = 8;
const INCOMPLETE: &str = "some records of adjusted-mapper are missing. This has to be the only reducer";

#[derive(Default)]
struct Adjusted(Note);

/// Groups and controls are numbered as they come, which is in the order of their keys, and the groups first.
#[derive(Default)]
struct Sums {
    groups: Vec<(Vec<String>, Moments)>,
    numbers: HashMap<String, usize>,
    cells: Vec<Cell>,
    controls: HashMap<String, u32>,
    /// Each group's flights in the control at hand.
    merged: Vec<Mean>,
    /// From the first single flight on.
    fitted: Option<Fitted>,
    single_flights: u64,
}

struct Fitted {
    /// The number that each group and each control has in the fit, if it has a part in that.
    places: [Vec<Option<u32>>; 2],
    /// Of all flights in the fit.
    moments: Moments,
    /// None if no two groups can be compared.
    days: Option<Days>,
}

impl Fitted {
    /// Each group's effect with the ends of its interval, by the group's number.
    fn effects(self) -> Vec<[f64; 3]> {
        let ([places, _], flights) = (self.places, self.moments.mean.count());
        let Some(days) = self.days else { return vec![[f64::NAN; 3]; places.len()] };
        let freedom =
            (flights + 1).saturating_sub(days.fit.levels.iter().map(|levels| levels.len() as u64).sum());
        let squares = self.moments.deviation() * self.moments.deviation() * (flights - 1) as f64;
        let (variance, effects) =
            ((squares - days.fit.explained).max(0.0) / freedom as f64, days.fit.levels[GROUP].clone());
        let margins = days.margins(variance, freedom);
        let interval = |place: u32| {
            let (effect, margin) = (effects[place as usize], margins[place as usize]);
            [effect, effect - margin, effect + margin]
        };
        places.into_iter().map(|place| place.map_or([f64::NAN; 3], interval)).collect()
    }
}

type State = ((Vec<Moments>, Named<Mean>), Observations);

impl Sums {
    fn add(&mut self, key: &[String], ((mut moments, mut cells), flights): State) -> Result<()> {
        match (key, moments.pop()) {
            ([kind, group @ ..], Some(moments)) if kind == "group" => {
                self.numbers.insert(key::encode(group), self.groups.len());
                self.groups.push((group.to_vec(), moments));
                self.merged.push(Mean::default());
            }
            ([kind, control @ ..], None) if kind == "within" => {
                let mut present = Vec::new();
                for (group, mean) in cells.drain() {
                    let group = *self.numbers.get(group).context(INCOMPLETE)?;
                    present.extend((self.merged[group].count() == 0).then_some(group));
                    self.merged[group].merge(mean);
                }
                present.sort_unstable();
                for group in present {
                    let (levels, mean) =
                        ([group as u32, self.controls.len() as u32], std::mem::take(&mut self.merged[group]));
                    self.cells.push(Cell { levels, flights: mean.count() as f64, sum: mean.sum() });
                }
                self.controls.insert(key::encode(control), self.controls.len() as u32);
            }
            ([kind, _year, control @ ..], None) if kind == "yearly" => self.add_flights(control, flights)?,
            _ => bail!("this is not a record of adjusted-mapper"),
        }
        Ok(())
    }

    fn add_flights(
        &mut self,
        control: &[String],
        Observations { groups, mut items }: Observations,
    ) -> Result<()> {
        if self.fitted.is_none() {
            self.fitted = Some(self.fit()?);
        }
        self.single_flights += items.iter().map(|flight| flight.weight).sum::<u64>();
        let control = *self.controls.get(&key::encode(control)).context(INCOMPLETE)?;
        if let Some(Fitted { places: [of_groups, of_controls], days: Some(days), .. }) = &mut self.fitted
            && let Some(control) = of_controls[control as usize]
        {
            let place = |name: &String| of_groups[*self.numbers.get(name)?];
            let places: Vec<u32> = groups.iter().map(place).collect::<Option<_>>().context(INCOMPLETE)?;
            items.iter_mut().for_each(|flight| flight.group = places[flight.group as usize]);
            days.add(control as usize, &items);
        }
        Ok(())
    }

    fn flights(&self) -> u64 {
        self.groups.iter().map(|(_, moments)| moments.mean.count()).sum()
    }

    /// Only groups that a chain of shared controls links can be compared. Of such sets, the one with most flights.
    fn comparable(&self) -> Vec<usize> {
        let mut parents = (0..self.numbers.len()).collect_vec();
        let root = |parents: &mut [usize], mut at: usize| {
            while parents[at] != at {
                (at, parents[at]) = (parents[at], parents[parents[at]]);
            }
            at
        };
        for (a, b) in self.cells.iter().tuple_windows().filter(|(a, b)| a.levels[1] == b.levels[1]) {
            let [a, b] = [a, b].map(|cell| root(&mut parents, cell.levels[0] as usize));
            parents[a.max(b)] = a.min(b);
        }
        let sets = (0..self.groups.len()).into_group_map_by(|&group| root(&mut parents, group));
        let flights = |set: &[usize]| set.iter().map(|&group| self.groups[group].1.mean.count()).sum::<u64>();
        let several = sets.into_iter().filter(|(_, set)| set.len() > 1);
        several
            .max_by_key(|(root, set)| (flights(set), Reverse(*root)))
            .map(|(_, set)| set)
            .unwrap_or_default()
    }

    /// It takes the cells.
    fn fit(&mut self) -> Result<Fitted> {
        ensure!(self.cells.iter().map(|cell| cell.flights as u64).sum::<u64>() == self.flights(), INCOMPLETE);
        let [mut groups, mut controls] =
            [self.groups.len(), self.controls.len()].map(|count| vec![None; count]);
        let (mut moments, set) = (Moments::default(), self.comparable());
        for (place, &group) in (0..).zip(&set) {
            groups[group] = Some(place);
            moments.merge(self.groups[group].1.clone());
        }
        let (mut cells, mean, mut count) = (std::mem::take(&mut self.cells), moments.mean.mean(), 0);
        cells.retain_mut(|cell| {
            let Some(group) = groups[cell.levels[0] as usize] else { return false };
            let control = *controls[cell.levels[1] as usize].get_or_insert_with(|| {
                count += 1;
                count - 1
            });
            (cell.levels, cell.sum) = ([group, control], cell.sum - cell.flights * mean);
            true
        });
        let fitted = (!set.is_empty()).then(|| fit(cells, [set.len(), count as usize])).transpose()?;
        let days = fitted.map(|fit| Days::new(fit, mean, moments.deviation()));
        Ok(Fitted { places: [groups, controls], moments, days })
    }
}

impl Reducer for Adjusted {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        let mut sums = Sums::default();
        each_group(input, out, mode, |key, state, _| sums.add(&key::decode(key)?, state))?;
        ensure!(sums.single_flights == sums.flights(), INCOMPLETE);
        let (effects, mut apart) = (sums.fitted.map(Fitted::effects).unwrap_or_default(), Vec::new());
        for ((key, Moments { mean, .. }), effect) in sums.groups.iter().zip(effects) {
            let values = [mean.count() as f64, mean.mean()].into_iter().chain(effect).map(number);
            write_row(out, key, &values.collect_vec())?;
            apart.extend(effect[0].is_nan().then(|| key.join(" ")));
        }
        if let Some(note) = describe(&apart, sums.groups.len()) {
            self.0.set(note);
        }
        Ok(())
    }

    fn note(&self) -> Option<String> {
        self.0.get()
    }
}

fn describe(apart: &[String], groups: usize) -> Option<String> {
    let named =
        apart.iter().take(MAX_NAMED).map(|name| if name.is_empty() { "(empty)" } else { name }).join(", ");
    let more = apart
        .len()
        .checked_sub(MAX_NAMED + 1)
        .map(|more| format!(" and {} more", thousands(more as u64 + 1)));
    match apart.len() {
        0 => None,
        all if all == groups => {
            Some("no two groups share a control, such as a route, so no effect can be estimated. --control chooses another".into())
        }
        _ => Some(format!(
            "groups that share no control with the rest have no effect: {named}{}",
            more.unwrap_or_default()
        )),
    }
}
