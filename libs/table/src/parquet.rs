//! Parquet.

use std::io::Write;
use std::sync::Arc;

use anyhow::Result;
use bytes::Bytes;
use parquet::basic::{Compression, LogicalType, TimeUnit, Type as Physical};
use parquet::data_type::{BoolType, ByteArray, ByteArrayType, DoubleType, Int32Type, Int64Type};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::{Type, TypePtr};

use crate::batches::Gathered;
use crate::{Column, DataType, Table};

impl Table {
    /// Writes typed columns, with Snappy, which every reader has. It holds one row group in memory.
    pub fn write_parquet(&self, out: &mut dyn Write) -> Result<()> {
        let typed = self.typed()?;
        let fields = typed.columns.iter().zip(&typed.are_instants).map(field).collect::<Result<_>>()?;
        let schema = Type::group_type_builder("schema").with_fields(fields).build()?;
        let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
        // The crate wants a writer that other threads may use, and counts its bytes itself.
        let mut file = SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::new(properties))?;
        self.each_batch(&typed, |batch| {
            let (mut group, mut batch) = (file.next_row_group()?, batch.into_iter());
            while let Some((mut writer, (data_type, column))) = group.next_column()?.zip(batch.next()) {
                write_column(&mut writer, data_type, &column)?;
                writer.close()?;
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

fn write_column(
    writer: &mut SerializedColumnWriter<'_>,
    data_type: DataType,
    column: &Gathered,
) -> Result<usize> {
    let levels: Vec<i16> = column.are_present.iter().map(|&is_present| is_present.into()).collect();
    let levels = Some(levels.as_slice());
    Ok(match data_type {
        DataType::Integer | DataType::Timestamp => {
            writer.typed::<Int64Type>().write_batch(&column.words, levels, None)
        }
        DataType::Float => writer.typed::<DoubleType>().write_batch(&column.floats, levels, None),
        DataType::Date => writer.typed::<Int32Type>().write_batch(&column.days, levels, None),
        DataType::Boolean => writer.typed::<BoolType>().write_batch(&column.flags, levels, None),
        DataType::Text => {
            let all = Bytes::copy_from_slice(column.text.as_bytes());
            let texts: Vec<ByteArray> = column.text_ranges().map(|range| all.slice(range).into()).collect();
            writer.typed::<ByteArrayType>().write_batch(&texts, levels, None)
        }
    }?)
}
