//! A result: typed columns and a stream of rows, and the writers of CSV, TSV and JSON.

mod json;
mod rows;
mod schema;
mod separated;
mod table;
mod value;

pub use rows::{RowSource, Visit};
pub use schema::{Column, DataType, Field, Schema};
pub use table::Table;
pub use value::Value;
