//! From the text of a query or an expression to a plan or a typed expression.
//!
//! Only the runner links it. Tasks get what it gives.

mod aggregates;
mod as_of;
mod binder;
mod calls;
mod comparisons;
mod compile;
mod describe;
mod from;
mod grouping;
mod parse;
mod pivot;
mod queries;
mod refusal;
mod rewrites;
mod scalars;
mod scope;
mod select;
mod select_list;
mod series;
mod sets;
mod statements;
mod subqueries;
mod windows;

pub use compile::{compile, compile_expression};
pub use parse::MAX_BYTES;
pub use refusal::nearest;
