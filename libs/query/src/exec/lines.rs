//! Rows as lines: encoded for other tasks, or formatted for the user.

use std::borrow::Cow;
use std::io::Write;

use anyhow::{Result, ensure};
use itertools::Itertools;

use super::operator::Emit;
use crate::tree::SortKey;
use crate::value::encode::{self, Direction, FOREIGN};
use crate::value::format::format_value;
use crate::value::{Builder, Chunk, Column, NULL, Type, Vector, cell};

pub type Key = (Column, Direction);

pub fn keys_of(keys: &[SortKey]) -> impl Iterator<Item = Key> {
    keys.iter().map(|key| (key.expr.column(), key.direction))
}

pub fn ascending(columns: impl IntoIterator<Item = Column>) -> impl Iterator<Item = Key> {
    columns.into_iter().map(|column| (column, Direction::default()))
}

/// Some columns of one chunk, to be encoded a row at a time.
pub struct Encoder<'a>(Vec<(&'a Vector, Type, Direction)>);

impl<'a> Encoder<'a> {
    pub fn new(chunk: &'a Chunk, keys: &[Key]) -> Self {
        Self(keys.iter().map(|&(column, direction)| (chunk.get(column), column.1, direction)).collect())
    }

    #[inline]
    pub fn write(&self, row: usize, out: &mut Vec<u8>) {
        for &(vector, of, direction) in &self.0 {
            encode::write(out, vector[row], of, direction, || vector.text(row));
        }
    }
}

/// A row as a key: its partition, a comma, the columns that make peers, and the rest. No column is there twice.
#[derive(Clone)]
pub struct Layout(pub [Vec<Key>; 3]);

impl Layout {
    pub fn new(
        partition: impl Iterator<Item = Key>,
        order: impl Iterator<Item = Key>,
        rest: impl Iterator<Item = Key>,
    ) -> Self {
        let all =
            partition.map(|key| (0, key)).chain(order.map(|key| (1, key))).chain(rest.map(|key| (2, key)));
        let mut parts = [const { Vec::new() }; 3];
        all.unique_by(|(_, (column, _))| *column).for_each(|(part, key)| parts[part].push(key));
        Self(parts)
    }

    pub fn plain(columns: &[Column]) -> Self {
        Self::new([].into_iter(), [].into_iter(), ascending(columns.iter().copied()))
    }

    pub fn encoders<'a>(&self, chunk: &'a Chunk) -> [Encoder<'a>; 3] {
        self.0.each_ref().map(|keys| Encoder::new(chunk, keys))
    }
}

/// Appends a row's line, and gives the length of the buffer after the columns that make peers.
#[inline]
pub fn write_line([partition, order, rest]: &[Encoder<'_>; 3], row: usize, out: &mut Vec<u8>) -> usize {
    partition.write(row, out);
    out.push(b',');
    order.write(row, out);
    let peers = out.len();
    rest.write(row, out);
    out.push(b'\n');
    peers
}

impl Emit for Layout {
    fn push(&mut self, chunk: &Chunk, out: &mut dyn Write) -> Result<()> {
        let (encoders, mut lines) = (self.encoders(chunk), Vec::with_capacity(chunk.rows * 32));
        (0..chunk.rows).for_each(|row| _ = write_line(&encoders, row, &mut lines));
        Ok(out.write_all(&lines)?)
    }
}

/// Reads the lines of a layout into a builder.
pub struct Decoder {
    /// Each column with its place in the builder, if it is wanted.
    parts: [Vec<(Key, Option<usize>)>; 3],
    pub rows: Builder,
}

impl Decoder {
    /// The caller fills any wanted column that the layout lacks.
    pub fn new(layout: &Layout, wanted: impl IntoIterator<Item = Column>) -> Self {
        let wanted = wanted.into_iter().unique().collect_vec();
        let place = |key: &Key| (*key, wanted.iter().position(|&column| column == key.0));
        Self {
            parts: layout.0.each_ref().map(|keys| keys.iter().map(place).collect()),
            rows: Builder::new(wanted),
        }
    }

    /// Gives the length of the line up to the end of its order.
    #[inline]
    pub fn read(&mut self, line: &[u8]) -> Result<usize> {
        let (mut rest, mut peers) = (line, 0);
        for (part, keys) in self.parts.iter().enumerate() {
            for &((column, direction), place) in keys {
                let cell = encode::read(&mut rest, column.1, direction, &mut self.rows.texts)?;
                if let Some(place) = place {
                    self.rows.columns[place].1.push(cell);
                }
            }
            match part {
                0 => ensure!(rest.split_off_first() == Some(&b','), FOREIGN),
                1 => peers = line.len() - rest.len(),
                _ => ensure!(rest.is_empty(), FOREIGN),
            }
        }
        self.rows.rows += 1;
        Ok(peers)
    }
}

/// The result's lines: cells with tabs between them. NULL is an empty cell. A text that is empty, starts with a
/// quote or as the mark of a split does, or holds a control character is a JSON string.
pub struct Cells(pub Vec<Column>);

impl Emit for Cells {
    fn push(&mut self, chunk: &Chunk, out: &mut dyn Write) -> Result<()> {
        let (vectors, mut lines) =
            (self.0.iter().map(|&column| (chunk.get(column), column.1)).collect_vec(), Vec::new());
        for row in 0..chunk.rows {
            for &(vector, of) in &vectors {
                write_cell(vector, row, of, &mut lines)?;
                lines.push(b'\t');
            }
            lines.pop();
            lines.push(b'\n');
        }
        Ok(out.write_all(&lines)?)
    }
}

fn write_cell(vector: &Vector, row: usize, of: Type, out: &mut Vec<u8>) -> Result<()> {
    match (of, vector[row]) {
        (_, NULL) => {}
        (Type::Integer, number) => out.extend(itoa::Buffer::new().format(number).as_bytes()),
        (Type::Double, bits) if cell::double(bits).is_finite() => {
            write!(out, "{}", cell::double(bits) + 0.0)?
        }
        (Type::Text, _) => match vector.text(row).bytes() {
            plain @ [first, ..] if !b"\"#".contains(first) && plain.iter().all(|&byte| byte >= b' ') => {
                out.extend(plain)
            }
            _ => serde_json::to_writer(out, &*vector.text(row))?,
        },
        (_, cell) => out.extend(format_value(cell, of)?.as_bytes()),
    }
    Ok(())
}

/// The text of a cell of the result, or None for NULL.
pub fn read_cell(cell: &str) -> Result<Option<Cow<'_, str>>> {
    Ok(match cell.as_bytes().first() {
        None => None,
        Some(b'"') => Some(Cow::Owned(serde_json::from_str(cell)?)),
        Some(_) => Some(Cow::Borrowed(cell)),
    })
}
