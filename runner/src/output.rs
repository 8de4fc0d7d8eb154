//! A result in each format, and as a chart.

use std::io::Write;

use anyhow::Result;
use clap::ValueEnum;
use comfy_table::{CellAlignment, presets};
use flights::detect::fold;
use flights::schema::Lookups;
use mapreduce::cells::thousands;
use mapreduce::usage;
use report::{DisplayTable, Readable};
use table::{Column, DataType, Table};

const MAX_TABLE_ROWS: usize = 10_000;
/// What a cell takes while it is drawn, beside its text, and how many copies there are of that.
const DRAWN_CELL: (u64, u64) = (400, 6);

/// `Table` is for a terminal: it rounds, adds names, and stops at 10,000 rows or when memory is full. The others have
/// every cell in full. `Arrow` is the stream format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Table,
    Csv,
    Tsv,
    Json,
    Parquet,
    Arrow,
    #[value(skip)]
    ArrowFile,
    Xlsx,
}

impl Format {
    /// The others have typed columns.
    pub fn is_text(self) -> bool {
        matches!(self, Self::Table | Self::Csv | Self::Tsv | Self::Json)
    }

    pub fn write(self, table: &Table, lookups: &Lookups, out: &mut dyn Write) -> Result<()> {
        match self {
            Self::Csv => table.write_separated(b',', out),
            Self::Tsv => table.write_separated(b'\t', out),
            Self::Json => table.write_json(out),
            Self::Parquet => table.write_parquet(out),
            Self::Arrow => table.write_arrow_stream(out),
            Self::ArrowFile => table.write_arrow_file(out),
            Self::Xlsx => table.write_workbook(out),
            Self::Table => write_for_terminal(table, lookups, out),
        }
    }
}

/// The result's main value as an SVG file.
pub fn chart(table: &Table, title: &str, lookups: &Lookups) -> Result<String> {
    chart_of(table, None, title, lookups)
}

/// As [`chart`], of the column `value` if that is a value of the result. A query's main value is its last column of
/// numbers, and the columns that lead up to its figures label the rows.
pub fn chart_of(table: &Table, value: Option<&str>, title: &str, lookups: &Lookups) -> Result<String> {
    let (drawn, main) = to_draw(table, value)?;
    // An analysis has a main value. A query has put its rows in order itself.
    let (is_ordered, caption) = (table.schema().main.is_none(), table.schema().caption.as_deref());
    Ok(report::chart(&drawn, &main, is_ordered, [title, caption.unwrap_or_default()], lookups))
}

/// The rows of a chart, and the column that it draws.
pub(crate) fn to_draw(table: &Table, value: Option<&str>) -> Result<(DisplayTable, String)> {
    let (schema, columns) = (table.schema(), table.columns()?);
    let is_number = |column: &&Column| [DataType::Integer, DataType::Float].contains(&column.data_type);
    let is_time =
        |column: &Column| ["year", "month", "day", "hour", "weekday"].contains(&&*fold(&column.name));
    let labels = columns
        .iter()
        .enumerate()
        .take_while(|(at, column)| *at == 0 || !is_number(column) || is_time(column));
    let keys =
        if schema.main.is_some() { schema.keys } else { labels.count().min(columns.len().saturating_sub(1)) };
    let mut values = columns[keys..].iter().filter(is_number).map(|column| &column.name);
    let chosen = values.clone().rfind(|name| value.is_some_and(|value| fold(value) == fold(name)));
    let main = chosen.or(schema.main.as_ref()).or(values.next_back());
    let main = main.ok_or_else(|| usage("--chart: the result has no column of numbers after its labels"))?;
    let mut rows = head(table, usize::MAX)?.0;
    // No bar is as long as the result of a division by zero.
    let endless = rows
        .iter_mut()
        .flat_map(|row| &mut row[keys..])
        .filter(|cell| ["inf", "-inf"].contains(&cell.as_str()));
    endless.for_each(String::clear);
    Ok((DisplayTable::new(schema.names(), keys, rows), main.clone()))
}

/// Named rows for a terminal, whose numbers are rounded as in any result.
pub fn figures(columns: &[&str], rows: Vec<Vec<String>>) -> String {
    let columns = columns.iter().map(|&name| name.to_owned()).collect();
    draw(&DisplayTable::new(columns, 1, rows).readable(&Lookups::default()))
}

/// The first rows in memory, and how many there are in all.
pub(crate) fn head(table: &Table, limit: usize) -> Result<(Vec<Vec<String>>, usize)> {
    let (mut rows, mut count) = (Vec::new(), 0);
    table.each_text_row(|cells| {
        count += 1;
        rows.extend((count <= limit).then(|| cells.iter().map(|&cell| cell.to_owned()).collect()));
        Ok(())
    })?;
    Ok((rows, count))
}

/// The first rows for the eye, and how many there are in all.
pub(crate) fn readable(table: &Table, lookups: &Lookups) -> Result<(Readable, usize)> {
    let (schema, mut rows, mut count, mut bytes) = (table.schema(), Vec::new(), 0, 0);
    table.each_text_row(|cells| {
        count += 1;
        bytes += cells.iter().map(|cell| DRAWN_CELL.0 + DRAWN_CELL.1 * cell.len() as u64).sum::<u64>();
        let fits = count == 1 || (count <= MAX_TABLE_ROWS && bytes <= table.memory);
        rows.extend(fits.then(|| cells.iter().map(|&cell| cell.to_owned()).collect()));
        Ok(())
    })?;
    if schema.keys == 0 && schema.main.is_none() {
        let floats =
            schema.fields.iter().enumerate().filter(|(_, field)| field.data_type == Some(DataType::Float));
        floats.for_each(|(at, _)| shorten(&mut rows, at));
    }
    let shown = DisplayTable::new(schema.names(), schema.keys, rows);
    let is_flights = (schema.keys == 0 && schema.main.is_none())
        || schema.names().starts_with(&model::FEATURE_COLUMNS.map(String::from));
    Ok((if is_flights { shown.verbatim() } else { shown }.readable(lookups), count))
}

fn write_for_terminal(table: &Table, lookups: &Lookups, out: &mut dyn Write) -> Result<()> {
    let ((mut shown, count), schema) = (readable(table, lookups)?, table.schema());
    let is_whole_analysis = schema.main.is_some() && count > 0 && count == shown.rows.len();
    let empty = if is_whole_analysis { drop_empty_columns(&mut shown) } else { Vec::new() };
    writeln!(out, "{}", draw(&shown))?;
    if let Some(caption) = &schema.caption {
        writeln!(out, "{}", caption.replace(char::is_control, "?"))?;
    }
    if !empty.is_empty() {
        writeln!(out, "Empty, and not shown: {}.", empty.join(", ").replace(char::is_control, "?"))?;
    }
    if count > shown.rows.len() {
        let more = thousands((count - shown.rows.len()) as u64);
        writeln!(out, "... and {more} more rows. --format csv gives them all")?;
    }
    Ok(())
}

/// What the files do not record would only make a table too wide for a terminal. Gives the columns' names.
fn drop_empty_columns(shown: &mut Readable) -> Vec<String> {
    let mut names = Vec::new();
    for at in (1..shown.columns.len()).rev() {
        if shown.rows.iter().all(|row| row[at].text.is_empty()) {
            shown.rows.iter_mut().for_each(|row| _ = row.remove(at));
            names.insert(0, shown.columns.remove(at).name);
        }
    }
    names
}

/// Rounds a query's column of floats, if any has more than four decimals. A small value keeps four digits.
fn shorten(rows: &mut [Vec<String>], at: usize) {
    if rows.iter().any(|row| row[at].split_once('.').is_some_and(|(_, decimals)| decimals.len() > 4)) {
        let largest = rows.iter().filter_map(|row| row[at].parse().ok()).map(f64::abs).fold(0.0, f64::max);
        let decimals = (3.0 - libm::log10(largest).floor()).clamp(4.0, 17.0) as usize;
        for cell in rows.iter_mut().map(|row| &mut row[at]) {
            if let Some(value) = cell.parse().ok().filter(|value: &f64| value.is_finite()) {
                *cell = format!("{value:.decimals$}");
            }
        }
    }
}

fn draw(readable: &Readable) -> String {
    let mut table = comfy_table::Table::new();
    table
        .load_style(presets::UTF8_BORDERS_ONLY)
        .set_header(readable.columns.iter().map(|column| column.name.replace(char::is_control, "?")));
    table.add_rows(
        readable.rows.iter().map(|row| row.iter().map(|cell| cell.text.replace(char::is_control, "?"))),
    );
    for (column, _) in table.column_iter_mut().zip(&readable.columns).filter(|(_, column)| column.numeric) {
        column.set_cell_alignment(CellAlignment::Right);
    }
    table.to_string()
}
