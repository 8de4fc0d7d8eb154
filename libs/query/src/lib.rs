//! SQL, compiled to stages of MapReduce. It knows nothing of files. A query goes through these modules in turn:
//!
//! | | Module | Gives |
//! |---|---|---|
//! | 1 | [`tree`] | Operators over [`expr`]essions, which the crate `sql` makes of its text |
//! | 2 | [`stages`] | A plan: the tree, cut where rows have to meet |
//! | 3 | [`exec`] | The mapper and the reducer of each stage, which work on chunks of [`value`]s |

pub mod catalog;
pub mod exec;
pub mod expr;
pub mod stages;
pub mod tree;
pub mod value;
