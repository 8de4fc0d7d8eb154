//! Each spell hour by hour: its backlog, and the aircraft whose delay from that hour went through the most legs.

use std::collections::BTreeMap;
use std::io::{BufRead, Write};

use anyhow::{Context, Result};
use flights::cell::Date;
use itertools::Itertools;
use mapreduce::cells::write_row;
use mapreduce::{Mode, Reducer, key};

use crate::rotation::{Leg, Rotation, number};
use crate::runs::each_run;

/// A leg that arrived late, and those after it that each left late after a late arrival.
struct Chain {
    spell: Vec<u8>,
    /// From 1970, in which the first leg was due.
    hour: i64,
    tail: String,
    /// The later legs, and the sum of their departure delays.
    passed_on: (u32, i64),
    path: String,
}

#[derive(Default)]
struct Hour {
    scheduled: i64,
    departed: i64,
    cancelled: i64,
    furthest: Option<Chain>,
}

#[derive(Default)]
struct Story {
    /// The hours from 1970 of each spell, by its key.
    spells: BTreeMap<Vec<u8>, BTreeMap<i64, Hour>>,
    rotation: Rotation,
    /// Those that the aircraft's next leg may go on with. There is one for each spell.
    chains: Vec<Chain>,
}

fn cells(value: &[u8]) -> Option<[&[u8]; 3]> {
    value.split(|&byte| byte == b'\t').collect_array()
}

impl Story {
    fn add_flight(&mut self, value: &[u8]) -> Option<()> {
        let [due, left, spell] = cells(value)?;
        let hours = self.spells.entry(spell.into()).or_default();
        let hour = hours.entry(number(due)?.div_euclid(60)).or_default();
        hour.scheduled += 1;
        match number(left) {
            Some(left) => hours.entry(left.div_euclid(60)).or_default().departed += 1,
            None => hour.cancelled += 1,
        }
        Some(())
    }

    fn add_leg(&mut self, leg: &Leg<'_>) -> Option<()> {
        let ([delay, due, spell], text) = (cells(leg.rest)?, String::from_utf8_lossy);
        if !self.rotation.follow(leg).is_some_and(|turn| turn.is_late_inbound && leg.is_delayed) {
            self.end_chains();
        }
        for Chain { passed_on: (legs, minutes), path, .. } in &mut self.chains {
            (*legs, *minutes) = (*legs + 1, *minutes + number(delay)?);
            path.extend(["-", &text(leg.dest)]);
        }
        if leg.is_late && !spell.is_empty() && self.chains.iter().all(|chain| chain.spell != spell) {
            self.chains.push(Chain {
                spell: spell.into(),
                hour: number(due)?.div_euclid(60),
                tail: text(leg.aircraft.get(1..)?).into(),
                passed_on: (0, 0),
                path: [leg.origin, leg.dest].map(text).join("-"),
            });
        }
        Some(())
    }

    fn end_chains(&mut self) {
        for chain in self.chains.drain(..).filter(|chain| chain.passed_on.0 > 0) {
            let hour = self.spells.entry(chain.spell.clone()).or_default().entry(chain.hour).or_default();
            if hour.furthest.as_ref().is_none_or(|best| chain.passed_on > best.passed_on) {
                hour.furthest = Some(chain);
            }
        }
    }

    /// From a spell's first flight until its last has left.
    fn write(self, out: &mut dyn Write) -> Result<()> {
        for (spell, mut hours) in self.spells {
            let (key, mut backlog) = (key::decode(&spell)?, 0);
            let Some((&first, &last)) = hours.keys().minmax().into_option() else { continue };
            for at in first..=last {
                let Hour { scheduled, departed, cancelled, furthest } = hours.remove(&at).unwrap_or_default();
                backlog += scheduled - departed - cancelled;
                let date =
                    Date::from_epoch_days(at.div_euclid(24)).map(|date| date.to_string()).unwrap_or_default();
                let counts =
                    [at.rem_euclid(24), scheduled, departed, cancelled, backlog].map(|it| it.to_string());
                let aircraft = furthest.map(|Chain { tail, passed_on: (legs, minutes), path, .. }| {
                    [tail, legs.to_string(), minutes.to_string(), path]
                });
                write_row(
                    out,
                    &key,
                    &[date].into_iter().chain(counts).chain(aircraft.unwrap_or_default()).collect_vec(),
                )?;
            }
        }
        Ok(())
    }
}

pub struct Detail;

impl Reducer for Detail {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        let mut story = Story::default();
        each_run(input, out, mode, b'\t', |key, values, _| {
            for value in values {
                let added = match key.starts_with(b"0,") {
                    true => story.add_flight(value),
                    false => Leg::parse(key, value).and_then(|leg| story.add_leg(&leg)),
                };
                added.context("this is not a record of disruptions-mapper --spells")?;
            }
            Ok(())
        })?;
        story.end_chains();
        story.write(out)
    }
}
