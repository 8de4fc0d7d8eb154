//! Results on their way to the user.

mod formats;
mod parts;
pub mod table;

pub use formats::OutputOptions;
pub use parts::Parts;
