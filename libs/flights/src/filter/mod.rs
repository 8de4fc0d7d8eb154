//! Binds the options that choose rows into an expression over typed columns, which runs as a query's WHERE does.

mod airlines;
mod airports;
mod binder;
mod comparison;
mod condition;
mod flight_codes;
mod names;
mod options;
mod replacement;

pub use condition::{Condition, list_items};
pub use flight_codes::FlightCode;
pub use options::{Exemption, Filters};
pub use replacement::Replacement;
