//! Unpacks one block, in about half the time that libbz2 takes. That waits for memory at every byte while it undoes the
//! sort, where this follows many stretches of the text at once.

use super::huffman::{BitReader, Code};
use super::segments::{Bits, MARK_BYTES};

const MAX_BYTES: usize = 900_000;
const SYMBOLS_PER_SELECTOR: usize = 50;
/// A stretch starts at one row in this many.
const STRIDE: usize = 1024;
const LANES: usize = 12;

/// None unless `block` is one whole block, its checksum is right, and it is not of the old, randomised kind.
pub fn unpack(block: &Bits) -> Option<Vec<u8>> {
    let bits = &mut BitReader { bytes: &block.bytes, position: 8 * MARK_BYTES };
    let (stated, is_randomised, first_row) = (bits.take(32), bits.is_set(), bits.take(24));
    let sorted = read_sorted(bits)?;
    (!is_randomised && bits.position == block.length && first_row < sorted.len()).then_some(())?;
    Some(expand_runs(&unsort(sorted, first_row))).filter(|text| checksum(text) as usize == stated)
}

/// The bytes that the block uses, in order.
fn read_alphabet(bits: &mut BitReader<'_>) -> Vec<u8> {
    let members = |word: usize| (0..16_u8).filter(move |bit| word >> (15 - bit) & 1 == 1);
    members(bits.take(16)).flat_map(|high| members(bits.take(16)).map(move |low| high << 4 | low)).collect()
}

/// Which code each run of symbols has.
fn read_selectors(bits: &mut BitReader<'_>, codes: usize) -> Option<Vec<usize>> {
    let mut recent: Vec<usize> = (0..codes).collect();
    let selectors = (0..bits.take(15)).map(|_| {
        let place = (0..codes).find(|_| !bits.is_set())?;
        recent[..=place].rotate_right(1);
        Some(recent[0])
    });
    selectors.collect()
}

/// The bytes in order of their last use. The first few are in one word, which is quicker to shift.
struct Recent {
    front: u64,
    rest: [u8; 256],
}

impl Recent {
    #[inline(always)]
    fn move_to_front(&mut self, place: usize) {
        if let Some(at) = place.checked_sub(8) {
            let byte = self.rest[at];
            self.rest.copy_within(..at, 1);
            self.rest[0] = (self.front >> 56) as u8;
            self.front = self.front << 8 | u64::from(byte);
        } else {
            let moved = u64::MAX >> (56 - 8 * place);
            self.front = self.front & !moved | self.front << 8 & moved | self.front >> (8 * place) & 0xff;
        }
    }
}

/// The last column of the text's sorted rotations.
fn read_sorted(bits: &mut BitReader<'_>) -> Option<Vec<u8>> {
    let (mut alphabet, count) = (read_alphabet(bits), bits.take(3));
    let (end, selectors) = (alphabet.len() + 1, read_selectors(bits, count)?);
    let codes: Vec<Code> = (0..count).map(|_| Code::read(bits, end + 1)).collect::<Option<_>>()?;
    alphabet.resize(8 + 256, 0);
    let (front, rest) = alphabet.split_first_chunk()?;
    let mut recent = Recent { front: u64::from_le_bytes(*front), rest: rest.try_into().ok()? };
    let (mut sorted, mut length, mut digit) = (vec![0; MAX_BYTES + 16], 0, 0);
    for code in selectors.into_iter().map(|selector| &codes[selector]) {
        for _ in 0..SYMBOLS_PER_SELECTOR {
            // 0 and 1 are the digits of a run's length, lowest first. Any other symbol is a place.
            let symbol = code.next(bits)?;
            if symbol == end {
                sorted.truncate(length);
                return Some(sorted);
            }
            let is_digit = symbol < 2;
            let times = if is_digit { (symbol + 1) << digit } else { 1 };
            digit = if is_digit { digit + 1 } else { 0 };
            recent.move_to_front(if is_digit { 0 } else { symbol - 1 });
            // Writing too many is quicker than counting them.
            sorted.get_mut(length..length + 16)?.fill(recent.front as u8);
            if times > 16 {
                sorted.get_mut(length..length + times)?.fill(recent.front as u8);
            }
            length += times;
        }
    }
    None
}

/// Text from one starting row up to the next that it meets.
#[derive(Clone, Default)]
struct Stretch {
    text: Vec<u8>,
    /// Its number while it is being followed, and then that of the next.
    number: usize,
    row: usize,
}

/// The inverse of the Burrows-Wheeler transform.
fn unsort(mut sorted: Vec<u8>, first_row: usize) -> Vec<u8> {
    let (links, length) = (links(&sorted), sorted.len());
    let starts = (first_row % STRIDE..length).step_by(STRIDE);
    let mut done = vec![Stretch::default(); starts.len()];
    let mut waiting =
        starts.map(|row| Stretch { text: Vec::with_capacity(STRIDE), number: row / STRIDE, row });
    let mut lanes: Vec<Stretch> = waiting.by_ref().take(LANES).collect();
    while !lanes.is_empty() {
        let mut step = |lane: &mut Stretch| {
            let link = links[lane.row];
            lane.text.push(link as u8);
            lane.row = link as usize >> 8;
            lane.row % STRIDE == first_row % STRIDE
        };
        if let Some(at) = lanes.iter_mut().position(&mut step) {
            let ended = lanes.swap_remove(at);
            done[ended.number] = Stretch { number: ended.row / STRIDE, ..ended };
            lanes.extend(waiting.next());
        }
    }
    sorted.clear();
    // A text that repeats itself comes round to its first stretch early, and goes on from there.
    let mut stretch = &done[first_row / STRIDE];
    while sorted.len() < length {
        sorted.extend_from_slice(&stretch.text);
        stretch = &done[stretch.number];
    }
    sorted.truncate(length);
    sorted
}

/// For each rotation: the row of the one that starts a byte later, and below that its own first byte.
fn links(sorted: &[u8]) -> Vec<u32> {
    // Equal bytes come in runs, and one counter would make each wait for the one before. So four parts go side by side.
    let part = sorted.len().div_ceil(4);
    let bytes_at = |at: usize| (0..4).filter_map(move |lane| Some((lane, *sorted.get(lane * part + at)?)));
    let mut next = [[0_u32; 256]; 4];
    (0..part).for_each(|at| bytes_at(at).for_each(|(lane, byte)| next[lane][usize::from(byte)] += 1));
    let mut total = 0;
    for (byte, lane) in (0..256).flat_map(|byte| (0..4).map(move |lane| (byte, lane))) {
        total += std::mem::replace(&mut next[lane][byte], total);
    }
    let mut links = vec![0; sorted.len()];
    for at in 0..part {
        bytes_at(at).for_each(|(lane, byte)| {
            let row = &mut next[lane][usize::from(byte)];
            links[*row as usize] = ((lane * part + at) as u32) << 8 | u32::from(byte);
            *row += 1;
        });
    }
    links
}

/// Four equal bytes are followed by a count of more.
fn expand_runs(mut packed: &[u8]) -> Vec<u8> {
    let mut text = Vec::with_capacity(packed.len() / 8 * 9);
    let is_run = |bytes: &[u8]| bytes.first_chunk().is_some_and(|&four| four == [four[0]; 4]);
    while let Some(at) = packed.windows(5).position(is_run) {
        text.extend_from_slice(&packed[..at]);
        text.resize(text.len() + 4 + usize::from(packed[at + 4]), packed[at]);
        packed = &packed[at + 5..];
    }
    text.extend_from_slice(packed);
    text
}

/// bzip2's is gzip's with all bits the other way round, and gzip's has instructions of its own.
fn checksum(text: &[u8]) -> u32 {
    let (mut sum, mut mirrored) = (flate2::Crc::new(), Vec::new());
    for chunk in text.chunks(8 << 10) {
        mirrored.clear();
        mirrored.extend(chunk.iter().map(|byte| byte.reverse_bits()));
        sum.update(&mirrored);
    }
    sum.sum().reverse_bits()
}
