//! Reading a batch one column at a time.
//!
//! A loop over one column has no branch to mispredict and no step that waits for the one before, so the
//! processor overlaps many rows. That makes it several times faster than reading row by row.

use super::Batch;
use crate::accounting::{BatchStats, RowError};
use crate::scan::Row;

/// Which rows of a batch one sink still has in play. A row that is out stays out, and can no longer be bad.
pub struct Selection<'a> {
    pub batch: Batch<'a>,
    pub stats: &'a mut BatchStats,
    kept: &'a mut Vec<bool>,
}

impl<'a> Selection<'a> {
    /// `kept` is only a buffer to reuse.
    pub fn new(batch: Batch<'a>, stats: &'a mut BatchStats, kept: &'a mut Vec<bool>) -> Self {
        kept.clear();
        kept.resize(batch.len(), true);
        Self { batch, stats, kept }
    }

    pub fn kept(&self) -> &[bool] {
        self.kept
    }

    /// Filters out each row whose answer is false.
    #[inline]
    pub fn keep(&mut self, answers: impl Iterator<Item = bool>) {
        self.kept.iter_mut().zip(answers).for_each(|(kept, answer)| *kept &= answer);
    }

    /// Makes a row bad, unless it is out already.
    #[cold]
    pub(crate) fn reject(&mut self, row: usize, bad: RowError) {
        if std::mem::take(&mut self.kept[row]) {
            self.stats.bad.push((self.batch.positions[row], bad));
        }
    }

    /// Lists the rows in play: their places in this batch, and in the block for [`Batch::narrowed`].
    pub fn list(&self, rows: &mut Vec<u32>, positions: &mut Vec<u32>) {
        if self.kept.iter().fold(true, |all, &kept| all & kept) {
            rows.clear();
            rows.extend(0..self.kept.len() as u32);
            return self.batch.positions.clone_into(positions);
        }
        rows.resize(self.kept.len(), 0);
        positions.resize(self.kept.len(), 0);
        let (all_rows, all_positions, mut count) = (rows.as_mut_slice(), positions.as_mut_slice(), 0);
        for ((&kept, &position), row) in self.kept.iter().zip(self.batch.positions).zip(0..) {
            (all_rows[count], all_positions[count]) = (row, position);
            count += usize::from(kept);
        }
        rows.truncate(count);
        positions.truncate(count);
    }

    /// Asks `take` of each row in play, with its place, whether it was used.
    #[inline]
    pub fn each(&mut self, mut take: impl FnMut(usize, Row<'a>) -> Result<bool, RowError>) {
        let batch = self.batch;
        for (at, row) in batch.rows().enumerate() {
            match if self.kept[at] { take(at, row) } else { Ok(false) } {
                Ok(used) => self.stats.used += u64::from(used),
                Err(bad) => self.reject(at, bad),
            }
        }
    }
}
