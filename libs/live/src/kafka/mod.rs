//! What the producer and the watcher need of librdkafka. `without_kafka.rs` stands in where it is not built.

pub mod errors;
mod sender;
mod settings;

pub use sender::Sender;
pub use settings::{read_settings, refused};
