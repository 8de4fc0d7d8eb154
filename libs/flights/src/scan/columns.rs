//! Blocks of a file that stores columns. A column is decoded when a reader first asks the block for it.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use anyhow::Result;

use super::{Dictionary, Encoded};

/// As many as a query takes at a time.
const BLOCK_ROWS: u64 = query::value::CHUNK_ROWS as u64;

/// How close a column's candidates have to be to the values that it has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Precision {
    /// Any value between its bounds may be among them.
    Bounded,
    /// Only values that the file lists, as a dictionary does.
    Listed,
}

/// Decodes the columns of one row group.
pub trait GroupReader: Send {
    /// Sets an id for each of `rows`. Calls for one column come in the order of their rows, with gaps, and get the
    /// `out` of the call before.
    fn read(&mut self, column: usize, rows: Range<u64>, out: &mut Encoded) -> Result<()>;

    /// The column will not be read again, so its pages can go.
    fn release(&mut self, _column: usize) {}

    /// Every cell that the column may have, if the file lists or bounds them to `most`.
    fn candidates(&mut self, _column: usize, _most: usize, _precision: Precision) -> Option<Encoded> {
        None
    }

    /// Whether the file states that no cell of the column is missing, or a word such as a header has.
    fn has_only_values(&self, _column: usize) -> bool {
        false
    }
}

/// A row group, at one of its blocks.
pub(crate) struct Columns {
    rows: Range<u64>,
    total: u64,
    decoded: Vec<OnceLock<Encoded>>,
    /// The block as CSV, and where each line starts.
    lines: OnceLock<(Vec<u8>, Vec<usize>)>,
    decoder: Mutex<Decoder>,
}

struct Decoder {
    reader: Box<dyn GroupReader>,
    /// Each column as an earlier block had it.
    earlier: Vec<Option<Encoded>>,
    /// A reader of cells has no way to return it.
    failure: Option<anyhow::Error>,
}

impl Columns {
    /// It stands before its first block.
    pub fn new(reader: Box<dyn GroupReader>, width: usize, total: u64) -> Self {
        let decoder = Decoder { reader, earlier: (0..width).map(|_| None).collect(), failure: None };
        let decoded = (0..width).map(|_| OnceLock::new()).collect();
        Self { rows: 0..0, total, decoded, lines: OnceLock::new(), decoder: Mutex::new(decoder) }
    }

    fn decoder(&self) -> MutexGuard<'_, Decoder> {
        self.decoder.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Moves to the next block, if there is one.
    pub fn advance(&mut self) -> bool {
        let decoder = self.decoder.get_mut().unwrap_or_else(PoisonError::into_inner);
        for (decoded, earlier) in self.decoded.iter_mut().zip(&mut decoder.earlier) {
            if let Some(column) = decoded.take() {
                *earlier = Some(column);
            }
        }
        self.lines.take();
        self.rows = self.rows.end..self.total.min(self.rows.end + BLOCK_ROWS);
        !self.rows.is_empty()
    }

    pub fn width(&self) -> usize {
        self.decoded.len()
    }

    /// Of the block.
    pub fn rows(&self) -> usize {
        (self.rows.end - self.rows.start) as usize
    }

    /// Of the group.
    pub fn total(&self) -> u64 {
        self.total
    }

    /// If it cannot be decoded, its cells are empty and [`Self::check`] fails.
    #[inline]
    pub fn column(&self, column: usize) -> &Encoded {
        self.decoded[column].get_or_init(|| {
            let mut decoder = self.decoder();
            let mut encoded = decoder.earlier[column].take().unwrap_or_default();
            if decoder.failure.is_none() {
                decoder.failure = decoder.reader.read(column, self.rows.clone(), &mut encoded).err();
            }
            if decoder.failure.is_some() {
                encoded.ids = vec![Dictionary::MISSING; self.rows()];
            }
            encoded
        })
    }

    pub fn is_decoded(&self, column: usize) -> bool {
        self.decoded[column].get().is_some()
    }

    /// Nothing that was read of the block counts unless this passes afterwards.
    pub fn check(&self) -> Result<()> {
        self.decoder().failure.take().map_or(Ok(()), Err)
    }

    /// The first block, with only one column's pages in memory at a time.
    pub fn into_first_block(mut self) -> Result<Self> {
        self.advance();
        for column in 0..self.width() {
            self.column(column);
            self.decoder().reader.release(column);
        }
        self.total = self.rows.end;
        self.check().map(|()| self)
    }

    pub fn candidates(&self, column: usize, most: usize, precision: Precision) -> Option<Encoded> {
        self.decoder().reader.candidates(column, most, precision)
    }

    pub fn has_only_values(&self, column: usize) -> bool {
        self.decoder().reader.has_only_values(column)
    }

    #[inline(never)]
    pub fn span(&self, position: usize, column: usize) -> (&[u8], usize, usize) {
        let Encoded { dictionary, ids } = self.column(column);
        dictionary.span(ids[position])
    }

    /// These rows of the block as CSV, with their line ends. It decodes every column.
    pub fn lines(&self, positions: Range<usize>) -> &[u8] {
        let (text, starts) = self.lines.get_or_init(|| {
            let columns: Vec<&Encoded> = (0..self.width()).map(|column| self.column(column)).collect();
            let (mut text, mut starts) = (Vec::new(), vec![0]);
            for position in 0..self.rows() {
                for Encoded { dictionary, ids } in &columns {
                    text.extend_from_slice(dictionary.raw(ids[position]));
                    text.push(b',');
                }
                text.pop();
                text.push(b'\n');
                starts.push(text.len());
            }
            (text, starts)
        });
        &text[starts[positions.start]..starts[positions.end]]
    }
}
