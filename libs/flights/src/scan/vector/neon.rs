//! The scanner's steps in NEON, the vector instructions of 64-bit Arm.

use std::arch::aarch64::*;

use super::index::{Portable, SET_BITS, Vector};

/// For each of 64 bytes, all ones or all zeros.
type Matches = [uint8x16_t; 4];

pub struct Neon;

// SAFETY: a `Level` names NEON only where it exists, and no method touches more memory than the trait allows.
impl Vector for Neon {
    #[inline(always)]
    unsafe fn classify(block: *const u8, wanted: [u8; 4]) -> [u64; 4] {
        wanted.map(|byte| unsafe { bits_of(equal(block, byte)) })
    }

    #[inline(always)]
    unsafe fn plain_ends(block: *const u8, separator: u8) -> [u64; 3] {
        unsafe {
            let feeds = equal(block, b'\n');
            let [a, b, c, d] = either(equal(block, b'\r'), equal(block, b'"'));
            let others = vmaxvq_u8(vorrq_u8(vorrq_u8(a, b), vorrq_u8(c, d)));
            [bits_of(either(equal(block, separator), feeds)), bits_of(feeds), others.into()]
        }
    }

    /// A carry-less product is an extension that not every Arm has.
    #[inline(always)]
    unsafe fn prefix_xor(bits: u64) -> u64 {
        unsafe { Portable::prefix_xor(bits) }
    }

    #[inline(always)]
    unsafe fn positions(bits: u64, base: u32, mut out: *mut u32) {
        unsafe {
            // Ordinary registers cannot count bits, so one instruction counts for all eight bytes.
            let counts = vget_lane_u64::<0>(vreinterpret_u64_u8(vcnt_u8(vcreate_u8(bits))));
            let mut base = vdupq_n_u32(base);
            for (byte, count) in bits.to_le_bytes().into_iter().zip(counts.to_le_bytes()) {
                let uint32x4x2_t(low, high) = vld1q_u32_x2(SET_BITS[usize::from(byte)].as_ptr());
                vst1q_u32(out, vaddq_u32(low, base));
                vst1q_u32(out.add(4), vaddq_u32(high, base));
                out = out.add(count.into());
                base = vaddq_u32(base, vdupq_n_u32(8));
            }
        }
    }
}

/// Which of the 64 bytes at `block` are `byte`.
#[inline(always)]
unsafe fn equal(block: *const u8, byte: u8) -> Matches {
    [0, 16, 32, 48].map(|at| unsafe { vceqq_u8(vld1q_u8(block.add(at)), vdupq_n_u8(byte)) })
}

#[inline(always)]
unsafe fn either(one: Matches, other: Matches) -> Matches {
    std::array::from_fn(|at| unsafe { vorrq_u8(one[at], other[at]) })
}

/// NEON has no instruction for this. Each match keeps the bit of its place among eight, and three rounds of
/// adding neighbours leave a byte for each eight.
#[inline(always)]
unsafe fn bits_of(matches: Matches) -> u64 {
    unsafe {
        let places = vreinterpretq_u8_u64(vdupq_n_u64(0x8040_2010_0804_0201));
        let [a, b, c, d] = matches.map(|part| vandq_u8(part, places));
        let fours = vpaddq_u8(vpaddq_u8(a, b), vpaddq_u8(c, d));
        vgetq_lane_u64::<0>(vreinterpretq_u64_u8(vpaddq_u8(fours, fours)))
    }
}
