//! Runs plans through the real `hadoop` command, and gets files to and from a cluster.

mod check;
mod client;
mod cluster;
mod collect;
mod context;
mod convert;
mod files;
mod folder;
mod helper;
mod inputs;
mod launch;
mod launcher;
mod manifest;
mod monitor;
mod parquet;
mod platform;
mod properties;
mod script;
mod session;
mod transfer;
mod workers;

pub use collect::collect;
pub use convert::convert;
pub(super) use launcher::Launcher;
pub use transfer::{default_url, get, put};
