//! A result in each format, and as a chart.

use std::io::Write;

use anyhow::{Context, Result};
use clap::ValueEnum;
use comfy_table::{CellAlignment, presets};
use flights::schema::Lookups;
use mapreduce::cells::thousands;
use report::{DisplayTable, Readable};
use table::Table;

const MAX_TABLE_ROWS: usize = 10_000;

/// `Table` is for a terminal: it rounds, adds names, and stops at 10,000 rows. The others have every cell in full.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Format {
    Table,
    Csv,
    Tsv,
    Json,
}

impl Format {
    pub fn write(self, table: &Table, lookups: &Lookups, out: &mut dyn Write) -> Result<()> {
        match self {
            Self::Csv => table.write_separated(b',', out),
            Self::Tsv => table.write_separated(b'\t', out),
            Self::Json => table.write_json(out),
            Self::Table => write_for_terminal(table, lookups, out),
        }
    }
}

/// The result's main value as an SVG file.
pub fn chart(table: &Table, title: &str, lookups: &Lookups) -> Result<String> {
    let main = table.schema().main.as_ref().context("the result has no main value to draw")?;
    Ok(report::chart(&head(table, usize::MAX)?.0, main, title, lookups))
}

/// Named rows for a terminal, whose numbers are rounded as in any result.
pub fn figures(columns: &[&str], rows: Vec<Vec<String>>) -> String {
    let columns = columns.iter().map(|&name| name.to_owned()).collect();
    draw(&DisplayTable::new(columns, 1, rows).readable(&Lookups::default()))
}

/// The first rows in memory, and how many there are in all.
pub(crate) fn head(table: &Table, limit: usize) -> Result<(DisplayTable, usize)> {
    let (mut rows, mut count) = (Vec::new(), 0);
    table.each_text_row(|cells| {
        count += 1;
        rows.extend((count <= limit).then(|| cells.iter().map(|&cell| cell.to_owned()).collect()));
        Ok(())
    })?;
    Ok((DisplayTable::new(table.schema().names(), table.schema().keys, rows), count))
}

fn write_for_terminal(table: &Table, lookups: &Lookups, out: &mut dyn Write) -> Result<()> {
    let ((shown, count), schema) = (head(table, MAX_TABLE_ROWS)?, table.schema());
    let is_flights = (schema.keys == 0 && schema.main.is_none()) || schema.names() == model::FEATURE_COLUMNS;
    writeln!(out, "{}", draw(&if is_flights { shown.verbatim() } else { shown }.readable(lookups)))?;
    if count > MAX_TABLE_ROWS {
        let more = thousands((count - MAX_TABLE_ROWS) as u64);
        writeln!(out, "... and {more} more rows. --format csv gives them all")?;
    }
    Ok(())
}

fn draw(readable: &Readable) -> String {
    let mut table = comfy_table::Table::new();
    table
        .load_style(presets::UTF8_BORDERS_ONLY)
        .set_header(readable.columns.iter().map(|column| column.name.replace(char::is_control, "?")));
    table.add_rows(readable.rows.iter().map(|row| row.iter().map(|cell| &cell.text)));
    for (column, _) in table.column_iter_mut().zip(&readable.columns).filter(|(_, column)| column.numeric) {
        column.set_cell_alignment(CellAlignment::Right);
    }
    table.to_string()
}
