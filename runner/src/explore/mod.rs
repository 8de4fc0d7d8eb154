//! What `flightmr serve` answers. Each answer is made from the files as they are then.

mod address;
mod answers;
mod files;
mod query;
mod views;

pub use answers::Explorer;
