//! The metrics of the model and of the plain rule, from the counts at each probability.

use std::io::{BufRead, Write};

use anyhow::Result;
use mapreduce::cells::{number, write_row};
use mapreduce::{Mode, Reducer, each_group, key};
use model::metrics::{Metrics, Outcomes};

use crate::{ReducerProgram, plain};

pub const PROGRAM: ReducerProgram =
    plain!("evaluate-reducer", "Prints: the group's keys, metric, value, plain_rule", Evaluate);

struct Evaluate;

/// Each figure by name, with the calibration last.
fn figures(metrics: &Metrics) -> Vec<(String, String)> {
    let bins = metrics.calibration.iter().flat_map(|bin| {
        [("flights", bin.flights as f64), ("predicted", bin.predicted), ("observed", bin.observed)]
            .map(|(name, value)| (format!("calibration_{:.1}_{name}", bin.from), number(value)))
    });
    metrics.figures().into_iter().map(|(name, value)| (name.into(), value)).chain(bins).collect()
}

impl Reducer for Evaluate {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        each_group(input, out, mode, |key, sides: Vec<Outcomes>, out| {
            let (key, mut sides) = (key::decode(key)?, sides.iter().map(|side| figures(&side.metrics())));
            let [own, rule] = [(); 2].map(|()| sides.next().unwrap_or_default());
            for (name, value) in own {
                let plain = rule.iter().find(|figure| figure.0 == name).map(|figure| figure.1.clone());
                write_row(out, &key, &[name, value, plain.unwrap_or_default()])?;
            }
            Ok(())
        })
    }
}
