//! Rows that lie in several files of text, as tasks wrote them.

use std::borrow::Cow;
use std::io::{BufRead, Write};

use anyhow::Result;
use mapreduce::cells::unguard_formula;
use mapreduce::merge_rows;

use crate::{RowSource, Visit};

/// How the files write their rows.
pub enum RowFormat {
    /// With tabs. Each file is in the order of its first `keys` cells, and they are merged.
    Sorted { keys: usize },
    /// With tabs, and cells that tell an empty text from a missing value.
    Escaped(fn(&str) -> Result<Option<Cow<'_, str>>>),
    /// As CSV, in the words of the user's files.
    Copied { is_null: fn(&str) -> bool },
}

/// Opens the file of this number at its first row.
pub type OpenPart = Box<dyn Fn(usize) -> Result<Box<dyn BufRead>> + Send + Sync>;

/// Cells beyond `width` are left out, such as the tab that Hadoop adds to a row of one cell.
pub struct StoredRows {
    pub width: usize,
    pub format: RowFormat,
    pub count: usize,
    pub open: OpenPart,
}

impl StoredRows {
    fn parts(&self) -> impl Iterator<Item = Result<Box<dyn BufRead>>> {
        (0..self.count).map(&self.open)
    }
}

impl RowSource for StoredRows {
    fn each(&self, visit: Visit<'_>) -> Result<()> {
        match self.format {
            RowFormat::Escaped(_) => self.each_known(&mut |cells| {
                visit(&cells.iter().map(|cell| cell.unwrap_or_default()).collect::<Vec<_>>())
            }),
            RowFormat::Copied { .. } => self.parts().try_for_each(|part| {
                let (mut rows, mut record) = (
                    csv::ReaderBuilder::new().has_headers(false).from_reader(part?),
                    csv::StringRecord::new(),
                );
                while rows.read_record(&mut record)? {
                    visit(&record.iter().map(unguard_formula).collect::<Vec<_>>())?;
                }
                Ok(())
            }),
            RowFormat::Sorted { .. } => {
                self.each_lines(&mut |lines| each_row(lines, self.width, visit)).map(drop)
            }
        }
    }

    fn each_known(&self, visit: &mut dyn FnMut(&[Option<&str>]) -> Result<()>) -> Result<()> {
        let RowFormat::Escaped(read) = self.format else {
            return self.each(&mut |cells| {
                visit(&cells.iter().map(|&cell| Some(cell).filter(|it| !it.is_empty())).collect::<Vec<_>>())
            });
        };
        for part in self.parts() {
            for line in part?.lines() {
                let (line, mut cells) = (line?, Vec::with_capacity(self.width));
                for cell in line.split(['\t']).take(self.width) {
                    cells.push(read(cell)?);
                }
                visit(&cells.iter().map(Option::as_deref).collect::<Vec<_>>())?;
            }
        }
        Ok(())
    }

    fn each_lines(&self, visit: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<bool> {
        let RowFormat::Sorted { keys } = self.format else { return Ok(false) };
        merge_rows(self.parts().collect::<Result<_>>()?, keys, visit).map(|()| true)
    }

    fn copy_csv(&self, out: &mut dyn Write) -> Result<bool> {
        for part in self.parts().take(if self.is_copied() { self.count } else { 0 }) {
            // `io::copy` cannot see the part's buffer, and would copy through a small one of its own.
            let mut part = part?;
            while let bytes @ [_, ..] = part.fill_buf()? {
                let length = out.write_all(bytes).map(|()| bytes.len())?;
                part.consume(length);
            }
        }
        Ok(self.is_copied())
    }

    fn is_copied(&self) -> bool {
        matches!(self.format, RowFormat::Copied { .. })
    }

    fn is_missing(&self, cell: &str) -> bool {
        cell.is_empty() || matches!(self.format, RowFormat::Copied { is_null } if is_null(cell))
    }
}

/// Of lines with tabs.
pub(crate) fn each_row(lines: &[u8], width: usize, visit: Visit<'_>) -> Result<()> {
    let mut cells = Vec::with_capacity(width);
    std::str::from_utf8(lines)?.lines().try_for_each(|line| {
        cells.clear();
        cells.extend(line.split(['\t']).take(width));
        visit(&cells)
    })
}
