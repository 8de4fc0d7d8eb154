//! Live scoring: flights as JSON messages in, each airport's results by time window out.
// Checkpoints have parts that only a topic needs.
#![cfg_attr(not(feature = "kafka"), allow(dead_code))]

mod connection;
#[cfg_attr(not(feature = "kafka"), path = "without_kafka.rs")]
mod kafka;
mod message;
mod partition;
pub mod produce;
mod store;
pub mod watch;
pub mod windows;

pub use connection::Connection;
pub use kafka::read_settings;
