//! The model's metrics, from the counts at each probability.

use std::io::{BufRead, Write};

use anyhow::{Result, bail};
use mapreduce::accumulate::Counts;
use mapreduce::cells::number;
use mapreduce::{Mode, Reducer, each_group, key};
use model::metrics::Outcomes;

use crate::{ReducerProgram, plain};

pub const PROGRAM: ReducerProgram =
    plain!("evaluate-reducer", "Prints: metric, value. Run it as the only reducer", Evaluate);

struct Evaluate;

impl Reducer for Evaluate {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        let (mut outcomes, mut threshold) = (Outcomes::default(), None);
        each_group(input, out, mode, |key, Counts([on_time, delayed]), _| {
            let [from, probability] = &key::decode(key)?[..] else {
                bail!("this is not a record of evaluate-mapper")
            };
            threshold = Some(from.parse()?);
            outcomes.add(probability.parse()?, on_time, delayed);
            Ok(())
        })?;
        let Some(metrics) = threshold.map(|threshold| outcomes.metrics(threshold)) else { return Ok(()) };
        metrics.figures().into_iter().try_for_each(|(name, value)| writeln!(out, "{name}\t{value}"))?;
        for bin in metrics.calibration {
            for (name, value) in
                [("flights", bin.flights as f64), ("predicted", bin.predicted), ("observed", bin.observed)]
            {
                writeln!(out, "calibration_{:.1}_{name}\t{}", bin.from, number(value))?;
            }
        }
        Ok(())
    }
}
