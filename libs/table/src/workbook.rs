//! xlsx.

use std::io::{self, Seek, Write};

use anyhow::{Context, Result, ensure};
use jiff::civil::{Date, DateTime};
use mapreduce::temporary;
use rust_xlsxwriter::{Format, Workbook, Worksheet, XlsxError};

use crate::typed::EXACT_DIGITS;
use crate::value::{DAY_MICROS, micros};
use crate::{DataType, Table, Value};

const MAX_ROWS: u32 = 1_048_575;
/// The serial number of 1970-01-01.
const EPOCH: f64 = 25_569.0;

impl Table {
    /// Writes one sheet. Text is never a formula, and a value that a sheet would change is text.
    pub fn write_workbook(&self, out: &mut dyn Write) -> Result<()> {
        let mut rows = 0_u64;
        self.each_text_row(|_| {
            rows += 1;
            ensure!(rows <= MAX_ROWS.into(), "a sheet holds only 1,048,575 rows. Write CSV or Parquet");
            Ok(())
        })?;
        let mut typed = self.columnar()?.typed;
        // A sheet has no zones.
        for (column, _) in typed.columns.iter_mut().zip(&typed.are_instants).filter(|(_, is)| **is) {
            column.data_type = DataType::Text;
        }
        let mut book = Workbook::new();
        let sheet = book.add_worksheet_with_constant_memory()?.set_freeze_panes(1, 0)?;
        for ((name, column), at) in self.schema().names().iter().zip(&typed.columns).zip(0..) {
            // A date in too narrow a column shows as ####.
            let least = if column.data_type == DataType::Timestamp { 19 } else { 11 };
            sheet.set_column_width(at, (name.chars().count() + 2).clamp(least, 60) as f64)?;
            sheet.write_string_with_format(0, at, name, &Format::new().set_bold())?;
        }
        let formats =
            ["yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss"].map(|pattern| Format::new().set_num_format(pattern));
        let mut row = 0;
        self.each_row_as(&typed.columns, |values| {
            row += 1;
            values.into_iter().zip(0..).try_for_each(|(value, at)| {
                let place = || format!("row {row}, {}", typed.columns[usize::from(at)].name);
                write_cell(sheet, row, at, value, &formats).with_context(place)
            })
        })?;
        let mut saved = tempfile::tempfile()?;
        book.save_to_writer(&mut saved).map_err(|error| temporary::explain(error.into()))?;
        saved.rewind()?;
        Ok(io::copy(&mut saved, out).map(drop)?)
    }
}

fn write_cell(
    sheet: &mut Worksheet,
    row: u32,
    at: u16,
    value: Value,
    [day, time]: &[Format; 2],
) -> Result<(), XlsxError> {
    // Serial numbers take 1900 for a leap year.
    let has_serial = |date: Date| (1901..=9999).contains(&date.year());
    let serial = |moment: DateTime| EPOCH + micros(moment) as f64 / DAY_MICROS as f64;
    match value {
        Value::Null => return Ok(()),
        Value::Boolean(flag) => sheet.write_boolean(row, at, flag),
        Value::Integer(number) if number.unsigned_abs() < 10_u64.pow(EXACT_DIGITS as u32) => {
            sheet.write_number(row, at, number as f64)
        }
        Value::Float(number) if number.is_finite() => sheet.write_number(row, at, number),
        Value::Date(date) if has_serial(date) => {
            sheet.write_number_with_format(row, at, serial(date.into()), day)
        }
        Value::Timestamp(moment) if has_serial(moment.date()) => {
            sheet.write_number_with_format(row, at, serial(moment), time)
        }
        Value::Integer(number) => sheet.write_string(row, at, number.to_string()),
        Value::Float(number) => sheet.write_string(row, at, number.to_string().to_lowercase()),
        Value::Date(date) => sheet.write_string(row, at, date.to_string()),
        Value::Timestamp(moment) => sheet.write_string(row, at, moment.to_string().replace('T', " ")),
        Value::Text(text) => sheet.write_string(row, at, text),
    }
    .map(drop)
}
