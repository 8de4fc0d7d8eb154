//! Writes a row's own cells out again, as standard CSV in UTF-8.

use std::borrow::Cow;
use std::io::Write;
use std::ops::Range;
use std::rc::Rc;

use anyhow::Result;
use flights::columns::Rewriter;
use flights::scan::write_cell;
use flights::{Decimal, Row, RowError, Schema, cell};
use mapreduce::cells::{self, guard_formula, is_plain, is_short_decimal};

/// Keeps each cell as it is written, but for its encoding, its decimal mark, an id among the codes of airports, and a guard
/// against formulas.
pub struct Copier<'a> {
    schema: &'a Schema,
    columns: Vec<CopiedColumn>,
    is_tidy: bool,
    /// Every column is in its place, and none has to be rewritten but for an airport's id.
    copies_lines: bool,
    /// The places of the columns that may have such an id.
    airports: Vec<usize>,
    /// The rows that are yet to be written, with a comma after each cell.
    cells: Vec<u8>,
}

struct CopiedColumn {
    /// None for a column that only other files of the run have.
    column: Option<usize>,
    /// The same, if a plain cell of it can stay as it is.
    raw: Option<usize>,
    rewriter: Option<Rewriter>,
    /// For the few rows that have an airport's id.
    code_of_id: Option<CodeOfId>,
}

type CodeOfId = Box<dyn FnMut(Row<'_>) -> Option<Rc<str>>>;

/// A row, and where the copier has its cells.
pub struct CopiedRow<'r>(Row<'r>, Range<usize>);

impl<'a> Copier<'a> {
    /// If it `is_tidy`, dates, flags, times of day and missing values get one form each.
    pub fn new(schema: &'a Schema, columns: Vec<Option<usize>>, is_tidy: bool) -> Result<Self> {
        columns.iter().flatten().try_for_each(|&column| schema.check_readable(column))?;
        let (dialect, width) = (&schema.dialect, schema.dialect.columns.len());
        let copied = |column: Option<usize>| CopiedColumn {
            column,
            raw: column.filter(|&column| dialect.decimal == Decimal::Point && column < width),
            rewriter: column
                .and_then(|it| is_tidy.then(|| schema.tidy(it)).flatten().or_else(|| schema.iso_dates(it))),
            code_of_id: column.and_then(|it| Some(Box::new(schema.codes_of_ids(it)?) as CodeOfId)),
        };
        let columns: Vec<CopiedColumn> = columns.into_iter().map(copied).collect();
        let copies_lines = !is_tidy
            && dialect.scanner().separator == b','
            && columns.iter().map(|it| it.raw).eq((0..width).map(Some))
            && columns.iter().all(|it| it.rewriter.is_none());
        let airports = (0..columns.len()).filter(|&at| columns[at].code_of_id.is_some()).collect();
        Ok(Self { schema, columns, is_tidy, copies_lines, airports, cells: Vec::new() })
    }

    /// Gives the cells at a place for which this file has no column.
    pub fn stand_in(&mut self, at: usize, rewriter: Rewriter) {
        self.columns[at].rewriter = Some(rewriter);
    }

    pub fn copy<'r>(&mut self, row: Row<'r>) -> Result<CopiedRow<'r>, RowError> {
        let Self { schema, columns, airports, cells, .. } = self;
        let (start, mut code_at) = (cells.len(), |&at: &usize| columns[at].code_of_id.as_mut()?(row));
        if self.copies_lines
            && airports.iter().all(|at| code_at(at).is_none())
            && row.width() == columns.len()
            && is_plain(row.line(), b',')
        {
            push_plain(row.line(), cells);
            return Ok(CopiedRow(row, start..cells.len()));
        }
        for CopiedColumn { column, raw, rewriter, code_of_id } in columns {
            if let Some(rewrite) = rewriter {
                push_cell(guard_formula(&rewrite(row)?).as_bytes(), cells);
            } else if let Some(code) = code_of_id.as_mut().and_then(|code| code(row)) {
                push_cell(guard_formula(&code).as_bytes(), cells);
            } else if let Some(cell) = raw.and_then(|column| plain_cell(row.raw(column))) {
                push_plain(cell, cells);
            } else {
                let text = column.map(|column| text(schema, row, column, self.is_tidy)).unwrap_or_default();
                push_cell(guard_formula(&text).as_bytes(), cells);
            }
        }
        Ok(CopiedRow(row, start..cells.len()))
    }

    /// Writes each row with the cells that `more` adds to it, and forgets all copies.
    pub fn write<'r, T>(
        &mut self,
        rows: impl IntoIterator<Item = (CopiedRow<'r>, T)>,
        out: &mut dyn Write,
        mut more: impl FnMut(Row<'r>, T, &mut csv::ByteRecord),
    ) -> Result<()> {
        let (mut lines, mut record) = (Vec::with_capacity(self.cells.len()), csv::ByteRecord::new());
        for (CopiedRow(row, cells), extra) in rows {
            let start = lines.len();
            lines.extend_from_slice(&self.cells[cells]);
            record.clear();
            more(row, extra, &mut record);
            record.iter().for_each(|cell| push_cell(cell, &mut lines));
            lines.truncate(start.max(lines.len().saturating_sub(1)));
            // A row of one empty cell must not look like a blank line.
            lines.extend_from_slice(if lines.len() == start { b"\"\"\n" } else { b"\n" });
        }
        self.cells.clear();
        Ok(out.write_all(&lines)?)
    }
}

fn text<'r>(schema: &'r Schema, row: Row<'r>, column: usize, is_tidy: bool) -> Cow<'r, str> {
    let (text, decimal) = (schema.cell(row, column, schema.dialect.encoding()), schema.dialect.decimal);
    if is_tidy && schema.is_missing(column, &text) {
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

/// The kinds of byte in a cell, as bits. A digit has none.
const POINT: u8 = 1;
const OTHER: u8 = 2;
const COMMA: u8 = 4;
/// Quotes, and all that is not printable ASCII.
const ODD: u8 = 8;

static KINDS: [u8; 256] = {
    let (mut kinds, mut byte) = ([ODD; 256], b' ');
    while byte <= b'~' {
        kinds[byte as usize] = match byte {
            b'0'..=b'9' => 0,
            b'.' => POINT,
            b',' => COMMA,
            b'"' => ODD,
            _ => OTHER,
        };
        byte += 1;
    }
    kinds
};

/// The cell as it is to be written, if it has nothing to trim, decode, guard or tidy. Most cells are so.
#[inline(always)]
fn plain_cell(raw: &[u8]) -> Option<&[u8]> {
    let cell = if let [b'"', inner @ .., b'"'] = raw { inner } else { raw };
    let Some((&first, rest)) = cell.split_first() else { return Some(cell) };
    let kinds = rest.iter().fold(0, |kinds, &byte| kinds | KINDS[usize::from(byte)]);
    let is_null = || cell.len() <= cell::LONGEST_NULL && std::str::from_utf8(cell).is_ok_and(cell::is_null);
    match first {
        b'0'..=b'9' if kinds <= POINT => Some(cell),
        b'-' if kinds <= POINT => is_short_decimal(rest.iter()).then_some(cell),
        _ if !first.is_ascii_alphanumeric() || kinds >= ODD || cell.ends_with(b" ") || is_null() => None,
        _ if kinds >= COMMA => (cell.len() < raw.len()).then_some(raw),
        _ => Some(cell),
    }
}

#[inline]
fn push_plain(text: &[u8], lines: &mut Vec<u8>) {
    if !text.is_empty() {
        lines.extend_from_slice(text);
    }
    lines.push(b',');
}

fn push_cell(cell: &[u8], lines: &mut Vec<u8>) {
    write_cell(cell, lines);
    lines.push(b',');
}
