//! CSV and TSV.

use std::io::{self, Write};
use std::sync::mpsc;

use anyhow::Result;
use mapreduce::cells::{guard_formula, is_plain};

use crate::Table;
use crate::stored::each_row;

impl Table {
    /// Writes a header and the rows. Text that a spreadsheet would run as a formula gets an apostrophe before it.
    pub fn write_separated(&self, separator: u8, out: &mut dyn Write) -> Result<()> {
        let mut header = writer(separator, Vec::new());
        write_row(&mut header, &self.schema().names())?;
        out.write_all(&header.into_inner()?)?;
        if (separator == b',' && self.source.copy_csv(out)?) || self.convert_lines(separator, out)? {
            return Ok(());
        }
        let mut rows = writer(separator, out);
        self.each_text_row(|cells| Ok(write_row(&mut rows, cells)?))?;
        Ok(rows.flush()?)
    }

    /// False if the rows are not stored as lines. Another thread reads them while this one converts and writes.
    fn convert_lines(&self, separator: u8, out: &mut dyn Write) -> Result<bool> {
        let (source, width) = (&self.source, self.schema().fields.len());
        std::thread::scope(|scope| {
            let (sender, batches) = mpsc::sync_channel(8);
            let reading =
                scope.spawn(move || source.each_lines(&mut |lines| Ok(sender.send(lines.to_vec())?)));
            for lines in batches {
                out.write_all(&convert(lines, width, separator)?)?;
            }
            reading.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }
}

fn writer<W: Write>(separator: u8, out: W) -> csv::Writer<W> {
    csv::WriterBuilder::new().delimiter(separator).from_writer(out)
}

/// Most lines with tabs need only the other separator. A row of one cell may need quotes to be seen.
fn convert(mut lines: Vec<u8>, width: usize, separator: u8) -> Result<Vec<u8>> {
    let count = |wanted: u8| memchr::memchr_iter(wanted, &lines).count();
    let is_regular = width > 1 && count(b'\t') == count(b'\n') * (width - 1);
    if is_regular && b",\t".contains(&separator) && is_plain(&lines, b'\t') {
        lines.iter_mut().for_each(|byte| *byte = if *byte == b'\t' { separator } else { *byte });
        return Ok(lines);
    }
    let mut rows = writer(separator, Vec::new());
    each_row(&lines, width, &mut |cells| Ok(write_row(&mut rows, cells)?))?;
    Ok(rows.into_inner()?)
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
