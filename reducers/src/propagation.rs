//! Walks each aircraft's legs of a day. They have to come together and in order, or it stops.

use std::io::{BufRead, Write};

use anyhow::{Result, bail};
use foldhash::HashMap;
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
        let mut groups = Groups::default();
        each_run(input, out, mode, b',', |legs, out| {
            let mut came_late = None;
            for leg in legs {
                let [_, _, _, _, flags @ b'0'..=b'3', group @ ..] = leg else {
                    bail!("this is not a record of propagation-mapper")
                };
                // The filters left out a leg that ends so.
                if let Some(came_late) = came_late.filter(|_| !group.ends_with(b"\t-")) {
                    let turn = [true, came_late, came_late && flags & 1 != 0];
                    match groups.get_mut(group) {
                        Some(counts) => counts.add(turn),
                        None => groups.entry(group.to_vec()).or_default().add(turn),
                    }
                }
                came_late = Some(flags & 2 != 0);
            }
            if groups.len() > MAX_GROUPS { flush(&mut groups, out) } else { Ok(()) }
        })?;
        flush(&mut groups, out)
    }
}
