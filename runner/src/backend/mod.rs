//! Runs a plan, on this machine or on Hadoop, and accounts for its rows.

mod budget;
pub mod hadoop;
mod input;
mod local;
mod options;
mod outcome;
mod parts;
mod pipeline;
mod progress;
mod session;
mod splits;
mod stream;

pub use input::{OpenInput, reader};
pub use options::{Backend, HadoopOptions, IfExists, LocalOptions, OutputFolder};
pub use outcome::{Outcome, Script, Summary, UnusableRows};
pub use session::Session;
