//! The counts and bad rows of a stream whose pieces end in any order.

use std::collections::BTreeMap;

use anyhow::Result;

use super::SplitStats;

/// Adds pieces up as soon as those before them have ended, so it does not grow with the stream.
#[derive(Default)]
pub struct PieceStats {
    sum: SplitStats,
    /// The first in the stream.
    error: Option<anyhow::Error>,
    next: usize,
    early: BTreeMap<usize, Result<SplitStats>>,
}

impl PieceStats {
    /// Pieces count from 0. False if there is no use in going on.
    pub fn add(&mut self, number: usize, outcome: Result<SplitStats>) -> bool {
        let is_well = outcome.is_ok();
        self.early.insert(number, outcome);
        while self.error.is_none()
            && let Some(outcome) = self.early.remove(&self.next)
        {
            self.error = self.sum.append(outcome).err();
            self.next += 1;
        }
        is_well && self.error.is_none()
    }

    /// The stream as one split.
    pub fn finish(self) -> Result<SplitStats> {
        self.error.map_or_else(|| self.sum.finish(), Err)
    }
}
