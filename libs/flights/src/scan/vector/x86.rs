//! The scanner's steps in AVX2 and AVX-512.

use std::arch::x86_64::*;
use std::ops::Range;

use super::index::{Index, Vector, index};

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

// SAFETY: any 32 bytes are a vector.
static SET_BITS: [__m256i; 256] = unsafe { std::mem::transmute(super::index::SET_BITS) };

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
            _mm_cvtsi128_si64(_mm_clmulepi64_si128::<0>(_mm_cvtsi64_si128(bits as i64), _mm_set1_epi8(-1)))
                as u64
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
    unsafe { std::arch::asm!("/* {} */", inout(reg) bits, options(pure, nomem, nostack, preserves_flags)) };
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
