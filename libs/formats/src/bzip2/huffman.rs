//! The bits of a block, and its Huffman codes.

const MAX_LENGTH: usize = 20;
/// Codes up to this long, which are nearly all that occur, take one look-up.
const QUICK_BITS: usize = 10;

/// Reads from the highest bit on. Beyond the end it reads zeros.
pub struct BitReader<'a> {
    pub bytes: &'a [u8],
    pub position: usize,
}

impl BitReader<'_> {
    /// From 1 to 32 bits.
    #[inline(always)]
    fn peek(&self, count: usize) -> usize {
        let rest = self.bytes.get(self.position / 8..).unwrap_or_default();
        let padded = || std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0));
        let word = u64::from_be_bytes(rest.first_chunk().copied().unwrap_or_else(padded));
        (word << (self.position % 8) >> (64 - count)) as usize
    }

    pub fn take(&mut self, count: usize) -> usize {
        let value = self.peek(count);
        self.position += count;
        value
    }

    pub fn is_set(&mut self) -> bool {
        self.take(1) == 1
    }
}

/// A canonical code: its words are numbered by length, and then by symbol.
pub struct Code {
    /// By the next bits: the symbol and its length, which is 0 for a long word.
    quick: Box<[(u16, u8); 1 << QUICK_BITS]>,
    /// Each long word, filled with zeros to the greatest length, with its symbol and length. They ascend.
    long: Vec<(usize, u16, u8)>,
}

impl Code {
    /// Each symbol's length is given in steps from the one before.
    pub fn read(bits: &mut BitReader<'_>, symbols: usize) -> Option<Self> {
        let (mut length, mut lengths) = (bits.take(5), Vec::new());
        for symbol in 0..symbols as u16 {
            while (1..=MAX_LENGTH).contains(&length).then(|| bits.is_set())? {
                length = if bits.is_set() { length - 1 } else { length + 1 };
            }
            lengths.push((length, symbol));
        }
        lengths.sort_unstable();
        let (mut code, mut word) = (Self { quick: Box::new([(0, 0); 1 << QUICK_BITS]), long: Vec::new() }, 0);
        for (length, symbol) in lengths {
            let next = word + (1 << (MAX_LENGTH - length));
            match length {
                ..=QUICK_BITS => {
                    let [first, end] = [word, next].map(|word| word >> (MAX_LENGTH - QUICK_BITS));
                    code.quick.get_mut(first..end)?.fill((symbol, length as u8));
                }
                _ => code.long.push((word, symbol, length as u8)),
            }
            word = next;
        }
        Some(code)
    }

    #[inline(always)]
    pub fn next(&self, bits: &mut BitReader<'_>) -> Option<usize> {
        let word = bits.peek(MAX_LENGTH);
        let (symbol, length) = match self.quick[word >> (MAX_LENGTH - QUICK_BITS)] {
            (_, 0) => {
                let (_, symbol, length) =
                    self.long[self.long.partition_point(|it| it.0 <= word).checked_sub(1)?];
                (symbol, length)
            }
            found => found,
        };
        bits.position += usize::from(length);
        Some(symbol.into())
    }
}
