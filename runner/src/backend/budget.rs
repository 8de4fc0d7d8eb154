//! How a local run shares out its cores and its memory.

use flights::Source;

use super::LocalOptions;
use crate::plan::{Partitioning, Stage};

/// Set aside for the pages of the program itself.
const PROGRAM_BYTES: u64 = 20 << 20;
/// What a thread needs besides its share, for its buffers and its parsed cells.
const THREAD_BYTES: u64 = 4 << 20;
/// What a thread that unpacks bzip2 holds, with the blocks that it has done ahead.
const UNPACKER_BYTES: u64 = 12 << 20;
/// A larger table is slower, as it leaves the cache. A smaller one would be full after every batch.
const TABLE_BYTES: (u64, u64) = (256 << 10, 16 << 20);

pub(super) struct Budget {
    /// What is left to share out.
    pub memory: u64,
    pub threads: usize,
    /// Threads that unpack, for all streams together.
    pub unpackers: usize,
    /// Bytes for each mapper's groups.
    pub table: usize,
    /// Bytes for each task of a query.
    pub task: u64,
}

impl Budget {
    pub fn of(options: &LocalOptions, sources: &[Source]) -> Self {
        let mut memory = options.memory - PROGRAM_BYTES.min(options.memory / 8 * 5);
        let fitting = (memory / THREAD_BYTES).max(2) as usize;
        let threads =
            options.threads.map_or_else(|| engine::cores().min(fitting), |asked| asked.get().into());
        let unpackers = (memory / 2 / UNPACKER_BYTES).clamp(1, threads as u64);
        if sources.iter().any(|source| source.containers.contains(&"bzip2")) {
            memory -= (unpackers * UNPACKER_BYTES).min(memory / 3 * 2);
        }
        Self {
            memory,
            threads,
            unpackers: unpackers as usize,
            table: (memory / 4 / threads as u64).clamp(TABLE_BYTES.0, TABLE_BYTES.1) as usize,
            task: memory / threads as u64,
        }
    }

    /// Where tasks hold groups or rows, the shuffle leaves room for them.
    pub fn shuffle(&self, stage: &Stage) -> u64 {
        let holds_rows = stage.query.is_some() || stage.partitioning == Partitioning::Aggregate;
        if holds_rows { self.memory / 3 * 2 } else { self.memory }
    }
}
