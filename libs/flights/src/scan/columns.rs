//! Blocks of a file that stores columns. A column is decoded when a reader first asks the block for it.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use anyhow::Result;
use itertools::Itertools;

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
    /// Its least and its greatest value, which are not all that it has.
    Extremes,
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
    /// Where the last block ends.
    end: u64,
    block_rows: u64,
    decoded: Vec<OnceLock<Encoded>>,
    /// Whether a reader has asked for each column, since [`Self::take_asked`] was last called.
    asked: Vec<AtomicBool>,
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
        let (asked, lines) = ((0..width).map(|_| AtomicBool::default()).collect(), OnceLock::new());
        Self {
            rows: 0..0,
            end: total,
            block_rows: BLOCK_ROWS,
            decoded,
            asked,
            lines,
            decoder: Mutex::new(decoder),
        }
    }

    /// Only these rows, in blocks of this size if one is given.
    pub fn narrowed(self, rows: Range<u64>, block_rows: Option<usize>) -> Self {
        let block_rows = block_rows.map_or(BLOCK_ROWS, |rows| rows as u64);
        Self { rows: rows.start..rows.start, end: rows.end, block_rows, ..self }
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
        self.rows = self.rows.end..self.end.min(self.rows.end + self.block_rows);
        !self.rows.is_empty()
    }

    pub fn width(&self) -> usize {
        self.decoded.len()
    }

    /// Of the block.
    pub fn rows(&self) -> usize {
        (self.rows.end - self.rows.start) as usize
    }

    /// The rows after the block.
    pub fn rows_left(&self) -> u64 {
        self.end - self.rows.end
    }

    /// If it cannot be decoded, its cells are empty and [`Self::check`] fails.
    #[inline]
    pub fn column(&self, column: usize) -> &Encoded {
        self.asked[column].store(true, Ordering::Relaxed);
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

    /// The columns that readers have asked for since the last call.
    pub fn take_asked(&self) -> Vec<usize> {
        let asked: Vec<usize> = self.asked.iter().positions(|asked| asked.load(Ordering::Relaxed)).collect();
        asked.iter().for_each(|&column| self.asked[column].store(false, Ordering::Relaxed));
        asked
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
        self.end = self.rows.end;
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
