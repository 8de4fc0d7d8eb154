//! From paths to text: folders and globs are listed, and compression, archives, workbooks and JSON unwrapped.
//! Parquet and Arrow are read as columns. A container is known by its bytes, never by its name.

mod bytes;
mod column_file;
mod column_table;
mod container;
mod decompress;
mod downloads;
mod entry;
mod examine;
pub mod json;
mod json_lists;
mod member;
mod names;
mod opener;
mod paths;
mod readers;
mod search;
mod source;
mod standing;
mod table_logs;
mod table_part;

pub use bytes::{Bytes, Ranges};
pub use column_file::{ColumnFile, ColumnFormat, ColumnType, Contents, RowGroup, StoredColumn};
pub use column_table::ColumnTable;
pub(crate) use column_table::declared_types;
pub use decompress::{Checked, READ_BUFFER, Streams};
pub use downloads::FailedDownload;
pub use entry::{Content, Entry};
pub(crate) use examine::examine;
pub use member::Member;
pub use names::{Naming, WEATHER_FOLDER, is_job_output};
pub use opener::Opener;
pub use paths::{Node, expand, walk};
pub use readers::{NoReader, Packing, Readers, needs_reader};

pub use source::{Source, Split, SplitPosition};
pub use standing::{Skipped, Standing};
pub use table_logs::TableLogs;
pub use table_part::TablePart;
