//! Takes files through all the other modules in turn, and feeds the rows that count to a mapper.

mod mapper;
mod options;
mod passes;
mod reader;
mod scope;
mod task;

pub use mapper::{FlightMapper, Scope, Sink};
pub use options::ReadOptions;
pub(crate) use passes::NoMapper;
pub use reader::FlightReader;
pub use scope::ScopeOptions;
pub use task::{MapTask, OFFSET_BITS};
