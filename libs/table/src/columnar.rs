//! A result by column, in a temporary file. One pass over the rows makes it, and settles their types.
//!
//! No row can be written in a format with types before the last has been seen, since any cell may widen its column.

use std::io::{Read, Write};
use std::ops::Range;
use std::sync::mpsc;

use anyhow::{Context, Result};
use foldhash::HashMap;
use mapreduce::{FileSlice, Spool, in_order};

use crate::piece::{Cells, NULL, Piece, push_line, whole_lines};
use crate::typed::{Possible, Typed};
use crate::{Column, Table, Value};

/// The least and the most text that makes a piece. The size does not show in what is written.
const PIECE_BYTES: (u64, u64) = (256 << 10, 1 << 20);
/// A thread's pieces take about so many times the text of one, with those that wait.
const PIECE_COPIES: u64 = 24;
/// Of a value, beside its text.
const VALUE_BYTES: u64 = 8;

type Id = [u8; 4];

pub(crate) struct Columnar<'t> {
    table: &'t Table,
    pub typed: Typed,
    pieces: Vec<Spooled>,
    /// For each column, the bytes of all its values.
    pub sizes: Vec<u64>,
    bytes: FileSlice,
}

struct Spooled {
    rows: Range<usize>,
    start: u64,
    /// From `start`, where each column starts and where the last ends.
    bounds: Vec<u32>,
}

/// A piece on its way to the file.
struct Packed {
    rows: usize,
    bytes: Vec<u8>,
    bounds: Vec<u32>,
    /// For each column, the types that hold its cells, and the bytes of its values.
    columns: Vec<(Possible, u64)>,
}

/// Some rows of one column.
pub(crate) struct Chunk {
    /// In the order in which rows have them, after the missing value. Cells such as `1.0` and `1.00` count apart.
    pub values: Vec<Value>,
    /// For each row, the place of its value.
    pub ids: Vec<u32>,
}

impl Table {
    pub(crate) fn columnar(&self) -> Result<Columnar<'_>> {
        let width = self.schema().fields.len();
        let (mut spool, mut pieces) = (Spool::new()?, Vec::new());
        let (mut possible, mut sizes) = (vec![Possible::UNSEEN; width], vec![0; width]);
        let (mut rows, mut start) = (0, 0);
        self.each_packed(|packed| {
            spool.write_all(&packed.bytes)?;
            pieces.push(Spooled { rows: rows..rows + packed.rows, start, bounds: packed.bounds });
            (rows, start) = (rows + packed.rows, start + packed.bytes.len() as u64);
            for (at, (types, size)) in packed.columns.into_iter().enumerate() {
                (possible[at], sizes[at]) = (possible[at].and(types), sizes[at] + size);
            }
            Ok(())
        })?;
        Ok(Columnar { table: self, typed: self.typed(&possible)?, pieces, sizes, bytes: spool.finish()? })
    }

    /// One thread reads the rows, and the others pack them.
    fn each_packed(&self, mut visit: impl FnMut(Packed) -> Result<()>) -> Result<()> {
        let (width, (sender, texts)) = (self.schema().fields.len(), mpsc::sync_channel::<Vec<u8>>(0));
        let pack =
            |text: Vec<u8>| Piece::of_csv(&text, width, self.source.is_copied()).map(|it| self.pack(it));
        let size =
            (self.memory / self.threads as u64 / PIECE_COPIES).clamp(PIECE_BYTES.0, PIECE_BYTES.1) as usize;
        std::thread::scope(|scope| {
            let reader = scope.spawn(move || self.send_lines(&mut Lines { size, text: Vec::new(), sender }));
            in_order(scope, self.threads, texts.into_iter(), &pack).try_for_each(|packed| visit(packed?))?;
            reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    fn send_lines(&self, lines: &mut Lines) -> Result<()> {
        if !self.source.copy_csv(lines)? {
            let mut line = Vec::new();
            self.source.each_known(&mut |cells| {
                line.clear();
                push_line(cells, &mut line);
                Ok(lines.write_all(&line)?)
            })?;
        }
        Ok(lines.flush()?)
    }

    fn pack(&self, piece: Piece<'_>) -> Packed {
        let (mut bytes, mut bounds, mut columns) = (Vec::new(), vec![0], Vec::new());
        for (cells, field) in piece.columns.iter().zip(&self.schema().fields) {
            pack_cells(cells, &mut bytes);
            bounds.push(bytes.len() as u32);
            let length =
                |&id: &u32| cells.distinct.get((id as usize).wrapping_sub(1)).map_or(0, |it| it.len());
            let text: usize = if cells.distinct.is_empty() { 0 } else { cells.ids.iter().map(length).sum() };
            let size = text as u64 + VALUE_BYTES * piece.rows as u64;
            columns.push((self.possible_types(field, &cells.distinct), size));
        }
        Packed { rows: piece.rows, bytes, bounds, columns }
    }
}

/// Cuts CSV into pieces of whole lines.
struct Lines {
    size: usize,
    text: Vec<u8>,
    sender: mpsc::SyncSender<Vec<u8>>,
}

impl Lines {
    fn send(&mut self, length: usize) -> std::io::Result<()> {
        if length == 0 {
            return Ok(());
        }
        let mut rest = Vec::with_capacity(self.size + self.size / 4);
        rest.extend(self.text.drain(length..));
        self.sender.send(std::mem::replace(&mut self.text, rest)).map_err(std::io::Error::other)
    }
}

impl Write for Lines {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        let before = self.text.len();
        self.text.extend_from_slice(bytes);
        if self.text.len() / self.size > before / self.size {
            self.send(whole_lines(&self.text))?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        self.send(self.text.len())
    }
}

/// The number of distinct cells, their lengths, their text, and the ids unless all are missing.
fn pack_cells(cells: &Cells<'_>, out: &mut Vec<u8>) {
    if !cells.distinct.is_empty() {
        out.extend((cells.distinct.len() as u32).to_ne_bytes());
        out.extend(cells.distinct.iter().flat_map(|cell| (cell.len() as u32).to_ne_bytes()));
        cells.distinct.iter().for_each(|cell| out.extend_from_slice(cell.as_bytes()));
        out.extend(cells.ids.iter().flat_map(|id| id.to_ne_bytes()));
    }
}

/// The distinct cells, after an empty one for the missing value, and the ids.
fn unpack_cells(bytes: &[u8]) -> Option<(Vec<&[u8]>, &[Id])> {
    let (count, rest) = bytes.split_first_chunk()?;
    let (lengths, mut rest) = rest.split_at(4 * u32::from_ne_bytes(*count) as usize);
    let mut cells = vec![&[][..]];
    for length in lengths.as_chunks().0 {
        cells.push(rest.split_off(..u32::from_ne_bytes(*length) as usize)?);
    }
    Some((cells, rest.as_chunks().0))
}

impl Columnar<'_> {
    /// All rows in runs of one length: at most `most`, and so few that they have about `budget` of these `bytes`.
    pub fn runs(&self, most: usize, bytes: u64, budget: u64) -> impl Iterator<Item = Range<usize>> + use<> {
        let rows = self.pieces.last().map_or(0, |piece| piece.rows.end);
        let step = ((budget / bytes.div_ceil(rows.max(1) as u64).max(1)) as usize).clamp(1, most);
        (0..rows).step_by(step).map(move |start| start..rows.min(start + step))
    }

    pub fn chunk(&self, column: usize, rows: Range<usize>) -> Result<Chunk> {
        const UNSEEN: u32 = u32::MAX;
        let first = self.pieces.partition_point(|piece| piece.rows.end <= rows.start);
        let pieces = self.pieces[first..].iter().take_while(|piece| piece.rows.start < rows.end);
        let packed: Vec<_> = pieces.clone().map(|piece| self.read(piece, column)).collect::<Result<_>>()?;
        let mut chunk = Chunk { values: vec![Value::Null], ids: Vec::with_capacity(rows.len()) };
        let mut known = HashMap::<&[u8], u32>::default();
        for (piece, packed) in pieces.zip(&packed) {
            let start = piece.rows.start;
            let wanted = rows.start.max(start) - start..rows.end.min(piece.rows.end) - start;
            let Some((cells, ids)) = unpack_cells(packed) else {
                chunk.ids.resize(chunk.ids.len() + wanted.len(), NULL);
                continue;
            };
            let mut merged = vec![UNSEEN; cells.len()];
            merged[NULL as usize] = NULL;
            for id in ids[wanted].iter().map(|&id| u32::from_ne_bytes(id) as usize) {
                if merged[id] == UNSEEN {
                    merged[id] = match known.get(cells[id]) {
                        Some(&id) => id,
                        None => {
                            let new = self.add(&self.typed.columns[column], cells[id], &mut chunk.values);
                            let new =
                                new.with_context(|| format!("row {}", rows.start + chunk.ids.len() + 1))?;
                            *known.entry(cells[id]).or_insert(new)
                        }
                    };
                }
                chunk.ids.push(merged[id]);
            }
        }
        Ok(chunk)
    }

    fn add(&self, column: &Column, cell: &[u8], values: &mut Vec<Value>) -> Result<u32> {
        Ok(match self.table.value(column, Some(std::str::from_utf8(cell)?))? {
            Value::Null => NULL,
            value => {
                values.push(value);
                values.len() as u32 - 1
            }
        })
    }

    fn read(&self, piece: &Spooled, column: usize) -> Result<Vec<u8>> {
        let [start, end] = [column, column + 1].map(|at| piece.start + u64::from(piece.bounds[at]));
        let mut bytes = vec![0; (end - start) as usize];
        self.bytes.narrowed(start..end).read_exact(&mut bytes).context("cannot read a temporary file")?;
        Ok(bytes)
    }
}
