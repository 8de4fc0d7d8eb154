//! A query as a tree of operators, with its names and types settled.

mod aggregate;
mod extremes;
mod node;
mod push_down;
mod unnest;
mod window;

pub use aggregate::{Aggregate, Fold, Grouping, SortKey, Statistic};
pub use node::{Field, JoinKind, Mark, Node, Origin, Sort, TableFiles};
pub use push_down::{JoinKey, join_key, push_down};
pub use unnest::{join_subquery, keep_ranks};
pub use window::{Bound, Window, WindowCall, WindowFunction};
