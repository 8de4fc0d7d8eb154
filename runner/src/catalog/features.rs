//! The analysis that writes the model's features.

use clap::Args;
use mappers::features::{Extras, FlightFeatures};
use model::horizon;
use serde::Serialize;
use table::DataType::{Date, Float, Integer, Text};

use super::analysis::{Define, Definition};
use crate::plan::feature_stages;

/// `features`: uses the look-ups of planes and weather that it is given. A cancelled flight gets no row, unless all
/// labels are asked for.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Features {
    #[command(flatten)]
    #[serde(flatten)]
    pub volumes: mappers::volumes::Volumes,
    #[command(flatten)]
    #[serde(flatten)]
    pub extras: Extras,
}

impl Define for Features {
    const NAME: &str = "features";
    const ABOUT: &str = "Each flight with the features that a model learns from";

    fn define(&self) -> Definition {
        let typed = |name| match name {
            "FL_DATE" => (name, Date),
            "ORIGIN" | "DEST" | "AIRLINE" | "TAIL_NUM" | "PREVIOUS_AIRPORT" => (name, Text),
            "CRS_DEP_TIME" | "CRS_ARR_TIME" | "MONTH" | "DAY_OF_WEEK" | "SEGMENT_NUMBER"
            | "SCHED_TURNAROUND" | "DEP_DEL15" => (name, Integer),
            _ if name.contains("FLIGHTS") => (name, Integer),
            _ => (name, Float),
        };
        let mut columns = model::FEATURE_COLUMNS.map(typed).to_vec();
        if self.extras.all_labels {
            columns.extend(model::MORE_LABELS.map(|name| (name, Integer)));
        }
        if self.extras.horizon.is_some() {
            columns.push((horizon::COLUMN, Integer));
            columns.extend(horizon::columns().map(|name| (name, Float)));
        }
        let flights = FlightFeatures { extras: self.extras.clone(), ..FlightFeatures::default() };
        let stages = feature_stages(self.volumes.clone(), flights);
        stages.into_iter().fold(Definition::fixed(&columns, 2, None), Definition::run)
    }

    fn caption(&self) -> String {
        "Each flight's features and labels, for the delay model.".into()
    }
}
