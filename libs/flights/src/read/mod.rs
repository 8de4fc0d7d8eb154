//! Takes files through all the other modules in turn, and feeds the rows that count to a mapper.

mod catalog;
mod classify;
mod comparison;
mod condition;
mod fields;
mod filter;
mod lookups;
mod mapper;
mod names;
mod options;
mod reader;
mod sample;
mod table;
mod task;
mod test;
mod weather;

pub use catalog::{BoundQuery, Query};
pub use condition::{Condition, list_items};
pub use filter::Filters;
pub(crate) use lookups::{code_and_name, is_measured_lookup};
pub use mapper::{FlightMapper, Sink};
pub use options::ReadOptions;
pub use reader::FlightReader;
pub use table::open_stage;
pub use task::{MapTask, OFFSET_BITS};
