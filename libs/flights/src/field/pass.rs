//! Reading a batch one column at a time.
//!
//! A loop over one column has no branch to mispredict and no step that waits for the one before, so the
//! processor overlaps many rows. That makes it several times faster than reading row by row.

use std::ops::Index;

use super::Number;
use crate::{Bad, Batch, Row, Verdicts};

/// One sink's way through a batch: which of its rows are still in play.
pub struct Pass<'a> {
    pub batch: Batch<'a>,
    pub verdicts: &'a mut Verdicts,
    kept: &'a mut Vec<bool>,
}

impl<'a> Pass<'a> {
    /// `kept` is only a buffer to reuse.
    pub fn new(batch: Batch<'a>, verdicts: &'a mut Verdicts, kept: &'a mut Vec<bool>) -> Self {
        kept.clear();
        kept.resize(batch.len(), true);
        Self { batch, verdicts, kept }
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
    pub(crate) fn reject(&mut self, row: usize, bad: Bad) {
        if std::mem::take(&mut self.kept[row]) {
            self.verdicts.bad.push((self.batch.positions[row], bad));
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
    pub fn each(&mut self, mut take: impl FnMut(usize, Row<'a>) -> Result<bool, Bad>) {
        let batch = self.batch;
        for (at, row) in batch.rows().enumerate() {
            match if self.kept[at] { take(at, row) } else { Ok(false) } {
                Ok(used) => self.verdicts.used += u64::from(used),
                Err(bad) => self.reject(at, bad),
            }
        }
    }
}

/// A reader with its values for the batch that it read last.
pub struct Series {
    pub reader: Number,
    values: Vec<f64>,
}

impl From<Number> for Series {
    fn from(reader: Number) -> Self {
        Self { reader, values: Vec::new() }
    }
}

impl Series {
    /// A bad cell takes its row out of the pass.
    pub fn read(&mut self, pass: &mut Pass<'_>) -> impl Iterator<Item = f64> + use<'_> {
        self.reader.fill(pass, &mut self.values);
        self.values.iter().copied()
    }
}

impl Index<usize> for Series {
    type Output = f64;

    #[inline(always)]
    fn index(&self, row: usize) -> &f64 {
        &self.values[row]
    }
}
