//! Parquet.

use std::io::Write;
use std::sync::Arc;

use anyhow::{Result, bail};
use bytes::Bytes;
use parquet::basic::{Compression, LogicalType, TimeUnit, Type as Physical};
use parquet::column::writer::{ColumnWriter, get_column_writer};
use parquet::data_type::ByteArray;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::{Type, TypePtr};

use crate::batches::Gathered;
use crate::page_checksums::ChecksummedPages;
use crate::{Column, DataType, Table};

impl Table {
    /// Writes typed columns, with page checksums and with Snappy, which every reader has. It holds one row group in memory.
    pub fn write_parquet(&self, out: &mut dyn Write) -> Result<()> {
        let typed = self.typed()?;
        let fields = typed.columns.iter().zip(&typed.are_instants).map(field).collect::<Result<_>>()?;
        let schema = Type::group_type_builder("schema").with_fields(fields).build()?;
        let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
        // The crate wants a writer that other threads may use, and counts its bytes itself.
        let mut file = SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::new(properties))?;
        let (columns, properties) = (file.schema_descr().columns().to_vec(), file.properties().clone());
        self.each_batch(&typed, |batch| {
            let mut group = file.next_row_group()?;
            for (column, (_, values)) in columns.iter().zip(batch) {
                let mut pages = Vec::new();
                let mut writer = get_column_writer(
                    column.clone(),
                    properties.clone(),
                    Box::new(ChecksummedPages(&mut pages)),
                );
                write_column(&mut writer, &values)?;
                let chunk = writer.close()?;
                group.append_column(&Bytes::from(pages), chunk)?;
            }
            group.close()?;
            Ok(out.write_all(&std::mem::take(file.inner_mut()))?)
        })?;
        Ok(out.write_all(&file.into_inner()?)?)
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

fn write_column(writer: &mut ColumnWriter<'_>, column: &Gathered) -> Result<usize> {
    let levels: Vec<i16> = column.are_present.iter().map(|&is_present| is_present.into()).collect();
    let levels = Some(levels.as_slice());
    Ok(match writer {
        ColumnWriter::Int64ColumnWriter(writer) => writer.write_batch(&column.words, levels, None),
        ColumnWriter::DoubleColumnWriter(writer) => writer.write_batch(&column.floats, levels, None),
        ColumnWriter::Int32ColumnWriter(writer) => writer.write_batch(&column.days, levels, None),
        ColumnWriter::BoolColumnWriter(writer) => writer.write_batch(&column.flags, levels, None),
        ColumnWriter::ByteArrayColumnWriter(writer) => {
            let all = Bytes::copy_from_slice(column.text.as_bytes());
            let texts: Vec<ByteArray> = column.text_ranges().map(|range| all.slice(range).into()).collect();
            writer.write_batch(&texts, levels, None)
        }
        _ => bail!("no column of a result has this physical type"),
    }?)
}
