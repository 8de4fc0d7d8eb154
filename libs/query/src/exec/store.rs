//! Rows that an operator has to read again: in memory as far as they fit, and on disk beyond.

use std::io::{Read, Seek, SeekFrom, Write};

use anyhow::Result;
use itertools::Itertools;
use mapreduce::{FileSlice, Spool};

use crate::value::{Builder, CHUNK_ROWS, Cell, Chunk, Column, Interner, Type, Vector};

enum Page {
    Held(Chunk),
    /// With its rows, and where each column starts and the last ends. A long text follows its column's cells,
    /// among which its length stands for it.
    Spilled(FileSlice, usize, Vec<u64>),
}

pub struct Store {
    columns: Vec<Column>,
    pages: Vec<Page>,
    limit: usize,
    bytes: usize,
    pub rows: usize,
}

impl Store {
    pub fn new(columns: impl IntoIterator<Item = Column>, memory: usize) -> Self {
        Self {
            columns: columns.into_iter().unique().collect(),
            pages: Vec::new(),
            limit: memory,
            bytes: 0,
            rows: 0,
        }
    }

    pub fn push(&mut self, chunk: &Chunk) -> Result<()> {
        // A copy, since the chunk's heaps may hold far more than its own texts.
        let mut page = Builder::new(self.columns.iter().copied());
        page.append(chunk);
        (self.rows, self.bytes) = (self.rows + page.rows, self.bytes + page.bytes());
        self.pages.push(if self.bytes <= self.limit { Page::Held(page.take()) } else { spill(&page)? });
        Ok(())
    }

    pub fn clear(&mut self) {
        *self = Self::new(std::mem::take(&mut self.columns), self.limit);
    }

    pub fn pages(&self) -> usize {
        self.pages.len()
    }

    pub fn chunk(&self, page: usize, wanted: &[Column]) -> Result<Chunk> {
        let (Page::Held(Chunk { rows, .. }) | Page::Spilled(_, rows, _)) = self.pages[page];
        let columns = wanted.iter().map(|&column| self.vector(page, column).map(|vector| (column, vector)));
        Ok(Chunk { rows, columns: columns.try_collect()? })
    }

    fn vector(&self, page: usize, column: Column) -> Result<Vector> {
        let (mut file, rows, starts) = match &self.pages[page] {
            Page::Held(chunk) => return Ok(chunk.get(column).clone()),
            Page::Spilled(file, rows, starts) => (file.clone(), *rows, starts),
        };
        let at = self.columns.iter().take_while(|&&own| own != column).count();
        let mut bytes = vec![0; (starts[at + 1] - starts[at]) as usize];
        file.seek(SeekFrom::Start(starts[at]))?;
        file.read_exact(&mut bytes)?;
        let ((cells, mut rest), mut texts) = (bytes.split_at(rows * size_of::<Cell>()), Interner::default());
        let mut cells = cells.as_chunks().0.iter().map(|&cell| Cell::from_le_bytes(cell)).collect_vec();
        for cell in cells.iter_mut().filter(|cell| column.1 == Type::Text && **cell < 0) {
            *cell = texts.cell(std::str::from_utf8(rest.split_off(..!*cell as usize).unwrap_or_default())?);
        }
        Ok(texts.vector(cells, column.1))
    }
}

fn spill(page: &Builder) -> Result<Page> {
    let (mut bytes, mut starts) = (Vec::with_capacity(page.bytes()), vec![0]);
    for (column, cells) in &page.columns {
        let long = |cell: Cell| (column.1 == Type::Text && cell < 0).then(|| page.texts.text(cell));
        bytes.extend(
            cells
                .iter()
                .flat_map(|&cell| long(cell).map_or(cell, |text| !(text.len() as Cell)).to_le_bytes()),
        );
        cells.iter().filter_map(|&cell| long(cell)).for_each(|text| bytes.extend(text.bytes()));
        starts.push(bytes.len() as u64);
    }
    let mut file = Spool::new()?;
    file.write_all(&bytes)?;
    Ok(Page::Spilled(file.finish()?, page.rows, starts))
}

/// Reads one column of a store whose pages, but for the last, have [`CHUNK_ROWS`] rows.
pub struct Cursor<'a> {
    store: &'a Store,
    pub column: Column,
    page: usize,
    vector: Vector,
}

impl<'a> Cursor<'a> {
    pub fn new(store: &'a Store, column: Column) -> Self {
        Self { store, column, page: usize::MAX, vector: Vector::default() }
    }

    /// The vector that holds a row, and its place there.
    #[inline]
    pub fn at(&mut self, row: usize) -> Result<(&Vector, usize)> {
        if row / CHUNK_ROWS != self.page {
            (self.page, self.vector) = (row / CHUNK_ROWS, self.store.vector(row / CHUNK_ROWS, self.column)?);
        }
        Ok((&self.vector, row % CHUNK_ROWS))
    }

    #[inline]
    pub fn cell(&mut self, row: usize) -> Result<Cell> {
        self.at(row).map(|(vector, at)| vector[at])
    }

    /// The row's value as a cell of `texts`.
    #[inline]
    pub fn copy(&mut self, row: usize, texts: &mut Interner) -> Result<Cell> {
        let (is_text, (vector, at)) = (self.column.1 == Type::Text, self.at(row)?);
        Ok(if is_text && vector[at] < 0 { texts.cell(&vector.text(at)) } else { vector[at] })
    }
}
