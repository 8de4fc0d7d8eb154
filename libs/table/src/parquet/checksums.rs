//! Adds a checksum to each Parquet page. The parquet crate verifies them, but does not write them.

use anyhow::{Result, bail};
use parquet::column::page::{CompressedPage, PageWriter};
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};

use super::hybrid::push_varint;

/// In Thrift's compact form a field starts with a byte: the step from the last field's number, and its type.
const ONE_STEP: u8 = 0x10;
const NEXT_I32: u8 = ONE_STEP | 0x05;

pub fn write_page(page: CompressedPage, out: &mut Vec<u8>) -> Result<()> {
    let (checksum, mut plain) = (crc32fast::hash(page.data()), TrackedWrite::new(Vec::new()));
    SerializedPageWriter::new(&mut plain).write_page(page)?;
    let plain = plain.into_inner()?;
    let Some((sizes, [next_field, rest @ ..])) = split_after_sizes(&plain) else {
        bail!("a page's header does not start with its sizes");
    };
    let zigzag = checksum << 1 ^ (checksum.cast_signed() >> 31).cast_unsigned();
    out.extend_from_slice(sizes);
    out.push(NEXT_I32);
    push_varint(zigzag.into(), out);
    out.push(next_field - ONE_STEP);
    out.extend_from_slice(rest);
    Ok(())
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
