//! A record is a group with how the model's forecasts turned out, and then the plain rule's if the model has one.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use flights::accounting::{Lack, Lacks};
use flights::columns::{Number, Selection};
use flights::{FlightMapper, Schema, Sink};
use model::metrics::{Forecast, Outcomes};
use model::{FeatureReader, RuleReader, Scorer};
use serde::Serialize;

use crate::grouped::Fold;
use crate::program::{FlightProgram, is_model_mapper};
use crate::{ByAll, Grouping};

pub const PROGRAM: FlightProgram = FlightProgram::with::<Evaluate>(
    "evaluate-mapper",
    "Writes each group's on-time and delayed flights at each predicted probability",
);

/// `evaluate`: as `predict`, and a row without a label is filtered.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Evaluate {
    /// The file that `flightmr train` wrote
    #[arg(long, value_name = "FILE")]
    #[serde(serialize_with = "mapreduce::serialize_path")]
    pub model: PathBuf,
    #[command(flatten)]
    #[serde(flatten)]
    pub grouping: Grouping<ByAll>,
}

is_model_mapper!(Evaluate => Scoring);

struct Scoring(Evaluate, Scorer);

impl FlightMapper for Scoring {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        schema.require_single_flights()?;
        let model = &self.1.model;
        let judged = Judged {
            scorer: &self.1,
            features: self.1.reader(schema)?,
            outcome: model.purpose.target.outcome(schema)?,
            rule: model.rule.as_ref().and_then(|rule| rule.reader(schema).ok()),
            rows: Vec::new(),
        };
        self.0.grouping.sink(schema, judged)
    }
}

#[derive(Clone, Copy, Default)]
struct Flight {
    delayed: bool,
    minutes: f64,
    /// The model's and the rule's.
    forecasts: [Forecast; 2],
}

struct Judged<'a> {
    scorer: &'a Scorer,
    features: FeatureReader,
    /// The label and the minutes.
    outcome: [Number; 2],
    rule: Option<RuleReader<'a>>,
    /// Of the batch that was read last.
    rows: Vec<Flight>,
}

impl Fold for Judged<'_> {
    type State = Vec<Outcomes>;

    fn read(&mut self, selection: &mut Selection<'_>) {
        let (mut places, mut values, mut lacks) = (Vec::new(), Vec::new(), Lacks::default());
        let mut counts = vec![false; selection.batch.len()];
        self.rows.resize(counts.len(), Flight::default());
        selection.each(|at, row| {
            let [label, minutes] = Number::get_all(&mut self.outcome, row)?;
            if !label.is_nan() {
                let own = self.features.read(row, &mut values)?;
                let plain = self.rule.as_mut().map(|rule| rule.forecast(row)).unwrap_or_default();
                self.rows[at] = Flight { delayed: label == 1.0, minutes, forecasts: [plain; 2] };
                places.push(at);
                counts[at] = own.count(Lack::Departures) == 0;
                lacks.add(if counts[at] { own } else { Lacks::default() });
            }
            // The group-by counts the rows that are used.
            Ok(false)
        });
        selection.keep(counts.into_iter());
        selection.stats.lacks.add(lacks);
        for (at, forecast) in places.into_iter().zip(self.scorer.forecast(&values)) {
            self.rows[at].forecasts[0] = forecast;
        }
    }

    fn add(&self, row: usize, state: &mut Self::State) {
        if state.is_empty() {
            let of_rule = self.rule.as_ref().map(|reader| reader.rule.threshold);
            state.extend([self.scorer.model.threshold].into_iter().chain(of_rule).map(Outcomes::at));
        }
        let Flight { delayed, minutes, forecasts } = self.rows[row];
        state
            .iter_mut()
            .zip(forecasts)
            .for_each(|(outcomes, forecast)| outcomes.add(forecast, delayed, minutes));
    }

    fn counts_lacks(&self) -> bool {
        true
    }

    fn check(&mut self) -> Result<()> {
        self.features.check()
    }
}
