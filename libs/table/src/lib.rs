//! A result: typed columns and a stream of rows, and a writer for each format.

mod arrow;
mod columnar;
mod json;
mod parquet;
mod piece;
mod rows;
mod schema;
mod separated;
mod stored;
mod table;
mod typed;
mod value;
mod workbook;

pub use rows::{RowSource, Visit};
pub use schema::{Column, DataType, Field, Schema};
pub use stored::{OpenPart, RowFormat, StoredRows};
pub use table::Table;
pub use value::Value;
