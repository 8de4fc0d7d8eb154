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

/// A row, and the cells that stand in for some of its own.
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
        let cells = self.rewriters.iter_mut().map(|(at, rewrite)| Ok((*at, rewrite(row)?)));
        let mut cells: Vec<_> = cells.collect::<Result<_, _>>()?;
        cells.extend(self.airports.iter_mut().filter_map(|(at, code)| Some((*at, code(row)?.to_string()))));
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
        let copies_cells = !self.is_tidy && dialect.decimal == Decimal::Point;
        let copies_lines = copies_cells
            && dialect.scanner().separator == b','
            && self.columns.iter().copied().eq((0..width).map(Some));
        let (mut lines, mut record) = (Vec::new(), csv::ByteRecord::new());
        for (Rewritten(row, rewritten), extra) in rows {
            let start = lines.len();
            if copies_lines && rewritten.is_empty() && row.width() == width && is_plain(row.line(), b',') {
                push_plain(row.line(), &mut lines);
            } else {
                for (at, &column) in self.columns.iter().enumerate() {
                    let raw = column.filter(|&column| copies_cells && column < width).map(|it| row.raw(it));
                    match (rewritten.iter().find(|(place, _)| *place == at), raw.and_then(plain_cell)) {
                        (None, Some(cell)) => push_plain(cell, &mut lines),
                        (Some((_, text)), _) => push_cell(guard_formula(text).as_bytes(), &mut lines),
                        _ => {
                            push_cell(guard_formula(&self.text(row, column, encoding)).as_bytes(), &mut lines)
                        }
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

/// A number, a date or a code, without its quotes. Most cells are, and need no closer look.
#[inline]
fn plain_cell(raw: &[u8]) -> Option<&[u8]> {
    let cell = if let [b'"', inner @ .., b'"'] = raw { inner } else { raw };
    let is_usual = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'-');
    (!cell.starts_with(b"-") && cell.iter().all(is_usual)).then_some(cell)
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
