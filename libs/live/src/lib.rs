//! Live scoring: flights as JSON messages in, each airport's results by time window out.

mod errors;
mod kafka;
mod message;
mod partition;
pub mod produce;
mod store;
pub mod watch;
pub mod windows;

pub use kafka::{Connection, read_settings};
