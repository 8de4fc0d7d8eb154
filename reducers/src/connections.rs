//! Pairs each arrival with the departures that follow it at the same airport. Only one airline's legs through one
//! airport are held at a time.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufRead, Write};

use anyhow::{Context, Result, bail};
use clap::Args;
use mapreduce::accumulate::{Accumulator, Counts, Events, Trials};
use mapreduce::cells::{number, percent, write_row};
use mapreduce::notes::Note;
use mapreduce::{Mode, Options, Reducer, each_group, key, usage};
use serde::Serialize;

use crate::ReducerProgram;
use mapreduce::intervals::{Clusters, share};

pub const PROGRAM: ReducerProgram = ReducerProgram::with::<Layover>(
    "connections-reducer",
    "Prints each group with: connections, made, made_pct, made_low. Run it as the only reducer",
);

const MIN_LAYOVER: u16 = 45;
const MAX_LAYOVER: u16 = 240;
const WALK: u16 = 20;
const BAND: i64 = 15;
/// At 08:00 UTC it is night at every airport from Maine to California, so a day of flying starts then.
const DAY_START: i64 = 8 * 60;

/// In minutes: 45, 240 and 20 unless given.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Layover {
    /// The shortest scheduled layover that counts as a connection
    #[arg(long, value_name = "MINUTES", default_value = MIN_LAYOVER.to_string())]
    pub min_layover: Option<u16>,
    /// The longest scheduled layover that counts as a connection
    #[arg(long, value_name = "MINUTES", default_value = MAX_LAYOVER.to_string())]
    pub max_layover: Option<u16>,
    /// The minutes that a traveller needs to get from one plane to the next
    #[arg(long, value_name = "MINUTES", default_value = WALK.to_string())]
    pub walk: Option<u16>,
}

impl Options for Layover {
    type Task = dyn Reducer;

    fn build(&self) -> Result<Box<Self::Task>> {
        let [least, most, walk] =
            [(self.min_layover, MIN_LAYOVER), (self.max_layover, MAX_LAYOVER), (self.walk, WALK)]
                .map(|(given, default)| i64::from(given.unwrap_or(default)));
        if least > most {
            return Err(usage(format!("--min-layover {least} is above --max-layover {most}")));
        }
        Ok(Box::new(Connections { least, most, walk, note: Note::default() }))
    }
}

struct Connections {
    least: i64,
    most: i64,
    walk: i64,
    note: Note,
}

#[derive(Default)]
struct Found {
    /// Connections and those made, in all and on each day, by the result's key.
    groups: BTreeMap<String, (Counts<2>, Trials)>,
    /// The airports that have any departure, and those that first legs go to.
    left: BTreeSet<String>,
    reached: BTreeSet<String>,
    /// An airport and an airline, with their second legs.
    onward: (Vec<String>, Events),
}

impl Connections {
    /// Connections and those made, for each band of layovers. Both lists are in order of time.
    fn join(&self, arrivals: &Events, Events(departures): &Events) -> Vec<(Counts<2>, Trials)> {
        let (mut bands, mut start) =
            (vec![<(Counts<2>, Trials)>::default(); (self.most / BAND + 1) as usize], 0);
        for &(due, late) in &arrivals.0 {
            let day = (due - DAY_START).div_euclid(24 * 60) as i32;
            start += departures[start..].iter().take_while(|(leaves, _)| leaves - due < self.least).count();
            for &(leaves, delay) in
                departures[start..].iter().take_while(|(leaves, _)| leaves - due <= self.most)
            {
                let gained = delay.zip(late).map(|(delay, late)| i64::from(delay) - i64::from(late));
                let is_made = gained.is_some_and(|seconds| seconds >= 60 * (self.walk - (leaves - due)));
                let (counts, days) = &mut bands[((leaves - due) / BAND) as usize];
                counts.add([true, is_made]);
                days.add(day, [1, is_made.into()]);
            }
        }
        bands
    }

    fn add(&self, key: &[String], mut legs: Events, found: &mut Found) -> Result<()> {
        legs.0.sort_by_key(|(time, _)| *time);
        let (place, kind, by) = match key {
            [airport] => return Ok(_ = found.left.insert(airport.clone())),
            [_, _, kind, by @ ..] => {
                (&key[..2], kind.parse::<usize>().ok().filter(|&it| it < by.len() + 3), by)
            }
            _ => (key, None, key),
        };
        let kind = kind.context("this is not a record of connections-mapper")?;
        if kind == 0 {
            found.onward = (place.to_vec(), legs);
            return Ok(());
        }
        found.reached.insert(place[0].clone());
        let bands = if found.onward.0 == place { self.join(&legs, &found.onward.1) } else { Vec::new() };
        for (counts, band) in bands.into_iter().zip(0..).filter(|((counts, _), _)| counts.0[0] > 0) {
            let mut cells = by.to_vec();
            kind.checked_sub(2).into_iter().for_each(|at| cells.insert(at, (band * BAND).to_string()));
            found.groups.entry(key::encode(&cells)).or_default().merge(counts);
        }
        Ok(())
    }

    /// A file of one city's departures has first legs, and cannot show what followed them.
    fn judge(&self, Found { groups, left, reached, .. }: &Found) -> Result<()> {
        let known = reached.intersection(left).count();
        let lack = format!(
            "flights from --origin reach {} other airports, and the input has departures from {known} of those",
            reached.len()
        );
        match (groups.is_empty(), 2 * known < reached.len()) {
            (true, true) => bail!("the input cannot hold these connections: {lack}"),
            (false, true) => self.note.set(format!("connections may be missing: {lack}")),
            (true, _) if reached.is_empty() => {
                self.note.set("there is no connection: no flight goes from --origin to an airport other than --dest")
            }
            (true, _) => self.note.set(format!(
                "there is no connection: no airline flies on to --dest {} to {} minutes after it arrives from --origin",
                self.least, self.most
            )),
            _ => {}
        }
        Ok(())
    }
}

impl Reducer for Connections {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        let mut found = Found::default();
        each_group(input, out, mode, |key, legs, _| self.add(&key::decode(key)?, legs, &mut found))?;
        if !mode.combine {
            self.judge(&found)?;
        }
        for (key, (Counts([all, made]), days)) in found.groups {
            let values = [
                all.to_string(),
                made.to_string(),
                percent(made, all),
                number(100.0 * share(&Vec::from_iter(days.clusters()), Clusters::Days)[0]),
            ];
            write_row(out, &key::decode(key.as_bytes())?, &values)?;
        }
        Ok(())
    }

    fn note(&self) -> Option<String> {
        self.note.get()
    }
}
