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
use mapreduce::in_order;

use crate::columnar::{Chunk, Columnar};
use crate::typed::Typed;
use crate::{DataType, Table, Value};

const BATCH_ROWS: usize = 128 << 10;
const BATCH_BYTES: u64 = 4 << 20;

impl Table {
    /// Writes typed columns in the file format, which is also Feather 2.
    pub fn write_arrow_file(&self, out: &mut dyn Write) -> Result<()> {
        let columnar = self.columnar()?;
        let mut writer = FileWriter::try_new(out, &schema(&columnar.typed)).map_err(plain)?;
        self.each_record_batch(&columnar, |batch| writer.write(batch))?;
        writer.finish().map_err(plain)
    }

    /// The same in the stream format, which a reader can take from a pipe.
    pub fn write_arrow_stream(&self, out: &mut dyn Write) -> Result<()> {
        let columnar = self.columnar()?;
        let mut writer = StreamWriter::try_new(out, &schema(&columnar.typed)).map_err(plain)?;
        self.each_record_batch(&columnar, |batch| writer.write(batch))?;
        writer.finish().map_err(plain)
    }

    fn each_record_batch(
        &self,
        columnar: &Columnar<'_>,
        mut write: impl FnMut(&RecordBatch) -> Result<(), ArrowError>,
    ) -> Result<()> {
        let typed = &columnar.typed;
        let (schema, width) = (Arc::new(schema(typed)), typed.columns.len());
        let batches = || columnar.runs(BATCH_ROWS, columnar.sizes.iter().sum(), BATCH_BYTES);
        let chunks = batches().flat_map(|rows| (0..width).map(move |at| (at, rows.clone())));
        let array = |(at, rows): (usize, _)| {
            anyhow::Ok(array(typed.columns[at].data_type, typed.are_instants[at], &columnar.chunk(at, rows)?))
        };
        std::thread::scope(|scope| {
            let mut arrays = in_order(scope, self.threads, chunks, &array);
            batches().try_for_each(|_| {
                let arrays = arrays.by_ref().take(width).collect::<Result<_>>()?;
                write(&RecordBatch::try_new(schema.clone(), arrays)?).map_err(plain)
            })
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
            array(column.data_type, is_instant, &Chunk { values: Vec::new(), ids: Vec::new() })
                .data_type()
                .clone(),
            true,
        )
    });
    Schema::new(fields.collect::<Vec<_>>())
}

fn array(data_type: DataType, is_instant: bool, chunk: &Chunk) -> ArrayRef {
    fn spread<'a, T: Copy>(
        chunk: &'a Chunk,
        of: fn(&'a Value) -> Option<T>,
    ) -> impl Iterator<Item = Option<T>> {
        let values: Vec<_> = chunk.values.iter().map(of).collect();
        chunk.ids.iter().map(move |&id| values[id as usize])
    }
    match data_type {
        DataType::Integer => Arc::new(Int64Array::from_iter(spread(chunk, Value::word))),
        DataType::Timestamp => {
            let times = TimestampMicrosecondArray::from_iter(spread(chunk, Value::word));
            Arc::new(times.with_timezone_opt(is_instant.then_some("UTC")))
        }
        DataType::Float => Arc::new(Float64Array::from_iter(spread(chunk, Value::float))),
        DataType::Date => Arc::new(Date32Array::from_iter(spread(chunk, Value::days))),
        DataType::Boolean => Arc::new(BooleanArray::from_iter(spread(chunk, Value::flag))),
        DataType::Text => Arc::new(StringArray::from_iter(spread(chunk, Value::text))),
    }
}
