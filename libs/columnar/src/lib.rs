//! Reads Parquet and Arrow for [`flights`]. Each distinct value of a column is spelled once, as a CSV file would have
//! it, and a row has only its number. So one set of parsers and checks serves every format.

mod arrow;
mod guard;
mod interner;
mod kind;
mod pandas;
mod parquet;

use std::sync::Arc;

use anyhow::Result;
use flights::open::{Bytes, ColumnFile, ColumnFormat};

/// From now on, this process reads both wherever it reads a table.
pub fn install() {
    flights::open::read_column_files_with(open);
}

fn open(format: ColumnFormat, bytes: Bytes) -> Result<Arc<dyn ColumnFile>> {
    guard::guarded(|| {
        Ok(match format {
            ColumnFormat::Parquet => Arc::new(parquet::ParquetFile::open(bytes)?) as Arc<dyn ColumnFile>,
            _ => Arc::new(arrow::ArrowFile::open(bytes, format == ColumnFormat::ArrowStream)?),
        })
    })
}
