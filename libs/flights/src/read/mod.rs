//! Takes files through all the other modules in turn, and feeds the rows that count to a mapper.

mod classify;
mod filter;
mod lookups;
mod mapper;
mod options;
mod reader;
mod task;
mod weather;

pub use filter::{Condition, Filters};
pub use mapper::{FlightMapper, Sink};
pub use options::ReadOptions;
pub use reader::FlightReader;
pub use task::MapTask;
