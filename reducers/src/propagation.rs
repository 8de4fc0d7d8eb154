//! Walks each aircraft's legs. They have to come together and in order, or it stops.

use std::io::{BufRead, Write};

use anyhow::{Context, Result};
use foldhash::HashMap;
use mapreduce::accumulate::Counts;
use mapreduce::cells::{percent, write_row};
use mapreduce::{Aggregate, Mode, Reducer, key};

use crate::rotation::{Leg, Rotation};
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

struct Propagation;

impl Reducer for Propagation {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        let (mut groups, mut rotation) = (Groups::default(), Rotation::default());
        each_run(input, out, mode, b'\t', |key, values, out| {
            for value in values {
                let leg = Leg::parse(key, value).context("this is not a record of propagation-mapper")?;
                // The rest is the group. The filters left out a leg that ends so.
                if let Some(turn) = rotation.follow(&leg).filter(|_| !leg.rest.ends_with(b"\t-")) {
                    let turn = [true, turn.is_late_inbound, turn.is_late_inbound && leg.is_delayed];
                    match groups.get_mut(leg.rest) {
                        Some(counts) => counts.add(turn),
                        None => groups.entry(leg.rest.to_vec()).or_default().add(turn),
                    }
                }
            }
            if groups.len() > MAX_GROUPS { flush(&mut groups, out) } else { Ok(()) }
        })?;
        flush(&mut groups, out)
    }
}
