//! Each row with its forecast. Map-only.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use flights::accounting::{Lack, Lacks};
use flights::{Batch, BatchStats, FlightMapper, Schema, Sink};
use mapreduce::cells;
use model::{EXPLANATION_COLUMNS, Explainer, FeatureReader, Scorer};
use serde::Serialize;

use crate::copy::Copier;
use crate::program::{FlightProgram, is_model_mapper};

pub const PROGRAM: FlightProgram = FlightProgram::with::<Predict>(
    "predict-mapper",
    "Writes each row as CSV with its probability of delay and the prediction. It needs no reducer",
);

/// `predict`: the input is flights, or their features.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Predict {
    /// The file that `flightmr train` wrote
    #[arg(long, value_name = "FILE")]
    #[serde(serialize_with = "mapreduce::serialize_path")]
    pub model: PathBuf,
    /// Add each flight's three main reasons in words, and what each adds to its log-odds
    #[arg(long)]
    pub explain: bool,
}

is_model_mapper!(Predict => Scoring);

struct Scoring(Predict, Scorer);

impl Scoring {
    fn new_columns(&self) -> Vec<&'static str> {
        self.1
            .model
            .forecast_columns()
            .chain(EXPLANATION_COLUMNS.into_iter().filter(|_| self.0.explain))
            .collect()
    }
}

impl FlightMapper for Scoring {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        Ok(Box::new(Rows {
            scorer: &self.1,
            explainer: self.0.explain.then(|| Explainer::new(&self.1.model)).transpose()?,
            features: self.1.reader(schema)?,
            copier: Copier::new(
                schema,
                schema.run_columns().into_iter().map(|(_, column)| column).collect(),
                false,
            )?,
            new_cells: self.new_columns().len(),
        }))
    }

    fn header(&self, schema: &Schema) -> Result<Option<Vec<String>>> {
        let own = schema.run_columns().into_iter().map(|(name, _)| name);
        Ok(Some(own.chain(self.new_columns().into_iter().map(str::to_owned)).collect()))
    }
}

struct Rows<'a> {
    scorer: &'a Scorer,
    explainer: Option<Explainer<'a>>,
    features: FeatureReader,
    copier: Copier<'a>,
    new_cells: usize,
}

impl Sink for Rows<'_> {
    fn take(&mut self, batch: &Batch<'_>, stats: &mut BatchStats, out: &mut dyn Write) -> Result<()> {
        // A row's explanation is None if it gets no forecast.
        let (mut rows, mut explanations, mut values, mut lacks) =
            (Vec::new(), Vec::new(), Vec::new(), Lacks::default());
        batch.each(stats, |row| {
            let (copied, start) = (self.copier.copy(row)?, values.len());
            let own = self.features.read(row, &mut values)?;
            let explain = |explainer: &Explainer<'_>| {
                explainer.explain(&values[start..], self.features.texts(row).collect())
            };
            let cells = self.explainer.as_ref().map(explain).unwrap_or_default();
            explanations.push(Some(cells).filter(|_| own.count(Lack::Departures) == 0));
            rows.push(copied);
            lacks.add(own);
            Ok(true)
        });
        stats.lacks.add(lacks);
        self.features.check()?;
        let forecasts = self.scorer.forecast(&values).into_iter().zip(explanations);
        self.copier.write(rows.into_iter().zip(forecasts), out, |_, (forecast, explanation), record| {
            let Some(explanation) = explanation else { return record.extend(vec![""; self.new_cells]) };
            record.push_field(cells::number(forecast.probability).as_bytes());
            record.push_field(if self.scorer.predicts_delay(forecast.probability) { b"1" } else { b"0" });
            record.extend(forecast.minutes.into_iter().flatten().map(cells::number).chain(explanation));
        })
    }
}
