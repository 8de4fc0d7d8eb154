//! The mappers. Each is built from a struct of options, which its binary parses from the command line and the
//! local runner takes from the plan. Its fields are named as the long options are.

pub mod adjusted;
pub mod avg_delay;
pub mod best_airlines;
pub mod cancellations;
pub mod causes;
pub mod compare;
mod compat;
pub mod connections;
mod copy;
pub mod decoder;
pub mod departures;
pub mod evaluate;
pub mod features;
mod grouped;
mod grouping;
pub mod horizon;
mod leg;
pub mod overlap;
pub mod paths;
pub mod percentiles;
pub mod predict;
pub mod prepare;
pub mod profile;
mod program;
pub mod propagation;
pub mod rank;
pub mod rates;
pub mod report;
pub mod routes;
mod serve;
pub mod sql;
pub mod stats;
pub mod task;
mod totals;
pub mod volumes;
pub mod weather;

#[doc(hidden)]
pub use compat::*;
pub use grouping::{ByAirline, ByDelayed, ByOrigin, ByVia, Combining, DefaultKey, Grouping, key_columns};
pub use program::FlightProgram;
pub use serve::{csv_line, serve};
