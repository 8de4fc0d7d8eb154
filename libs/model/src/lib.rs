//! The delay model: whether a flight leaves 15 or more minutes late, from what is known before it does.

pub mod cholesky;
mod features;
mod file;
mod holdout;
pub mod horizon;
pub mod metrics;
mod predictor;
mod purpose;
mod scorer;
#[cfg(feature = "train")]
pub mod train;

pub use features::{Feature, FeatureReader, push_number};
pub use file::{Importance, Model};
pub use holdout::Holdout;
pub use predictor::{Predictor, Tree};
pub use purpose::{Purpose, Target};
pub use scorer::Scorer;

/// The columns of `run features`. The label is last.
pub const FEATURE_COLUMNS: [&str; 35] = [
    "FL_DATE",
    "ORIGIN",
    "CRS_DEP_TIME",
    "CRS_ARR_TIME",
    "DEST",
    "AIRLINE",
    "TAIL_NUM",
    "MONTH",
    "DAY_OF_WEEK",
    "DISTANCE",
    "LATITUDE",
    "LONGITUDE",
    "PLANE_AGE",
    "NUMBER_OF_SEATS",
    "AIRPORT_FLIGHTS_MONTH",
    "AIRLINE_FLIGHTS_MONTH",
    "AIRLINE_AIRPORT_FLIGHTS_MONTH",
    "PRCP",
    "SNOW",
    "TMAX",
    "AWND",
    "HOUR_TEMP",
    "HOUR_DEWP",
    "HOUR_HUMID",
    "HOUR_WIND_DIR",
    "HOUR_WIND_SPEED",
    "HOUR_WIND_GUST",
    "HOUR_PRECIP",
    "HOUR_PRESSURE",
    "HOUR_VISIB",
    "SEGMENT_NUMBER",
    "PREVIOUS_AIRPORT",
    "SCHED_TURNAROUND",
    "CONCURRENT_FLIGHTS",
    "DEP_DEL15",
];

/// What `run features --all-labels` adds to those.
pub const MORE_LABELS: [&str; 2] = ["ARR_DEL15", "CANCELLED"];
