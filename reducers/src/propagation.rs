//! Walks each aircraft's legs. They have to come together and in order, or it stops.

use std::io::{BufRead, Write};

use anyhow::{Context, Result};
use foldhash::HashMap;
use itertools::Itertools;
use mapreduce::accumulate::Counts;
use mapreduce::cells::{percent, write_row};
use mapreduce::{Aggregate, Mode, Reducer, key};

use crate::runs::each_run;
use crate::{ReducerProgram, plain};

pub const PROGRAM: ReducerProgram = plain!(
    "propagation-reducer",
    "Prints each group with: turns, late_inbound, passed_on, passed_on_pct. With several reducers, or over 100,000 groups, a group may be printed more than once; propagation-sum adds them up",
    Propagation
);
pub const SUM: ReducerProgram = plain!(
    "propagation-sum-reducer",
    "Prints each group with: turns, late_inbound, passed_on, passed_on_pct",
    Aggregate(values)
);

const MAX_GROUPS: usize = 100_000;

/// Minutes on the ground, from one day into the next. A longer stay is a night's rest.
const LONGEST_NIGHT_TURN: i64 = 180;
/// Taken for a leg whose duration cannot even be estimated.
const LONG_FLIGHT: i64 = 360;

type Groups = HashMap<Vec<u8>, Counts<3>>;

fn values(&Counts([turns, late_inbound, passed_on]): &Counts<3>) -> Vec<String> {
    vec![turns.to_string(), late_inbound.to_string(), passed_on.to_string(), percent(passed_on, late_inbound)]
}

fn flush(groups: &mut Groups, out: &mut dyn Write) -> Result<()> {
    let mut sorted: Vec<_> = groups.drain().collect();
    sorted.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    sorted
        .into_iter()
        .try_for_each(|(group, counts)| Ok(write_row(out, &key::decode(&group)?, &values(&counts))?))
}

/// A record of propagation-mapper. Times are minutes.
struct Leg<'a> {
    is_delayed: bool,
    is_late: bool,
    day: &'a [u8],
    lasts: Option<i64>,
    origin: &'a [u8],
    dest: &'a [u8],
    group: &'a [u8],
}

fn number(digits: &[u8]) -> Option<i64> {
    std::str::from_utf8(digits).ok()?.parse().ok()
}

impl<'a> Leg<'a> {
    fn parse(value: &'a [u8]) -> Option<Self> {
        let [start, origin, dest, day, lasts, group] =
            value.splitn(6, |&byte| byte == b'\t').collect_array()?;
        let [_, _, _, _, flags @ b'0'..=b'3'] = start else { return None };
        Some(Self {
            is_delayed: flags & 1 != 0,
            is_late: flags & 2 != 0,
            day,
            lasts: number(lasts),
            origin,
            dest,
            group,
        })
    }
}

/// Where and when the leg before was due.
#[derive(Default)]
struct Inbound {
    aircraft: Vec<u8>,
    airport: Vec<u8>,
    day: Vec<u8>,
    due: i64,
    is_late: bool,
}

impl Inbound {
    fn turns_into(&self, aircraft: &[u8], leg: &Leg<'_>, departure: i64) -> bool {
        (aircraft, leg.origin) == (&self.aircraft, &self.airport)
            && !leg.origin.is_empty()
            && (leg.day == self.day || departure - self.due <= LONGEST_NIGHT_TURN)
    }

    fn set(&mut self, aircraft: &[u8], leg: &Leg<'_>, departure: i64) {
        aircraft.clone_into(&mut self.aircraft);
        leg.dest.clone_into(&mut self.airport);
        leg.day.clone_into(&mut self.day);
        (self.due, self.is_late) = (departure + leg.lasts.unwrap_or(LONG_FLIGHT), leg.is_late);
    }
}

struct Propagation;

impl Reducer for Propagation {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        let (mut groups, mut inbound) = (Groups::default(), Inbound::default());
        each_run(input, out, mode, b'\t', |key, values, out| {
            let (aircraft, time) =
                key.split_at(key.iter().position(|&byte| byte == b',').map_or(0, |at| at + 1));
            for value in values {
                let leg = Leg::parse(value).zip(number(time.trim_ascii_end()));
                let (leg, departure) = leg.context("this is not a record of propagation-mapper")?;
                // The filters left out a leg that ends so.
                if inbound.turns_into(aircraft, &leg, departure) && !leg.group.ends_with(b"\t-") {
                    let turn = [true, inbound.is_late, inbound.is_late && leg.is_delayed];
                    match groups.get_mut(leg.group) {
                        Some(counts) => counts.add(turn),
                        None => groups.entry(leg.group.to_vec()).or_default().add(turn),
                    }
                }
                inbound.set(aircraft, &leg, departure);
            }
            if groups.len() > MAX_GROUPS { flush(&mut groups, out) } else { Ok(()) }
        })?;
        flush(&mut groups, out)
    }
}
