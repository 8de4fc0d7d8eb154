//! Remembers a function's results. Flights repeat few dates, codes and times, so most rows cost one look-up.

use anyhow::Result;

use crate::value::{Cell, Interner, Type, Value, Vector};

const MAX_SLOTS: usize = 8192;

/// A slot holds the last arguments that had its hash.
#[derive(Default)]
pub struct Memo {
    /// For each slot: the era that it was filled in, the result, and the arguments.
    slots: Vec<Cell>,
    /// Slots of an earlier era are empty.
    era: Cell,
    misses: usize,
    heaps: Vec<Option<u64>>,
    texts: Interner,
}

impl Memo {
    /// `compute` gives the result of a row, which has to depend on `keys` alone.
    pub fn apply(
        &mut self,
        keys: &[&Vector],
        rows: usize,
        of: Type,
        mut compute: impl FnMut(usize) -> Result<Value>,
    ) -> Result<Vector> {
        let (width, heaps) = (keys.len() + 2, keys.iter().map(|key| key.heap_id()));
        let mut count = self.slots.len() / width;
        let grows = self.misses >= count / 4 && count < MAX_SLOTS;
        if grows {
            count = (count * 8).max(16);
            (self.slots, self.misses) = (vec![0; count * width], 0);
        }
        if self.texts.renew() || grows || !heaps.clone().eq(self.heaps.iter().copied()) {
            (self.era, self.heaps) = (self.era + 1, heaps.collect());
        }
        let keys: Vec<&[Cell]> = keys.iter().map(|key| &key[..]).collect();
        let mut results = vec![0; rows];
        for key in &keys {
            for (hash, &cell) in results.iter_mut().zip(*key) {
                *hash = ((*hash ^ cell ^ cell >> 29) as u64)
                    .wrapping_mul(0x9e37_79b9_7f4a_7c15)
                    .rotate_left(19) as Cell;
            }
        }
        for (row, result) in results.iter_mut().enumerate() {
            let slot = &mut self.slots[(*result as usize >> 5 & (count - 1)) * width..][..width];
            let differs =
                slot[2..].iter().zip(&keys).fold(slot[0] ^ self.era, |any, (a, b)| any | (a ^ b[row]));
            if differs != 0 {
                (slot[1], slot[0]) = (self.texts.of_value(&compute(row)?), self.era);
                slot[2..].iter_mut().zip(&keys).for_each(|(own, key)| *own = key[row]);
                self.misses += 1;
            }
            *result = slot[1];
        }
        Ok(self.texts.vector(results, of))
    }
}
