//! The loops that fill an index, the steps that they need of a processor, and those steps for any processor.

use std::ops::Range;

/// Where cells and lines start.
#[derive(Default)]
pub struct Index {
    pub(super) starts: Vec<u32>,
    pub(super) lines: Vec<u32>,
    pub(super) line_count: usize,
    /// For each 64 bytes, the bits of the bytes that end a cell and of those that end a line.
    pub(super) ends: Vec<[u64; 2]>,
    /// A quote or a CR has been seen. Until then a shorter loop will do.
    is_fancy: bool,
}

pub trait Vector {
    /// For each of the `wanted` bytes, a bit for each of the 64 bytes at `block` that equals it.
    unsafe fn classify(block: *const u8, wanted: [u8; 4]) -> [u64; 4];

    /// The separators and line feeds, the line feeds alone, and bits that are zero if there is no quote or CR.
    #[inline(always)]
    unsafe fn plain_ends(block: *const u8, separator: u8) -> [u64; 3] {
        // SAFETY: the caller gives 64 readable bytes.
        let [separators, feeds, returns, quotes] =
            unsafe { Self::classify(block, [separator, b'\n', b'\r', b'"']) };
        [separators | feeds, feeds, returns | quotes]
    }

    /// The bytes that would end a cell outside quotes, those that end a line, and the quotes. It reads 65 bytes.
    #[inline(always)]
    unsafe fn ends_and_quotes(block: *const u8, separator: u8) -> [u64; 3] {
        // SAFETY: the caller gives 65 readable bytes.
        let ([separators, feeds, returns, quotes], next) =
            unsafe { (Self::classify(block, [separator, b'\n', b'\r', b'"']), *block.add(64)) };
        let line_ends = feeds | returns & !(feeds >> 1 | u64::from(next == b'\n') << 63);
        [separators | line_ends, line_ends, quotes]
    }

    /// Each bit becomes the XOR of itself and all below it.
    unsafe fn prefix_xor(bits: u64) -> u64;

    /// Writes `base` plus the position of each set bit. It may write up to 72 values in all.
    unsafe fn positions(bits: u64, base: u32, out: *mut u32);
}

/// Marking and listing are two loops, because each is then short enough for several blocks to overlap.
#[inline(always)]
pub unsafe fn index<V: Vector>(index: &mut Index, text: &[u8], range: Range<usize>, separator: u8) -> usize {
    let mut blocks = range.len().div_ceil(64);
    let (first, ends) = (text[range.start..].as_ptr(), &mut index.ends[..blocks]);
    // SAFETY: each block, and the byte after it, is within the padding.
    unsafe {
        index.is_fancy = index.is_fancy || !mark_plain::<V>(first, separator, ends);
        if index.is_fancy {
            blocks = mark::<V>(first, separator, ends);
        }
    }
    if let Some(last) = ends.last_mut() {
        *last = last.map(|bits| bits & u64::MAX >> (range.len().next_multiple_of(64) - range.len()));
    }
    (index.starts[0], index.lines[0]) = (range.start as u32, 0);
    let (starts, lines) = (index.starts.as_mut_ptr(), index.lines.as_mut_ptr());
    let (mut cell_count, mut line_count, mut base) = (0, 0, range.start as u32 + 1);
    for &[cell_ends, mut line_ends] in &ends[..blocks] {
        // SAFETY: neither count exceeds the bytes seen so far.
        unsafe {
            V::positions(cell_ends, base, starts.add(cell_count + 1));
            // Most blocks end one line or none, so the first is written without asking.
            loop {
                let through = line_ends ^ line_ends.wrapping_sub(1);
                *lines.add(line_count + 1) = cell_count as u32 + (cell_ends & through).count_ones();
                line_count += usize::from(line_ends != 0);
                line_ends &= line_ends.wrapping_sub(1);
                if line_ends == 0 {
                    break;
                }
            }
        }
        cell_count += cell_ends.count_ones() as usize;
        base += 64;
    }
    line_count
}

/// Marks text that has neither quotes nor CRs, and says whether it was such text.
#[inline(always)]
unsafe fn mark_plain<V: Vector>(first: *const u8, separator: u8, ends: &mut [[u64; 2]]) -> bool {
    let mut fancy = 0;
    for (block, ends) in ends.iter_mut().enumerate() {
        // SAFETY: the caller gives a readable block for each of `ends`.
        let [cell_ends, line_ends, others] = unsafe { V::plain_ends(first.add(64 * block), separator) };
        fancy |= others;
        *ends = [cell_ends, line_ends];
    }
    fancy == 0
}

/// Marks up to the first quote that opens in the middle of a cell, or line end within quotes. Returns how
/// many blocks that took.
#[inline(always)]
unsafe fn mark<V: Vector>(first: *const u8, separator: u8, ends: &mut [[u64; 2]]) -> usize {
    let (mut was_inside, mut may_open) = (0_u64, 1_u64);
    for (block, ends) in ends.iter_mut().enumerate() {
        // SAFETY: the caller gives a readable block for each of `ends`, and one byte more.
        let [cell_ends, line_ends, quotes] = unsafe { V::ends_and_quotes(first.add(64 * block), separator) };
        // SAFETY: it touches no memory.
        let inside = unsafe { V::prefix_xor(quotes) } ^ was_inside;
        was_inside = ((inside as i64) >> 63) as u64;
        let boundaries = cell_ends | quotes;
        let stop = inside & (quotes & !(boundaries << 1 | may_open) | line_ends);
        may_open = boundaries >> 63;
        *ends = [cell_ends & !inside, line_ends];
        if stop != 0 {
            *ends = ends.map(|bits| bits & !stop & (stop - 1));
            return block + 1;
        }
    }
    ends.len()
}

/// The positions of the set bits of each byte.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub static SET_BITS: [[u32; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut byte = 1_usize;
    while byte < 256 {
        table[byte] = table[byte ^ 1 << byte.ilog2()];
        table[byte][byte.count_ones() as usize - 1] = byte.ilog2();
        byte += 1;
    }
    table
};

/// Eight bytes at a time in ordinary registers.
pub struct Portable;

impl Vector for Portable {
    #[inline(always)]
    unsafe fn classify(block: *const u8, wanted: [u8; 4]) -> [u64; 4] {
        const LOW_SEVEN: u64 = u64::from_ne_bytes([0x7f; 8]);
        // SAFETY: the caller gives 64 readable bytes.
        let words = unsafe { block.cast::<[[u8; 8]; 8]>().read() };
        wanted.map(|byte| {
            words.iter().rev().fold(0, |bits, word| {
                let differs = u64::from_le_bytes(*word) ^ u64::from_ne_bytes([byte; 8]);
                let equal = !(((differs & LOW_SEVEN) + LOW_SEVEN) | differs | LOW_SEVEN);
                bits << 8 | (equal >> 7).wrapping_mul(0x0102_0408_1020_4080) >> 56
            })
        })
    }

    #[inline(always)]
    unsafe fn prefix_xor(bits: u64) -> u64 {
        [1, 2, 4, 8, 16, 32].iter().fold(bits, |bits, shift| bits ^ bits << shift)
    }

    #[inline(always)]
    unsafe fn positions(mut bits: u64, base: u32, out: *mut u32) {
        for slot in 0..bits.count_ones() as usize {
            // SAFETY: at most 64 values.
            unsafe { *out.add(slot) = base + bits.trailing_zeros() };
            bits &= bits - 1;
        }
    }
}
