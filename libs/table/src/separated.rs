//! CSV and TSV.

use std::io::{self, Write};

use anyhow::Result;
use mapreduce::cells::{guard_formula, is_plain};

use crate::Table;

impl Table {
    /// Writes a header and the rows. Text that a spreadsheet would run as a formula gets an apostrophe before it.
    pub fn write_separated(&self, separator: u8, out: &mut dyn Write) -> Result<()> {
        let builder = || {
            let mut builder = csv::WriterBuilder::new();
            builder.delimiter(separator);
            builder
        };
        let mut header = builder().from_writer(Vec::new());
        write_row(&mut header, &self.schema().names())?;
        out.write_all(&header.into_inner()?)?;
        if separator == b',' && self.source.copy_csv(out)? {
            return Ok(());
        }
        let (width, mut converted) = (self.schema().fields.len(), Vec::new());
        let is_done = self.source.each_lines(&mut |lines| {
            converted.clear();
            let count = |wanted: u8| memchr::memchr_iter(wanted, lines).count();
            // A row of one empty cell needs quotes.
            if width > 1
                && b",\t".contains(&separator)
                && count(b'\t') == count(b'\n') * (width - 1)
                && is_plain(lines, b'\t')
            {
                converted.extend(lines.iter().map(|&byte| if byte == b'\t' { separator } else { byte }));
            } else {
                let mut rows = builder().from_writer(&mut converted);
                for line in std::str::from_utf8(lines)?.lines() {
                    write_row(&mut rows, &line.split('\t').take(width).collect::<Vec<_>>())?;
                }
                rows.flush()?;
            }
            Ok(out.write_all(&converted)?)
        })?;
        if is_done {
            return Ok(());
        }
        let mut rows = builder().from_writer(out);
        self.each_text_row(|cells| Ok(write_row(&mut rows, cells)?))?;
        Ok(rows.flush()?)
    }
}

fn write_row(writer: &mut csv::Writer<impl Write>, cells: &[impl AsRef<str>]) -> io::Result<()> {
    let fields =
        cells.iter().try_for_each(|cell| writer.write_field(guard_formula(cell.as_ref()).as_bytes()));
    // Errors of the csv crate would hide that a reader has closed the pipe.
    fields.and_then(|()| writer.write_record(None::<&[u8]>)).map_err(|error| match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    })
}
