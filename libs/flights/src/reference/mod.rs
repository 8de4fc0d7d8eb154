//! The airports and airlines that need no `--lookup`. data/README.md gives their sources.

mod airlines;
mod airports;
mod former;
mod packed;
mod tables;
mod zone;

pub(crate) use airlines::{airline_name, airline_names};
pub(crate) use airports::{Airport, airport_name, airport_names, airport_place};
pub(crate) use former::FORMER;
pub(crate) use tables::built_in_table;
pub use zone::Zone;
