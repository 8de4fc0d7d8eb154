//! A file that stores columns, as blocks and as CSV.

use std::io::{self, BufRead, Read};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use encoding_rs::UTF_8;
use mapreduce::open_side_file;

use super::column_file::{ColumnFile, ColumnFormat, ColumnType, Contents};
use super::{Bytes, readers};
use crate::cell;
use crate::detect::{MAX_COLUMNS, NoRows, Warnings, fold, folder_constants};
use crate::scan::{Block, Columns, Row, write_cell};

/// Cloning it copies no data.
#[derive(Clone)]
pub struct ColumnTable {
    pub format: ColumnFormat,
    file: Arc<dyn ColumnFile>,
}

impl ColumnTable {
    /// Reads the footer. Bytes that can only be read in order are saved in a temporary file first.
    pub fn open(format: ColumnFormat, bytes: Bytes) -> Result<Self> {
        Self::new(format, (readers::get(format.name())?.open_columns)(format, bytes.with_random_access()?)?)
    }

    pub fn new(format: ColumnFormat, file: Arc<dyn ColumnFile>) -> Result<Self> {
        let table = Self { format, file };
        ensure!(table.width() > 0, NoRows);
        ensure!(table.width() <= MAX_COLUMNS, "the file has more than 10,000 columns");
        Ok(table)
    }

    pub fn contents(&self) -> &Contents {
        self.file.contents()
    }

    pub(super) fn width(&self) -> usize {
        self.contents().columns.len()
    }

    /// As those of a header are cleaned.
    pub(super) fn names(&self) -> Vec<String> {
        let name = |(name, number): (&String, usize)| {
            let mut raw = Vec::new();
            write_cell(name.as_bytes(), &mut raw);
            let clean = cell::clean(&raw, UTF_8);
            if clean.is_empty() { format!("column_{number}") } else { clean.into_owned() }
        };
        self.contents().columns.iter().map(|column| &column.name).zip(1..).map(name).collect()
    }

    pub fn all_groups(&self) -> Range<usize> {
        0..self.contents().groups.len()
    }

    pub fn rows_before(&self, group: usize) -> u64 {
        self.contents().groups[..group].iter().map(|group| group.rows).sum()
    }

    pub(super) fn bytes_of(&self, groups: Range<usize>) -> u64 {
        self.contents().groups[groups].iter().map(|group| group.bytes.end - group.bytes.start).sum()
    }

    pub(crate) fn group(&self, group: usize) -> Result<Columns> {
        Ok(Columns::new(
            self.file.clone().open_group(group)?,
            self.width(),
            self.contents().groups[group].rows,
        ))
    }

    /// The clean cells of the first rows that are not blank.
    pub(super) fn first_rows(&self, count: usize) -> Result<Vec<Vec<String>>> {
        let mut rows = Vec::new();
        for group in self.all_groups() {
            let first = self.group(group)?.into_first_block()?;
            let block = Block::of_columns(&first, 1);
            let filled = block.rows().filter(|row| row.cells().any(|raw| !raw.is_empty()));
            let clean = |row: Row<'_>| row.cells().map(|raw| cell::clean(raw, UTF_8).into_owned()).collect();
            rows.extend(filled.map(clean).take(count - rows.len()));
            if rows.len() == count {
                break;
            }
        }
        Ok(rows)
    }

    /// Hands over each block, for as long as `visit` returns true. Lines count the rows.
    pub(crate) fn scan(&self, mut visit: impl FnMut(&Block<'_>) -> Result<bool>) -> Result<()> {
        let mut line = 1;
        for group in self.all_groups() {
            let mut group = self.group(group)?;
            while group.advance() {
                let goes_on = visit(&Block::of_columns(&group, line));
                if !group.check().and(goes_on)? {
                    return Ok(());
                }
                line += group.rows() as u64;
            }
        }
        Ok(())
    }

    /// Some row groups as CSV, under the header if they are the first.
    pub(super) fn text(&self, groups: Range<usize>) -> Bytes {
        let header = if groups.start == 0 { line(&self.names()) } else { Vec::new() };
        self.text_of(groups, header, (0..self.width()).collect(), Vec::new())
    }

    /// As a look-up or a query's table: CSV that stands alone, with the keys of the folders in `path` as columns.
    pub(super) fn side_text(&self, path: &str, warnings: &Warnings) -> Bytes {
        let (all, mut names, mut columns) = (self.names(), Vec::new(), Vec::new());
        for (at, (name, column)) in all.iter().zip(&*self.contents().columns).enumerate() {
            match column.unreadable {
                Some(kind) => warnings.add(format!("{path}: {name} is left out, since it holds {kind}")),
                None => {
                    names.push(name.clone());
                    columns.push(at);
                }
            }
        }
        let mut keys = folder_constants(path);
        keys.retain(|key| all.iter().all(|name| fold(name) != fold(&key.name)));
        names.extend(keys.iter().map(|key| key.name.clone()));
        let values = keys.into_iter().map(|key| key.value).collect();
        self.text_of(self.all_groups(), line(&names), columns, values)
    }

    fn text_of(
        &self,
        groups: Range<usize>,
        header: Vec<u8>,
        columns: Vec<usize>,
        constants: Vec<String>,
    ) -> Bytes {
        let (table, end) = (self.clone(), line(&constants));
        Bytes::opened_by(move |visit| {
            let (groups, ready) = (groups.clone(), io::Cursor::new(header.clone()));
            let end = Some(&end[..]).filter(|_| !constants.is_empty());
            visit(&mut Text { table: &table, groups, group: None, columns: &columns, end, ready })
        })
    }
}

fn line(cells: &[String]) -> Vec<u8> {
    let mut line = Vec::new();
    for cell in cells {
        write_cell(cell.as_bytes(), &mut line);
        line.push(b',');
    }
    line.pop();
    line.push(b'\n');
    line
}

struct Text<'a> {
    table: &'a ColumnTable,
    groups: Range<usize>,
    group: Option<Columns>,
    columns: &'a [usize],
    /// Cells to end each line with.
    end: Option<&'a [u8]>,
    ready: io::Cursor<Vec<u8>>,
}

impl Text<'_> {
    /// The next block's lines, or none at the end.
    fn more(&mut self) -> Result<Vec<u8>> {
        while !self.group.as_mut().is_some_and(Columns::advance) {
            let Some(next) = self.groups.next() else { return Ok(Vec::new()) };
            self.group = Some(self.table.group(next)?);
        }
        let (group, mut text) = (self.group.as_ref().context("no row group")?, Vec::new());
        for row in Block::of_columns(group, 1).rows() {
            // A row of one missing value must not look like a blank line.
            if matches!(self.columns, &[only] if row.raw(only).is_empty()) {
                text.extend_from_slice(b"\"\"");
            }
            for &column in self.columns {
                text.extend_from_slice(row.raw(column));
                text.push(b',');
            }
            text.truncate(text.len().saturating_sub(usize::from(self.end.is_none())));
            text.extend_from_slice(self.end.unwrap_or(b"\n"));
        }
        group.check().map(|()| text)
    }
}

impl Read for Text<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.ready.fill_buf()?.is_empty() {
            self.ready =
                io::Cursor::new(self.more().map_err(|error| io::Error::other(format!("{error:#}")))?);
        }
        self.ready.read(buffer)
    }
}

/// The format of a look-up, a table or a regular file, if it stores columns.
fn column_format(path: &Path) -> Option<ColumnFormat> {
    let mut head = Vec::new();
    open_side_file(path).and_then(|file| file.take(8).read_to_end(&mut head)).ok()?;
    ColumnFormat::of(&head)
}

/// The columns of a look-up or a table whose types are declared, which its text does not show.
pub(crate) fn declared_types(path: &Path) -> Result<Vec<(String, ColumnType)>> {
    let Some(format) = column_format(path) else { return Ok(Vec::new()) };
    let table = ColumnTable::open(format, Bytes::of_side_file(path)?)?;
    let columns = table.names().into_iter().zip(&*table.contents().columns);
    Ok(columns.filter_map(|(name, column)| Some((name, column.declared?))).collect())
}
