//! Writes a row's own cells out again, as standard CSV in UTF-8.

use std::borrow::Cow;
use std::io::Write;

use anyhow::Result;
use flights::columns::Mender;
use flights::{Decimal, Row, RowError, Schema, cell};
use mapreduce::cells::{self, guard_formula};

/// Keeps each cell as it is spelled, but for its encoding, its decimal mark and a guard against formulas.
pub struct Copier<'a> {
    schema: &'a Schema,
    /// None for a column that only other files of the run have.
    columns: Vec<Option<usize>>,
    /// Each with the place of the cells that it gives instead.
    pub menders: Vec<(usize, Mender)>,
    is_tidy: bool,
}

/// A row, and the cells that stand in for some of its own.
pub struct Mended<'r>(Row<'r>, Vec<(usize, String)>);

impl<'a> Copier<'a> {
    /// If it `is_tidy`, dates, flags, times of day and missing values get one spelling each.
    pub fn new(schema: &'a Schema, columns: Vec<Option<usize>>, is_tidy: bool) -> Result<Self> {
        columns.iter().flatten().try_for_each(|&column| schema.check_readable(column))?;
        let mender = |(at, column): (usize, &Option<usize>)| {
            let tidy = column.filter(|_| is_tidy).and_then(|column| schema.tidy(column));
            Some((at, tidy.or_else(|| schema.iso_dates((*column)?))?))
        };
        Ok(Self {
            schema,
            menders: columns.iter().enumerate().filter_map(mender).collect(),
            columns,
            is_tidy,
        })
    }

    pub fn mend<'r>(&mut self, row: Row<'r>) -> Result<Mended<'r>, RowError> {
        let cells = self.menders.iter_mut().map(|(at, mend)| Ok((*at, mend(row)?)));
        Ok(Mended(row, cells.collect::<Result<_, _>>()?))
    }

    /// Writes each row with the cells that `more` adds to it.
    pub fn write<'r, T>(
        &self,
        rows: impl IntoIterator<Item = (Mended<'r>, T)>,
        out: &mut dyn Write,
        mut more: impl FnMut(Row<'r>, T, &mut csv::ByteRecord),
    ) -> Result<()> {
        let (encoding, decimal) = (self.schema.dialect.encoding(), self.schema.dialect.decimal);
        let (mut writer, mut record) = (csv::Writer::from_writer(Vec::new()), csv::ByteRecord::new());
        for (Mended(row, mended), extra) in rows {
            record.clear();
            for (at, column) in self.columns.iter().enumerate() {
                if let Some((_, text)) = mended.iter().find(|(place, _)| *place == at) {
                    record.push_field(guard_formula(text).as_bytes());
                    continue;
                }
                let mut text =
                    column.map_or(Cow::Borrowed(""), |column| self.schema.cell(row, column, encoding));
                if self.is_tidy && column.is_some_and(|column| self.schema.is_missing(column, &text)) {
                    text = "".into();
                } else if decimal != Decimal::Point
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
