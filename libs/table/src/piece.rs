//! Some thousand rows of a result by column: each column's distinct cells, and an id for each row.
//!
//! Flights repeat few values, so whatever is asked of a cell afterwards is asked of few.

use std::borrow::Cow;

use anyhow::{Result, ensure};
use foldhash::HashMap;
use mapreduce::cells::unguard_formula;

/// About so much text makes a piece. It does not show in what is written.
pub(crate) const PIECE_BYTES: usize = 1 << 20;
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

impl<'a> Cells<'a> {
    /// `decode` is asked once for each distinct cell, and gives None for a missing value.
    fn of(
        cells: impl Iterator<Item = &'a [u8]>,
        known: &mut HashMap<&'a [u8], u32>,
        decode: impl Fn(&'a [u8]) -> Result<Option<Cow<'a, str>>>,
    ) -> Result<Self> {
        let (mut distinct, mut failure, mut last) = (Vec::new(), None, (&[][..], NULL));
        known.clear();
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
        let id_of = |cell: &'a [u8]| {
            if cell.is_empty() {
                return NULL;
            }
            if cell.last() != last.0.last() || cell != last.0 {
                last = (cell, *known.entry(cell).or_insert_with(|| add(cell)));
            }
            last.1
        };
        let ids = cells.map(id_of).collect();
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
        let mut known = HashMap::default();
        let column = |at: usize| {
            let cell = |row: usize| {
                let place = row * width + at;
                &text[bounds[place] as usize..bounds[place + 1] as usize - 1]
            };
            Cells::of((0..rows).map(cell), &mut known, decode)
        };
        Ok(Self { rows, columns: (0..width).map(column).collect::<Result<_>>()? })
    }
}

/// Where each cell starts, and where the last line ends.
fn cell_bounds(text: &[u8]) -> Vec<u32> {
    let is_end = |byte: u8| (byte == b',') | (byte == b'\n');
    let mut bounds = vec![0; text.iter().filter(|&&byte| is_end(byte)).count() + 2];
    let (mut count, mut is_quoted) = (1, false);
    // Without a branch, since no processor can foresee where a cell ends.
    for (after, &byte) in (1..).zip(text) {
        is_quoted ^= byte == b'"';
        bounds[count] = after;
        count += usize::from(is_end(byte) & !is_quoted);
    }
    bounds.truncate(count);
    bounds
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
