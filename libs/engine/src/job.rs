//! What the engine is given: the work, and what it may use for it.

use std::io::{self, BufRead, Write};
use std::path::Path;

use anyhow::Result;

/// Everything that passes between the engine and a job is lines that end in a line feed.
pub trait Job: Sync {
    fn maps(&self) -> usize;

    fn map(&self, task: usize, out: &mut dyn Write) -> Result<()>;

    /// Runs once for each partition that a map task has records for, if the rules have a combiner.
    fn combine(&self, _task: usize, input: &mut dyn BufRead, out: &mut dyn Write) -> Result<()> {
        Ok(io::copy(input, out).map(drop)?)
    }

    /// Called when the combiner has written a key that sorts before an earlier one.
    fn combined_out_of_order(&self, _task: usize) {}

    fn reduce(&self, partition: usize, input: &mut dyn BufRead, out: &mut dyn Write) -> Result<()>;
}

/// The threads and the bytes of memory that a job may use. The result does not depend on them.
pub struct Resources<'a> {
    pub threads: usize,
    pub memory: u64,
    /// Where spills go.
    pub temp: &'a Path,
}

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}
