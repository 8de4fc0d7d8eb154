//! Runs any streaming job on this machine's cores: map tasks, a shuffle within a memory budget, reduce tasks.
//! Records are partitioned and sorted as Hadoop does it.

pub mod cleanup;
pub mod codec;
mod job;
mod lines;
mod parts;
mod record;
mod shuffle;
pub mod size;
pub mod streaming;
mod tasks;
pub mod uri;

pub use job::{Job, Resources, cores};
pub use parts::{part_files, part_path};
pub use record::{Fields, KeyFields, Rules};
pub use tasks::run;
