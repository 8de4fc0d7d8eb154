//! A column chunk's pages, each checked for the size that it claims before it is unpacked.

use std::cell::RefCell;
use std::io::{self, BufReader, Cursor, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Context, Result, anyhow, bail};
use bytes::Bytes;
use flights::open::Ranges;
use parquet::basic::CompressionCodec;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::ParquetError;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::{ChunkReader, Length};
use parquet::file::serialized_reader::SerializedPageReader;
use zstd::bulk::Decompressor;

use super::delta::varint;
use super::footer::Stored;
use crate::guard;

/// Writers aim at 1 MB. Those that put a whole column in one page stop at half of this.
const MAX_PAGE: u64 = 1 << 30;
/// A page may claim this much whatever the footer says, since some writers leave the chunk's size out.
const SMALL_PAGE: u64 = 16 << 20;
const HEADER_BYTES: usize = 1024;

thread_local! {
    /// The crate would make one for each chunk, which takes as long as unpacking it.
    static ZSTD: RefCell<Decompressor<'static>> = RefCell::default();
}

pub struct Pages {
    reader: SerializedPageReader<Checked>,
    /// For zstd, which the reader leaves packed: the size that the last header claimed.
    unpacked: Option<Arc<AtomicU64>>,
}

impl Pages {
    pub fn peek(&mut self) -> Result<Option<PageMetadata>> {
        self.reader.peek_next_page().map_err(damaged)
    }

    pub fn skip(&mut self) -> Result<()> {
        self.reader.skip_next_page().map_err(damaged)
    }

    pub fn read(&mut self) -> Result<Option<Page>> {
        let mut page = self.reader.get_next_page().map_err(damaged)?;
        let Some(size) = &self.unpacked else { return Ok(page) };
        let (bytes, plain) = match &mut page {
            Some(Page::DataPage { buf, .. } | Page::DictionaryPage { buf, .. }) => (buf, 0),
            Some(Page::DataPageV2 {
                buf,
                is_compressed: true,
                def_levels_byte_len,
                rep_levels_byte_len,
                ..
            }) => (buf, *def_levels_byte_len as usize + *rep_levels_byte_len as usize),
            _ => return Ok(page),
        };
        let unpacked = unpack(bytes, plain, size.load(Ordering::Relaxed) as usize);
        *bytes = unpacked.context("the file is damaged: a page cannot be unpacked")?.into();
        Ok(page)
    }
}

/// The first `plain` bytes are not packed. None unless the page has this size.
fn unpack(page: &[u8], plain: usize, size: usize) -> Option<Vec<u8>> {
    let ((levels, packed), mut out) = (page.split_at_checked(plain)?, Cursor::new(Vec::with_capacity(size)));
    out.write_all(levels).ok()?;
    if size > plain {
        ZSTD.with_borrow_mut(|zstd| zstd.decompress_to_buffer(packed, &mut out)).ok()?;
    }
    Some(out.into_inner()).filter(|out| out.len() == size)
}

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
    let is_zstd = info.codec == CompressionCodec::ZSTD;
    let chunk = ColumnChunkMetaData::builder(leaf.descriptor(leaf.is_optional)?)
        .set_compression_codec(if is_zstd { CompressionCodec::UNCOMPRESSED } else { info.codec })
        .set_dictionary_page_offset(info.has_dictionary.then_some(start))
        .set_data_page_offset(start)
        .set_total_compressed_size(end - start)
        .build()
        .map_err(damaged)?;
    let largest = u64::from(info.unpacked).clamp(SMALL_PAGE, MAX_PAGE);
    let checked = Checked { file: file.clone(), ratio, largest, unpacked: Arc::default() };
    let unpacked = is_zstd.then(|| checked.unpacked.clone());
    let reader =
        SerializedPageReader::new(checked.into(), &chunk, usize::try_from(rows)?, None).map_err(damaged)?;
    Ok(Pages { reader, unpacked })
}

#[derive(Clone)]
pub struct Checked {
    file: Arc<dyn Ranges>,
    ratio: u64,
    largest: u64,
    /// What the last header claimed.
    unpacked: Arc<AtomicU64>,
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
        self.unpacked.store(unpacked, Ordering::Relaxed);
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
