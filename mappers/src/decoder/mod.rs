//! How a Hadoop task's mapper reads Parquet through another process. The decoder gets the task's input, and a socket
//! as its standard output. Both are of one build, so the messages carry no version.

mod client;
mod messages;
mod server;
#[cfg(test)]
mod tests;

pub(crate) use client::start;
pub use messages::NAME;
pub use server::{Split, serve};
