//! From the text of a query or an expression to a plan or a typed expression.
//!
//! It is a crate of its own because it runs once, and so is compiled for size, unlike the operators of [`query`].

mod aggregates;
mod binder;
mod calls;
mod catalog;
mod comparisons;
mod compile;
mod from;
mod grouping;
mod parse;
mod queries;
mod refusal;
mod scalars;
mod scope;
mod select;
mod select_list;
mod series;
mod sets;
mod spellings;
mod stored;
mod subqueries;
mod windows;

pub use catalog::{Catalog, Standing, Table, Words};
pub use compile::{Compiled, LooseExpression, compile};
pub use parse::MAX_BYTES;
pub use refusal::nearest;
pub use stored::read_plan;
