//! Where a command's outputs go, in the format that each name promises.

use std::io::{BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::{Args, ValueEnum};
use flightmr::Table;
use flightmr::output::Format;
use flights::schema::Lookups;
use mapreduce::ending::{Ending, refusal};
use mapreduce::output::{Destination, Guard};
use mapreduce::usage;

const OF_TABLES: &str = "csv, tsv or json, which may end in gz or zst, and parquet, arrow or xlsx";

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(super) struct OutputOptions {
    /// The format of the result. The table rounds numbers and adds names, and the others keep full precision [default: table on a terminal, else
    /// by the ending of -o, else csv]
    #[arg(long)]
    format: Option<Format>,
    /// Write the result to this file: .csv, .tsv or .json, with .gz or .zst or not, or .parquet, .arrow or .xlsx
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl OutputOptions {
    pub fn has_types(&self) -> bool {
        format("-o", self.output.as_deref(), self.format).is_ok_and(|format| !format.is_text())
    }

    pub fn allow(&self, guard: &mut Guard) -> Result<TableOutput> {
        TableOutput::allow(guard, "-o", self.output.as_deref(), self.format)
    }
}

/// Among the formats of text, the one that is `asked` wins over the ending.
fn format(option: &str, path: Option<&Path>, asked: Option<Format>) -> Result<Format> {
    let is_shown = std::io::stdout().is_terminal();
    let Some(path) = path.filter(|&path| !(is_shown && path == Path::new("-") && asked.is_some())) else {
        return match asked {
            Some(format) if is_shown && !format.is_text() => {
                Err(usage("--format: a terminal cannot show this format. Give -o FILE, or a pipe"))
            }
            _ => Ok(asked.unwrap_or(if is_shown { Format::Table } else { Format::Csv })),
        };
    };
    let ending = Ending::of(path);
    let promised = ending.format.map(|name| match name {
        "arrow" => Some(Format::ArrowFile),
        "arrows" => Some(Format::Arrow),
        _ => Format::from_str(name, false).ok(),
    });
    let format = match (asked, promised) {
        (_, None) => asked.unwrap_or(Format::Csv),
        (Some(asked), _) if asked.is_text() && ending.is_text() => asked,
        (_, Some(None)) => return Err(refusal(option, path, OF_TABLES)),
        (Some(Format::Arrow), Some(Some(Format::ArrowFile))) => Format::ArrowFile,
        (_, Some(Some(promised))) if asked.is_none_or(|asked| asked == promised) => promised,
        _ => {
            return Err(usage(format!(
                "--format does not agree with the file extension of {}",
                path.display()
            )));
        }
    };
    if ending.compression.is_some() && !format.is_text() {
        return Err(refusal(option, path, OF_TABLES));
    }
    Ok(format)
}

/// A file or standard output, compressed if its name says so.
pub(super) struct Output {
    destination: Destination,
    compression: Option<&'static str>,
}

impl Output {
    /// For an output of one format, which the first of `endings` names.
    pub fn allow(guard: &mut Guard, option: &str, path: &Path, endings: &[&str]) -> Result<Self> {
        let (destination, ending) = (guard.allow(Some(path))?, Ending::of(path));
        if ending.format.is_some_and(|format| !endings.contains(&format)) {
            return Err(refusal(option, path, endings[0]));
        }
        Ok(Self { destination, compression: ending.compression })
    }

    pub fn write(&self, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
        self.destination.write(|out| match self.compression {
            None => fill(out),
            Some("gz") => {
                Ok(buffered(flate2::write::GzEncoder::new(out, Default::default()), fill)?.try_finish()?)
            }
            Some(_) => {
                let mut encoder = zstd::Encoder::new(out, zstd::DEFAULT_COMPRESSION_LEVEL)?;
                encoder.include_checksum(true)?;
                Ok(buffered(encoder, fill)?.do_finish()?)
            }
        })
    }
}

fn buffered<W: Write>(out: W, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<W> {
    let mut out = BufWriter::with_capacity(128 << 10, out);
    fill(&mut out)?;
    Ok(out.into_inner().map_err(|error| error.into_error())?)
}

pub(super) struct TableOutput {
    output: Output,
    format: Format,
}

impl TableOutput {
    pub fn allow(
        guard: &mut Guard,
        option: &str,
        path: Option<&Path>,
        asked: Option<Format>,
    ) -> Result<Self> {
        let (destination, compression) =
            (guard.allow(path)?, path.and_then(|path| Ending::of(path).compression));
        Ok(Self { output: Output { destination, compression }, format: format(option, path, asked)? })
    }

    pub fn write(&self, table: &Table, lookups: &Lookups) -> Result<()> {
        self.output.write(|out| self.format.write(table, lookups, out))
    }

    /// For what stands in place of the table.
    pub fn write_lines(&self, lines: &[String]) -> Result<()> {
        if !self.format.is_text() {
            return Err(usage("EXPLAIN gives lines of text, which this format cannot hold"));
        }
        self.output.write(|out| Ok(lines.iter().try_for_each(|line| writeln!(out, "{line}"))?))
    }
}
