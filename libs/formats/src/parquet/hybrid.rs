//! Parquet's hybrid of runs and bit-packing, in which pages have their dictionary ids and their definition levels.
//!
//! The crate gives only values, and a query needs only ids.

use std::ops::RangeInclusive;

use bytes::Bytes;

use super::delta::varint;

/// Bit-packed numbers come in groups of this many, each of which ends with a byte.
const GROUP: usize = 8;
/// A number is loaded with the word that starts at its first byte.
const WORD: usize = size_of::<u64>();
const SHORT_RUN: usize = 32;

pub struct Hybrid {
    bytes: Bytes,
    /// The bits of a number.
    width: usize,
    /// Where the next run starts.
    next: usize,
    run: Run,
    /// The numbers of the run that are still to come.
    left: usize,
}

enum Run {
    Repeated(u32),
    /// With the byte at which it starts, and the numbers that have been read.
    Packed {
        start: usize,
        done: usize,
    },
}

impl Hybrid {
    /// None if no number has this width.
    pub fn new(bytes: Bytes, width: u8) -> Option<Self> {
        let width = usize::from(width);
        (width <= 32).then_some(Self { bytes, width, next: 0, run: Run::Repeated(0), left: 0 })
    }

    /// One run of single bits that has no header, as old writers have their levels.
    pub fn of_bits(bytes: Bytes) -> Self {
        let (next, left) = (bytes.len(), bytes.len() * GROUP);
        Self { bytes, width: 1, next, run: Run::Packed { start: 0, done: 0 }, left }
    }

    #[inline(always)]
    fn start_run(&mut self) -> Option<()> {
        let mut rest = self.bytes.get(self.next..)?;
        let header = match *rest.first()? {
            ..0x80 => usize::from(*rest.split_off_first()?),
            _ => usize::try_from(varint(&mut rest)?).ok()?,
        };
        let (start, count) = (self.bytes.len() - rest.len(), header / 2);
        if header % 2 == 0 {
            let bytes = rest.get(..self.width.div_ceil(8))?;
            let value = match rest.first_chunk() {
                Some(&word) => cut(u64::from_le_bytes(word), 0, 8 * bytes.len()),
                None => bytes.iter().rev().fold(0, |value, &byte| value << 8 | u32::from(byte)),
            };
            (self.run, self.left, self.next) = (Run::Repeated(value), count, start + bytes.len());
        } else {
            // The last run of a page may lack its padding.
            let length = count.checked_mul(self.width)?.min(rest.len());
            let left = (length * 8).checked_div(self.width).or(count.checked_mul(GROUP))?;
            (self.run, self.left, self.next) = (Run::Packed { start, done: 0 }, left, start + length);
        }
        Some(())
    }

    /// Passes over so many numbers, if they are all this one and lie in one run.
    pub fn skip_repeats(&mut self, value: u32, count: usize) -> bool {
        let is_ready = self.left > 0 || self.start_run().is_some();
        let repeats =
            is_ready && self.left >= count && matches!(self.run, Run::Repeated(own) if own == value);
        self.left -= if repeats { count } else { 0 };
        repeats
    }

    /// Fills `out` with the numbers, which count from the start of `range`. None if they end early or go beyond it.
    pub fn read(&mut self, mut out: &mut [u32], range: RangeInclusive<u32>) -> Option<()> {
        let (least, count) = (*range.start(), range.end().checked_add(1)? - range.start());
        while !out.is_empty() {
            if self.left == 0 {
                self.start_run()?;
            }
            let length = self.left.min(out.len());
            match &mut self.run {
                Run::Repeated(value) if *value >= count => return None,
                // Most runs are short. A fill of one size has no branches, and the next run writes over its rest.
                Run::Repeated(value) => match out.first_chunk_mut::<SHORT_RUN>() {
                    Some(room) if length <= SHORT_RUN => *room = [*value + least; SHORT_RUN],
                    _ => out[..length].fill(*value + least),
                },
                Run::Packed { start, done } => {
                    unpack(&self.bytes[*start..], self.width, *done, &mut out[..length]);
                    *done += length;
                    let mut is_beyond = false;
                    for number in &mut out[..length] {
                        is_beyond |= *number >= count;
                        *number = number.wrapping_add(least);
                    }
                    (!is_beyond).then_some(())?;
                }
            }
            (self.left, out) = (self.left - length, &mut out[length..]);
        }
        Some(())
    }
}

/// The numbers from the one at `first` on.
fn unpack(bytes: &[u8], width: usize, first: usize, out: &mut [u32]) {
    let (head, rest) = out.split_at_mut((first.next_multiple_of(GROUP) - first).min(out.len()));
    let aligned = first + head.len();
    let whole = bytes.get(aligned / GROUP * width..).unwrap_or_default();
    // With a constant width, every shift is a constant.
    macro_rules! by_width {
        ($($bits:literal)*) => {
            match width {
                $($bits => unpack_groups(whole, $bits, rest),)*
                _ => unpack_groups(whole, width, rest),
            }
        };
    }
    let done = by_width!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16);
    for (at, number) in (first..).zip(head).chain((aligned + done..).zip(&mut rest[done..])) {
        let own = bytes.iter().skip(at * width / 8).take(WORD);
        *number = cut(own.rev().fold(0, |word, &byte| word << 8 | u64::from(byte)), at * width % 8, width);
    }
}

/// Unpacks the groups that have a word's room after them, and says how many numbers those are.
#[inline(always)]
fn unpack_groups(bytes: &[u8], width: usize, out: &mut [u32]) -> usize {
    let mut done = 0;
    for (group, numbers) in out.as_chunks_mut::<GROUP>().0.iter_mut().enumerate() {
        let Some(bytes) = bytes.get(group * width..(group + 1) * width + WORD) else { break };
        for (at, number) in numbers.iter_mut().enumerate() {
            let word = u64::from_le_bytes(bytes[at * width / 8..].as_chunks().0[0]);
            *number = cut(word, at * width % 8, width);
        }
        done += GROUP;
    }
    done
}

#[inline(always)]
fn cut(word: u64, shift: usize, width: usize) -> u32 {
    (word >> shift & ((1 << width) - 1)) as u32
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(bytes: &[u8], width: u8, counts: &[usize]) -> Option<Vec<u32>> {
        let (mut hybrid, mut all) = (Hybrid::new(Bytes::copy_from_slice(bytes), width)?, Vec::new());
        for &count in counts {
            let start = all.len();
            all.resize(start + count, u32::MAX);
            hybrid.read(&mut all[start..], 0..=u32::MAX - 1)?;
        }
        Some(all)
    }

    /// The format's own example packs 0 to 7 into these three bytes.
    #[test]
    fn runs_of_both_kinds_are_read_in_any_steps() {
        let bytes = [0x03, 0b1000_1000, 0b1100_0110, 0b1111_1010, 0x06, 5];
        for counts in [&[11][..], &[3, 8], &[1, 6, 2, 2]] {
            assert_eq!(read(&bytes, 3, counts).unwrap(), [0, 1, 2, 3, 4, 5, 6, 7, 5, 5, 5]);
        }
        assert_eq!(read(&bytes, 3, &[12]), None);
    }

    #[test]
    fn every_width_gives_the_bits_that_were_packed() {
        for width in 0..=32 {
            let numbers: Vec<u32> = (1..=200_u64)
                .map(|at| (at.wrapping_mul(0x9e37_79b9_7f4a) >> 7 & ((1 << width) - 1)) as u32)
                .collect();
            let mut bytes = vec![0; 1 + 25 * width];
            bytes[0] = 25 * 2 + 1;
            for bit in 0..200 * width {
                bytes[1 + bit / 8] |= ((numbers[bit / width] >> (bit % width) & 1) as u8) << (bit % 8);
            }
            assert_eq!(read(&bytes, width as u8, &[5, 100, 95]).unwrap(), numbers, "{width}");
        }
    }

    #[test]
    fn a_number_beyond_the_range_is_refused_in_either_kind_of_run() {
        for bytes in [&[0x03, 0x55, 0x55, 0x55, 0x55][..], &[0x10, 5]] {
            let mut out = [0; 8];
            let mut read = |last| Hybrid::new(Bytes::copy_from_slice(bytes), 4)?.read(&mut out, 1..=last);
            assert_eq!((read(5), read(6)), (None, Some(())));
            assert_eq!(out, [6; 8]);
        }
    }

    #[test]
    fn a_run_that_claims_more_than_it_has_ends_with_its_bytes() {
        assert_eq!(read(&[0xff, 0xff, 0x03, 0x21], 4, &[2]).unwrap(), [1, 2]);
        assert_eq!(read(&[0xff, 0xff, 0x03, 0x21], 4, &[3]), None);
    }
}
