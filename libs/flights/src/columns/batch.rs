//! Some hundred rows at a time, which is how sinks get them.

use std::cell::{Cell, RefCell, RefMut};
use std::ops::Range;

use anyhow::Result;
use itertools::Itertools;

use crate::accounting::{BatchStats, RowError};
use crate::scan::{Block, Columns, Row, span};

/// Rows whose text and index stay in the first-level cache while every shared column is cut from them.
const TILE_ROWS: usize = 48;

/// For each length, the bits that its bytes take in a word. With all 256 there, a length needs no clamping.
const MASKS: &[u64; 256] = &{
    let mut masks = [u64::MAX; 256];
    let mut length = 0;
    while length < 8 {
        masks[length] = (1 << (8 * length)) - 1;
        length += 1;
    }
    masks
};

/// Up to eight bytes from `start`, of a cell of under 256. The text is padded, so they are there even for a shorter one.
#[inline(always)]
pub(super) fn word(text: &[u8], start: usize, length: usize) -> u64 {
    u64::from_le_bytes(text[start..start + 8].as_chunks().0[0]) & MASKS[usize::from(length as u8)]
}

/// The first eight bytes of each of a column's cells, and the next eight if any cell has them.
#[derive(Default)]
pub struct Words {
    pub(super) low: Vec<u64>,
    pub(super) high: Vec<u64>,
    pub(super) longest: usize,
    /// Several sinks read the column, and all its cells are the same, as dates and rare flags mostly are.
    pub(super) are_alike: bool,
}

impl Words {
    pub(super) fn cut(&mut self, batch: &Batch<'_>, column: usize) {
        self.start(batch);
        self.cut_rows(batch, column, 0..batch.len());
        self.finish(batch, column);
    }

    fn start(&mut self, batch: &Batch<'_>) {
        self.low.resize(batch.len(), 0);
        self.longest = 0;
    }

    #[inline(never)]
    fn cut_rows(&mut self, batch: &Batch<'_>, column: usize, rows: Range<usize>) {
        let Block { text, starts, lines, .. } = *batch.block;
        // Two slices of one length, so that one check serves a cell's start and its end.
        let (starts, ends) =
            (starts.get(column..).unwrap_or_default(), starts.get(column + 1..).unwrap_or_default());
        let (starts, mut longest) = (&starts[..ends.len()], 0);
        for (low, &position) in self.low[rows.clone()].iter_mut().zip(&batch.positions[rows]) {
            let line = lines[position as usize] as usize;
            let (start, length) = (starts[line], ends[line] - starts[line] - 1);
            longest = longest.max(length);
            *low = word(text, start as usize, length as usize);
        }
        self.longest = self.longest.max(longest as usize);
    }

    #[inline(never)]
    fn finish(&mut self, batch: &Batch<'_>, column: usize) {
        let (text, longest) = (batch.text(), self.longest);
        if (9..=16).contains(&longest) {
            self.high.clear();
            self.high.extend(
                batch.spans(column).map(|(start, length)| word(text, start + 8, length.saturating_sub(8))),
            );
        }
        let are_alike = |words: &[u64]| words.iter().all(|&word| word == words[0]);
        self.are_alike = batch.is_shared() && are_alike(&self.low) && (longest <= 8 || are_alike(&self.high));
    }
}

/// What one sink has read of a batch, for the next sink that needs it.
#[derive(Default)]
pub struct SharedColumns {
    /// By column, with a list for each thing that is parsed from it, and whether no cell of the list is bad.
    pub(crate) numbers: [Shared<(Vec<f64>, bool)>; 4],
    /// The batch that they are from, and each column that a sink has ever asked for.
    words: RefCell<(u64, Vec<(usize, Words)>)>,
    /// Counts the batches.
    batch: Cell<u64>,
}

/// For each column, a value and the batch that it is from.
pub(crate) type Shared<T> = RefCell<Vec<(u64, T)>>;

impl SharedColumns {
    pub(super) fn words(&self, batch: &Batch<'_>, column: usize) -> RefMut<'_, Words> {
        RefMut::map(self.words.borrow_mut(), |(from, columns)| {
            if std::mem::replace(from, self.batch.get()) != self.batch.get() {
                columns.iter_mut().for_each(|(_, words)| words.start(batch));
                for first in (0..batch.len()).step_by(TILE_ROWS) {
                    let rows = first..batch.len().min(first + TILE_ROWS);
                    columns
                        .iter_mut()
                        .for_each(|(column, words)| words.cut_rows(batch, *column, rows.clone()));
                }
                columns.iter_mut().for_each(|(column, words)| words.finish(batch, *column));
            }
            let at = columns.iter().position(|(known, _)| *known == column).unwrap_or_else(|| {
                let mut words = Words::default();
                words.cut(batch, column);
                columns.push((column, words));
                columns.len() - 1
            });
            &mut columns[at].1
        })
    }

    /// The column's value, which `read` makes if no sink has asked for it in this batch.
    pub(crate) fn fetch<'a, T: Default>(
        &self,
        shared: &'a Shared<T>,
        column: usize,
        read: impl FnOnce(&mut T),
    ) -> RefMut<'a, T> {
        RefMut::map(shared.borrow_mut(), |columns| {
            columns.resize_with(columns.len().max(column + 1), Default::default);
            let (batch, value) = &mut columns[column];
            if std::mem::replace(batch, self.batch.get()) != self.batch.get() {
                read(value);
            }
            value
        })
    }
}

/// The rows of a block that are still in play.
#[derive(Clone, Copy)]
pub struct Batch<'a> {
    block: &'a Block<'a>,
    pub(crate) positions: &'a [u32],
    pub(crate) shared: Option<&'a SharedColumns>,
}

impl<'a> Batch<'a> {
    pub fn new(block: &'a Block<'a>, positions: &'a [u32]) -> Self {
        Self { block, positions, shared: None }
    }

    /// The same rows, for several sinks that should parse each column only once.
    pub fn sharing(self, shared: &'a SharedColumns) -> Self {
        shared.batch.set(shared.batch.get() + 1);
        Self { shared: Some(shared), ..self }
    }

    pub fn is_shared(&self) -> bool {
        self.shared.is_some()
    }

    /// Some of the same block's rows.
    pub fn narrowed(self, positions: &'a [u32]) -> Self {
        if positions.len() == self.len() { self } else { Self::new(self.block, positions) }
    }

    #[allow(clippy::len_without_is_empty, reason = "no caller treats an empty batch differently")]
    pub fn len(&self) -> usize {
        self.positions.len()
    }

    #[inline]
    pub fn rows(&self) -> impl Iterator<Item = Row<'a>> + use<'a> {
        let block = self.block;
        self.positions.iter().map(|&position| block.row(position as usize))
    }

    pub fn row(&self, at: usize) -> Row<'a> {
        self.block.row(self.positions[at] as usize)
    }

    pub(crate) fn first_line(&self) -> u64 {
        self.block.first_line
    }

    #[inline]
    pub(crate) fn columns(&self) -> Option<&'a Columns> {
        self.block.columns
    }

    /// Damage to a stored column is otherwise told after the batch, which is too late for a sink that sends rows on.
    pub fn check_all_columns(&self) -> Result<()> {
        self.columns().map_or(Ok(()), |columns| {
            (0..columns.width()).for_each(|column| _ = columns.column(column));
            columns.check()
        })
    }

    pub(crate) fn text(&self) -> &'a [u8] {
        self.block.text
    }

    /// The start and length of each of a column's cells.
    #[inline(always)]
    pub(crate) fn spans(&self, column: usize) -> impl Iterator<Item = (usize, usize)> + use<'a> {
        // A header has at most 10,000 columns. Saying so spares the loop a check for overflow.
        let Block { starts, lines, .. } = *self.block;
        self.positions.iter().map(move |&position| {
            span(starts, lines[position as usize] as usize + usize::from(column as u16))
        })
    }

    /// Whether every row has the same cell in this column.
    pub(super) fn is_constant(&self, column: usize) -> bool {
        if let Some(columns) = self.columns() {
            let ids = &columns.column(column).ids;
            return self.positions.iter().map(|&position| ids[position as usize]).all_equal();
        }
        let Block { text, starts, lines, .. } = *self.block;
        let Some((first, length)) = self.spans(column).next() else { return true };
        // With the separator after it, so that no cell's length is needed.
        let (expected, starts) = (&text[first..=first + length], &starts[column..]);
        let mut starts =
            self.positions.iter().map(|&position| starts[lines[position as usize] as usize] as usize);
        if expected.len() > 16 {
            return starts.all(|start| text[start..].starts_with(expected));
        }
        let bytes = |start: usize| u128::from_le_bytes(text[start..start + 16].as_chunks().0[0]);
        let (expected, mask) = (bytes(first), u128::MAX >> (128 - 8 * expected.len()));
        starts.fold(0, |bits, start| bits | (bytes(start) ^ expected)) & mask == 0
    }

    pub fn chunks(&self, size: usize) -> impl Iterator<Item = Self> + use<'a, '_> {
        self.positions.chunks(size).map(|positions| self.narrowed(positions))
    }

    /// Asks `take` of each row whether it was used, and records the answer.
    #[inline(always)]
    pub fn each(&self, stats: &mut BatchStats, mut take: impl FnMut(Row<'a>) -> Result<bool, RowError>) {
        let mut used = 0;
        for &position in self.positions {
            match take(self.block.row(position as usize)) {
                Ok(taken) => used += u64::from(taken),
                Err(bad) => stats.bad.push((position, bad)),
            }
        }
        stats.used += used;
    }
}
