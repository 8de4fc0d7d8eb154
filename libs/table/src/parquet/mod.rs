//! Parquet.

mod checksums;
mod chunk;
mod hybrid;

use std::io::Write;
use std::sync::{Arc, mpsc};

use anyhow::Result;
use mapreduce::in_order;
use parquet::basic::{LogicalType, TimeUnit, Type as Physical};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::{Type, TypePtr};

use crate::{Column, DataType, Table};

const GROUP_ROWS: usize = 128 << 10;
/// A row group has fewer rows if its widest column would take more than this, since a thread holds a column whole.
const CHUNK_BYTES: u64 = 4 << 20;

/// The crate wants a writer that other threads may use, which the caller's is not.
struct Relay(mpsc::Sender<Vec<u8>>);

impl Write for Relay {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.send(bytes.to_vec()).map(|()| bytes.len()).map_err(std::io::Error::other)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

impl Table {
    /// Writes typed columns, with zstd and page checksums. The bytes do not depend on the number of threads.
    pub fn write_parquet(&self, out: &mut dyn Write) -> Result<()> {
        let columnar = self.columnar()?;
        let typed = &columnar.typed;
        let fields = typed.columns.iter().zip(&typed.are_instants).map(field).collect::<Result<_>>()?;
        let schema = Type::group_type_builder("schema").with_fields(fields).build()?;
        let (sender, written) = mpsc::channel();
        let mut file = SerializedFileWriter::new(Relay(sender), Arc::new(schema), Arc::default())?;
        let mut pass_on = || written.try_iter().try_for_each(|bytes| out.write_all(&bytes));
        let columns = file.schema_descr().columns().to_vec();
        let widest = columnar.sizes.iter().copied().max().unwrap_or(0);
        let groups = || columnar.runs(GROUP_ROWS, widest, CHUNK_BYTES);
        let chunks = groups().flat_map(|rows| (0..columns.len()).map(move |at| (at, rows.clone())));
        let encode = |(at, rows): (usize, _)| chunk::encode(columns[at].clone(), &columnar.chunk(at, rows)?);
        std::thread::scope(|scope| {
            let mut encoded = in_order(scope, self.threads, chunks, &encode);
            for _ in groups() {
                let mut group = file.next_row_group()?;
                for chunk in encoded.by_ref().take(columns.len()) {
                    let (pages, closed) = chunk?;
                    group.append_column(&pages, closed)?;
                    pass_on()?;
                }
                group.close()?;
            }
            file.close()?;
            Ok(pass_on()?)
        })
    }
}

fn field((column, &is_instant): (&Column, &bool)) -> Result<TypePtr> {
    let (physical, logical) = match column.data_type {
        DataType::Integer => (Physical::INT64, None),
        DataType::Float => (Physical::DOUBLE, None),
        DataType::Text => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
        DataType::Date => (Physical::INT32, Some(LogicalType::Date)),
        DataType::Boolean => (Physical::BOOLEAN, None),
        DataType::Timestamp => (Physical::INT64, Some(LogicalType::timestamp(is_instant, TimeUnit::MICROS))),
    };
    Ok(Arc::new(Type::primitive_type_builder(&column.name, physical).with_logical_type(logical).build()?))
}
