//! The formats that only the crate `formats` reads. The mappers do not link it, which keeps them smaller.

use std::sync::{Arc, OnceLock};

use anyhow::Result;

use super::{Bytes, ColumnFile, ColumnFormat, Member};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    Bzip2,
    Zstd,
    /// A workbook is one too.
    Zip,
}

impl Packing {
    /// By a file's first bytes.
    pub(super) fn of(head: &[u8]) -> Option<Self> {
        match head {
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Some(Self::Bzip2),
            // The second is a skippable frame, with which parallel compressors start.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Some(Self::Zip),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Bzip2 => "bzip2",
            Self::Zstd => "zstd",
            Self::Zip => "zip",
        }
    }
}

pub struct Readers {
    pub unpack: fn(Packing, Bytes) -> Result<Vec<Member>>,
    /// The bytes can be read by [`Bytes::ranges`].
    pub open_columns: fn(ColumnFormat, Bytes) -> Result<Arc<dyn ColumnFile>>,
}

static READERS: OnceLock<Readers> = OnceLock::new();

impl Readers {
    /// From now on, this process reads these formats wherever it reads a table.
    pub fn install(self) {
        READERS.get_or_init(|| self);
    }
}

pub(super) fn get(format: &'static str) -> Result<&'static Readers, NoReader> {
    READERS.get().ok_or(NoReader(format))
}

/// This program was built without the reader of this format.
#[derive(Debug, thiserror::Error)]
#[error(
    "this is {0}, which only flightmr itself reads. Save it as CSV: flightmr run prepare FILE -o FILE.csv"
)]
pub struct NoReader(pub &'static str);

/// Whether a mapper cannot read a file that starts so.
pub fn needs_reader(head: &[u8]) -> bool {
    Packing::of(head).is_some() || ColumnFormat::of(head).is_some()
}
