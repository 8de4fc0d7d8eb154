//! The crate takes memory for as many lengths as a page of delta-encoded text claims, so the claim is checked first.

use parquet::basic::Encoding;
use parquet::column::page::Page;

/// Takes a ULEB128 number off the front.
pub fn varint(bytes: &mut &[u8]) -> Option<u64> {
    let (digits, rest) = bytes.split_at(bytes.iter().take(10).position(|digit| digit & 0x80 == 0)? + 1);
    *bytes = rest;
    Some(digits.iter().rev().fold(0, |value, digit| value << 7 | u64::from(digit & 0x7f)))
}

/// Takes a run of DELTA_BINARY_PACKED numbers off the front, unless it claims more than `most`.
fn skip_run(bytes: &mut &[u8], most: u64) -> Option<()> {
    let (block, miniblocks, count, _first) = (varint(bytes)?, varint(bytes)?, varint(bytes)?, varint(bytes)?);
    let per_miniblock = block.checked_div(miniblocks).filter(|&size| size > 0 && count <= most)?;
    let mut left = count.saturating_sub(1);
    while left > 0 {
        let _least = varint(bytes)?;
        let widths = bytes.split_off(..usize::try_from(miniblocks).ok()?)?;
        for &width in widths.iter().take(left.div_ceil(per_miniblock) as usize) {
            // The last miniblock of a page may lack its padding.
            let length = usize::try_from(per_miniblock.checked_mul(width.into())? / 8).ok()?;
            bytes.split_off(..length.min(bytes.len()))?;
        }
        left = left.saturating_sub(block);
    }
    Some(())
}

/// Of a data page of a column that is not nested.
pub fn has_sound_counts(page: &Page, has_levels: bool) -> bool {
    let runs = match page.encoding() {
        Encoding::DELTA_LENGTH_BYTE_ARRAY => 1,
        Encoding::DELTA_BYTE_ARRAY => 2,
        _ => return true,
    };
    let start = match page {
        Page::DataPageV2 { def_levels_byte_len, rep_levels_byte_len, .. } => {
            *def_levels_byte_len as usize + *rep_levels_byte_len as usize
        }
        _ if has_levels => {
            page.buffer().first_chunk().map_or(0, |length| 4 + u32::from_le_bytes(*length) as usize)
        }
        _ => 0,
    };
    page.buffer().get(start..).is_some_and(|mut values| {
        values.is_empty() || (0..runs).all(|_| skip_run(&mut values, page.num_values().into()).is_some())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Blocks of 128 in 4 miniblocks, 3 numbers from 5 on, and one miniblock of 1 bit each.
    const RUN: &[u8] = b"\x80\x01\x04\x03\x0a\x00\x01\x00\x00\x00\x02\x00\x00\x00rest";

    #[test]
    fn a_run_is_skipped_unless_it_claims_too_many() {
        let mut bytes = RUN;
        assert_eq!((skip_run(&mut bytes, 3), bytes), (Some(()), &b"rest"[..]));
        assert_eq!(skip_run(&mut { RUN }, 2), None);
    }
}
