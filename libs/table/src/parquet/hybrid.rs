//! Parquet's hybrid of runs and bit-packing, in which a page has its dictionary ids and its definition levels.

/// Numbers are packed in groups of this many.
const GROUP: usize = 8;
/// A run is worth its own header if packing it would take this many bits.
const RUN_BITS: usize = 64;

/// Each number has at most `width` bits, and `width` is at least 1.
pub fn encode(numbers: &[u32], width: usize, out: &mut Vec<u8>) {
    let shortest = GROUP.max(RUN_BITS / width);
    let (mut packed, mut at) = (0, 0);
    while let Some(&first) = numbers.get(at) {
        let run = numbers[at..].iter().take_while(|&&number| number == first).count();
        if run < shortest {
            at += GROUP;
            continue;
        }
        pack_run(&numbers[packed..at], width, out);
        push_varint(run as u64 * 2, out);
        out.extend_from_slice(&first.to_le_bytes()[..width.div_ceil(8)]);
        at += run;
        packed = at;
    }
    pack_run(&numbers[packed..], width, out);
}

fn pack_run(numbers: &[u32], width: usize, out: &mut Vec<u8>) {
    if !numbers.is_empty() {
        push_varint(numbers.len().div_ceil(GROUP) as u64 * 2 + 1, out);
        pack(numbers, width, out);
    }
}

/// From the lowest bit up. The last group is filled with zeros.
pub fn pack(numbers: &[u32], width: usize, out: &mut Vec<u8>) {
    let end = out.len() + numbers.len().div_ceil(GROUP) * width;
    let (mut word, mut bits) = (0_u64, 0);
    for &number in numbers {
        word |= u64::from(number) << bits;
        bits += width;
        if bits >= 32 {
            out.extend((word as u32).to_le_bytes());
            (word, bits) = (word >> 32, bits - 32);
        }
    }
    out.extend(word.to_le_bytes());
    out.resize(end, 0);
}

pub fn push_varint(mut number: u64, out: &mut Vec<u8>) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The format's own example packs 0 to 7 into these three bytes.
    #[test]
    fn a_long_run_stands_between_packed_groups() {
        let (numbers, mut out) = ([&[0, 1, 2, 3, 4, 5, 6, 7][..], &[5; 70], &[7]].concat(), Vec::new());
        encode(&numbers, 3, &mut out);
        assert_eq!(out, [3, 0b1000_1000, 0b1100_0110, 0b1111_1010, 0x8c, 1, 5, 3, 7, 0, 0]);
    }
}
