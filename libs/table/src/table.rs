//! A result's columns and rows.

use std::sync::OnceLock;

use anyhow::{Context, Result};

use crate::value::widen;
use crate::{Column, DataType, Field, RowSource, Schema, Value};

/// Its rows may be on disk and more than memory holds. Temporary files last until it is dropped.
pub struct Table {
    schema: Schema,
    pub(crate) source: Box<dyn RowSource>,
    columns: OnceLock<Vec<Column>>,
    /// Parquet and Arrow are encoded on so many.
    pub threads: usize,
    /// The bytes that a writer may hold, if it needs its rows all at once.
    pub memory: u64,
}

impl Table {
    pub fn new(schema: Schema, source: impl RowSource + 'static) -> Self {
        Self { schema, source: Box::new(source), columns: OnceLock::new(), threads: 1, memory: u64::MAX }
    }

    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// The same rows under other names, and with types that their cells have no say in. A cell that does not fit is an
    /// error when it is read.
    pub fn declare(mut self, columns: Vec<Column>) -> Self {
        let field =
            |Column { name, data_type }| Field { declared: Some(data_type), ..Field::new(name, data_type) };
        (self.schema.fields, self.columns) = (columns.into_iter().map(field).collect(), OnceLock::new());
        self
    }

    /// Each column with its type. If the schema leaves a type open, the first call reads all rows to settle it.
    pub fn columns(&self) -> Result<&[Column]> {
        if let Some(columns) = self.columns.get() {
            return Ok(columns);
        }
        let fields = &self.schema.fields;
        let mut columns: Vec<Column> = fields
            .iter()
            .map(|field| Column {
                name: field.name.clone(),
                data_type: field.data_type.unwrap_or(DataType::Integer),
            })
            .collect();
        let open: Vec<usize> = (0..fields.len()).filter(|&at| fields[at].data_type.is_none()).collect();
        if !open.is_empty() {
            self.each_text_row(|cells| {
                for &at in &open {
                    if let Some(cell) = cells.get(at).filter(|cell| !self.source.is_missing(cell)) {
                        columns[at].data_type = widen(columns[at].data_type, cell);
                    }
                }
                Ok(())
            })?;
        }
        Ok(self.columns.get_or_init(|| columns))
    }

    /// Hands over one row at a time, with a value for each column.
    pub fn each_row(&self, visit: impl FnMut(Vec<Value>) -> Result<()>) -> Result<()> {
        self.each_row_as(self.columns()?, visit)
    }

    pub(crate) fn each_row_as(
        &self,
        columns: &[Column],
        mut visit: impl FnMut(Vec<Value>) -> Result<()>,
    ) -> Result<()> {
        let value = |(column, &cell): (&Column, &Option<&str>)| self.value(column, cell);
        self.source
            .each_known(&mut |cells| visit(columns.iter().zip(cells).map(value).collect::<Result<_>>()?))
    }

    pub(crate) fn value(&self, Column { name, data_type }: &Column, cell: Option<&str>) -> Result<Value> {
        let Some(cell) = cell.filter(|cell| *data_type == DataType::Text || !self.source.is_missing(cell))
        else {
            return Ok(Value::Null);
        };
        let is_zero = |(_, fraction): &(&str, &str)| fraction.bytes().all(|digit| digit == b'0');
        let whole = cell.split_once('.').filter(|_| *data_type == DataType::Integer).filter(is_zero);
        Value::parse(whole.map_or(cell, |(digits, _)| digits), *data_type)
            .with_context(|| format!("{name}: {cell:?} is not of type {data_type:?}"))
    }

    /// All rows in memory.
    pub fn rows(&self) -> Result<Vec<Vec<Value>>> {
        let mut rows = Vec::new();
        self.each_row(|row| {
            rows.push(row);
            Ok(())
        })?;
        Ok(rows)
    }

    /// As [`Self::each_row`], with each cell as CSV has it.
    pub fn each_text_row(&self, mut visit: impl FnMut(&[&str]) -> Result<()>) -> Result<()> {
        self.source.each(&mut visit)
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;
    use crate::DataType::{Date, Float, Integer, Text};

    fn table(data_type: Option<DataType>, cells: &[&str]) -> Table {
        let rows: Vec<Vec<String>> = cells.iter().map(|&cell| vec![cell.to_owned()]).collect();
        Table::new(Schema::new(vec![Field::new("x", data_type)], 1, None), rows)
    }

    #[rstest]
    #[case::whole(&["7", "", "-3"], Integer)]
    #[case::fraction_last(&["7", "0.5"], Float)]
    #[case::fraction_first(&["0.5", "7"], Float)]
    #[case::one_word(&["7", "B2", "8"], Text)]
    #[case::version(&["18.04.00"], Text)]
    #[case::infinite(&["1e999"], Text)]
    #[case::long_id(&["12345678901234567890"], Text)]
    fn an_open_type_holds_every_cell(#[case] cells: &[&str], #[case] expected: DataType) {
        assert_eq!(table(None, cells).columns().unwrap()[0].data_type, expected);
    }

    #[rstest]
    #[case::digits_as_text(Text, "0007", Value::Text("0007".into()))]
    #[case::whole_float(Float, "2", Value::Float(2.0))]
    #[case::whole_with_a_fraction(Integer, "-2.00", Value::Integer(-2))]
    #[case::day(Date, "2024-02-29", Value::Date(jiff::civil::date(2024, 2, 29)))]
    #[case::missing(Integer, "", Value::Null)]
    fn a_declared_type_decides(#[case] data_type: DataType, #[case] cell: &str, #[case] expected: Value) {
        assert_eq!(table(Some(data_type), &[cell]).rows().unwrap(), [[expected]]);
    }

    #[test]
    fn a_cell_of_another_type_is_an_error() {
        assert!(table(Some(Integer), &["2.5"]).rows().unwrap_err().to_string().contains("x: \"2.5\""));
    }
}
