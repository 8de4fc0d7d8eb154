//! Each row with its probability of delay. Map-only.

use std::io::Write;

use anyhow::Result;
use flights::{Batch, BatchStats, FlightMapper, Schema, Sink};
use mapreduce::cells;
use model::{FeatureReader, Scorer};

use crate::copy::Copier;
use crate::program::{FlightProgram, model_options};

pub const PROGRAM: FlightProgram = FlightProgram::with::<Predict>(
    "predict-mapper",
    "Writes each row as CSV with its probability of delay and the prediction. It needs no reducer",
);

model_options! {
    /// `predict`: the input needs a column for each of the model's features.
    Predict => Scoring
}

struct Scoring(Scorer);

impl FlightMapper for Scoring {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        Ok(Box::new(Rows {
            scorer: &self.0,
            features: self.0.reader(schema).complete(schema)?,
            copier: Copier::new(
                schema,
                schema.run_columns().into_iter().map(|(_, column)| column).collect(),
                false,
            )?,
        }))
    }

    fn header(&self, schema: &Schema) -> Result<Option<Vec<String>>> {
        let own = schema.run_columns().into_iter().map(|(name, _)| name);
        Ok(Some(own.chain(["probability".into(), "predicted".into()]).collect()))
    }
}

struct Rows<'a> {
    scorer: &'a Scorer,
    features: FeatureReader,
    copier: Copier<'a>,
}

impl Sink for Rows<'_> {
    fn take(&mut self, batch: &Batch<'_>, stats: &mut BatchStats, out: &mut dyn Write) -> Result<()> {
        let (mut rows, mut values) = (Vec::new(), Vec::new());
        batch.each(stats, |row| {
            let copied = self.copier.copy(row)?;
            self.features.read(row, &mut values)?;
            rows.push(copied);
            Ok(true)
        });
        self.features.check_horizon()?;
        self.copier.write(rows.into_iter().zip(self.scorer.score(&values)), out, |_, probability, record| {
            record.push_field(cells::number(probability).as_bytes());
            record.push_field(if self.scorer.predicts_delay(probability) { b"1" } else { b"0" });
        })
    }
}
