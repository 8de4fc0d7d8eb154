//! A column as its distinct cells and a number for each row, which is how Parquet and Arrow give it.

use std::sync::atomic::{AtomicU64, Ordering};

/// Readers load two words from a cell's start, whatever its length.
const PADDING: usize = 16;

/// Cells as a CSV file would have them, so that one set of parsers serves every format.
#[derive(Clone)]
pub struct Dictionary {
    /// Each cell has one byte after it.
    text: Vec<u8>,
    starts: Vec<u32>,
    version: u64,
}

/// One column of a block.
#[derive(Default)]
pub struct Encoded {
    pub dictionary: Dictionary,
    /// For each row.
    pub ids: Vec<u32>,
}

fn new_version() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

impl Default for Dictionary {
    fn default() -> Self {
        Self { text: vec![0; 1 + PADDING], starts: vec![0, 1], version: new_version() }
    }
}

impl Dictionary {
    /// The id of the empty cell, which every dictionary has.
    pub const MISSING: u32 = 0;

    /// Gives the cell the next id.
    pub fn push(&mut self, cell: &[u8]) -> u32 {
        self.text.truncate(self.bytes());
        write_cell(cell, &mut self.text);
        self.text.push(0);
        self.starts.push(u32::try_from(self.text.len()).expect("a column's distinct cells take under 4 GB"));
        self.text.extend_from_slice(&[0; PADDING]);
        self.count() as u32 - 1
    }

    /// Every id is below this.
    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn bytes(&self) -> usize {
        self.starts[self.count()] as usize
    }

    /// Forgets the ids from `count` on.
    pub fn truncate(&mut self, count: usize) {
        self.starts.truncate(count.max(1) + 1);
        self.version = new_version();
    }

    /// While it stays the same, so does the cell of each id.
    pub(crate) fn version(&self) -> u64 {
        self.version
    }

    /// The padded text, and the start and length of a cell in it.
    #[inline]
    pub(crate) fn span(&self, id: u32) -> (&[u8], usize, usize) {
        let [start, next] = [0, 1].map(|step| self.starts[id as usize + step] as usize);
        (&self.text, start, next - start - 1)
    }

    /// With its quotes, if it has any.
    pub fn raw(&self, id: u32) -> &[u8] {
        let (text, start, length) = self.span(id);
        &text[start..start + length]
    }
}

/// Adds a cell to a line of CSV, in quotes if it needs them.
pub fn write_cell(cell: &[u8], line: &mut Vec<u8>) {
    match cell.iter().any(|byte| b",\"\r\n".contains(byte)) {
        true => write_quoted(cell, line),
        false => line.extend_from_slice(cell),
    }
}

pub(super) fn write_quoted(cell: &[u8], line: &mut Vec<u8>) {
    line.push(b'"');
    for &byte in cell {
        line.extend(std::iter::repeat_n(byte, if byte == b'"' { 2 } else { 1 }));
    }
    line.push(b'"');
}
