//! The formats that [`flights`] does not read by itself: Parquet, Arrow, workbooks, zip, bzip2 and zstd.
//!
//! A column of Parquet or Arrow is a dictionary and an id for each row. Each distinct value is formatted once, as a CSV
//! file would have it, so one set of parsers and checks serves every format.

mod archive;
mod arrow;
mod bzip2;
mod guard;
mod interner;
mod kind;
mod pandas;
mod parquet;
mod workbook;

use std::io::{self, BufRead, BufReader, Read};
use std::sync::Arc;

use anyhow::Result;
use flights::open::{
    Bytes, Checked, ColumnFile, ColumnFormat, Member, Packing, READ_BUFFER, Readers, Streams,
};

/// The longest window that `zstd --long` makes. Memory is used only as the text fills it.
const ZSTD_WINDOW_LOG: u32 = if usize::BITS > 32 { 31 } else { 30 };

/// From now on, this process reads them all wherever it reads a table.
pub fn install() {
    Readers { unpack, open_columns }.install();
}

/// For a program that gets no other format, and is much smaller without their readers.
pub fn open_parquet(bytes: Bytes) -> Result<Arc<dyn ColumnFile>> {
    Ok(Arc::new(guard::guarded(|| parquet::ParquetFile::open(bytes))?))
}

fn open_columns(format: ColumnFormat, bytes: Bytes) -> Result<Arc<dyn ColumnFile>> {
    if format == ColumnFormat::Parquet {
        return open_parquet(bytes);
    }
    Ok(Arc::new(guard::guarded(|| arrow::ArrowFile::open(bytes, format == ColumnFormat::ArrowStream))?))
}

fn unpack(packing: Packing, bytes: Bytes) -> Result<Vec<Member>> {
    if packing == Packing::Zip {
        return archive::members(bytes.seekable()?);
    }
    let text = bytes.through(move |input, threads, visit| {
        let input = BufReader::with_capacity(READ_BUFFER, input);
        let mut checked = |streams: &mut dyn Read| visit(&mut Checked(streams, packing.name()));
        match packing {
            Packing::Bzip2 => bzip2::decode(input, threads, checked),
            _ => checked(&mut Streams::new(input, zstd_frame, zstd::Decoder::finish)?),
        }
    });
    Ok(vec![Member::only(text, packing.name())])
}

fn zstd_frame<R: BufRead>(input: R) -> io::Result<zstd::Decoder<'static, R>> {
    let mut decoder = zstd::Decoder::with_buffer(input)?.single_frame();
    decoder.window_log_max(ZSTD_WINDOW_LOG)?;
    Ok(decoder)
}
