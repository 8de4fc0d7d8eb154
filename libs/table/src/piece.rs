//! Some thousand rows of a result by column: each column's distinct cells, and an id for each row.
//!
//! Flights repeat few values, so whatever is asked of a cell afterwards is asked of few.

use std::borrow::Cow;
use std::ops::Range;

use anyhow::{Result, ensure};
use foldhash::HashMap;
use mapreduce::cells::unguard_formula;

/// The id of a missing value. The others count from 1.
pub(crate) const NULL: u32 = 0;

pub(crate) struct Piece<'a> {
    pub rows: usize,
    pub columns: Vec<Cells<'a>>,
}

#[derive(Default)]
pub(crate) struct Cells<'a> {
    pub distinct: Vec<Cow<'a, str>>,
    pub ids: Vec<u32>,
}

/// The ids of a column's cells so far. Most cells fit in a word with their length, and that is quick to compare.
#[derive(Default)]
struct Known<'a> {
    short: HashMap<u64, u32>,
    long: HashMap<&'a [u8], u32>,
}

impl<'a> Cells<'a> {
    /// `decode` is asked once for each distinct cell, and gives None for a missing value.
    fn of(
        text: &'a [u8],
        places: impl Iterator<Item = Range<usize>>,
        known: &mut Known<'a>,
        decode: impl Fn(&'a [u8]) -> Result<Option<Cow<'a, str>>>,
    ) -> Result<Self> {
        let (mut distinct, mut failure) = (Vec::new(), None);
        let mut add = |cell| match decode(cell) {
            Ok(Some(text)) => {
                distinct.push(text);
                distinct.len() as u32
            }
            other => {
                failure = other.err().or(failure.take());
                NULL
            }
        };
        known.short.clear();
        known.long.clear();
        // A cell is often the one above it.
        let (mut last_short, mut last_long) = ((0, NULL), (&[][..], NULL));
        let id_of = |place: Range<usize>| {
            if place.is_empty() {
                return NULL;
            }
            let (cell, length) = (&text[place.clone()], place.len());
            if length >= size_of::<u64>() {
                if cell != last_long.0 {
                    last_long = (cell, *known.long.entry(cell).or_insert_with(|| add(cell)));
                }
                return last_long.1;
            }
            let word = match text[place.start..].first_chunk() {
                Some(&word) => u64::from_le_bytes(word) << (64 - 8 * length),
                None => cell.iter().fold(0, |word, &byte| word >> 8 | u64::from(byte) << 56),
            } | length as u64;
            if word != last_short.0 {
                let id = known.short.get(&word).copied();
                last_short = (word, id.unwrap_or_else(|| *known.short.entry(word).or_insert(add(cell))));
            }
            last_short.1
        };
        let ids = places.map(id_of).collect();
        failure.map_or(Ok(Self { distinct, ids }), Err)
    }
}

impl<'a> Piece<'a> {
    /// Of whole lines of standard CSV. Copied cells have a guard against formulas, and an empty one is missing.
    pub fn of_csv(text: &'a [u8], width: usize, is_copied: bool) -> Result<Self> {
        let bounds = cell_bounds(text);
        let rows = (bounds.len() - 1) / width.max(1);
        let ends_line = |row: usize| text[bounds[row * width] as usize - 1] == b'\n';
        let is_whole = bounds[rows * width] as usize == text.len() && (1..=rows).all(ends_line);
        ensure!(is_whole, "a row of the result does not have {width} cells");
        let decode = |cell: &'a [u8]| {
            let cell = std::str::from_utf8(cell)?;
            let cell = match cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
                Some(inner) if inner.contains('"') => Cow::Owned(inner.replace("\"\"", "\"")),
                inner => Cow::Borrowed(inner.unwrap_or(cell)),
            };
            Ok(match cell {
                _ if !is_copied => Some(cell),
                _ if cell.starts_with('\'') => Some(unguard_formula(&cell).to_owned().into()),
                _ => Some(cell).filter(|cell| !cell.is_empty()),
            })
        };
        let mut known = Known::default();
        let column = |at: usize| {
            let place =
                |row: usize| bounds[row * width + at] as usize..bounds[row * width + at + 1] as usize - 1;
            Cells::of(text, (0..rows).map(place), &mut known, decode)
        };
        Ok(Self { rows, columns: (0..width).map(column).collect::<Result<_>>()? })
    }
}

/// Where each cell starts, and where the last line ends. It takes 64 bytes at a time, as one bit each.
fn cell_bounds(text: &[u8]) -> Vec<u32> {
    let ((blocks, rest), mut last) = (text.as_chunks(), [0; 64]);
    last[..rest.len()].copy_from_slice(rest);
    let (mut bounds, mut was_quoted) = (Vec::with_capacity(text.len() / 2), 0);
    bounds.push(0);
    for (start, block) in (0..).step_by(64).zip(blocks.iter().chain([&last])) {
        let quotes = bits_of(block, |byte| byte == b'"');
        // A byte is quoted if the quotes up to it are odd in number.
        let quoted =
            [1, 2, 4, 8, 16, 32].iter().fold(quotes, |bits, shift| bits ^ bits << shift) ^ was_quoted;
        was_quoted = (quoted.cast_signed() >> 63).cast_unsigned();
        let mut ends = bits_of(block, |byte| (byte == b',') | (byte == b'\n')) & !quoted;
        bounds.extend((0..ends.count_ones()).map(|_| {
            let after = start + ends.trailing_zeros() + 1;
            ends &= ends - 1;
            after
        }));
    }
    bounds
}

#[inline(always)]
fn bits_of(block: &[u8; 64], test: impl Fn(u8) -> bool) -> u64 {
    let flags = block.map(|byte| u8::from(test(byte)));
    // The product gathers a word's eight flags in its top byte.
    let gather = |word: &[u8; 8]| u64::from_le_bytes(*word).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().rev().fold(0, |bits, word| bits << 8 | gather(word))
}

/// The length of the whole lines at the start of CSV, whose quoted cells may have line breaks.
pub(crate) fn whole_lines(text: &[u8]) -> usize {
    let quotes = |text: &[u8]| memchr::memchr_iter(b'"', text).count();
    let (mut before, mut end) = (quotes(text), text.len());
    for at in memchr::memrchr_iter(b'\n', text) {
        before -= quotes(&text[at..end]);
        end = at;
        if before % 2 == 0 {
            return at + 1;
        }
    }
    0
}

/// Adds a line of CSV in which only a missing value is empty.
pub(crate) fn push_line(cells: &[Option<&str>], text: &mut Vec<u8>) {
    for (at, cell) in cells.iter().enumerate() {
        text.extend((at > 0).then_some(b','));
        match cell {
            None => {}
            Some(cell) if cell.is_empty() || cell.contains([',', '\n', '"']) => {
                text.extend_from_slice(format!("\"{}\"", cell.replace('"', "\"\"")).as_bytes());
            }
            Some(cell) => text.extend_from_slice(cell.as_bytes()),
        }
    }
    text.push(b'\n');
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quoted_cells_keep_their_commas_quotes_and_line_breaks() {
        let text = b"\"a,\"\"b\"\"\n\",1\n'=x,\n\"a,\"\"b\"\"\n\",\"\"\n\"cut\n";
        assert_eq!(whole_lines(text), text.len() - 5);
        let piece = Piece::of_csv(&text[..whole_lines(text)], 2, true).unwrap();
        assert_eq!(piece.columns[0].distinct, ["a,\"b\"\n", "=x"]);
        assert_eq!([&piece.columns[0].ids, &piece.columns[1].ids], [&[1, 2, 1], &[1, NULL, NULL]]);
    }

    #[test]
    fn a_row_of_another_width_is_an_error() {
        for text in ["1,2\n3\n", "1\n2,3,4\n", "1,2\n3,4"] {
            assert!(Piece::of_csv(text.as_bytes(), 2, true).is_err(), "{text}");
        }
    }
}
