//! Cuts bzip2 data at its marks, which start a block or end a stream, and may lie at any bit.

use std::io::{self, BufRead};
use std::ops::Range;

pub const BLOCK: u64 = 0x3141_5926_5359;
pub const END: u64 = 0x1772_4538_5090;
pub const MARK_BYTES: usize = 6;
/// More than any block has: 900,000 symbols of 20 bits, and their tables.
const MAX_BYTES: usize = 3 << 20;
/// Where there is no mark to cut at, a header and the start of a mark stay together.
const KEPT_BYTES: usize = 16;

/// A bit for each pair of bytes that can lie within a mark, two bytes before the one in which it ends.
const PAIRS: [u64; 1024] = {
    let (mut pairs, mut at) = ([0; 1024], 0);
    while at < 16 {
        let pair = ([BLOCK, END][at / 8] << (at % 8) >> 16) as u16;
        pairs[pair as usize / 64] |= 1 << (pair % 64);
        at += 1;
    }
    pairs
};

/// From the highest bit of the first byte on. The last byte is filled with zeros.
pub struct Bits {
    pub bytes: Vec<u8>,
    pub length: usize,
}

impl Bits {
    pub fn whole(bytes: &[u8]) -> Self {
        Self { bytes: bytes.into(), length: 8 * bytes.len() }
    }

    pub fn of(bytes: &[u8], range: Range<usize>) -> Self {
        let (bytes, shift) = (&bytes[range.start / 8..], range.start % 8);
        let shifted = |at: usize| u16::from_be_bytes([bytes[at], *bytes.get(at + 1).unwrap_or(&0)]) << shift;
        let mut bytes: Vec<u8> = (0..range.len().div_ceil(8)).map(|at| (shifted(at) >> 8) as u8).collect();
        if let Some(last) = bytes.last_mut() {
            *last &= u8::MAX << (range.len().next_multiple_of(8) - range.len());
        }
        Self { bytes, length: range.len() }
    }

    pub fn append(&mut self, other: &Self) {
        match self.length % 8 {
            0 => self.bytes.extend_from_slice(&other.bytes),
            used => {
                for byte in &other.bytes {
                    let last = self.bytes.len() - 1;
                    self.bytes[last] |= byte >> used;
                    self.bytes.push(byte << (8 - used));
                }
            }
        }
        self.length += other.length;
        self.bytes.truncate(self.length.div_ceil(8));
    }

    /// The number in these bytes, if it has them all.
    pub fn number(&self, bytes: Range<usize>) -> Option<u64> {
        let bytes = self.bytes[..self.length / 8].get(bytes)?;
        Some(bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte)))
    }
}

/// Every bit of the input is in exactly one. A mark that a block's own bits happen to form starts one too.
pub struct Segments<R> {
    /// None after the last.
    input: Option<R>,
    /// The next segment so far, from the bit `start` on.
    pending: Vec<u8>,
    start: usize,
    /// The last eight bytes.
    window: u64,
}

impl<R: BufRead> Segments<R> {
    pub fn new(input: R) -> Self {
        Self { input: Some(input), pending: Vec::new(), start: 0, window: 0 }
    }

    /// Reads on, and gives the bit at which the segment ends.
    fn find_end(&mut self, mut input: R) -> io::Result<usize> {
        loop {
            let (bytes, mut window, mut found) = (input.fill_buf()?, self.window, None);
            if bytes.is_empty() {
                return Ok(8 * self.pending.len());
            }
            let last = bytes.iter().position(|&byte| {
                window = window << 8 | u64::from(byte);
                let pair = usize::from((window >> 16) as u16);
                PAIRS[pair / 64] >> (pair % 64) & 1 == 1 && {
                    found = (0..8).find(|shift| [BLOCK, END].contains(&(window >> shift << 16 >> 16)));
                    found.is_some()
                }
            });
            let taken = last.map_or(bytes.len(), |last| last + 1);
            self.pending.extend_from_slice(&bytes[..taken]);
            input.consume(taken);
            self.window = window;
            let end = match found {
                Some(shift) => (8 * self.pending.len()).saturating_sub(shift + 8 * MARK_BYTES),
                None if self.pending.len() > MAX_BYTES => 8 * (self.pending.len() - KEPT_BYTES),
                None => continue,
            };
            self.input = Some(input);
            return Ok(end.max(self.start));
        }
    }
}

impl<R: BufRead> Iterator for Segments<R> {
    type Item = io::Result<Bits>;

    fn next(&mut self) -> Option<Self::Item> {
        let input = self.input.take()?;
        Some(self.find_end(input).map(|end| {
            let segment = Bits::of(&self.pending, self.start..end);
            self.pending.drain(..end / 8);
            self.start = end % 8;
            segment
        }))
    }
}
