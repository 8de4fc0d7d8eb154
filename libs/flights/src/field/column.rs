//! A column whose cells are parsed once each.
//!
//! Flight files repeat a few thousand delays, times, dates and codes. Looking a cell up is faster than the
//! simplest parser, so the parsers can afford to accept every spelling.

use foldhash::HashMap;

use crate::Row;
use crate::row::Token;

const SLOT_BITS: u32 = 11;
const MAX_KNOWN: usize = 8192;
const MAX_KNOWN_LENGTH: usize = 96;

type Parser<T> = Box<dyn FnMut(&[u8]) -> T>;

pub struct Column<T> {
    pub index: usize,
    /// The last short cell seen with each hash.
    slots: Box<[(Token, T); 1 << SLOT_BITS]>,
    /// Long cells, and short ones that lost their slot.
    known: HashMap<Box<[u8]>, T>,
    parse: Parser<T>,
}

impl<T: Copy> Column<T> {
    pub fn new(index: usize, mut parse: impl FnMut(&[u8]) -> T + 'static) -> Self {
        let slots = vec![([0; 2], parse(b"")); 1 << SLOT_BITS].into_boxed_slice().try_into();
        let Ok(slots) = slots else { unreachable!("the length is the array's") };
        Self { index, slots, known: HashMap::default(), parse: Box::new(parse) }
    }

    #[inline(always)]
    pub fn get(&mut self, row: Row<'_>) -> T {
        let Some(token) = row.token(self.index) else { return self.look_up(row.raw(self.index)) };
        let slot = ((token[0] ^ token[1].rotate_left(29)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
            >> (64 - SLOT_BITS)) as usize;
        let (seen, value) = self.slots[slot];
        if seen[0] == token[0] && seen[1] == token[1] { value } else { self.refill(slot, token, row) }
    }

    /// Forgets every answer.
    pub fn reset(&mut self) {
        self.known.clear();
        self.slots.fill(([0; 2], (self.parse)(b"")));
    }

    #[cold]
    #[inline(never)]
    fn refill(&mut self, slot: usize, token: Token, row: Row<'_>) -> T {
        let value = self.look_up(row.raw(self.index));
        self.slots[slot] = (token, value);
        value
    }

    #[inline(never)]
    fn look_up(&mut self, raw: &[u8]) -> T {
        if let Some(&value) = self.known.get(raw) {
            return value;
        }
        let value = (self.parse)(raw);
        if self.known.len() < MAX_KNOWN && raw.len() <= MAX_KNOWN_LENGTH {
            self.known.insert(raw.into(), value);
        }
        value
    }
}
