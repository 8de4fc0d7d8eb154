//! Every analysis as data. The backends, the scripts, `--help` and the report all take them from here.

pub mod analyses;
mod analysis;
mod network;

pub use analyses::CATALOG;
pub use analysis::{Analysis, CatalogEntry};
