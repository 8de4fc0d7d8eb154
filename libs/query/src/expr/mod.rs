//! Typed expressions, and the one evaluator of them.

mod cast;
mod evaluate;
pub mod functions;
mod kernels;
mod memo;
mod show;
mod tree;
pub mod typing;

pub use evaluate::{Evaluator, true_rows};
pub use show::{show, sign};
pub use tree::{Arithmetic, Comparison, Expr, Op};
