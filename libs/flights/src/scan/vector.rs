//! Finds every separator and line end of a text, 64 bytes at a time.
//!
//! Quotes stay on this path: a running XOR of their positions marks the bytes inside them. Indexing stops
//! before a line whose quotes that rule would misread, and the caller parses that line byte by byte.
#![allow(unsafe_code)]

use std::ops::Range;
use std::sync::LazyLock;

use anyhow::{Context, Result};
use itertools::Itertools;

/// Readable bytes that a text must have after the range to index.
pub const PADDING: usize = 80;

/// The instructions to use. A value exists only if this processor has them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Level(Instructions);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Instructions {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Level {
    /// Every level that works here, the fastest last.
    pub fn available() -> Vec<Self> {
        #[allow(unused_mut)]
        let mut levels = vec![Self(Instructions::Portable)];
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            if has!("avx2") && has!("pclmulqdq") && has!("popcnt") && has!("bmi1") && has!("bmi2") {
                levels.push(Self(Instructions::Avx2));
                if has!("avx512f") && has!("avx512bw") && has!("avx512vbmi2") {
                    levels.push(Self(Instructions::Avx512));
                }
            }
        }
        levels
    }

    /// The fastest, unless `FLIGHTMR_SCANNER` names another.
    pub fn best() -> Self {
        static BEST: LazyLock<Level> =
            LazyLock::new(|| Level::chosen().unwrap_or(Level(Instructions::Portable)));
        *BEST
    }

    /// It fails if `FLIGHTMR_SCANNER` names a level that does not work here.
    pub(crate) fn chosen() -> Result<Self> {
        let (levels, wanted) = (Self::available(), std::env::var_os("FLIGHTMR_SCANNER"));
        let name = |level: &Self| format!("{:?}", level.0).to_lowercase();
        let found = levels.iter().rfind(|level| wanted.as_ref().is_none_or(|wanted| *wanted == *name(level)));
        found.copied().with_context(|| {
            format!("FLIGHTMR_SCANNER: this processor has only {}", levels.iter().map(name).join(", "))
        })
    }
}

/// Where cells and lines start.
#[derive(Default)]
pub struct Index {
    starts: Vec<u32>,
    lines: Vec<u32>,
    line_count: usize,
    /// For each 64 bytes, the bits of the bytes that end a cell and of those that end a line.
    ends: Vec<[u64; 2]>,
    /// A quote or a CR has been seen. Until then a shorter loop will do.
    is_fancy: bool,
}

impl Index {
    /// Indexes the whole lines at the front of `range`, which must start at a line's start.
    pub fn build(&mut self, level: Level, text: &[u8], range: Range<usize>, separator: u8) {
        assert!(
            range.start <= range.end && range.end + PADDING <= text.len() && text.len() < u32::MAX as usize
        );
        // Every byte may end a cell, and the loops write up to a block past their count.
        let room = range.len() + 2 * PADDING;
        if self.starts.len() < room {
            (self.starts, self.lines, self.ends) = (vec![0; room], vec![0; room], vec![[0; 2]; room / 64]);
        }
        // SAFETY: the text is padded, the vectors have room, and `level` proves the instructions exist.
        self.line_count = unsafe {
            match level.0 {
                Instructions::Portable => index::<Portable>(self, text, range, separator),
                #[cfg(target_arch = "x86_64")]
                Instructions::Avx2 => x86::index_avx2(self, text, range, separator),
                #[cfg(target_arch = "x86_64")]
                Instructions::Avx512 => x86::index_avx512(self, text, range, separator),
            }
        };
    }

    /// The offset of each cell of the indexed lines, and then the offset after them.
    pub fn starts(&self) -> &[u32] {
        &self.starts[..=self.lines[self.line_count] as usize]
    }

    /// The position in [`Self::starts`] of each line's first cell, and then the position after them.
    pub fn lines(&self) -> &[u32] {
        &self.lines[..=self.line_count]
    }
}

trait Vector {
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
unsafe fn index<V: Vector>(index: &mut Index, text: &[u8], range: Range<usize>, separator: u8) -> usize {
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

/// Eight bytes at a time in ordinary registers.
struct Portable;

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

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;
    use std::ops::Range;

    use super::{Index, Vector, index};

    #[target_feature(enable = "avx2,pclmulqdq,popcnt,bmi1,bmi2")]
    pub unsafe fn index_avx2(out: &mut Index, text: &[u8], range: Range<usize>, separator: u8) -> usize {
        // SAFETY: the caller's promises are passed on.
        unsafe { index::<Avx2>(out, text, range, separator) }
    }

    #[target_feature(enable = "avx512f,avx512bw,avx512vbmi2,avx2,pclmulqdq,popcnt,bmi1,bmi2")]
    pub unsafe fn index_avx512(out: &mut Index, text: &[u8], range: Range<usize>, separator: u8) -> usize {
        // SAFETY: the caller's promises are passed on.
        unsafe { index::<Avx512>(out, text, range, separator) }
    }

    /// The positions of the set bits of each byte.
    static SET_BITS: [__m256i; 256] = {
        let mut table = [[0; 8]; 256];
        let mut byte = 1_usize;
        while byte < 256 {
            table[byte] = table[byte ^ 1 << byte.ilog2()];
            table[byte][byte.count_ones() as usize - 1] = byte.ilog2();
            byte += 1;
        }
        // SAFETY: any 32 bytes are a vector.
        unsafe { std::mem::transmute(table) }
    };

    static LANES: [u8; 64] = {
        let mut lanes = [0; 64];
        let mut lane = 0;
        while lane < 64 {
            lanes[lane] = lane as u8;
            lane += 1;
        }
        lanes
    };

    struct Avx2;

    // SAFETY, for both implementations: they are inlined only into the functions above, which enable their
    // instructions, and they touch no more memory than the trait allows. They hold no closures, because a
    // closure would not inherit those instructions.
    impl Vector for Avx2 {
        #[inline(always)]
        unsafe fn classify(block: *const u8, wanted: [u8; 4]) -> [u64; 4] {
            let mut bits = [0; 4];
            for half in [0, 32] {
                for (bits, byte) in bits.iter_mut().zip(wanted) {
                    *bits |= unsafe { bits_of(equal(block.add(half), byte)) } << half;
                }
            }
            bits
        }

        #[inline(always)]
        unsafe fn plain_ends(block: *const u8, separator: u8) -> [u64; 3] {
            unsafe {
                let [separators, feeds, ..] = Self::classify(block, [separator, b'\n', 0, 0]);
                let returns = _mm256_or_si256(equal(block, b'\r'), equal(block.add(32), b'\r'));
                let quotes = _mm256_or_si256(equal(block, b'"'), equal(block.add(32), b'"'));
                [opaque(separators) | feeds, feeds, bits_of(_mm256_or_si256(returns, quotes))]
            }
        }

        /// Two sets of bits carry the three kinds of byte.
        #[inline(always)]
        unsafe fn ends_and_quotes(block: *const u8, separator: u8) -> [u64; 3] {
            let (mut cell_ends, mut ends_or_quotes) = (0, 0);
            for half in [0, 32] {
                unsafe {
                    let at = block.add(half);
                    let lone_returns = _mm256_andnot_si256(equal(at.add(1), b'\n'), equal(at, b'\r'));
                    let line_ends = _mm256_or_si256(equal(at, b'\n'), lone_returns);
                    cell_ends |= bits_of(_mm256_or_si256(equal(at, separator), line_ends)) << half;
                    ends_or_quotes |= bits_of(_mm256_or_si256(equal(at, b'"'), line_ends)) << half;
                }
            }
            let cell_ends = opaque(cell_ends);
            [cell_ends, ends_or_quotes & cell_ends, ends_or_quotes & !cell_ends]
        }

        #[inline(always)]
        unsafe fn prefix_xor(bits: u64) -> u64 {
            unsafe {
                _mm_cvtsi128_si64(_mm_clmulepi64_si128::<0>(
                    _mm_cvtsi64_si128(bits as i64),
                    _mm_set1_epi8(-1),
                )) as u64
            }
        }

        #[inline(always)]
        unsafe fn positions(bits: u64, base: u32, mut out: *mut u32) {
            unsafe {
                let mut base = _mm256_set1_epi32(base as i32);
                for byte in bits.to_le_bytes() {
                    _mm256_storeu_si256(out.cast(), _mm256_add_epi32(SET_BITS[usize::from(byte)], base));
                    out = out.add(byte.count_ones() as usize);
                    base = _mm256_add_epi32(base, _mm256_set1_epi32(8));
                }
            }
        }
    }

    /// Which of the 32 bytes at `at` are `byte`.
    #[inline(always)]
    unsafe fn equal(at: *const u8, byte: u8) -> __m256i {
        unsafe { _mm256_cmpeq_epi8(_mm256_loadu_si256(at.cast()), _mm256_set1_epi8(byte as i8)) }
    }

    /// With AVX2 this is the slow step of marking, so vectors are combined first.
    #[inline(always)]
    unsafe fn bits_of(answers: __m256i) -> u64 {
        u64::from(unsafe { _mm256_movemask_epi8(answers) } as u32)
    }

    /// Hides where bits came from. The compiler would combine the vectors instead, and take the bits of each result.
    #[inline(always)]
    fn opaque(mut bits: u64) -> u64 {
        // SAFETY: it has no instruction.
        unsafe {
            std::arch::asm!("/* {} */", inout(reg) bits, options(pure, nomem, nostack, preserves_flags))
        };
        bits
    }

    struct Avx512;

    impl Vector for Avx512 {
        #[inline(always)]
        unsafe fn classify(block: *const u8, wanted: [u8; 4]) -> [u64; 4] {
            let mut bits = [0; 4];
            for (bits, byte) in bits.iter_mut().zip(wanted) {
                *bits = unsafe {
                    _mm512_cmpeq_epi8_mask(_mm512_loadu_si512(block.cast()), _mm512_set1_epi8(byte as i8))
                };
            }
            bits
        }

        #[inline(always)]
        unsafe fn prefix_xor(bits: u64) -> u64 {
            unsafe { Avx2::prefix_xor(bits) }
        }

        #[inline(always)]
        unsafe fn positions(bits: u64, base: u32, out: *mut u32) {
            unsafe {
                let packed = _mm512_maskz_compress_epi8(bits, _mm512_loadu_si512(LANES.as_ptr().cast()));
                store_sixteen(_mm512_castsi512_si128(packed), base, out);
                store_sixteen(_mm512_extracti32x4_epi32::<1>(packed), base, out.add(16));
                if bits.count_ones() > 32 {
                    store_sixteen(_mm512_extracti32x4_epi32::<2>(packed), base, out.add(32));
                    store_sixteen(_mm512_extracti32x4_epi32::<3>(packed), base, out.add(48));
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn store_sixteen(offsets: __m128i, base: u32, out: *mut u32) {
        unsafe {
            _mm512_storeu_si512(
                out.cast(),
                _mm512_add_epi32(_mm512_cvtepu8_epi32(offsets), _mm512_set1_epi32(base as i32)),
            );
        }
    }
}
