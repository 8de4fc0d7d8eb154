//! A result as a table, CSV, TSV or JSON.

use std::io::{IsTerminal, Write};
use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueEnum};
use flights::Meaning;
use flights::schema::Lookups;
use mapreduce::cells::{guard_formula, thousands};
use mapreduce::key;

use super::{Parts, table};

const MAX_TABLE_ROWS: usize = 10_000;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Table,
    Csv,
    Tsv,
    Json,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct OutputOptions {
    /// The table rounds and adds names; the others have full precision [default: table on a terminal, else
    /// by the ending of -o, else csv]
    #[arg(long)]
    format: Option<Format>,
    /// Write the result to this file
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

impl OutputOptions {
    fn format(&self) -> Format {
        let by_ending = || Format::from_str(self.output.as_ref()?.extension()?.to_str()?, true).ok();
        let on_terminal = self.output.is_none() && std::io::stdout().is_terminal();
        self.format.or_else(by_ending).unwrap_or(if on_terminal { Format::Table } else { Format::Csv })
    }

    pub fn write(&self, parts: &Parts, lookups: &Lookups, out: &mut dyn Write) -> Result<()> {
        match self.format() {
            Format::Csv if parts.shape.csv => {
                out.write_all(&mappers::csv_line(&parts.shape.columns)?)?;
                parts.copy_csv(out)
            }
            Format::Csv => separated(parts, b',', out),
            Format::Tsv => separated(parts, b'\t', out),
            Format::Json => json(parts, out),
            Format::Table => {
                let (rows, count) = parts.head(MAX_TABLE_ROWS)?;
                let shown = report::Table::new(parts.shape.columns.clone(), parts.shape.keys, rows);
                let is_rows = parts.shape.csv || parts.shape.columns == model::FEATURE_COLUMNS;
                let shown = if is_rows { shown.verbatim() } else { shown };
                writeln!(out, "{}", table::render(&shown.readable(lookups)))?;
                if count > MAX_TABLE_ROWS {
                    writeln!(
                        out,
                        "... and {} more rows. --format csv gives them all",
                        thousands((count - MAX_TABLE_ROWS) as u64)
                    )?;
                }
                Ok(())
            }
        }
    }
}

fn separated(parts: &Parts, separator: u8, out: &mut dyn Write) -> Result<()> {
    // Errors of the csv crate would hide that a reader has closed the pipe.
    let as_io = |error: csv::Error| match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => std::io::Error::other(format!("{other:?}")),
    };
    let mut writer = csv::WriterBuilder::new().delimiter(separator).from_writer(out);
    let mut write = |cells: &[&str]| {
        cells
            .iter()
            .try_for_each(|cell| writer.write_field(guard_formula(cell).as_bytes()))
            .map_err(as_io)?;
        Ok(writer.write_record(None::<&[u8]>).map_err(as_io)?)
    };
    write(&parts.shape.columns.iter().map(String::as_str).collect::<Vec<_>>())?;
    parts.each_row(write)?;
    Ok(writer.flush()?)
}

/// JSON parsers keep one member of a name, so a repeated name gets a number: `carrier`, `carrier_2`.
fn distinct(names: &[String]) -> Vec<String> {
    let mut chosen: Vec<String> = Vec::new();
    for name in names {
        let mut numbered = (2..).map(|number| format!("{name}_{number}"));
        let is_free = |other: &String| !names.contains(other) && !chosen.contains(other);
        let renamed = chosen.contains(name).then(|| numbered.find(is_free)).flatten();
        chosen.push(renamed.unwrap_or_else(|| name.clone()));
    }
    chosen
}

/// An array with an object for each row. Codes stay strings even when they are all digits.
fn json(parts: &Parts, out: &mut dyn Write) -> Result<()> {
    let is_text = |name: &String| {
        ["airport", "column"].contains(&name.as_str())
            || Meaning::of_column(name).is_some_and(Meaning::is_code)
    };
    let is_value = |at: usize| parts.shape.main.is_some() && at >= parts.shape.keys;
    let names = &parts.shape.columns;
    let columns: Vec<(String, bool)> = (distinct(names).into_iter().zip(names).enumerate())
        .map(|(at, (member, name))| {
            (
                serde_json::Value::from(member).to_string(),
                is_text(name) && (!is_value(at) || name == "column"),
            )
        })
        .collect();
    let mut before_row = "\n";
    write!(out, "[")?;
    parts.each_row(|cells| {
        let member = |((name, is_text), cell): (&(String, bool), &&str)| {
            let short =
                if cell.contains('.') { cell.trim_end_matches('0').trim_end_matches('.') } else { cell };
            match *cell {
                "" => format!("{name}: null"),
                _ if !is_text && key::is_number(short) => format!("{name}: {short}"),
                text => format!("{name}: {}", serde_json::Value::from(text)),
            }
        };
        let members: Vec<String> = columns.iter().zip(cells).map(member).collect();
        Ok(write!(out, "{}  {{{}}}", std::mem::replace(&mut before_row, ",\n"), members.join(", "))?)
    })?;
    Ok(writeln!(out, "\n]")?)
}
