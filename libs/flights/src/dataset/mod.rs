//! The inputs of a run as a whole: which hold flights, whether two hold the same ones, and which days none has.

mod check;
mod gaps;
mod identity;
mod kind;
mod overlap;
mod results;
mod sorting;

pub use gaps::Gaps;
pub use identity::Identities;
pub use overlap::Overlap;
pub use results::is_result;
pub use sorting::{Dataset, Role};
