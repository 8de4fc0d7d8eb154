//! Live scoring: flights as JSON messages in, each airport's results by time window out.

mod kafka;
mod lane;
mod message;
pub mod produce;
mod store;
mod trouble;
pub mod watch;
pub mod windows;

pub use kafka::{Connection, read_settings};
