//! The jobs that make the model's features.

use clap::Args;
use mappers::features::{Extras, FlightFeatures};
use mappers::horizon::Days;
use model::horizon;
use reducers::horizon::Cutoffs;
use reducers::summaries;
use serde::Serialize;
use table::DataType::{Date, Float, Integer, Text};

use super::analysis::{Define, Definition};
use crate::plan::Partitioning::{Hash, SecondarySort, Single};
use crate::plan::{Invocation, Stage};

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
    const ABOUT: &str = "A row for each flight that left, with what the delay model learns from";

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
        let flights = Stage::scan(&mappers::features::PROGRAM, flights).with_previous_as("volumes");
        let known = self.extras.horizon.map(|horizon| {
            Stage::then(Invocation::new(&mappers::horizon::PROGRAM, Days { horizon }))
                .reduce(Invocation::new(&reducers::horizon::PROGRAM, Cutoffs { horizon }), Hash)
        });
        [
            Stage::scan(&mappers::volumes::PROGRAM, self.volumes.clone()).reduce(&summaries::VOLUMES, Single),
            flights.reduce(&reducers::features::PROGRAM, SecondarySort),
        ]
        .into_iter()
        .chain(known)
        .chain([Stage::then(&mappers::departures::PROGRAM).reduce(&reducers::features::DEPARTURES, Hash)])
        .fold(Definition::fixed(&columns, 2, None), Definition::run)
    }

    fn caption(&self) -> String {
        "Each flight's features and labels, for the delay model.".into()
    }
}
