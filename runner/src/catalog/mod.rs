//! Every analysis as data. The backends, the scripts, `--help` and the report all take them from here.

pub mod analyses;
mod analysis;
mod dot;
mod features;
mod network;
mod percentiles;
mod sql;
mod trips;

pub use analyses::CATALOG;
pub use analysis::{Analysis, CatalogEntry};
pub use sql::Sql;
