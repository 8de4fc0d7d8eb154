//! What is kept of a footer. The crate's own form takes ten times the room, and a run may have thousands of files.

use std::ops::Range;
use std::sync::Arc;

use anyhow::{Result, ensure};
use parquet::basic::{CompressionCodec, Encoding, EncodingMask, Type};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::statistics::Statistics;
use parquet::schema::types::{self, ColumnDescPtr, ColumnDescriptor, ColumnPath};

use crate::guard::claimed;
use crate::kind::Kind;

/// How a column's values are stored.
#[derive(Clone, Copy, PartialEq)]
pub struct Leaf {
    pub physical: Type,
    /// Of values with a fixed number of bytes.
    length: i32,
    pub is_optional: bool,
}

impl Leaf {
    pub fn of(column: &ColumnDescriptor) -> Self {
        let is_optional = column.max_def_level() > 0;
        Self { physical: column.physical_type(), length: column.type_length(), is_optional }
    }

    /// As much of the schema as the crate's decoders need.
    pub fn descriptor(self, is_optional: bool) -> Result<ColumnDescPtr> {
        let of = types::Type::primitive_type_builder("", self.physical).with_length(self.length).build()?;
        Ok(Arc::new(ColumnDescriptor::new(of.into(), is_optional.into(), 0, ColumnPath::new(Vec::new()))))
    }
}

/// The least and the greatest value of a chunk.
#[derive(Debug, PartialEq)]
pub enum Bounds {
    Unknown,
    /// Whole numbers, dates and the like.
    Words([i64; 2]),
    /// The bits of doubles. They leave NaN out.
    Doubles([i64; 2]),
    /// Writers have differed on the order of text, so only bounds that are equal are kept.
    Only(Box<[u8]>),
}

impl Bounds {
    fn of(statistics: &Statistics) -> Option<Self> {
        Some(match statistics {
            Statistics::Boolean(it) => Self::Words([*it.min_opt()?, *it.max_opt()?].map(i64::from)),
            Statistics::Int32(it) => Self::Words([*it.min_opt()?, *it.max_opt()?].map(i64::from)),
            Statistics::Int64(it) => Self::Words([*it.min_opt()?, *it.max_opt()?]),
            Statistics::Double(it) => {
                Self::Doubles([it.min_opt()?, it.max_opt()?].map(|bound| bound.to_bits().cast_signed()))
            }
            Statistics::ByteArray(it) if it.min_opt() == it.max_opt() => {
                Self::Only(it.max_opt()?.data().into())
            }
            _ => return None,
        })
    }
}

/// One column of one row group.
pub struct ChunkInfo {
    pub bytes: Range<u64>,
    /// The size of all its pages, or the most that fits here.
    pub unpacked: u32,
    pub codec: CompressionCodec,
    pub has_dictionary: bool,
    pub is_all_in_dictionary: bool,
    /// Its rows without a value, if the file says.
    pub missing: Option<u32>,
    pub bounds: Bounds,
    /// Both bounds of a text start with a digit.
    pub has_numerals: bool,
}

impl ChunkInfo {
    /// `size` is that of the file.
    pub fn new(chunk: &ColumnChunkMetaData, size: u64, has_sound_statistics: bool) -> Result<Self> {
        ensure!(
            chunk.file_path().is_none_or(str::is_empty),
            "this file only lists other Parquet files. Give their folder"
        );
        // Some writers give 0 for a dictionary that is not there.
        let dictionary = chunk.dictionary_page_offset().filter(|&offset| offset > 0);
        let statistics = chunk.statistics().filter(|_| has_sound_statistics);
        let missing = match chunk.column_descr().max_def_level() {
            0 => Some(0),
            _ => statistics.and_then(Statistics::null_count_opt),
        };
        let starts_with_digit =
            |bound: Option<&[u8]>| bound.and_then(<[u8]>::first).is_some_and(u8::is_ascii_digit);
        Ok(Self {
            bytes: claimed(dictionary.unwrap_or(chunk.data_page_offset()), chunk.compressed_size(), size)?,
            unpacked: u32::try_from(chunk.uncompressed_size().max(0)).unwrap_or(u32::MAX),
            codec: chunk.compression_codec(),
            has_dictionary: dictionary.is_some(),
            is_all_in_dictionary: is_all_in_dictionary(chunk),
            missing: missing.and_then(|rows| rows.try_into().ok()),
            bounds: statistics.and_then(Bounds::of).unwrap_or(Bounds::Unknown),
            has_numerals: statistics.is_some_and(|it| {
                starts_with_digit(it.min_bytes_opt()) && starts_with_digit(it.max_bytes_opt())
            }),
        })
    }
}

/// A writer stops using its dictionary when that grows too large.
fn is_all_in_dictionary(chunk: &ColumnChunkMetaData) -> bool {
    let mask = |encodings: &[Encoding]| EncodingMask::new_from_encodings(encodings.iter()).as_i32();
    let indirect = mask(&[Encoding::PLAIN_DICTIONARY, Encoding::RLE_DICTIONARY]);
    match chunk.page_encoding_stats_mask() {
        Some(of_data_pages) => of_data_pages.as_i32() & !indirect == 0,
        // This list has the encodings of the levels too.
        None => {
            let all = chunk.encodings_mask().as_i32();
            all & indirect != 0 && all & !(indirect | mask(&[Encoding::RLE])) == 0
        }
    }
}

/// A chunk with all that it takes to read it.
#[derive(Clone, Copy)]
pub struct Stored<'a> {
    pub kind: &'a Kind,
    pub leaf: Leaf,
    pub info: &'a ChunkInfo,
    pub rows: u64,
}
