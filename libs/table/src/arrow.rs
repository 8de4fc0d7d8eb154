//! Arrow's file and stream formats.

use std::io::Write;
use std::sync::Arc;

use anyhow::Result;
use arrow_array::{
    ArrayRef, BooleanArray, Date32Array, Float64Array, Int64Array, RecordBatch, StringArray,
    TimestampMicrosecondArray,
};
use arrow_ipc::writer::{FileWriter, StreamWriter};
use arrow_schema::{ArrowError, Field, Schema};

use crate::batches::Gathered;
use crate::typed::Typed;
use crate::{DataType, Table};

impl Table {
    /// Writes typed columns in the file format, which is also Feather 2.
    pub fn write_arrow_file(&self, out: &mut dyn Write) -> Result<()> {
        let typed = self.typed()?;
        let mut writer = FileWriter::try_new(out, &schema(&typed)).map_err(plain)?;
        self.each_record_batch(&typed, |batch| writer.write(batch))?;
        writer.finish().map_err(plain)
    }

    /// The same in the stream format, which a reader can take from a pipe.
    pub fn write_arrow_stream(&self, out: &mut dyn Write) -> Result<()> {
        let typed = self.typed()?;
        let mut writer = StreamWriter::try_new(out, &schema(&typed)).map_err(plain)?;
        self.each_record_batch(&typed, |batch| writer.write(batch))?;
        writer.finish().map_err(plain)
    }

    fn each_record_batch(
        &self,
        typed: &Typed,
        mut write: impl FnMut(&RecordBatch) -> Result<(), ArrowError>,
    ) -> Result<()> {
        let schema = Arc::new(schema(typed));
        self.each_batch(typed, |batch| {
            let arrays =
                batch.iter().zip(&typed.are_instants).map(|((of, column), &is)| array(*of, is, column));
            write(&RecordBatch::try_new(schema.clone(), arrays.collect())?).map_err(plain)
        })
    }
}

/// The crate's errors would hide that a reader has closed the pipe.
fn plain(error: ArrowError) -> anyhow::Error {
    match error {
        ArrowError::IoError(_, cause) => cause.into(),
        other => other.into(),
    }
}

fn schema(typed: &Typed) -> Schema {
    let fields = typed.columns.iter().zip(&typed.are_instants).map(|(column, &is_instant)| {
        Field::new(
            &column.name,
            array(column.data_type, is_instant, &Gathered::default()).data_type().clone(),
            true,
        )
    });
    Schema::new(fields.collect::<Vec<_>>())
}

fn array(data_type: DataType, is_instant: bool, column: &Gathered) -> ArrayRef {
    fn spread<T>(column: &Gathered, mut values: impl Iterator<Item = T>) -> Vec<Option<T>> {
        column.are_present.iter().map(|&is_present| if is_present { values.next() } else { None }).collect()
    }
    let words = || spread(column, column.words.iter().copied());
    match data_type {
        DataType::Integer => Arc::new(Int64Array::from(words())),
        DataType::Timestamp => {
            Arc::new(TimestampMicrosecondArray::from(words()).with_timezone_opt(is_instant.then_some("UTC")))
        }
        DataType::Float => Arc::new(Float64Array::from(spread(column, column.floats.iter().copied()))),
        DataType::Date => Arc::new(Date32Array::from(spread(column, column.days.iter().copied()))),
        DataType::Boolean => Arc::new(BooleanArray::from(spread(column, column.flags.iter().copied()))),
        DataType::Text => {
            Arc::new(StringArray::from(spread(column, column.text_ranges().map(|at| &column.text[at]))))
        }
    }
}
