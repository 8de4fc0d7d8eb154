//! Writes a row's own cells out again, as standard CSV in UTF-8.

use std::borrow::Cow;
use std::io::Write;
use std::rc::Rc;

use anyhow::Result;
use encoding_rs::Encoding;
use flights::columns::Rewriter;
use flights::scan::write_cell;
use flights::{Decimal, Row, RowError, Schema, cell};
use mapreduce::cells::{self, guard_formula, is_plain};

/// Keeps each cell as it is written, but for its encoding, its decimal mark, an id among the codes of airports, and a guard
/// against formulas.
pub struct Copier<'a> {
    schema: &'a Schema,
    /// None for a column that only other files of the run have.
    columns: Vec<Option<usize>>,
    /// Each with the place of the cells that it gives instead.
    pub rewriters: Vec<(usize, Rewriter)>,
    /// The same for the few rows that have an airport's id.
    airports: Vec<(usize, CodeOfId)>,
    is_tidy: bool,
}

type CodeOfId = Box<dyn FnMut(Row<'_>) -> Option<Rc<str>>>;

/// A row, and the cells that stand in for some of its own, in the order of their places.
pub struct Rewritten<'r>(Row<'r>, Vec<(usize, String)>);

impl<'a> Copier<'a> {
    /// If it `is_tidy`, dates, flags, times of day and missing values get one form each.
    pub fn new(schema: &'a Schema, columns: Vec<Option<usize>>, is_tidy: bool) -> Result<Self> {
        columns.iter().flatten().try_for_each(|&column| schema.check_readable(column))?;
        let rewriter = |(at, column): (usize, &Option<usize>)| {
            let tidy = column.filter(|_| is_tidy).and_then(|column| schema.tidy(column));
            Some((at, tidy.or_else(|| schema.iso_dates((*column)?))?))
        };
        let airports = |(at, column): (usize, &Option<usize>)| {
            Some((at, Box::new(schema.codes_of_ids((*column)?)?) as CodeOfId))
        };
        Ok(Self {
            schema,
            airports: columns.iter().enumerate().filter_map(airports).collect(),
            rewriters: columns.iter().enumerate().filter_map(rewriter).collect(),
            columns,
            is_tidy,
        })
    }

    pub fn rewrite<'r>(&mut self, row: Row<'r>) -> Result<Rewritten<'r>, RowError> {
        let mut cells = Vec::with_capacity(self.rewriters.len());
        for (at, rewrite) in &mut self.rewriters {
            cells.push((*at, rewrite(row)?));
        }
        cells.extend(self.airports.iter_mut().filter_map(|(at, code)| Some((*at, code(row)?.to_string()))));
        cells.sort_by_key(|(at, _)| *at);
        cells.dedup_by_key(|(at, _)| *at);
        Ok(Rewritten(row, cells))
    }

    /// Writes each row with the cells that `more` adds to it.
    pub fn write<'r, T>(
        &self,
        rows: impl IntoIterator<Item = (Rewritten<'r>, T)>,
        out: &mut dyn Write,
        mut more: impl FnMut(Row<'r>, T, &mut csv::ByteRecord),
    ) -> Result<()> {
        let dialect = &self.schema.dialect;
        let (encoding, width) = (dialect.encoding(), dialect.columns.len());
        let copies_cells = dialect.decimal == Decimal::Point;
        let copies_lines = copies_cells
            && !self.is_tidy
            && dialect.scanner().separator == b','
            && self.columns.iter().copied().eq((0..width).map(Some));
        let (mut lines, mut record) = (Vec::new(), csv::ByteRecord::new());
        for (Rewritten(row, rewritten), extra) in rows {
            let start = lines.len();
            if copies_lines && rewritten.is_empty() && row.width() == width && is_plain(row.line(), b',') {
                push_plain(row.line(), &mut lines);
            } else {
                let mut rewritten = rewritten.iter().peekable();
                for (at, &column) in self.columns.iter().enumerate() {
                    let raw = column.filter(|&column| copies_cells && column < width).map(|it| row.raw(it));
                    if let Some((_, text)) = rewritten.next_if(|(place, _)| *place == at) {
                        push_cell(guard_formula(text).as_bytes(), &mut lines);
                    } else if let Some(cell) = raw.and_then(plain_cell) {
                        push_plain(cell, &mut lines);
                    } else {
                        push_cell(guard_formula(&self.text(row, column, encoding)).as_bytes(), &mut lines);
                    }
                }
            }
            record.clear();
            more(row, extra, &mut record);
            record.iter().for_each(|cell| push_cell(cell, &mut lines));
            lines.truncate(start.max(lines.len().saturating_sub(1)));
            // A row of one empty cell must not look like a blank line.
            lines.extend_from_slice(if lines.len() == start { b"\"\"\n" } else { b"\n" });
        }
        Ok(out.write_all(&lines)?)
    }

    fn text<'r>(&'r self, row: Row<'r>, column: Option<usize>, encoding: &'static Encoding) -> Cow<'r, str> {
        let Some(column) = column else { return "".into() };
        let (text, decimal) = (self.schema.cell(row, column, encoding), self.schema.dialect.decimal);
        if self.is_tidy && self.schema.is_missing(column, &text) {
            "".into()
        } else if decimal != Decimal::Point
            && text.contains([',', '.'])
            && let Ok(value) = cell::number(&text, decimal)
        {
            cells::number(value).into()
        } else {
            text
        }
    }
}

/// The cell as it is to be written, if it has nothing to trim, decode, guard or tidy. Most cells are so.
#[inline]
fn plain_cell(raw: &[u8]) -> Option<&[u8]> {
    let cell = if let [b'"', inner @ .., b'"'] = raw { inner } else { raw };
    let is_number =
        |digits: &[u8]| digits.iter().fold(true, |all, &byte| all & matches!(byte, b'0'..=b'9' | b'.'));
    match cell {
        [] => return Some(cell),
        [b'0'..=b'9', rest @ ..] if is_number(rest) => return Some(cell),
        [b'-', b'0'..=b'9', rest @ ..] if is_number(rest) => return is_plain(cell, b',').then_some(cell),
        [first, ..] if first.is_ascii_alphanumeric() && !cell.ends_with(b" ") => {}
        _ => return None,
    }
    let (mut is_printable, mut has_comma) = (true, false);
    for &byte in cell {
        is_printable &= (b' '..=b'~').contains(&byte) & (byte != b'"');
        has_comma |= byte == b',';
    }
    let is_null = || cell.len() <= cell::LONGEST_NULL && std::str::from_utf8(cell).is_ok_and(cell::is_null);
    let written = if has_comma { raw.starts_with(b"\"").then_some(raw) } else { Some(cell) };
    written.filter(|_| is_printable && !is_null())
}

#[inline]
fn push_plain(text: &[u8], lines: &mut Vec<u8>) {
    lines.extend_from_slice(text);
    lines.push(b',');
}

fn push_cell(cell: &[u8], lines: &mut Vec<u8>) {
    write_cell(cell, lines);
    lines.push(b',');
}
