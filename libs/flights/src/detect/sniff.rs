//! Finds a file's dialect from its first lines.

use anyhow::{Result, bail, ensure};
use encoding_rs::Encoding;
use itertools::Itertools;

use super::findings::Constant;
use super::first_rows::{Detected, FirstRows};
use super::header::{given_meanings, is_numeric, known_names};
use super::{DateOrder, Dialect, Finding, Findings, FormatOptions, Meaning, Meanings, constants, layout};
use crate::cell::{self, Decimal};
use crate::scan::Scanner;

/// The last is Hive's Ctrl-A.
const SEPARATORS: [u8; 5] = [b',', b';', b'\t', b'|', 1];
pub const MAX_COLUMNS: usize = 10_000;
pub const SAMPLE_ROWS: usize = 100;

/// The first rows under one separator, with their line numbers. Blank rows are left out.
#[derive(Default)]
struct Sample {
    separator: u8,
    rows: Vec<Vec<String>>,
    lines: Vec<u64>,
    /// The commonest number of cells.
    width: usize,
    header: Option<usize>,
}

/// The file has nothing but blank lines.
#[derive(Debug, thiserror::Error)]
#[error("the file is empty")]
pub struct NoRows;

/// With the number of cells in a row.
#[derive(Debug, thiserror::Error)]
#[error(
    "there is no header, and rows of {0} cells like these fit no layout that we know. Give --header FILE or --layout NAME"
)]
pub struct NoHeader(pub usize);

/// `head` is whole lines, and `fallback` the header for input that has none. The folders in `path` may give columns.
pub fn detect(
    head: &[u8],
    options: &FormatOptions,
    fallback: Option<&[String]>,
    path: &str,
) -> Result<Detected> {
    let encoding = options.encoding.unwrap_or_else(|| cell::guess_encoding(head));
    let mut best: Option<Sample> = None;
    for separator in SEPARATORS {
        if best.is_none() || memchr::memchr(separator, head).is_some() {
            let sample = Sample::take(head, separator, encoding, options)?;
            if best.as_ref().is_none_or(|best| sample.merit(options) > best.merit(options)) {
                best = Some(sample);
            }
        }
    }
    let sample = best.unwrap_or_default();
    ensure!(!sample.rows.is_empty(), NoRows);
    let (columns, first_row) = sample.columns(fallback)?;
    let rows = &sample.rows[first_row..];
    let meanings = Meanings::resolve(&columns, &given_meanings(&columns, options));
    let decimal = options.decimal.unwrap_or_else(|| guess_decimal(rows, &meanings, sample.separator));
    let dialect = Dialect {
        separator: sample.separator,
        encoding: encoding.name().into(),
        decimal,
        date_order: DateOrder::Irrelevant,
        preamble_lines: first_row.checked_sub(1).map_or(0, |last| sample.lines[last]),
        columns,
        findings: Findings::default(),
    };
    let titles = sample.rows[..first_row].iter().filter_map(|row| constants::of_title(row));
    let constants = titles.chain(constants::of_folders(path)).collect();
    Ok(FirstRows { constants, rows: rows.to_vec() }.conclude(dialect, options))
}

/// As [`detect`] for a file that stores columns. The dialect is that of its text. `unreadable` says of each column what
/// it holds, if that is no cells.
pub fn detect_columns(
    columns: Vec<String>,
    unreadable: &[Option<&str>],
    rows: Vec<Vec<String>>,
    options: &FormatOptions,
    constants: Vec<Constant>,
) -> Detected {
    let dialect = Dialect { preamble_lines: 1, ..Dialect::plain(columns) };
    let mut detected = FirstRows { constants, rows }.conclude(dialect, options);
    for (column, kind) in unreadable.iter().enumerate().filter_map(|(at, kind)| Some((at, (*kind)?))) {
        let evidence = format!(
            "{} holds {kind}, which we do not read. Name the columns that you need, as with `prepare --select`",
            detected.dialect.columns[column]
        );
        detected.dialect.findings.columns.push(Finding::unreadable(column, evidence));
    }
    detected
}

/// As [`detect`] for any table. Its first row is the header, and decides the separator.
pub fn detect_table(head: &[u8], options: &FormatOptions) -> Result<Detected> {
    let encoding = options.encoding.unwrap_or_else(|| cell::guess_encoding(head));
    let samples: Vec<_> =
        SEPARATORS.iter().map(|&separator| Sample::take(head, separator, encoding, options)).try_collect()?;
    let merit = |sample: &Sample| {
        sample.rows.first().map(|names| (names.len() > 1, names.len() == sample.width, names.len()))
    };
    let sample = samples.into_iter().rev().max_by_key(merit).unwrap_or_default();
    let Some((names, rows)) = sample.rows.split_first() else { bail!(NoRows) };
    let named =
        |(name, at): (&String, usize)| if name.is_empty() { format!("column{at}") } else { name.clone() };
    let columns = names.iter().zip(1..).map(named).collect_vec();
    let dialect = Dialect {
        separator: sample.separator,
        encoding: encoding.name().into(),
        decimal: options
            .decimal
            .unwrap_or_else(|| guess_decimal(rows, &Meanings::resolve(&[], &[]), sample.separator)),
        preamble_lines: sample.lines[0],
        ..Dialect::plain(columns)
    };
    Ok(Detected { dialect, text_columns: Vec::new(), doubts: None })
}

fn guess_decimal(rows: &[Vec<String>], meanings: &Meanings, separator: u8) -> Decimal {
    // A year or a clock time has no fraction, so `2.013` there shows the thousands mark.
    let whole = [Meaning::Year, Meaning::SchedDep, Meaning::SchedArr].map(|meaning| meanings.column(meaning));
    let evidence = |(column, text): (usize, &String)| match text.as_bytes() {
        [b'1' | b'2', b'.', _, _, _] if whole.contains(&Some(column)) => Some(Decimal::Comma),
        [b'1' | b'2', b',', _, _, _] if whole.contains(&Some(column)) => Some(Decimal::Point),
        _ => cell::decimal_evidence(text),
    };
    let marks = rows.iter().flat_map(|row| row.iter().enumerate()).filter_map(evidence);
    match marks.map(|mark| if mark == Decimal::Comma { 1 } else { -1 }).sum::<i64>() {
        1.. => Decimal::Comma,
        0 if separator != b',' => Decimal::Unknown,
        _ => Decimal::Point,
    }
}

/// Of an airline, which may stand above one such as `9E`.
fn is_code(text: &str) -> bool {
    text.len() == 2
        && text.starts_with(|letter: char| letter.is_ascii_uppercase())
        && text == text.to_uppercase()
}

fn filled(row: &[String]) -> usize {
    row.iter().filter(|text| !text.is_empty()).count()
}

impl Sample {
    fn take(
        head: &[u8],
        separator: u8,
        encoding: &'static Encoding,
        options: &FormatOptions,
    ) -> Result<Self> {
        let mut sample = Self { separator, ..Self::default() };
        Scanner::new(separator, None).scan(&mut &*head, &mut |block| {
            for (row, line) in block.rows().zip(block.first_line..) {
                if sample.rows.len() == SAMPLE_ROWS {
                    break;
                }
                ensure!(row.width() <= MAX_COLUMNS, "line {line} has more than 10,000 columns");
                let cells: Vec<String> =
                    row.cells().map(|raw| cell::clean(raw, encoding).into_owned()).collect();
                if filled(&cells) > 0 {
                    sample.rows.push(cells);
                    sample.lines.push(line);
                }
            }
            Ok(())
        })?;
        sample.width = sample
            .rows
            .iter()
            .filter(|row| !constants::is_title(row))
            .map(Vec::len)
            .counts()
            .into_iter()
            .max_by_key(|&(width, rows)| (rows, width))
            .map_or(0, |(width, _)| width);
        sample.header = sample.find_header(options).filter(|_| !layout::is_headless(&sample.rows));
        Ok(sample)
    }

    /// Of the rows above the data, the one with the most known names, or else the first that is full.
    fn find_header(&self, options: &FormatOptions) -> Option<usize> {
        let is_data = |row: &Vec<String>| {
            let numbers = row.iter().filter(|text| is_numeric(text)).count();
            row.len() >= self.width.max(3)
                && filled(row) * 3 >= row.len()
                && filled(row) > 2
                && numbers * 4 >= filled(row)
                && known_names(row, options) < 2
                && !constants::is_title(row)
        };
        let above = self.rows.iter().take_while(|row| !is_data(row)).enumerate();
        // Two cells are too few for `is_data`, and `DAY,0` is Dayton's row.
        let is_entry = |row: &Vec<String>| row.len() == 2 && row.iter().any(|text| is_numeric(text));
        let known = |row| if is_entry(row) { 0 } else { known_names(row, options) };
        let candidates = above
            .filter(|(_, row)| row.len() + 1 >= self.width && !constants::is_title(row))
            .map(|(at, row)| (at, known(row), filled(row)));
        let plausible = candidates.filter(|&(_, known, filled)| known > 0 || filled + 1 >= self.width);
        plausible.min_by_key(|&(at, known, _)| (std::cmp::Reverse(known), at)).map(|(at, ..)| at)
    }

    fn merit(&self, options: &FormatOptions) -> (bool, usize, usize) {
        (self.width > 1, self.header.map_or(0, |at| known_names(&self.rows[at], options)), self.width)
    }

    /// The column names, and the position of the first row of data.
    fn columns(&self, fallback: Option<&[String]>) -> Result<(Vec<String>, usize)> {
        let named = |at: &usize| {
            fallback.is_none_or(|names| {
                self.rows[*at].iter().any(|text| {
                    !text.is_empty() && (names.contains(text) || Meaning::of_column(text).is_some())
                })
            })
        };
        let Some(at) = self.header.filter(named) else {
            let is_title =
                |row: &&Vec<String>| filled(row) * 3 < self.width && filled(row) <= 2 && !is_numeric(&row[0]);
            let titles = self.rows.iter().take_while(is_title).count();
            let Some(columns) = fallback
                .map(<[String]>::to_vec)
                .or_else(|| layout::of_rows(&self.rows[titles..]).map(|layout| layout.columns))
            else {
                bail!(NoHeader(self.width));
            };
            return Ok((columns, titles));
        };
        let mut columns = self.rows[at].clone();
        let has_digit = |row: &Vec<String>| row.iter().any(|text| is_numeric(text));
        let numbers = |row: &Vec<String>| row.iter().filter(|text| is_numeric(text)).count();
        // A cancelled flight has no numbers either, but nothing in their place.
        let has_unit = |first: &[String], second: &[String]| {
            first
                .iter()
                .zip(second)
                .any(|(unit, value)| !cell::is_null(unit) && is_numeric(value) && !is_code(unit))
        };
        // A flight has its codes, whatever is wrong with its other cells.
        let is_a_code = |text: &String| {
            text.len() <= 3 && !cell::is_null(text) && text.bytes().all(|it| it.is_ascii_uppercase())
        };
        let has_codes = |first: &[String], second: &[String]| {
            first.iter().zip(second).any(|(a, b)| is_a_code(a) && is_a_code(b))
        };
        let units = matches!(&self.rows[at + 1..], [first, second, ..]
            if !has_digit(first) && numbers(second) >= 3 && has_unit(first, second) && !has_codes(first, second));
        let first_row = at + 1 + usize::from(units);
        let rows = &self.rows[first_row..];
        let used =
            |column: usize| rows.iter().any(|row| row.get(column).is_some_and(|text| !text.is_empty()));
        // R writes row names without a heading for them. They count up, or at least never repeat.
        let row_names = || {
            rows.iter().map(|row| &row[0]).all_unique()
                && rows.iter().all(|row| row[0].parse::<u64>().is_ok())
        };
        if rows.len() > 1 && self.width == columns.len() + 1 && used(columns.len()) && row_names() {
            columns.insert(0, String::new());
        }
        while columns.last().is_some_and(String::is_empty) && !used(columns.len() - 1) {
            columns.pop();
        }
        for (position, name) in columns.iter_mut().enumerate().filter(|(_, name)| name.is_empty()) {
            *name = format!("column_{}", position + 1);
        }
        Ok((columns, first_row))
    }
}
