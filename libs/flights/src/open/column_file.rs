//! What a reader of Parquet or Arrow has to give.

use std::ops::Range;
use std::sync::Arc;

use anyhow::Result;

use crate::scan::GroupReader;

/// A format that stores columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
pub struct Contents {
    pub columns: Arc<[StoredColumn]>,
    /// In the order of their bytes. None is empty.
    pub groups: Vec<RowGroup>,
    /// The CRC-32 of a Parquet file's footer, by which a Hadoop task knows the file under any name.
    pub checksum: u32,
}

pub type ColumnType = query::value::Type;

#[derive(PartialEq, Eq)]
pub struct StoredColumn {
    pub name: String,
    /// What it holds, in the plural, if that makes no cells. It then reads as empty.
    pub unreadable: Option<&'static str>,
    /// Its type, if the file says that this is meant. Otherwise its cells decide, since a writer that was given no
    /// types stores numbers as text.
    pub declared: Option<ColumnType>,
    /// The type that it is stored as, unless that is text.
    pub stored: Option<ColumnType>,
}

/// A row group, or a record batch.
pub struct RowGroup {
    pub rows: u64,
    pub bytes: Range<u64>,
}

/// It holds no file open, since a run may have thousands.
pub trait ColumnFile: Send + Sync {
    fn contents(&self) -> &Contents;

    fn open_group(self: Arc<Self>, group: usize) -> Result<Box<dyn GroupReader>>;
}
