//! Each group's bad days, joined into spells. It holds one group's days at a time.

mod bad_days;
mod detail;

use std::collections::BTreeMap;
use std::io::{BufRead, Write};

use anyhow::{Context, Result};
use clap::Args;
use flights::cell::Date;
use itertools::Itertools;
use mapreduce::accumulate::{Accumulator, Counts, Tally};
use mapreduce::cells::{number, percent, write_row};
use mapreduce::notes::Note;
use mapreduce::{Mode, Options, Reducer, each_group, key};
use serde::Serialize;

use self::bad_days::{MARGIN, WINDOW, usual_if_bad};
use crate::ReducerProgram;
use mapreduce::intervals::wilson;

pub const PROGRAM: ReducerProgram = ReducerProgram::with::<View>(
    "disruptions-reducer",
    "Prints each group's spells of bad days, or with --detail their hours. Run it as the only reducer",
);

#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct View {
    /// Go through the bad days hour by hour, with the backlog of flights and the aircraft that carried its delay furthest
    #[arg(long)]
    pub detail: bool,
}

impl Options for View {
    type Task = dyn Reducer;

    fn build(&self) -> Result<Box<Self::Task>> {
        Ok(if self.detail { Box::new(detail::Detail) } else { Box::new(Spells::default()) })
    }
}

/// A group's flights on one day. Counts are of the flights, the disrupted and the cancelled.
#[derive(Default)]
struct Day {
    counts: Counts<3>,
    is_asked: bool,
    /// The flights and the disrupted of each airline and each airport, by the number of its name.
    parts: [Vec<Counts<2>>; 2],
}

#[derive(Default)]
struct Group {
    cells: Vec<String>,
    /// From 1970.
    days: BTreeMap<i64, Day>,
    /// The first day of the month at hand.
    month: i64,
    /// The numbers of the airlines and of the airports.
    names: [BTreeMap<String, usize>; 2],
    lacks_cancellations: bool,
}

impl Group {
    fn add(&mut self, month: i64, names: [&String; 2], days: &Tally<3>) {
        if month != self.month {
            // Most days cannot be bad, whatever those around them are like. Their parts would fill the memory.
            let is_mild = |day: &&mut Day| (day.counts.0[1] as f64) < MARGIN * day.counts.0[0] as f64;
            let earlier = self.days.range_mut(self.month..).map(|(_, day)| day);
            earlier.filter(is_mild).for_each(|day| day.parts = Default::default());
            self.month = month;
        }
        let numbers = [0, 1].map(|kind| {
            let next = self.names[kind].len();
            *self.names[kind].entry(names[kind].clone()).or_insert(next)
        });
        for (code, counts) in days.clusters() {
            let day = self.days.entry(month + code / 2 - 1).or_default();
            day.counts.merge(Counts(counts));
            day.is_asked |= code % 2 == 1;
            for (parts, number) in day.parts.iter_mut().zip(numbers) {
                parts.resize(parts.len().max(number + 1), Counts::default());
                parts[number].merge(Counts([counts[0], counts[1]]));
            }
        }
    }

    /// The airline or airport with the largest share of disrupted flights, and that share. They are ranked by the low end
    /// of its interval, so that one with three flights does not win.
    fn hit_hardest(&self, spell: &[(i64, f64)], kind: usize) -> [String; 2] {
        let sum = |&number: &usize| {
            let mut sum = Counts::default();
            spell
                .iter()
                .filter_map(|(day, _)| self.days[day].parts[kind].get(number))
                .for_each(|part| sum.merge(*part));
            sum.0
        };
        let low =
            |[flights, disrupted]: &[u64; 2]| wilson(*disrupted as f64 / *flights as f64, *flights as f64)[0];
        let hit = self.names[kind]
            .iter()
            .map(|(name, number)| (name, sum(number)))
            .filter(|(name, counts)| counts[1] > 0 && !name.is_empty());
        let worst = hit.min_by(|a, b| low(&b.1).total_cmp(&low(&a.1)));
        worst
            .map(|(name, [flights, disrupted])| [name.clone(), percent(disrupted, flights)])
            .unwrap_or_default()
    }

    /// `spell` has each day with its usual share.
    fn values(&self, spell: &[(i64, f64)]) -> Vec<String> {
        let (mut sum, mut usual) = (Counts::default(), 0.0);
        for (day, share) in spell {
            sum.merge(self.days[day].counts);
            usual += share * self.days[day].counts.0[0] as f64;
        }
        let [flights, disrupted, cancelled] = sum.0;
        let ends =
            [spell[0], spell[spell.len() - 1]].into_iter().filter_map(|(day, _)| Date::from_epoch_days(day));
        let figures = [
            flights.to_string(),
            disrupted.to_string(),
            if self.lacks_cancellations { String::new() } else { cancelled.to_string() },
            number(disrupted as f64 - usual),
            spell.len().to_string(),
            percent(disrupted, flights),
            number(100.0 * usual / flights as f64),
        ];
        let hit = [0, 1].into_iter().flat_map(|kind| self.hit_hardest(spell, kind));
        ends.map(|day| day.to_string()).chain(figures).chain(hit).collect()
    }

    /// Writes the spells that have a day that was asked for.
    fn finish(&self, found: &mut Found, out: &mut dyn Write) -> Result<()> {
        let days = self
            .days
            .iter()
            .map(|(&day, Day { counts, .. })| (day, [counts.0[0], counts.0[1]]))
            .collect_vec();
        let bad = (0..days.len()).filter_map(|at| Some((days[at].0, usual_if_bad(&days, at)?))).collect_vec();
        for spell in bad.chunk_by(|a, b| a.0 + 1 == b.0) {
            if spell.iter().any(|(day, _)| self.days[day].is_asked) {
                write_row(out, &self.cells, &self.values(spell))?;
                found.has_spell = true;
            }
        }
        found.has_period |= self.days.values().any(|day| day.is_asked);
        found.most_days = found.most_days.max(days.len());
        Ok(())
    }
}

/// What the user may have to be told.
#[derive(Default)]
struct Found {
    has_period: bool,
    has_spell: bool,
    most_days: usize,
}

#[derive(Default)]
struct Spells(Note);

impl Reducer for Spells {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        let (mut group, mut found, foreign) =
            (Group::default(), Found::default(), "this is not a record of disruptions-mapper");
        each_group(input, out, mode, |key, (days, Counts([untold])): (Tally<3>, Counts<1>), out| {
            let cells = key::decode(key)?;
            let (by, [month, airline, airport]) = cells.split_last_chunk().context(foreign)?;
            if by != group.cells {
                std::mem::replace(&mut group, Group { cells: by.into(), ..Group::default() })
                    .finish(&mut found, out)?;
            }
            let first = format!("{month}-01").parse::<Date>().ok().context(foreign)?;
            group.add(first.epoch_days(), [airline, airport], &days);
            group.lacks_cancellations |= untold > 0;
            Ok(())
        })?;
        group.finish(&mut found, out)?;
        match found {
            _ if mode.combine => {}
            Found { has_period: false, .. } => self.0.set("the input has no such flights on the dates that were asked for"),
            Found { most_days, .. } if most_days < WINDOW as usize => self.0.set(format!(
                "a day is judged by the {WINDOW} days on either side, and the input has only {most_days} in all"
            )),
            Found { has_spell: false, .. } => self.0.set("no day stands out from those around it"),
            _ => {}
        }
        Ok(())
    }

    fn note(&self) -> Option<String> {
        self.0.get()
    }
}
