//! Parquet.

mod checksums;
mod chunk;
mod hybrid;

use std::io::Write;
use std::sync::Arc;

use anyhow::Result;
use mapreduce::in_order;
use parquet::basic::{LogicalType, TimeUnit, Type as Physical};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::{Type, TypePtr};

use crate::{Column, DataType, Table};

const GROUP_ROWS: usize = 128 << 10;
/// A row group has fewer rows if its widest column would take more than this, since a thread holds a column whole.
const CHUNK_BYTES: u64 = 4 << 20;

impl Table {
    /// Writes typed columns, with zstd and page checksums. The bytes do not depend on the number of threads.
    pub fn write_parquet(&self, out: &mut dyn Write) -> Result<()> {
        let columnar = self.columnar()?;
        let typed = &columnar.typed;
        let fields = typed.columns.iter().zip(&typed.are_instants).map(field).collect::<Result<_>>()?;
        let schema = Type::group_type_builder("schema").with_fields(fields).build()?;
        // The crate wants a writer that other threads may use, and counts its bytes itself.
        let mut file = SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::default())?;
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
                }
                group.close()?;
                out.write_all(&std::mem::take(file.inner_mut()))?;
            }
            Ok(out.write_all(&file.into_inner()?)?)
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
