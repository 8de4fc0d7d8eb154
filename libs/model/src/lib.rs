//! The delay model: whether a flight will be late and by how much, from what is known before it leaves.

pub mod cholesky;
mod columns;
mod explain;
mod feature;
mod file;
mod flight_columns;
mod holdout;
pub mod horizon;
mod made;
pub mod metrics;
mod predictor;
mod purpose;
mod reader;
mod reasons;
mod rule;
mod scorer;
mod sources;
#[cfg(feature = "train")]
pub mod train;

pub use columns::{FEATURE_COLUMNS, MORE_LABELS, NO_LABEL, push_number};
pub use explain::{EXPLANATION_COLUMNS, Explainer};
pub use feature::Feature;
pub use file::{Importance, Model, Month};
pub use flight_columns::FlightColumns;
pub use holdout::Holdout;
pub use made::Made;
pub use predictor::{Predictor, Scaling, Tree};
pub use purpose::{Knowledge, Purpose, Target};
pub use reader::FeatureReader;
pub use rule::{Rule, RuleReader};
pub use scorer::Scorer;
