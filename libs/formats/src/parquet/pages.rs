//! A column chunk's pages, each checked for the size that it claims before it is unpacked.

use std::io::{self, BufReader, Read};
use std::sync::Arc;

use anyhow::{Result, anyhow, bail};
use bytes::Bytes;
use flights::open::Ranges;
use parquet::basic::CompressionCodec;
use parquet::errors::ParquetError;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::{ChunkReader, Length};
use parquet::file::serialized_reader::SerializedPageReader;

use super::delta::varint;
use super::footer::Stored;
use crate::guard;

/// Writers aim at 1 MB. Those that put a whole column in one page stop at half of this.
const MAX_PAGE: u64 = 1 << 30;
/// A page may claim this much whatever the footer says, since some writers leave the chunk's size out.
const SMALL_PAGE: u64 = 16 << 20;
const HEADER_BYTES: usize = 1024;

pub type Pages = SerializedPageReader<Checked>;

pub fn damaged(error: ParquetError) -> anyhow::Error {
    match error {
        ParquetError::External(cause) => anyhow!("{cause}"),
        ParquetError::General(cause) | ParquetError::EOF(cause) => anyhow!("the file is damaged ({cause})"),
        other => anyhow!("the file is damaged ({other})"),
    }
}

pub fn open(file: &Arc<dyn Ranges>, stored: Stored<'_>) -> Result<Pages> {
    let Stored { leaf, info, rows, .. } = stored;
    // The most that each format can make of one byte.
    let ratio = match info.codec {
        CompressionCodec::UNCOMPRESSED => 1,
        CompressionCodec::SNAPPY => 22,
        CompressionCodec::LZ4 | CompressionCodec::LZ4_RAW => 256,
        CompressionCodec::GZIP => 1032,
        CompressionCodec::ZSTD => 32_768,
        CompressionCodec::LZO | CompressionCodec::BROTLI => {
            bail!(
                "it is packed with Brotli or LZO, which we do not read. Write it with Snappy, zstd, gzip or LZ4"
            )
        }
    };
    let (start, end) = (info.bytes.start.cast_signed(), info.bytes.end.cast_signed());
    let chunk = ColumnChunkMetaData::builder(leaf.descriptor(leaf.is_optional)?)
        .set_compression_codec(info.codec)
        .set_dictionary_page_offset(info.has_dictionary.then_some(start))
        .set_data_page_offset(start)
        .set_total_compressed_size(end - start)
        .build()
        .map_err(damaged)?;
    let largest = u64::from(info.unpacked).clamp(SMALL_PAGE, MAX_PAGE);
    let checked = Arc::new(Checked { file: file.clone(), ratio, largest });
    SerializedPageReader::new(checked, &chunk, usize::try_from(rows)?, None).map_err(damaged)
}

#[derive(Clone)]
pub struct Checked {
    file: Arc<dyn Ranges>,
    ratio: u64,
    largest: u64,
}

impl Checked {
    /// A header starts with its page's type, unpacked size and packed size, in Thrift's compact form.
    fn check(&self, mut header: &[u8]) -> Result<(), String> {
        let mut field = || {
            header = header.strip_prefix(&[0x15])?;
            let zigzag = varint(&mut header).filter(|&it| it <= u32::MAX.into())?;
            (zigzag % 2 == 0).then_some(zigzag / 2)
        };
        let (Some(_), Some(unpacked), Some(packed)) = (field(), field(), field()) else {
            return Err("the file is damaged or encrypted: a page has no header".into());
        };
        match unpacked <= self.largest.min((packed + 64) * self.ratio) && packed <= MAX_PAGE {
            true => Ok(()),
            false => Err(format!("the file is damaged: a page of {packed} bytes claims to hold {unpacked}")),
        }
    }
}

impl Length for Checked {
    fn len(&self) -> u64 {
        self.file.size()
    }
}

impl ChunkReader for Checked {
    type T = BufReader<Header>;

    /// Only headers are read this way.
    fn get_read(&self, start: u64) -> Result<Self::T, ParquetError> {
        Ok(BufReader::with_capacity(HEADER_BYTES, Header { source: self.clone(), start, offset: start }))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes, ParquetError> {
        let bytes = guard::read(&*self.file, start..start + length as u64);
        bytes.map(Bytes::from).map_err(|error| ParquetError::External(error.into()))
    }
}

pub struct Header {
    source: Checked,
    start: u64,
    offset: u64,
}

impl Read for Header {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.source.file.size().saturating_sub(self.offset).min(buffer.len() as u64) as usize;
        self.source.file.read_at(self.offset, &mut buffer[..length])?;
        if self.offset == self.start {
            self.source.check(&buffer[..length]).map_err(io::Error::other)?;
        }
        self.offset += length as u64;
        Ok(length)
    }
}
