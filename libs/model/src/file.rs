//! The model file: JSON with a version and a checksum. docs/model.md describes the format.

use std::io::{Read, Write};
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use flights::accounting::Lack;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::metrics::Metrics;
use crate::predictor::{log_odds, logistic};
use crate::sources::Source;
use crate::{Feature, Holdout, Predictor, Purpose, Rule, Scaling};

const FORMAT: &str = "flightmr-model";
const VERSION: u32 = 3;

/// How much the predictor leans on one feature.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Importance {
    pub feature: String,
    /// The shares of all features add up to 1.
    pub share: f64,
}

/// The scores of the held-out rows of one month, without their curves.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Month {
    /// `2013-11`, or `November` where the input has no years.
    pub month: String,
    pub metrics: Metrics,
    pub plain_rule: Option<Metrics>,
}

/// All that scoring needs, and how well it did in training. A loaded one has passed its checksum.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Model {
    #[serde(flatten)]
    pub purpose: Purpose,
    /// How the share of its label by airline and hour does on the held-out rows, if the input had those.
    pub plain_rule: Option<Metrics>,
    /// None in a file that does not say.
    pub holdout: Option<Holdout>,

    /// The probability from which a flight is predicted to be delayed.
    pub threshold: f64,
    /// The share of on-time training rows that `--balance` kept.
    pub on_time_kept: f64,
    /// The most important first.
    pub importance: Vec<Importance>,
    pub held_out: Metrics,
    pub features: Vec<Feature>,
    pub predictor: Predictor,

    // Formats 1 and 2 have none of these.
    pub scaling: Option<Scaling>,
    /// The trees of p50 and of p90.
    pub quantiles: Option<[Predictor; 2]>,
    pub rule: Option<Rule>,
    #[serde(default)]
    pub months: Vec<Month>,
}

#[derive(Deserialize)]
struct Heading {
    format: String,
    version: u32,
}

#[derive(Serialize, Deserialize)]
struct Envelope<'a> {
    format: &'a str,
    version: u32,
    /// Of the bytes of `model`.
    crc32: u32,
    #[serde(borrow)]
    model: &'a RawValue,
}

impl Model {
    pub fn load(path: &Path) -> Result<Self> {
        let read = || {
            let mut bytes = Vec::new();
            mapreduce::open_side_file(path)?.read_to_end(&mut bytes)?;
            Self::parse(&bytes)
        };
        read().with_context(|| format!("model {}", path.display()))
    }

    fn parse(bytes: &[u8]) -> Result<Self> {
        let damaged =
            |error: serde_json::Error| anyhow!("the file is damaged, or is not a flightmr model: {error}");
        let Heading { format, version } = serde_json::from_slice(bytes).map_err(damaged)?;
        ensure!(format == FORMAT, "the file is no flightmr model");
        ensure!(
            version <= VERSION,
            "it is from a newer version of flightmr: its format is {version}, and we read up to {VERSION}"
        );
        let envelope: Envelope<'_> = serde_json::from_slice(bytes).map_err(damaged)?;
        let text = envelope.model.get();
        ensure!(
            crc32fast::hash(text.as_bytes()) == envelope.crc32,
            "the file is damaged: its checksum does not match"
        );
        let model: Self = serde_json::from_str(text).map_err(damaged)?;
        ensure!(
            model.predictors().all(|predictor| predictor.is_sound(model.features.len())),
            "the file is damaged: its trees or weights do not fit its features"
        );
        Ok(model)
    }

    pub(crate) fn predictors(&self) -> impl Iterator<Item = &Predictor> {
        [&self.predictor].into_iter().chain(self.quantiles.iter().flatten())
    }

    /// The names of the columns of its forecast.
    pub fn forecast_columns(&self) -> impl Iterator<Item = &'static str> {
        ["probability", "predicted"].into_iter().chain(self.quantiles.iter().flat_map(|_| ["p50", "p90"]))
    }

    /// The probability that an output of the predictor stands for, before it is rounded.
    pub(crate) fn probability(&self, output: f64) -> f64 {
        let is_share = matches!(self.predictor, Predictor::Forest { .. });
        let trained = if is_share { output.clamp(0.0, 1.0) } else { logistic(output) };
        // Leaving out on-time rows raised the odds by the inverse of the share kept.
        let kept = self.on_time_kept;
        let corrected = kept * trained / (kept * trained + 1.0 - trained);
        self.scaling.map_or(corrected, |Scaling { slope, intercept }| {
            logistic(slope * log_odds(corrected) + intercept)
        })
    }

    /// What has to be said beside any of its scores: a sentence for each kind of hindsight that it has.
    pub fn caveats(&self) -> Vec<&'static str> {
        let uses =
            |lack| self.features.iter().any(|it| Source::of(&it.name).is_some_and(|it| it.lack() == lack));
        let caveats = [
            (
                Lack::Weather,
                "The model uses the weather that was observed, so its scores assume a perfect forecast.",
            ),
            (
                Lack::Aircraft,
                "The model uses the aircraft that flew in the end. A swap on the day gives a delay away, so its scores are too good.",
            ),
        ];
        caveats.into_iter().filter(|(lack, _)| uses(*lack)).map(|(_, sentence)| sentence).collect()
    }

    pub fn write(&self, out: &mut dyn Write) -> Result<()> {
        let model = serde_json::value::to_raw_value(self)?;
        let envelope = Envelope {
            format: FORMAT,
            version: VERSION,
            crc32: crc32fast::hash(model.get().as_bytes()),
            model: &model,
        };
        Ok(writeln!(out, "{}", serde_json::to_string(&envelope)?)?)
    }
}
