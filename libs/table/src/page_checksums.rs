//! Adds a checksum to each Parquet page. The parquet crate verifies them, but does not write them.

use std::io::Write;

use parquet::column::page::{CompressedPage, PageWriteSpec, PageWriter};
use parquet::errors::{ParquetError, Result};
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};

/// In Thrift's compact form a field starts with a byte: the step from the last field's number, and its type.
const ONE_STEP: u8 = 0x10;
const NEXT_I32: u8 = ONE_STEP | 0x05;

/// Appends the pages of one column chunk.
pub struct ChecksummedPages<'a>(pub &'a mut Vec<u8>);

impl PageWriter for ChecksummedPages<'_> {
    fn write_page(&mut self, page: CompressedPage) -> Result<PageWriteSpec> {
        let (checksum, mut plain) = (crc32fast::hash(page.data()), TrackedWrite::new(Vec::new()));
        let mut spec = SerializedPageWriter::new(&mut plain).write_page(page)?;
        let plain = plain.into_inner()?;
        let Some((sizes, [next_field, rest @ ..])) = split_after_sizes(&plain) else {
            return Err(ParquetError::General("a page's header does not start with its sizes".into()));
        };
        let field = checksum_field(checksum);
        spec.offset = self.0.len() as u64;
        for bytes in [sizes, &field, &[next_field - ONE_STEP], rest] {
            self.0.write_all(bytes)?;
        }
        spec.uncompressed_size += field.len();
        spec.compressed_size += field.len();
        spec.bytes_written += field.len() as u64;
        Ok(spec)
    }

    fn close(&mut self) -> Result<()> {
        Ok(())
    }
}

/// Fields 1 to 3 of a header are the page's type and its two sizes. The checksum is field 4.
fn split_after_sizes(page: &[u8]) -> Option<(&[u8], &[u8])> {
    let mut rest = page;
    for _ in 0..3 {
        let varint = rest.strip_prefix(&[NEXT_I32])?;
        rest = &varint[varint.iter().position(|byte| byte & 0x80 == 0)? + 1..];
    }
    Some(page.split_at(page.len() - rest.len()))
}

fn checksum_field(checksum: u32) -> Vec<u8> {
    let (mut zigzag, mut field) =
        (checksum << 1 ^ (checksum.cast_signed() >> 31).cast_unsigned(), vec![NEXT_I32]);
    while zigzag >= 0x80 {
        field.push(zigzag as u8 | 0x80);
        zigzag >>= 7;
    }
    field.push(zigzag as u8);
    field
}
