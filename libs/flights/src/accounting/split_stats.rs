//! The counts and bad rows of one split.

use std::io::{BufRead, BufReader, Write};

use anyhow::Result;
use itertools::Itertools;
use mapreduce::{FileSlice, Spool};
use serde::{Deserialize, Serialize};

use super::{Days, Lacks, RowCounts};
use crate::scan::LineError;

pub(super) const EXAMPLES: usize = 5;
/// What a run that stops at a bad row advises.
pub(crate) const WAYS_ON: &str =
    "To leave bad rows out, give --max-bad N or --max-bad 1%. --rejects FILE lists them all";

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
    pub lacks: Lacks,
    pub lines: u64,
    pub ended_in_quotes: bool,
    pub(crate) days: Days,
    /// The lines of text after the last flight so far.
    pub(crate) footer: Vec<Reject>,
    /// Those that turned out to be no footer, which showed only after later lines had been judged.
    strays: Vec<Reject>,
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

    /// More rows follow, so what looked like a footer is bad rows. Gives how many.
    pub(crate) fn refuse_footer(&mut self) -> RowCounts {
        let count = self.footer.len() as u64;
        if count > 0 {
            self.examples.extend_from_slice(&self.footer);
            self.examples.sort_by_key(|reject| reject.line);
            self.examples.truncate(EXAMPLES);
            self.strays.append(&mut self.footer);
        }
        let counts = RowCounts { read: count, bad: count, ..RowCounts::default() };
        self.totals.add(counts);
        counts
    }

    /// Every bad row that was kept, in order. They can be taken once.
    pub(super) fn take_rejects(&mut self) -> impl Iterator<Item = Result<Reject>> + use<> {
        let line = |reject: &Result<Reject>| reject.as_ref().map_or(0, |reject| reject.line);
        let strays = std::mem::take(&mut self.strays).into_iter().map(Ok);
        self.take_kept().merge_by(strays, move |kept, stray| line(kept) < line(stray))
    }

    fn take_kept(&mut self) -> impl Iterator<Item = Result<Reject>> + use<> {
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
        if next.totals.read > 0 {
            self.refuse_footer();
        }
        let shifted = |reject: Reject| Reject { line: before + reject.line, ..reject };
        let keep = next.kept.is_some();
        let examples = if keep { Vec::new() } else { std::mem::take(&mut next.examples) };
        self.strays.extend(next.strays.extract_if(.., |_| !keep).map(shifted));
        for reject in next.take_rejects().chain(examples.into_iter().map(Ok)) {
            let reject = reject?;
            self.reject(keep, || shifted(reject))?;
        }
        self.footer.extend(next.footer.into_iter().map(shifted));
        self.days.merge(next.days);
        self.totals.add(next.totals);
        self.lacks.add(next.lacks);
        self.lines += next.lines;
        Ok(())
    }

    pub(crate) fn finish(mut self) -> Result<Self> {
        self.totals.filtered = self.totals.read - self.totals.used - self.totals.bad;
        self.kept = self.keeping.take().map(Spool::finish).transpose()?;
        Ok(self)
    }
}
