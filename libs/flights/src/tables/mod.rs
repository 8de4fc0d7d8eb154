//! The tables that a query may name: the flights, the look-ups and the user's own.

mod catalog;
mod fields;
mod others;
mod sample;

pub use catalog::{BoundQuery, COMMON_NAMES, LOOKUPS, Query};
pub use others::open_stage;
