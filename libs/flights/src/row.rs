//! Rows as views into the scanner's buffer, and what can be wrong with one.

use std::cell::{Cell, RefCell, RefMut};

use crate::field::Words;
use crate::scan::{Block, PADDING};

#[derive(Clone, Copy)]
pub struct Row<'a> {
    text: &'a [u8],
    /// The offset of each cell, and then of the next line. One byte of separator precedes each.
    starts: &'a [u32],
}

impl<'a> Row<'a> {
    #[inline(always)]
    pub(crate) fn new(text: &'a [u8], starts: &'a [u32]) -> Self {
        Self { text, starts }
    }

    #[inline]
    pub fn width(&self) -> usize {
        self.starts.len() - 1
    }

    /// The cell as the file has it, with its quotes and padding.
    #[inline(always)]
    pub fn raw(&self, column: usize) -> &'a [u8] {
        &self.text[self.starts[column] as usize..self.starts[column + 1] as usize - 1]
    }

    pub fn cells(self) -> impl Iterator<Item = &'a [u8]> {
        (0..self.width()).map(move |column| self.raw(column))
    }

    /// The line without its end.
    pub fn line(&self) -> &'a [u8] {
        let line = &self.text[self.starts[0] as usize..self.starts[self.width()] as usize - 1];
        line.strip_suffix(b"\r").unwrap_or(line)
    }

    /// The padded text, and the start and length of a cell in it.
    #[inline(always)]
    pub(crate) fn span(&self, column: usize) -> (&'a [u8], usize, usize) {
        let (start, length) = span(self.starts, column);
        (self.text, start, length)
    }
}

#[inline(always)]
fn span(starts: &[u32], at: usize) -> (usize, usize) {
    let cell = &starts[at..at + 2];
    (cell[0] as usize, (cell[1] - cell[0] - 1) as usize)
}

/// What one sink has read of a batch, for the next sink that needs it.
#[derive(Default)]
pub struct SharedColumns {
    /// By column, with a list for each thing that is parsed from it.
    pub(crate) numbers: [Shared<Vec<f64>>; 2],
    pub(crate) words: Shared<Words>,
    /// Counts the batches.
    batch: Cell<u64>,
}

/// For each column, a value and the batch that it is from.
pub(crate) type Shared<T> = RefCell<Vec<(u64, T)>>;

impl SharedColumns {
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

    pub fn chunks(&self, size: usize) -> impl Iterator<Item = Self> + use<'a, '_> {
        self.positions.chunks(size).map(|positions| self.narrowed(positions))
    }

    /// Asks `take` of each row whether it was used, and records the answer.
    #[inline(always)]
    pub fn each(&self, verdicts: &mut Verdicts, mut take: impl FnMut(Row<'a>) -> Result<bool, Bad>) {
        let mut used = 0;
        for &position in self.positions {
            match take(self.block.row(position as usize)) {
                Ok(taken) => used += u64::from(taken),
                Err(bad) => verdicts.bad.push((position, bad)),
            }
        }
        verdicts.used += used;
    }
}

/// What became of a batch. A row that is neither used nor bad was filtered.
#[derive(Default)]
pub struct Verdicts {
    pub used: u64,
    /// By position in the block.
    pub bad: Vec<(u32, Bad)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bad {
    pub column: u32,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Number,
    Grouping,
    Count,
    Flag,
    Clock,
    Date,
    /// Stops the run: leaving out just the ambiguous days would bend the result.
    DateOrder,
    Width,
    Quote,
}

impl Cause {
    /// Those that a cell's parser can give.
    pub(crate) const OF_CELLS: [Self; 7] =
        [Self::Number, Self::Grouping, Self::Count, Self::Flag, Self::Clock, Self::Date, Self::DateOrder];

    pub fn explanation(self) -> &'static str {
        match self {
            Self::Number => "is not a number",
            Self::Grouping => {
                "may hold a decimal or a thousands mark. Give --decimal point or --decimal comma"
            }
            Self::Count => "is not a count",
            Self::Flag => "is neither yes nor no",
            Self::Clock => "is not a time of day",
            Self::Date => "is not a valid date or part of one",
            Self::DateOrder => {
                "could be day-first or month-first, and the file does not say. Give --day-first or --month-first"
            }
            Self::Width => "the row has the wrong number of cells",
            Self::Quote => "a quote is not closed",
        }
    }
}

/// Builds one row that no scanner's buffer holds.
#[derive(Default)]
pub struct RowBuffer {
    text: Vec<u8>,
    starts: Vec<u32>,
    lines: [u32; 2],
}

impl RowBuffer {
    pub fn clear(&mut self) {
        self.text.clear();
        self.starts.clear();
    }

    pub fn cells(&self) -> usize {
        self.starts.len()
    }

    /// Adds a cell that is already spelled as a CSV file would have it.
    #[inline]
    pub fn push_raw(&mut self, cell: &[u8], separator: u8) {
        self.starts.push(self.text.len() as u32);
        self.text.extend_from_slice(cell);
        self.text.push(separator);
    }

    /// Adds a cell, in quotes if it needs them.
    pub fn push_text(&mut self, cell: &[u8], separator: u8) {
        if !cell.iter().any(|&byte| byte == separator || byte == b'"') {
            return self.push_raw(cell, separator);
        }
        let mut quoted = vec![b'"'];
        for &byte in cell {
            quoted.extend(std::iter::repeat_n(byte, if byte == b'"' { 2 } else { 1 }));
        }
        quoted.push(b'"');
        self.push_raw(&quoted, separator);
    }

    pub fn end_line(&mut self) {
        if let Some(last) = self.text.last_mut() {
            *last = b'\n';
        }
        self.lines = [0, self.starts.len() as u32];
        self.starts.push(self.text.len() as u32);
        self.text.extend_from_slice(&[0; PADDING]);
    }

    pub fn row(&self) -> Row<'_> {
        Row::new(&self.text, &self.starts)
    }

    pub(crate) fn block(&self, first_line: u64, unclosed: bool) -> Block<'_> {
        Block { text: &self.text, starts: &self.starts, lines: &self.lines, first_line, unclosed }
    }
}
