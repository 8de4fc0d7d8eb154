//! A table of text, wherever it is stored and whatever it is wrapped in.

use std::io::{Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::Result;
use mapreduce::FileSlice;

use super::{Bytes, json};
use crate::cell;
use crate::detect::{DateEvidence, DateOrder, Description, Dialect, Findings, Meanings};

/// One table, ready to be scanned from its start or in splits. A zip file or a workbook may hold several.
pub struct Source {
    /// What messages call it.
    pub name: String,
    /// The file that holds it. Its name starts with this.
    pub file: String,
    /// What was unwrapped to reach the text, outermost first.
    pub containers: Vec<&'static str>,
    pub dialect: Dialect,
    pub findings: Findings,
    pub(crate) text_columns: Vec<String>,
    pub(super) text: Bytes,
    /// The bytes up to the end of the header. No split starts within them.
    pub(super) preamble_bytes: u64,
    pub(super) done: Arc<AtomicU64>,
}

/// Where a split lies in its file. Only the first has the lines above the rows.
#[derive(Clone, Copy)]
pub struct SplitPosition {
    pub first: bool,
    pub last: bool,
}

/// A run of whole lines of a source.
pub struct Split<'a> {
    pub source: &'a Source,
    pub place: SplitPosition,
    range: Option<std::ops::Range<u64>>,
}

impl Split<'_> {
    /// Its offset in the text.
    pub fn start(&self) -> u64 {
        self.range.as_ref().map_or(0, |range| range.start)
    }

    pub fn read<T>(&self, work: impl FnOnce(&mut dyn Read) -> Result<T>) -> Result<T> {
        let done = &self.source.done;
        match (&self.range, self.source.text.slice()?) {
            (Some(range), Some(file)) => work(&mut Counted(&mut file.lines_of(range.clone())?, done)),
            _ => self.source.text.read(|input| work(&mut Counted(input, done))),
        }
    }
}

impl Source {
    pub fn description(&self) -> Description<'_> {
        Description { dialect: &self.dialect, findings: &self.findings }
    }

    /// Lines that conversion put before the file's own: the header made for JSON Lines.
    pub fn added_lines(&self) -> u64 {
        u64::from(self.containers.contains(&json::NAME))
    }

    /// The size of the text, if it lies in a file as it is.
    pub fn size(&self) -> Option<u64> {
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

    pub fn whole(&self) -> Split<'_> {
        Split { source: self, place: SplitPosition { first: true, last: true }, range: None }
    }

    /// Up to `count` splits of about equal size. Compressed text and streams are one split.
    pub fn splits(&self, count: u64) -> Vec<Split<'_>> {
        self.done.store(0, Ordering::Relaxed);
        let Some(size) = self.size().filter(|_| count > 1) else { return vec![self.whole()] };
        let inner = (1..count).map(|cut| (u128::from(size) * u128::from(cut) / u128::from(count)) as u64);
        let mut cuts: Vec<u64> =
            [0].into_iter().chain(inner.filter(|&cut| cut > self.preamble_bytes)).chain([size]).collect();
        cuts.dedup();
        let split = |cut: &[u64]| Split {
            source: self,
            place: SplitPosition { first: cut[0] == 0, last: cut[1] == size },
            range: Some(cut[0]..cut[1]),
        };
        cuts.windows(2).map(split).collect()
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
        let scanned = self.text.read(|input| {
            dialect.scanner().scan(input, &mut |block| {
                for row in block.rows().filter(|row| row.width() >= dialect.columns.len()) {
                    evidence.see(|column| match column.checked_sub(dialect.columns.len()) {
                        Some(constant) => self.findings.constants[constant].value.as_str().into(),
                        None => cell::clean(row.raw(column), dialect.encoding()),
                    });
                    anyhow::ensure!(!evidence.settled(), "no need to read on");
                }
                Ok(())
            })
        });
        if matches!(evidence.order, DateOrder::DayFirst | DateOrder::MonthFirst) {
            self.dialect.date_order = evidence.order;
            return Ok(());
        }
        scanned.map(drop)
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
