//! Rows and blocks of rows, as views into the scanner's buffer or into decoded columns.

use super::dictionary::write_quoted;
use super::{Columns, PADDING};

/// One line's cells, still as the file has them. It lasts only until the scanner's next block.
#[derive(Clone, Copy)]
pub struct Row<'a>(Cells<'a>);

#[derive(Clone, Copy)]
enum Cells<'a> {
    /// `starts` has the offset of each cell, and then of the next line. One byte of separator precedes each.
    Line { text: &'a [u8], starts: &'a [u32] },
    /// With the row's position in its block.
    Stored(&'a Columns, usize),
}

impl<'a> Row<'a> {
    #[inline(always)]
    pub(crate) fn new(text: &'a [u8], starts: &'a [u32]) -> Self {
        Self(Cells::Line { text, starts })
    }

    #[inline]
    pub fn width(&self) -> usize {
        match self.0 {
            Cells::Line { starts, .. } => starts.len() - 1,
            Cells::Stored(columns, _) => columns.width(),
        }
    }

    /// The cell as the file has it, with its quotes and padding.
    #[inline(always)]
    pub fn raw(&self, column: usize) -> &'a [u8] {
        let (text, start, length) = self.span(column);
        &text[start..start + length]
    }

    pub fn cells(self) -> impl Iterator<Item = &'a [u8]> {
        (0..self.width()).map(move |column| self.raw(column))
    }

    /// The line without its end.
    pub fn line(&self) -> &'a [u8] {
        let line = match self.0 {
            Cells::Line { text, starts } => &text[starts[0] as usize..starts[self.width()] as usize],
            Cells::Stored(columns, position) => columns.lines(position..position + 1),
        };
        let line = &line[..line.len() - 1];
        line.strip_suffix(b"\r").unwrap_or(line)
    }

    /// As [`Self::line`], for one row of many. It spares a stored block its text.
    pub(crate) fn to_line(self) -> Vec<u8> {
        match self.0 {
            Cells::Line { .. } => self.line().to_vec(),
            Cells::Stored(..) => self.cells().collect::<Vec<_>>().join(&b','),
        }
    }

    /// The padded text, and the start and length of a cell in it.
    #[inline(always)]
    pub(crate) fn span(&self, column: usize) -> (&'a [u8], usize, usize) {
        match self.0 {
            Cells::Line { text, starts } => {
                let (start, length) = span(starts, column);
                (text, start, length)
            }
            Cells::Stored(columns, position) => columns.span(position, column),
        }
    }
}

#[inline(always)]
pub(crate) fn span(starts: &[u32], at: usize) -> (usize, usize) {
    let cell = &starts[at..at + 2];
    (cell[0] as usize, (cell[1] - cell[0] - 1) as usize)
}

/// Lines that follow one another, with the offset of every cell.
pub struct Block<'a> {
    pub(crate) text: &'a [u8],
    pub(crate) starts: &'a [u32],
    pub(crate) lines: &'a [u32],
    /// Of a file that stores columns. The block then has no text.
    pub(crate) columns: Option<&'a Columns>,
    /// The number of the first line, from 1.
    pub first_line: u64,
    /// The block is one line, kept as one cell, with a quote that does not close.
    pub unclosed: bool,
}

impl<'a> Block<'a> {
    pub(crate) fn of_columns(columns: &'a Columns, first_line: u64) -> Self {
        Self { text: &[], starts: &[], lines: &[], columns: Some(columns), first_line, unclosed: false }
    }

    pub(crate) fn count(&self) -> usize {
        self.columns.map_or_else(|| self.lines.len() - 1, Columns::rows)
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'a>> + use<'a, '_> {
        (0..self.count()).map(|position| self.row(position))
    }

    #[inline]
    pub fn row(&self, position: usize) -> Row<'a> {
        if let Some(columns) = self.columns {
            return Row(Cells::Stored(columns, position));
        }
        Row::new(self.text, &self.starts[self.lines[position] as usize..=self.lines[position + 1] as usize])
    }

    /// The lines with their line ends.
    pub fn bytes(&self) -> &'a [u8] {
        match self.columns {
            Some(columns) => columns.lines(0..columns.rows()),
            None => &self.text[self.starts[0] as usize..self.starts[self.starts.len() - 1] as usize],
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

    /// Adds a cell that is already written as a CSV file would have it.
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
        let mut quoted = Vec::new();
        write_quoted(cell, &mut quoted);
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

    pub fn block(&self, first_line: u64, unclosed: bool) -> Block<'_> {
        Block {
            text: &self.text,
            starts: &self.starts,
            lines: &self.lines,
            columns: None,
            first_line,
            unclosed,
        }
    }
}
