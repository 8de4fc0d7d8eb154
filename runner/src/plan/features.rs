//! The stages that make the model's features.

use mappers::features::{Extras, FlightFeatures};
use mappers::horizon::Days;
use mappers::volumes::Volumes;
use model::horizon::Horizon;
use reducers::horizon::Cutoffs;
use reducers::summaries;

use super::Partitioning::{Hash, SecondarySort, Single};
use super::{Invocation, Stage};

pub fn feature_stages(volumes: Volumes, flights: FlightFeatures) -> Vec<Stage> {
    let known = flights.extras.horizon.map(|horizon| {
        Stage::then(Invocation::new(&mappers::horizon::PROGRAM, Days { horizon }))
            .reduce(Invocation::new(&reducers::horizon::PROGRAM, Cutoffs { horizon }), Hash)
    });
    let flights = Stage::scan(&mappers::features::PROGRAM, flights).with_previous_as("volumes");
    [
        Stage::scan(&mappers::volumes::PROGRAM, volumes).reduce(&summaries::VOLUMES, Single),
        flights.reduce(&reducers::features::PROGRAM, SecondarySort),
    ]
    .into_iter()
    .chain(known)
    .chain([Stage::then(&mappers::departures::PROGRAM).reduce(&reducers::features::DEPARTURES, Hash)])
    .collect()
}

/// Those whose result a model reads beside the flights, as [`model::Made`].
pub fn stages_for_model(horizon: Option<Horizon>) -> Vec<Stage> {
    let extras = Extras { horizon, all_labels: false };
    let flights = FlightFeatures { extras, for_model: true, ..FlightFeatures::default() };
    feature_stages(Volumes::default(), flights).into_iter().map(Stage::unfiltered).collect()
}
