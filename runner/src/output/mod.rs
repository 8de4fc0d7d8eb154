//! Results on their way to the user.

mod destination;
mod formats;
mod parts;
pub mod table;

pub use destination::Guard;
pub use formats::OutputOptions;
pub use parts::{Parts, part_files};
