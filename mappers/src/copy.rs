//! Writes a row's own cells out again, as standard CSV in UTF-8.

use std::borrow::Cow;
use std::io::Write;

use anyhow::Result;
use flights::{Decimal, Row, Schema, cell};
use mapreduce::cells::{self, guard_formula};

/// Keeps each cell as it is spelled, but for its encoding, its decimal mark and a guard against formulas.
pub struct Copier<'a> {
    schema: &'a Schema,
    /// None for a column that only other files of the run have.
    columns: Vec<Option<usize>>,
}

impl<'a> Copier<'a> {
    pub fn new(schema: &'a Schema, columns: Vec<Option<usize>>) -> Self {
        Self { schema, columns }
    }

    /// Writes each row with the cells that `more` adds to it.
    pub fn write<'r, T>(
        &self,
        rows: impl IntoIterator<Item = (Row<'r>, T)>,
        out: &mut dyn Write,
        mut more: impl FnMut(Row<'r>, T, &mut csv::ByteRecord),
    ) -> Result<()> {
        let (encoding, decimal) = (self.schema.dialect.encoding(), self.schema.dialect.decimal);
        let (mut writer, mut record) = (csv::Writer::from_writer(Vec::new()), csv::ByteRecord::new());
        for (row, extra) in rows {
            record.clear();
            for column in &self.columns {
                let mut text =
                    column.map_or(Cow::Borrowed(""), |column| cell::clean(row.raw(column), encoding));
                if decimal != Decimal::Point
                    && text.contains([',', '.'])
                    && let Ok(value) = cell::number(&text, decimal)
                {
                    text = cells::number(value).into();
                }
                record.push_field(guard_formula(&text).as_bytes());
            }
            more(row, extra, &mut record);
            writer.write_byte_record(&record)?;
        }
        Ok(out.write_all(&writer.into_inner()?)?)
    }
}
