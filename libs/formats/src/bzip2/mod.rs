//! bzip2 on several threads. Each block is unpacked alone, and what lies between them is checked here.
//!
//! parallel_bzip2_decoder does not serve: version 0.2 takes a damaged block for the end of the file.

mod block;
mod huffman;
mod segments;

use std::io::{self, BufRead, Cursor, Read};
use std::ops::Range;

use bzip2::bufread::BzDecoder;
use mapreduce::in_order;

use self::segments::{BLOCK, Bits, END, MARK_BYTES, Segments};

const MARK: Range<usize> = 0..MARK_BYTES;
/// After each mark: of the block, or of the whole stream.
const CHECKSUM: Range<usize> = MARK_BYTES..MARK_BYTES + 4;
/// Chance makes one in 16,000 GB.
const MAX_FALSE_MARKS: usize = 16;

/// With its text, if it is a whole block.
type Segment = (Bits, Option<Vec<u8>>);

/// Hands the text to `visit`.
pub fn decode<T>(input: impl BufRead, threads: usize, visit: impl FnOnce(&mut dyn Read) -> T) -> T {
    let work = |bits: io::Result<Bits>| {
        bits.map(|bits| {
            let text = unpack(&bits);
            (bits, text)
        })
    };
    std::thread::scope(|scope| {
        let segments = &mut in_order(scope, threads, Segments::new(input), &work);
        visit(&mut Text { segments, block: Cursor::default(), checksum: None })
    })
}

fn unpack(block: &Bits) -> Option<Vec<u8>> {
    block.number(MARK).filter(|&mark| mark == BLOCK)?;
    block::unpack(block).or_else(|| unpack_with_libbz2(block))
}

/// It knows the randomised blocks of old compressors, and has the last word on what is damaged.
fn unpack_with_libbz2(block: &Bits) -> Option<Vec<u8>> {
    let mut stream = Bits::whole(b"BZh9");
    stream.append(block);
    stream.append(&Bits::whole(&END.to_be_bytes()[8 - MARK_BYTES..]));
    stream.append(&Bits::whole(block.bytes.get(CHECKSUM)?));
    let (mut decoder, mut text) = (BzDecoder::new(stream.bytes.as_slice()), Vec::with_capacity(1 << 20));
    decoder.read_to_end(&mut text).ok()?;
    decoder.into_inner().is_empty().then_some(text)
}

struct Text<'a> {
    segments: &'a mut dyn Iterator<Item = io::Result<Segment>>,
    block: Cursor<Vec<u8>>,
    /// Of the stream's blocks so far. None between streams.
    checksum: Option<u32>,
}

impl Text<'_> {
    fn take(&mut self, (bits, text): Segment) -> io::Result<()> {
        match (self.checksum, bits.number(MARK), bits.number(CHECKSUM).map(|stated| stated as u32)) {
            (None, ..) => self.pass_gap(&bits.bytes),
            (Some(sum), Some(BLOCK), Some(own)) => {
                self.block = Cursor::new(text.map_or_else(|| self.rejoin(bits), Ok)?);
                self.checksum = Some(sum.rotate_left(1) ^ own);
                Ok(())
            }
            (Some(sum), Some(END), Some(stated)) if sum == stated => {
                // The stream's last byte is filled up, and whole bytes follow.
                let start = 8 * CHECKSUM.end + bits.length % 8;
                self.pass_gap(&Bits::of(&bits.bytes, start..bits.length).bytes)
            }
            _ => Err(io::Error::other("a stream's checksum is wrong or missing")),
        }
    }

    /// Between streams there may be zeros, and then the next one's header.
    fn pass_gap(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.checksum = match bytes[bytes.iter().take_while(|&&byte| byte == 0).count()..] {
            [] => None,
            [b'B', b'Z', b'h', b'1'..=b'9'] => Some(0),
            _ => return Err(io::Error::other("there is no block where one should start")),
        };
        Ok(())
    }

    /// A block that does not unpack may have been cut at a false mark.
    fn rejoin(&mut self, mut block: Bits) -> io::Result<Vec<u8>> {
        for segment in (&mut self.segments).take(MAX_FALSE_MARKS) {
            block.append(&segment?.0);
            if let Some(text) = unpack(&block) {
                return Ok(text);
            }
        }
        Err(io::Error::other("a block does not unpack"))
    }
}

impl Read for Text<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.block.fill_buf()?.is_empty() {
            match self.segments.next() {
                Some(segment) => Text::take(self, segment?)?,
                None if self.checksum.is_some() => return Err(io::Error::other("a stream has no end")),
                None => break,
            }
        }
        self.block.read(buffer)
    }
}

#[cfg(test)]
mod tests {
    use bzip2::Compression;
    use bzip2::read::BzEncoder;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use rstest::rstest;

    use super::*;

    /// In blocks of 100,000 bytes.
    fn pack(text: &[u8]) -> Vec<u8> {
        let mut packed = Vec::new();
        BzEncoder::new(text, Compression::fast()).read_to_end(&mut packed).unwrap();
        packed
    }

    fn text_of(packed: &[u8], threads: usize) -> io::Result<Vec<u8>> {
        let (input, mut text) = (io::BufReader::with_capacity(1000, packed), Vec::new());
        decode(input, threads, |input| input.read_to_end(&mut text)).map(|_| text)
    }

    fn lines(count: u32) -> Vec<u8> {
        (0..count).flat_map(|number| format!("{number},{}\n", number % 977).into_bytes()).collect()
    }

    #[rstest]
    fn streams_of_many_blocks_and_of_none_may_follow_zeros(#[values(1, 3)] threads: usize) {
        let text = lines(150_000);
        let packed = [pack(&text), pack(b""), vec![0; 7 << 20], pack(b"last"), vec![0; 3]].concat();
        assert!(text_of(&packed, threads).unwrap() == [&text[..], b"last"].concat());
    }

    /// A block lists the bytes that it uses, sixteen to a word. These make three words form the mark.
    #[rstest]
    fn a_mark_within_a_block_is_no_mark(#[values(BLOCK, END)] mark: u64) {
        let text: Vec<u8> = (0..48).filter(|byte| mark >> (47 - byte) & 1 == 1).cycle().take(500).collect();
        let packed = pack(&text);
        assert_eq!(Segments::new(packed.as_slice()).count(), 4);
        assert_eq!(text_of(&packed, 2).unwrap(), text);
    }

    #[test]
    fn no_cut_and_no_changed_bit_gives_other_text() {
        let (text, first) = (lines(20), pack(&lines(20)));
        let (packed, both) = (first.repeat(2), text.repeat(2));
        for length in (1..packed.len()).filter(|&length| length != first.len()) {
            assert!(text_of(&packed[..length], 1).is_err(), "cut at {length}");
        }
        for bit in 0..8 * packed.len() {
            let mut damaged = packed.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            assert!(text_of(&damaged, 1).ok().is_none_or(|text| text == both), "bit {bit}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), cases: 200, ..ProptestConfig::default() })]

        /// Few bytes or all, runs of every length, and texts that repeat themselves.
        #[test]
        fn both_decoders_give_back_what_libbz2_packed(
            runs in prop::collection::vec((any::<u8>(), prop_oneof![20 => 1..6_usize, 1 => 250..600_usize]), 1..400),
            variety in prop_oneof![Just(1_u8), Just(15), Just(255)],
            times in 1..4_usize,
        ) {
            let once: Vec<u8> = runs.iter().flat_map(|&(byte, length)| vec![byte & variety; length]).collect();
            let text = once.repeat(times);
            let packed = Segments::new(pack(&text).as_slice()).nth(1).unwrap().unwrap();
            prop_assert_eq!(block::unpack(&packed), Some(text.clone()));
            prop_assert_eq!(unpack_with_libbz2(&packed), Some(text));
        }
    }

    #[test]
    fn a_full_block_with_rare_bytes_needs_no_other_decoder() {
        let rare = (0..=255).flat_map(|byte| [byte, 7, byte]);
        let (text, mut packed) = ([lines(80_000), rare.collect()].concat(), Vec::new());
        BzEncoder::new(text.as_slice(), Compression::best()).read_to_end(&mut packed).unwrap();
        let first = Segments::new(packed.as_slice()).nth(1).unwrap().unwrap();
        assert!(block::unpack(&first).is_some_and(|found| found.len() > 750_000 && text.starts_with(&found)));
    }

    #[test]
    fn a_lost_block_is_an_error() {
        let mut without = Bits::whole(b"");
        for (number, segment) in Segments::new(pack(&lines(30_000)).as_slice()).enumerate() {
            if number != 2 {
                without.append(&segment.unwrap());
            }
        }
        assert!(text_of(&without.bytes, 2).unwrap_err().to_string().contains("checksum"));
    }
}
