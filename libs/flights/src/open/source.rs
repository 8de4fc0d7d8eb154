//! A table, wherever it is stored and whatever it is wrapped in.

use std::io::{Read, Write};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Context, Result};
use mapreduce::FileSlice;

use super::bytes::Stamp;
use super::column_file::ColumnFormat;
use super::column_file::ColumnType;
use super::{Bytes, ColumnTable, json};
use crate::cell;
use crate::detect::Constant;
use crate::detect::{DateEvidence, DateOrder, Dialect, FirstRows, Meanings, Warnings};
use crate::scan::{Block, Piece, Pieces};

/// Large enough that handing one over costs little, and small enough to be in the cache when it is scanned.
const PIECE_BYTES: usize = 512 << 10;

/// Each part of a row group reads its dictionaries, and may unpack a page that others need too.
const MIN_SPLIT_ROWS: u64 = 64 << 10;

/// One table, ready to be scanned from its start or in splits. A zip file or a workbook may hold several.
pub struct Source {
    /// What messages call it.
    pub name: String,
    /// The file that holds it. Its name starts with this.
    pub file: String,
    /// What was unwrapped to reach the text, outermost first.
    pub containers: Vec<&'static str>,
    /// Of a file that stores columns, it has only their names until the run adopts it.
    pub dialect: Arc<Dialect>,

    pub(crate) text_columns: Vec<String>,
    pub(super) doubts: Option<FirstRows>,
    pub(super) text: Bytes,
    /// If the file stores columns. Its text is then made from them.
    pub(super) table: Option<ColumnTable>,
    /// What the folders of such a file say, as in `year=2024`.
    pub(super) folder_keys: Vec<Constant>,
    /// The bytes up to the end of the header. No split starts within them.
    pub(super) preamble_bytes: u64,
    /// Its rows are the names of columns, with what they mean.
    pub(crate) describes_columns: bool,
    /// Of its first bytes. Tables that differ in it are no copies of each other.
    pub(crate) head_checksum: u32,
    /// If its file is on this machine.
    pub(super) stamp: Option<Stamp>,
    pub(super) done: Arc<AtomicU64>,
}

/// Where a split lies in its file. Only the first has the lines above the rows.
#[derive(Clone, Copy)]
pub struct SplitPosition {
    pub first: bool,
    pub last: bool,
}

/// A run of whole lines or row groups of a source.
pub struct Split<'a> {
    pub source: &'a Source,
    pub place: SplitPosition,
    /// Of bytes, or of row groups.
    range: Option<Range<u64>>,
    /// If it has only some rows of its one row group.
    pub(crate) rows: Option<Range<u64>>,
}

impl<'a> Split<'a> {
    /// Its offset in the text, or the rows before it if the source stores columns.
    pub fn start(&self) -> u64 {
        match self.row_groups() {
            Some((table, groups)) => {
                table.rows_before(groups.start) + self.rows.as_ref().map_or(0, |rows| rows.start)
            }
            None => self.range.as_ref().map_or(0, |range| range.start),
        }
    }

    pub(crate) fn row_groups(&self) -> Option<(&'a ColumnTable, Range<usize>)> {
        let table = self.source.table.as_ref()?;
        Some((table, self.range.as_ref().map_or(table.all_groups(), |it| it.start as usize..it.end as usize)))
    }

    /// Up to `count` splits, if it is one large row group of Parquet. Only map tasks can read those.
    pub fn divide(self, count: usize) -> Vec<Self> {
        let group = self
            .row_groups()
            .filter(|(table, groups)| table.format == ColumnFormat::Parquet && groups.len() == 1);
        let total = group.map_or(0, |(table, groups)| table.contents().groups[groups.start].rows);
        let count = (total / MIN_SPLIT_ROWS).min(count as u64);
        let part = |at: u64| Self {
            source: self.source,
            place: SplitPosition {
                first: self.place.first && at == 0,
                last: self.place.last && at + 1 == count,
            },
            range: self.range.clone(),
            rows: Some(total * at / count..total * (at + 1) / count),
        };
        if count > 1 { (0..count).map(part).collect() } else { vec![self] }
    }

    /// Text is counted as it is read.
    pub(crate) fn count_as_done(&self) {
        let bytes = self.row_groups().filter(|_| self.rows.as_ref().is_none_or(|rows| rows.start == 0));
        let bytes = bytes.map_or(0, |(table, groups)| table.bytes_of(groups));
        self.source.done.fetch_add(bytes, Ordering::Relaxed);
    }

    pub fn read<T>(&self, work: impl FnOnce(&mut dyn Read) -> Result<T>) -> Result<T> {
        if let Some((table, groups)) = self.row_groups() {
            return table.text(groups).read(work);
        }
        let done = &self.source.done;
        match (&self.range, self.source.text.slice()?) {
            (Some(range), Some(file)) => work(&mut Counted(&mut file.lines_of(range.clone())?, done)),
            _ => self.source.text.read(|input| work(&mut Counted(input, done))),
        }
    }
}

impl Source {
    /// Lines that conversion put before the file's own: the header made for JSON Lines.
    pub fn added_lines(&self) -> u64 {
        u64::from(self.containers.contains(&json::NAME))
    }

    /// Whether the two were examined as one, so that what is planned for one serves the other.
    pub fn reads_like(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.dialect, &other.dialect)
    }

    pub fn column_table(&self) -> Option<&ColumnTable> {
        self.table.as_ref()
    }

    /// The type that the file declares for a column, if it does.
    pub fn declared_type(&self, column: usize) -> Option<ColumnType> {
        self.table.as_ref()?.contents().columns.get(column)?.declared
    }

    /// The size of the row groups, or of the text if it lies in a file as it is.
    pub fn size(&self) -> Option<u64> {
        if let Some(table) = &self.table {
            return Some(table.bytes_of(table.all_groups()));
        }
        self.text.slice().ok().flatten().as_ref().map(|file: &FileSlice| file.range().end)
    }

    /// Bytes of text read since [`Self::splits`] was last called.
    pub fn bytes_done(&self) -> u64 {
        self.done.load(Ordering::Relaxed)
    }

    /// Reads from the start, which is no progress of a scan.
    pub(crate) fn peek<T>(&self, work: impl FnOnce(&mut dyn Read) -> Result<T>) -> Result<T> {
        self.text.read(work)
    }

    /// Scans from the start, and no more than `bytes` of a text. That is no progress either.
    pub(crate) fn scan(&self, bytes: u64, visit: &mut dyn FnMut(&Block<'_>) -> Result<()>) -> Result<()> {
        match &self.table {
            Some(table) => table.scan(|block| visit(block).map(|()| true)),
            None => self.peek(|input| self.dialect.scanner().scan(&mut input.take(bytes), visit).map(drop)),
        }
    }

    pub fn whole(&self) -> Split<'_> {
        Split { source: self, place: SplitPosition { first: true, last: true }, range: None, rows: None }
    }

    /// Up to `count` splits of about equal size. Compressed text and streams are one split.
    pub fn splits(&self, count: u64) -> Vec<Split<'_>> {
        self.done.store(0, Ordering::Relaxed);
        let size = self.table.as_ref().map(|table| table.all_groups().end as u64).or_else(|| self.size());
        let Some(size) = size.filter(|&size| count > 1 && (size > 0 || self.table.is_none())) else {
            return vec![self.whole()];
        };
        let inner = (1..count).map(|cut| (u128::from(size) * u128::from(cut) / u128::from(count)) as u64);
        let mut cuts: Vec<u64> =
            [0].into_iter().chain(inner.filter(|&cut| cut > self.preamble_bytes)).chain([size]).collect();
        cuts.dedup();
        let split = |cut: &[u64]| Split {
            source: self,
            place: SplitPosition { first: cut[0] == 0, last: cut[1] == size },
            range: Some(cut[0]..cut[1]),
            rows: None,
        };
        cuts.windows(2).map(split).collect()
    }

    /// Reads all of the text, in pieces that can be mapped in any order. Up to `threads` unpack it.
    pub fn read_pieces(
        &self,
        threads: usize,
        work: impl FnOnce(&mut dyn Iterator<Item = Result<Piece>>) -> Result<()>,
    ) -> Result<()> {
        let Source { text, dialect, preamble_bytes, done, .. } = self;
        text.read_on(threads, |input| {
            work(&mut Pieces::new(&mut Counted(input, done), dialect.scanner(), PIECE_BYTES, *preamble_bytes))
        })
    }

    /// Fails if its file is no longer the one that was opened.
    pub fn check_unchanged(&self) -> Result<()> {
        self.stamp.iter().try_for_each(|stamp| stamp.open().map(drop)).with_context(|| self.file.clone())
    }

    /// Whether it is all of a file of this machine.
    pub(crate) fn is_local_file(&self) -> bool {
        self.stamp.is_some() && self.name == self.file
    }

    /// Its text as a look-up's file would have it.
    pub(crate) fn side_text(&self, warnings: &Warnings) -> Result<FileSlice> {
        let text =
            self.table.as_ref().map_or(self.text.clone(), |table| table.side_text(&self.file, warnings));
        text.spool()?.slice()?.context("not a file")
    }

    /// The length and the CRC-32 of all its text. None for a stream, which could not be read again.
    pub(crate) fn checksum(&self) -> Result<Option<(u64, u32)>> {
        let sum = |input: &mut dyn Read| {
            let (mut hasher, mut length, mut buffer) = (crc32fast::Hasher::new(), 0, vec![0; PIECE_BYTES]);
            while let read @ 1.. = input.read(&mut buffer)? {
                hasher.update(&buffer[..read]);
                length += read as u64;
            }
            Ok((length, hasher.finalize()))
        };
        (!self.text.is_once()).then(|| self.text.read(sum)).transpose().with_context(|| self.name.clone())
    }

    /// Saves a stream in a temporary file, so that it can be read more than once.
    pub fn keep(&mut self) -> Result<()> {
        if self.text.is_once() {
            self.text = self.text.spool()?;
        }
        Ok(())
    }

    /// Writes the text with one record on each line, which is what Hadoop can range. Returns whether any
    /// record spanned lines.
    pub fn flatten(&self, out: &mut dyn Write) -> Result<bool> {
        let scanner = self.dialect.scanner();
        self.text
            .read(|input| Ok(scanner.scan(input, &mut |block| Ok(out.write_all(block.bytes())?))?.joined))
    }

    /// Reads on until a row shows whether days or months come first.
    pub(crate) fn settle_dates(&mut self, meanings: &Meanings) -> Result<()> {
        self.keep()?;
        let (dialect, mut evidence) = (&self.dialect, DateEvidence::new(meanings));
        let scanned = self.scan(u64::MAX, &mut |block| {
            for row in block.rows().filter(|row| row.width() >= dialect.columns.len()) {
                evidence
                    .see(|column| dialect.cell(column, &|at| cell::clean(row.raw(at), dialect.encoding())));
                anyhow::ensure!(!evidence.settled(), "no need to read on");
            }
            Ok(())
        });
        let order = evidence.final_order();
        if evidence.settled() || (scanned.is_ok() && order != DateOrder::Irrelevant) {
            Arc::make_mut(&mut self.dialect).date_order = order;
            return Ok(());
        }
        scanned
    }
}

struct Counted<'a>(&'a mut dyn Read, &'a AtomicU64);

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let length = self.0.read(buffer)?;
        self.1.fetch_add(length as u64, Ordering::Relaxed);
        Ok(length)
    }
}
