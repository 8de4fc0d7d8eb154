//! A query's other tables: look-ups, the built-in ones and the user's own. They are read row for row, and a
//! row that does not fit is an error.

use std::borrow::Cow;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use itertools::Itertools;
use mapreduce::cells::unguard_formula;
use query::exec::{self, StageOptions};
use query::tree::{Field, TableFiles};
use query::value::{Builder, CHUNK_ROWS, Chunk, Column, NULL, Type};
use serde::{Deserialize, Serialize};

use crate::cell;
use crate::columns::distinct_names;
use crate::detect::{Dialect, FormatOptions, Meaning, Warnings};
use crate::open::{Opener, TablePart, declared_types, expand};
use crate::reference::built_in_table;

/// How R and MySQL write a missing text.
const NULL_TEXTS: [&str; 2] = ["NA", "\\N"];

/// What the launcher found out about a table, for its tasks.
#[derive(Serialize, Deserialize)]
struct Reading {
    /// Of each file.
    parts: Vec<Dialect>,
    /// Whether `NULL_TEXTS` are missing in a column of text too.
    has_null_texts: bool,
    /// That of the flights, for the built-in names.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    year: Option<u32>,
}

/// A table's files as parts. The first line of each is its header, whatever it says.
pub(super) fn open(path: &Path, form: &FormatOptions, warnings: &Warnings) -> Result<Vec<TablePart>> {
    let mut parts = Vec::new();
    for file in expand(path)? {
        let sources = Opener::of_tables(form, warnings).open_side_files(std::slice::from_ref(&file))?;
        parts
            .extend(sources.iter().enumerate().map(|(member, source)| TablePart::new(&file, member, source)));
    }
    Ok(parts)
}

/// Gets a part's number and a row's cells.
type Visit<'a> = &'a mut dyn FnMut(usize, &csv::ByteRecord) -> Result<()>;

fn each_record(input: &mut dyn Read, dialect: &Dialect, part: usize, visit: Visit<'_>) -> Result<()> {
    let (mut input, width) = (BufReader::new(input), dialect.columns.len());
    // Lines may end in a carriage return alone, which the csv crate takes as well.
    let start = input.fill_buf()?;
    let end = if start.contains(&b'\n') || !start.contains(&b'\r') { b'\n' } else { b'\r' };
    (0..dialect.preamble_lines).try_for_each(|_| input.skip_until(end).map(drop))?;
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(dialect.separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(input);
    let mut record = csv::ByteRecord::new();
    while reader.read_byte_record(&mut record)? {
        if width > 1 && record.len() == 1 && record[0].trim_ascii().is_empty() {
            continue;
        }
        let mut take = || {
            let fits = record.len() >= width && record.iter().skip(width).all(<[u8]>::is_empty);
            ensure!(fits, "the row has {} cells, where the header has {width}", record.len());
            visit(part, &record)
        };
        take().with_context(|| {
            format!("line {}", dialect.preamble_lines + record.position().map_or(0, csv::Position::line))
        })?;
    }
    Ok(())
}

/// Without files the table is built in.
fn each_row(built_in: Option<&str>, files: &[TablePart], parts: &[Dialect], visit: Visit<'_>) -> Result<()> {
    if let (Some(text), [], [dialect]) = (built_in, files, parts) {
        return each_record(&mut text.as_bytes(), dialect, 0, visit);
    }
    files.iter().enumerate().try_for_each(|(at, part)| {
        let source = part.open()?;
        source.peek(|input| each_record(input, &part.dialect, at, visit)).with_context(|| source.name.clone())
    })
}

fn text<'a>(raw: &'a [u8], dialect: &Dialect) -> Cow<'a, str> {
    match std::str::from_utf8(raw) {
        Ok(text) if text.is_ascii() => unguard_formula(text).into(),
        _ => unguard_formula(&cell::decode(raw, dialect.encoding())).to_owned().into(),
    }
}

/// For each part, the place of each name.
fn places(parts: &[Dialect], names: &[&str]) -> Vec<Vec<Option<usize>>> {
    let of_part = |dialect: &Dialect| {
        let own = distinct_names(&dialect.columns);
        names.iter().map(|name| own.iter().position(|own| own.eq_ignore_ascii_case(name))).collect()
    };
    parts.iter().map(of_part).collect()
}

/// Reads all of a table, to type its columns. Without parts it is built in. `files` name the parts beside the plan.
pub(super) fn describe(
    name: &str,
    found: &[TablePart],
    files: Vec<String>,
    is_lookup: bool,
    year: Option<u32>,
) -> Result<(TableFiles, Vec<Field>)> {
    let built_in = found.is_empty().then(|| built_in_table(name, year)).flatten();
    let header = |text: &Cow<'_, str>| {
        let columns = text.lines().next().unwrap_or_default().split(',').map(str::to_owned).collect();
        Dialect { preamble_lines: 1, ..Dialect::plain(columns) }
    };
    let parts = match found {
        [] => built_in.iter().map(header).collect_vec(),
        _ => found.iter().map(|part| part.dialect.clone()).collect(),
    };
    let names = parts.iter().flat_map(|dialect| distinct_names(&dialect.columns));
    let names = names.unique_by(|name| name.to_ascii_lowercase()).collect_vec();
    let places = places(&parts, &names.iter().map(String::as_str).collect_vec());
    let mut columns = vec![(Type::Null, false); names.len()];
    for declared in found.iter().map(|part| &part.file).dedup().map(|path| declared_types(path)) {
        for (name, own) in declared? {
            let at = names.iter().position(|other| other.eq_ignore_ascii_case(&name));
            at.into_iter().for_each(|at| columns[at].0 = cell::widen(columns[at].0, own));
        }
    }
    each_row(built_in.as_deref(), found, &parts, &mut |part, record| {
        let dialect = &parts[part];
        for ((of, has_null_text), place) in columns.iter_mut().zip(&places[part]) {
            if let Some(text) = place.filter(|_| *of != Type::Text).map(|place| text(&record[place], dialect))
            {
                *has_null_text |= NULL_TEXTS.contains(&&*text);
                *of = cell::widen(*of, cell::type_of(text.trim_ascii(), dialect.decimal));
            }
        }
        Ok(())
    })?;
    let is_typed = |of: Type| ![Type::Null, Type::Text].contains(&of);
    let has_null_texts =
        is_lookup || columns.iter().any(|&(of, has_null_text)| has_null_text && is_typed(of));
    let field = |(name, (of, _))| Field::new(name, false, if is_typed(of) { of } else { Type::Text });
    let reading = serde_json::to_string(&Reading { parts, has_null_texts, year })?;
    Ok((
        TableFiles { name: name.into(), files, reading },
        names.into_iter().zip(columns).map(field).collect(),
    ))
}

/// For a task of a query, with this module as the reader of its tables.
pub fn open_stage(options: &StageOptions) -> Result<exec::Context> {
    exec::Context::new(options, read_table)
}

/// A task's way to the rows of a table whose files are in `folder`.
fn read_table(
    folder: &Path,
    table: &TableFiles,
    fields: &[(Column, Field)],
    next: &mut dyn FnMut(Chunk) -> Result<()>,
) -> Result<()> {
    let Reading { parts, has_null_texts, year } = serde_json::from_str(&table.reading)?;
    let places = places(&parts, &fields.iter().map(|(_, field)| field.name.as_str()).collect_vec());
    // NA is North American Airlines.
    let is_airline = |field: &Field| Meaning::of_column(&field.name) == Some(Meaning::Airline);
    let has_null_texts = fields.iter().map(|(_, field)| has_null_texts && !is_airline(field)).collect_vec();
    let part = |(file, dialect): (_, &Dialect)| TablePart {
        file: folder.join(file),
        member: 0,
        is_plain: true,
        dialect: dialect.clone(),
    };
    let files = table.files.iter().zip(&parts).map(part).collect_vec();
    let (mut rows, mut failure) = (Builder::new(fields.iter().map(|(column, _)| *column)), None);
    let built_in = files.is_empty().then(|| built_in_table(&table.name, year)).flatten();
    let read = each_row(built_in.as_deref(), &files, &parts, &mut |part, record| {
        let dialect = &parts[part];
        for (at, ((_, field), place)) in fields.iter().zip(&places[part]).enumerate() {
            let text = place.map(|place| text(&record[place], dialect)).unwrap_or_default();
            let cell = match field.of {
                _ if text.is_empty() || (has_null_texts[at] && NULL_TEXTS.contains(&&*text)) => NULL,
                Type::Text => rows.texts.cell(&text),
                of => cell::typed(text.trim_ascii(), of, dialect.decimal)
                    .map_err(|cause| anyhow!("{} {text:?} {}", field.name, cause.explanation()))?,
            };
            rows.columns[at].1.push(cell);
        }
        rows.rows += 1;
        // An error of the query is none of this line's.
        if rows.rows < CHUNK_ROWS {
            Ok(())
        } else {
            next(rows.take()).map_err(|error| anyhow!("{}", failure.insert(error)))
        }
    });
    failure.map_or_else(|| read.with_context(|| format!("table {}", table.name)), Err)?;
    next(rows.take())
}
