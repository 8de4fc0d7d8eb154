//! The counts and bad rows of one split.

use std::io::{BufRead, BufReader, Write};

use anyhow::Result;
use mapreduce::{FileSlice, Spool};
use serde::{Deserialize, Serialize};

use super::RowCounts;
use crate::scan::LineError;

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
    kept: Option<FileSlice>,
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

    /// Every bad row that was kept. They can be taken once.
    pub(super) fn take_kept(&mut self) -> impl Iterator<Item = Result<Reject>> + use<> {
        let lines = self.kept.take().into_iter().flat_map(|kept| BufReader::new(kept).lines());
        lines.map(|line| Ok(serde_json::from_str(&line?)?))
    }

    /// Adds the text that follows, or gives its error the line that it has here.
    pub(super) fn append(&mut self, next: Result<Self>) -> Result<()> {
        let before = self.lines;
        let mut next = next.map_err(|error| match error.downcast::<LineError>() {
            Ok(error) => LineError { line: before + error.line, ..error }.into(),
            Err(error) => error,
        })?;
        let keep = next.kept.is_some();
        let examples = if keep { Vec::new() } else { std::mem::take(&mut next.examples) };
        for reject in next.take_kept().chain(examples.into_iter().map(Ok)) {
            let reject = reject?;
            self.reject(keep, || Reject { line: before + reject.line, ..reject })?;
        }
        self.totals.add(next.totals);
        self.lines += next.lines;
        Ok(())
    }

    pub(crate) fn finish(mut self) -> Result<Self> {
        self.totals.filtered = self.totals.read - self.totals.used - self.totals.bad;
        self.kept = self.keeping.take().map(Spool::finish).transpose()?;
        Ok(self)
    }
}
