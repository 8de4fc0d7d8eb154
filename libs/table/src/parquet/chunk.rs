//! One column of one row group as pages.
//!
//! The crate's column writer takes values, and would look each one up again. A [`Chunk`] has its dictionary already.

use anyhow::{Result, ensure};
use bytes::Bytes;
use parquet::basic::{Compression, Encoding, PageType, Type as Physical};
use parquet::column::page::{CompressedPage, Page};
use parquet::column::writer::ColumnCloseResult;
use parquet::data_type::ByteArray;
use parquet::file::metadata::{ColumnChunkMetaData, PageEncodingStats};
use parquet::file::statistics::{Statistics, ValueStatistics};
use parquet::schema::types::ColumnDescPtr;

use super::checksums::write_page;
use super::hybrid;
use crate::Value;
use crate::columnar::Chunk;
use crate::piece::NULL;

/// Longer texts are left out of the footer, which every reader has to read.
const MAX_BOUND_BYTES: usize = 64;

/// The pages, and what the footer says of them.
pub fn encode(column: ColumnDescPtr, chunk: &Chunk) -> Result<(Bytes, ColumnCloseResult)> {
    let (rows, values) = (chunk.ids.len(), &chunk.values[1..]);
    let present: Vec<u32> = chunk.ids.iter().filter(|&&id| id != NULL).map(|id| id - 1).collect();
    let plain = |values: &mut dyn Iterator<Item = &Value>, mut out: Vec<u8>| {
        values.for_each(|value| push_plain(value, &mut out));
        out
    };
    let (mut data, mut pages) = (levels(&chunk.ids), Pages::default());
    let has_repeats = !values.is_empty() && values.len() <= present.len() * 3 / 4;
    let encoding = if column.physical_type() == Physical::BOOLEAN {
        let flags = present.iter().map(|&id| u32::from(values[id as usize] == Value::Boolean(true)));
        hybrid::pack(&flags.collect::<Vec<_>>(), 1, &mut data);
        Encoding::PLAIN
    } else if has_repeats {
        let (num_values, encoding) = (values.len() as u32, Encoding::PLAIN);
        let page = |buf| Page::DictionaryPage { buf, num_values, encoding, is_sorted: false };
        pages.add(&plain(&mut values.iter(), Vec::new()), page)?;
        let width = values.len().next_power_of_two().ilog2().max(1);
        data.push(width as u8);
        hybrid::encode(&present, width as usize, &mut data);
        Encoding::RLE_DICTIONARY
    } else {
        data = plain(&mut present.iter().map(|&id| &values[id as usize]), data);
        Encoding::PLAIN
    };
    let data_start = pages.bytes.len() as i64;
    pages.add(&data, |buf| Page::DataPage {
        buf,
        num_values: rows as u32,
        encoding,
        def_level_encoding: Encoding::RLE,
        rep_level_encoding: Encoding::RLE,
        statistics: None,
    })?;
    let statistics = statistics(column.physical_type(), chunk, (rows - present.len()) as u64);
    let metadata = ColumnChunkMetaData::builder(column)
        .set_compression(Compression::ZSTD(Default::default()))
        .set_encodings(pages.kinds.iter().map(|kind| kind.encoding).chain([Encoding::RLE]).collect())
        .set_dictionary_page_offset((pages.kinds[0].page_type == PageType::DICTIONARY_PAGE).then_some(0))
        .set_data_page_offset(data_start)
        .set_page_encoding_stats(pages.kinds)
        .set_num_values(rows as i64)
        .set_total_compressed_size(pages.bytes.len() as i64)
        .set_total_uncompressed_size(pages.uncompressed as i64)
        .set_statistics(statistics)
        .build()?;
    let closed = ColumnCloseResult {
        bytes_written: pages.bytes.len() as u64,
        rows_written: rows as u64,
        metadata,
        bloom_filter: None,
        column_index: None,
        offset_index: None,
    };
    Ok((pages.bytes.into(), closed))
}

#[derive(Default)]
struct Pages {
    bytes: Vec<u8>,
    /// With the headers.
    uncompressed: usize,
    kinds: Vec<PageEncodingStats>,
}

impl Pages {
    fn add(&mut self, content: &[u8], page: impl FnOnce(Bytes) -> Page) -> Result<()> {
        ensure!(content.len() <= 1 << 30, "the texts of a column are too long for a Parquet page. Write CSV");
        let page = page(zstd::bulk::compress(content, zstd::DEFAULT_COMPRESSION_LEVEL)?.into());
        self.kinds.push(PageEncodingStats {
            page_type: page.page_type(),
            encoding: page.encoding(),
            count: 1,
        });
        let header_end = self.bytes.len() + page.buffer().len();
        write_page(CompressedPage::new(page, content.len()), &mut self.bytes)?;
        self.uncompressed += self.bytes.len() - header_end + content.len();
        Ok(())
    }
}

/// Which rows have a value, after the length of that.
fn levels(ids: &[u32]) -> Vec<u8> {
    let mut out = vec![0; 4];
    hybrid::encode(&ids.iter().map(|&id| u32::from(id != NULL)).collect::<Vec<_>>(), 1, &mut out);
    let length = out.len() as u32 - 4;
    out[..4].copy_from_slice(&length.to_le_bytes());
    out
}

fn push_plain(value: &Value, out: &mut Vec<u8>) {
    if let Some(text) = value.text() {
        out.extend((text.len() as u32).to_le_bytes());
        out.extend_from_slice(text.as_bytes());
    }
    out.extend(value.word().map(i64::to_le_bytes).into_iter().flatten());
    out.extend(value.float().map(f64::to_le_bytes).into_iter().flatten());
    out.extend(value.days().map(i32::to_le_bytes).into_iter().flatten());
}

fn statistics(physical: Physical, Chunk { values, ids }: &Chunk, nulls: u64) -> Statistics {
    fn bounds<'a, T: Ord>(values: &'a [Value], of: fn(&'a Value) -> Option<T>) -> [Option<T>; 2] {
        [values.iter().filter_map(of).min(), values.iter().filter_map(of).max()]
    }
    macro_rules! of {
        ($bounds:expr) => {{
            let [min, max] = $bounds;
            Statistics::new(min, max, None, Some(nulls), false)
        }};
    }
    match physical {
        Physical::BOOLEAN => of!(bounds(values, Value::flag)),
        Physical::INT32 => of!(bounds(values, Value::days)),
        Physical::INT64 => of!(bounds(values, Value::word)),
        Physical::DOUBLE => {
            let is_nan = |value: &Value| value.float().is_some_and(f64::is_nan);
            let rows = if values.iter().any(is_nan) { &ids[..] } else { &[] };
            let nans = rows.iter().filter(|&&id| is_nan(&values[id as usize])).count() as u64;
            // Readers disagree on where NaN sorts, so a chunk with one has no bounds.
            let floats = || values.iter().filter_map(Value::float).filter(|_| nans == 0);
            let (min, max) = (floats().min_by(f64::total_cmp), floats().max_by(f64::total_cmp));
            ValueStatistics::new(min, max, None, Some(nulls), false).with_nan_count(Some(nans)).into()
        }
        _ => {
            let texts = bounds(values, Value::text);
            let are_short = texts.iter().flatten().all(|text| text.len() <= MAX_BOUND_BYTES);
            of!(texts.map(|text| text.filter(|_| are_short).map(ByteArray::from)))
        }
    }
}
