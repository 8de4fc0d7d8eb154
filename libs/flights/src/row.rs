//! Rows as views into the scanner's buffer, and what can be wrong with one.

use crate::scan::{Block, PADDING};

#[derive(Clone, Copy)]
pub struct Row<'a> {
    text: &'a [u8],
    /// The offset of each cell, and then of the next line. One byte of separator precedes each.
    starts: &'a [u32],
}

/// A cell of up to 16 bytes as two words, padded with zeros.
pub(crate) type Token = [u64; 2];

static TOKEN_MASKS: [Token; 17] = {
    let mut masks = [[0; 2]; 17];
    let mut length = 1;
    while length <= 16 {
        let mask = u128::MAX >> (128 - 8 * length);
        masks[length] = [mask as u64, (mask >> 64) as u64];
        length += 1;
    }
    masks
};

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

    #[inline(always)]
    pub(crate) fn token(&self, column: usize) -> Option<Token> {
        let (next, start) = (self.starts[column + 1] as usize, self.starts[column] as usize);
        let mask = TOKEN_MASKS.get(next - start - 1)?;
        let (words, _) = self.text[start..start + 16].as_chunks::<8>();
        Some([u64::from_le_bytes(words[0]) & mask[0], u64::from_le_bytes(words[1]) & mask[1]])
    }
}

/// The rows of a block that are still in play.
pub struct Batch<'a> {
    block: &'a Block<'a>,
    positions: &'a [u32],
}

impl<'a> Batch<'a> {
    pub fn new(block: &'a Block<'a>, positions: &'a [u32]) -> Self {
        Self { block, positions }
    }

    #[inline]
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'a>> + use<'a, '_> {
        self.positions.iter().map(|&position| self.block.row(position as usize))
    }

    pub fn chunks(&self, size: usize) -> impl Iterator<Item = Self> + use<'a, '_> {
        self.positions.chunks(size).map(|positions| Self { block: self.block, positions })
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
