//! Binds the options that choose rows into an expression over typed columns, which runs as a query's WHERE does.

mod airlines;
mod airports;
mod binder;
mod comparison;
mod condition;
mod names;
mod options;

pub use condition::{Condition, list_items};
pub use options::Filters;
