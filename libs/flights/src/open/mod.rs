//! From paths to text: folders and globs are listed, and compression, archives, workbooks and JSON unwrapped.
//! Parquet and Arrow are read as columns. A container is known by its bytes, never by its name.

mod bytes;
mod bzip2;
mod column_file;
mod column_table;
mod container;
mod decompress;
mod downloads;
mod entry;
pub mod json;
mod member;
mod names;
mod opener;
mod paths;
mod source;
mod table_logs;
mod workbook;

pub use bytes::{Bytes, Ranges};
pub use column_file::{
    ColumnFile, ColumnFormat, ColumnType, Contents, NoColumnReader, OpenColumnFile, RowGroup, StoredColumn,
    read_column_files_with,
};
pub(crate) use column_table::declared_types;
pub use column_table::{ColumnTable, column_format, copy_side_file};
pub use downloads::FailedDownload;
pub use entry::{Content, Entry, Skipped, Standing};
pub use names::{Naming, is_job_output};
pub use opener::Opener;
pub use paths::{Node, expand, walk};
pub use source::{Source, Split, SplitPosition};
pub use table_logs::TableLogs;
