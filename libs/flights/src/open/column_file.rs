//! What a reader of Parquet or Arrow has to give. The readers are in a crate of their own, which the mappers lack.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::Bytes;
use crate::scan::GroupReader;

/// A format that stores columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColumnFormat {
    Parquet,
    ArrowFile,
    ArrowStream,
}

impl ColumnFormat {
    /// By a file's first eight bytes or more.
    pub fn of(head: &[u8]) -> Option<Self> {
        match head {
            [b'P', b'A', b'R', b'1', ..] => Some(Self::Parquet),
            // An encrypted file has a length next, where a header such as PARENT has letters.
            [b'P', b'A', b'R', b'E', _, _, _, 0, ..] => Some(Self::Parquet),
            [b'A', b'R', b'R', b'O', b'W', b'1', ..] => Some(Self::ArrowFile),
            [0xff, 0xff, 0xff, 0xff, ..] => Some(Self::ArrowStream),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Parquet => "Parquet",
            Self::ArrowFile => "Arrow",
            Self::ArrowStream => "Arrow stream",
        }
    }
}

/// What a file's footer says.
#[derive(Serialize, Deserialize)]
#[serde(bound(deserialize = "'de: 'static"))]
pub struct Contents {
    pub columns: Vec<StoredColumn>,
    /// In the order of their bytes. None is empty.
    pub groups: Vec<RowGroup>,
    /// The CRC-32 of a Parquet file's footer, by which a Hadoop task knows the file under any name.
    pub checksum: u32,
}

pub type ColumnType = query::value::Type;

#[derive(Serialize, Deserialize)]
pub struct StoredColumn {
    pub name: String,
    /// What it holds, in the plural, if that makes no cells. It then reads as empty.
    pub unreadable: Option<&'static str>,
    /// Its type, if the file says that this is meant. Otherwise its cells decide, since a writer that was given no
    /// types stores numbers as text.
    pub declared: Option<ColumnType>,
}

/// A row group, or a record batch.
#[derive(Serialize, Deserialize)]
pub struct RowGroup {
    pub rows: u64,
    pub bytes: Range<u64>,
}

/// It holds no file open, since a run may have thousands.
pub trait ColumnFile: Send + Sync {
    fn contents(&self) -> &Contents;

    fn open_group(self: Arc<Self>, group: usize) -> Result<Box<dyn GroupReader>>;
}

/// The bytes can be read by [`Bytes::ranges`].
pub type OpenColumnFile = fn(ColumnFormat, Bytes) -> Result<Arc<dyn ColumnFile>>;

static OPEN: OnceLock<OpenColumnFile> = OnceLock::new();

/// From now on, this process reads such files wherever it reads a table.
pub fn read_column_files_with(open: OpenColumnFile) {
    OPEN.get_or_init(|| open);
}

pub(super) fn open(format: ColumnFormat, bytes: Bytes) -> Result<Arc<dyn ColumnFile>> {
    let open = OPEN.get().ok_or(NoColumnReader(format))?;
    open(format, bytes.with_random_access()?)
}

/// This program was built without the readers.
#[derive(Debug)]
pub struct NoColumnReader(pub ColumnFormat);

impl fmt::Display for NoColumnReader {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "this is {}, which only flightmr itself reads. Save it as CSV: flightmr run prepare FILE -o FILE.csv",
            self.0.name()
        )
    }
}

impl std::error::Error for NoColumnReader {}
