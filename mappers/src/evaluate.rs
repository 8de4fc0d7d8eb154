//! Counts of on-time and delayed flights at each probability that the model gives.

use std::io::Write;

use anyhow::Result;
use flights::columns::Number;
use flights::{Batch, BatchStats, FlightMapper, Schema, Sink};
use foldhash::HashMap;
use mapreduce::accumulate::Counts;
use mapreduce::{cells, key, write_state};
use model::{FeatureReader, Scorer};

use crate::program::{FlightProgram, model_options};

pub const PROGRAM: FlightProgram = FlightProgram::with::<Evaluate>(
    "evaluate-mapper",
    "Writes the on-time and delayed flights at each predicted probability",
);

model_options! {
    /// `evaluate`: as `predict`, and a row without a label is filtered.
    Evaluate => Scoring
}

struct Scoring(Scorer);

impl FlightMapper for Scoring {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        schema.require_single_flights()?;
        let features = self.0.reader(schema).complete(schema)?;
        Ok(Box::new(Outcomes {
            scorer: &self.0,
            features,
            label: self.0.model.purpose.target.label(schema)?,
            counts: HashMap::default(),
        }))
    }
}

struct Outcomes<'a> {
    scorer: &'a Scorer,
    features: FeatureReader,
    label: Number,
    /// By the bits of the probability, which has only five decimals.
    counts: HashMap<u64, Counts<2>>,
}

impl Sink for Outcomes<'_> {
    fn take(&mut self, batch: &Batch<'_>, stats: &mut BatchStats, _: &mut dyn Write) -> Result<()> {
        let (mut labels, mut values) = (Vec::new(), Vec::new());
        batch.each(stats, |row| {
            let label = self.label.get(row)?;
            if label.is_nan() {
                return Ok(false);
            }
            self.features.read(row, &mut values)?;
            labels.push(label == 1.0);
            Ok(true)
        });
        self.features.check_horizon()?;
        for (probability, delayed) in self.scorer.score(&values).into_iter().zip(labels) {
            self.counts.entry(probability.to_bits()).or_default().add([!delayed, delayed]);
        }
        Ok(())
    }

    /// The threshold is part of every key, so the reducer needs no model.
    fn finish(&mut self, out: &mut dyn Write) -> Result<()> {
        self.counts.drain().try_for_each(|(bits, counts)| {
            let cells = [self.scorer.model.threshold, f64::from_bits(bits)].map(cells::number);
            write_state(out, key::encode(&cells).as_bytes(), &counts)
        })
    }
}
