//! The counts and bad rows of one split.

use std::io::Write;

use anyhow::Result;
use mapreduce::{FileSlice, Spool};
use serde::{Deserialize, Serialize};

use super::RowCounts;

pub(super) const EXAMPLES: usize = 5;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Reject {
    pub line: u64,
    pub cause: String,
    pub row: String,
}

/// Its line numbers count from the start of the split, until [`crate::ScanStats`] places it in its file.
#[derive(Default)]
pub struct SplitStats {
    pub totals: RowCounts,
    pub lines: u64,
    pub ended_in_quotes: bool,
    pub(super) examples: Vec<Reject>,
    /// Every bad row, when they are to be kept. Their line in the file is known only once earlier splits end.
    pub(super) kept: Option<FileSlice>,
    keeping: Option<Spool>,
}

impl SplitStats {
    pub(crate) fn reject(&mut self, keep: bool, describe: impl FnOnce() -> Reject) -> Result<()> {
        if !keep && self.examples.len() == EXAMPLES {
            return Ok(());
        }
        let reject = describe();
        if keep {
            let kept = match &mut self.keeping {
                Some(kept) => kept,
                none => none.insert(Spool::new()?),
            };
            writeln!(kept, "{}", serde_json::to_string(&reject)?)?;
        }
        if self.examples.len() < EXAMPLES {
            self.examples.push(reject);
        }
        Ok(())
    }

    pub(crate) fn finish(mut self) -> Result<Self> {
        self.totals.filtered = self.totals.read - self.totals.used - self.totals.bad;
        self.kept = self.keeping.take().map(Spool::finish).transpose()?;
        Ok(self)
    }
}
