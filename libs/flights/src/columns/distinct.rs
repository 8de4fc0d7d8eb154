//! Filters and groups on dictionary ids. Rows of a stored block that have the same ids in every column that a reader
//! looks at get the same answer from it, so it is shown only the first of them.

use super::batch::Batch;
use crate::scan::{Columns, Encoded};

/// Blocks of this many rows repeat their ids many times, and a few of their columns still fit in the cache.
pub const TALLIED_ROWS: usize = 32 << 10;
/// The combinations of ids that there may be for each row. Of more, too few repeat.
const COMBINATIONS_PER_ROW: usize = 16;

/// Files are sorted by something, so rows come in runs. So many rows are tried as one.
const RUN: usize = 8;

/// The distinct rows of a batch, for one reader.
#[derive(Default)]
pub struct DistinctRows {
    /// Those that the reader has ever asked for.
    columns: Vec<usize>,
    /// The combination of ids in each row, as one number. It is empty if all rows have the same.
    codes: Vec<u32>,
    /// The rows with each combination.
    slots: Vec<u32>,
    /// Of each distinct row: its position in the block, its combination, and the rows that it stands for.
    positions: Vec<u32>,
    combinations: Vec<u32>,
    counts: Vec<u32>,
    /// Only a buffer to reuse.
    firsts: Vec<u32>,
}

impl DistinctRows {
    /// What `read` makes of the distinct rows. It may be called more than once, and refuses with None, as it has to for
    /// a bad row. The caller then reads all rows, as it does for text and where ids seldom repeat.
    pub fn read<T>(&mut self, batch: Batch<'_>, mut read: impl FnMut(Batch<'_>) -> Option<T>) -> Option<T> {
        let stored = batch.columns()?;
        loop {
            self.tally(stored, batch.positions)?;
            stored.take_asked();
            let result = read(batch.narrowed(&self.positions))?;
            let known = self.columns.len();
            for column in stored.take_asked() {
                self.columns.extend((!self.columns.contains(&column)).then_some(column));
            }
            if self.columns.len() == known {
                return Some(result);
            }
        }
    }

    fn tally(&mut self, stored: &Columns, positions: &[u32]) -> Option<()> {
        let (first, mut varying, mut size) = (*positions.first()?, Vec::new(), 1_usize);
        for &column in &self.columns {
            let Encoded { dictionary, ids } = stored.column(column);
            if !is_constant(ids) {
                size = size
                    .checked_mul(dictionary.count())
                    .filter(|&it| it <= COMBINATIONS_PER_ROW * positions.len())?;
                varying.push((ids.as_slice(), dictionary.count() as u32));
            }
        }
        self.combinations.drain(..).for_each(|code| self.slots[code as usize] = 0);
        self.slots.resize(self.slots.len().max(size), 0);
        self.positions.clear();
        self.codes.clear();
        let is_whole = positions.len() == stored.rows();
        for (at, (ids, count)) in varying.into_iter().enumerate() {
            let gathered = positions.iter().map(|&position| ids[position as usize]);
            let mix = |(code, id): (&mut u32, u32)| *code = *code * count + id;
            match (at, is_whole) {
                (0, true) => self.codes.extend_from_slice(ids),
                (0, false) => self.codes.extend(gathered),
                (_, true) => self.codes.iter_mut().zip(ids.iter().copied()).for_each(mix),
                (_, false) => self.codes.iter_mut().zip(gathered).for_each(mix),
            }
        }
        let slots = self.slots.as_mut_slice();
        if self.codes.is_empty() {
            slots[0] = positions.len() as u32;
            self.positions.push(first);
            self.combinations.push(0);
        }
        let new = count_rows(&self.codes, slots, &mut self.firsts);
        self.positions.extend(new.iter().map(|&row| positions[row as usize]));
        self.combinations.extend(new.iter().map(|&row| self.codes[row as usize]));
        self.counts.clear();
        self.counts.extend(self.combinations.iter().map(|&code| slots[code as usize]));
        Some(())
    }

    /// How many rows each distinct one stands for.
    pub fn counts(&self) -> &[u32] {
        &self.counts
    }

    /// Keeps the `positions` of the last batch that are like one of these distinct rows.
    pub fn narrow(&mut self, positions: &mut Vec<u32>, passing: &[u32]) {
        if passing.is_empty() {
            positions.clear();
        } else if passing.len() < self.combinations.len() {
            self.combinations.iter().for_each(|&code| self.slots[code as usize] = 0);
            passing.iter().for_each(|&row| self.slots[self.combinations[row as usize] as usize] = 1);
            let (all, slots, mut count) = (&mut positions[..self.codes.len()], self.slots.as_slice(), 0);
            let (runs, rest) = self.codes.as_chunks::<RUN>();
            let mut keep = |start: usize, codes: &[u32]| {
                for (at, &code) in (start..).zip(codes) {
                    all[count] = all[at];
                    count += slots[code as usize] as usize;
                }
            };
            for (start, codes) in (0..).step_by(RUN).zip(runs) {
                if !is_run(codes) || slots[codes[0] as usize] > 0 {
                    keep(start, codes);
                }
            }
            keep(runs.len() * RUN, rest);
            positions.truncate(count);
        }
    }
}

/// Counts each row in the slot of its code, and gives the rows that are the first in theirs.
fn count_rows<'a>(codes: &[u32], slots: &mut [u32], firsts: &'a mut Vec<u32>) -> &'a [u32] {
    firsts.resize(firsts.len().max(codes.len()), 0);
    let (firsts, mut count) = (firsts.as_mut_slice(), 0);
    let mut add = |row: usize, code: u32, rows: u32| {
        let slot = &mut slots[code as usize];
        firsts[count] = row as u32;
        count += usize::from(*slot == 0);
        *slot += rows;
    };
    let (runs, rest) = codes.as_chunks::<RUN>();
    for (start, codes) in (0..).step_by(RUN).zip(runs) {
        match is_run(codes) {
            true => add(start, codes[0], RUN as u32),
            false => (start..).zip(codes).for_each(|(row, &code)| add(row, code, 1)),
        }
    }
    (runs.len() * RUN..).zip(rest).for_each(|(row, &code)| add(row, code, 1));
    &firsts[..count]
}

#[inline(always)]
fn is_run(codes: &[u32; RUN]) -> bool {
    codes.iter().fold(0, |bits, code| bits | (code ^ codes[0])) == 0
}

/// Each piece is compared without a branch.
fn is_constant(ids: &[u32]) -> bool {
    ids.chunks(256).all(|piece| piece.iter().fold(0, |bits, id| bits | (id ^ ids[0])) == 0)
}
