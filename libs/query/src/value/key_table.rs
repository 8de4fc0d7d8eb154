//! The hash table of groups and joins.

use std::borrow::Cow;

use super::{Cell, Interner, Type, Vector, cell};

/// The number of a key that is not there.
pub const ABSENT: u32 = u32::MAX;

/// Gives each distinct row of keys the next number. NULL equals NULL.
pub struct KeyTable {
    types: Vec<Type>,
    /// Row after row.
    keys: Vec<Cell>,
    count: usize,
    /// Open addressing. At most a quarter are taken, since a second probe is a mispredicted branch.
    slots: Vec<u32>,
    pub texts: Interner,
    /// Only a buffer to reuse.
    key: Vec<Cell>,
}

#[inline(always)]
fn hash(key: &[Cell]) -> usize {
    let mix = |hash: u64, &cell: &Cell| {
        let product = u128::from(hash ^ cell as u64) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    };
    (key.iter().fold(0x243f_6a88_85a3_08d3, mix).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 32) as usize
}

#[inline(always)]
fn is_key(keys: &[Cell], number: u32, key: &[Cell]) -> bool {
    let own = &keys[number as usize * key.len()..][..key.len()];
    own.iter().zip(key).fold(0, |differs, (a, b)| differs | (a ^ b)) == 0
}

/// Visits each row's key and number. Keys of a few cells get a loop of their own, in which their width is a constant.
macro_rules! each_key {
    ($columns:expr, $numbers:expr, |$key:ident, $number:ident| $visit:expr) => {
        each_key!($columns, $numbers, |$key, $number| $visit, [a] [a b] [a b c] [a b c d])
    };
    ($columns:expr, $numbers:expr, |$key:ident, $number:ident| $visit:expr, $([$($cell:ident)+])+) => {
        match &$columns[..] {
            $([$($cell),+] => {
                for ($number, $(&$cell),+) in itertools::izip!($numbers.iter_mut(), $($cell.iter()),+) {
                    let $key = &[$($cell),+];
                    $visit
                }
            })+
            all => {
                let mut cells = vec![0; all.len()];
                for (row, $number) in $numbers.iter_mut().enumerate() {
                    cells.iter_mut().zip(all).for_each(|(cell, column)| *cell = column[row]);
                    let $key = cells.as_slice();
                    $visit
                }
            }
        }
    };
}

fn without_negative_zero(cells: Cow<'_, [Cell]>, of: Type) -> Cow<'_, [Cell]> {
    if of != Type::Double || !cells.contains(&cell::of_double(-0.0)) {
        return cells;
    }
    cells.iter().map(|&own| if cell::rank(own) == 0 { 0 } else { own }).collect()
}

impl KeyTable {
    pub fn new(types: impl IntoIterator<Item = Type>) -> Self {
        let types = types.into_iter().collect();
        Self {
            types,
            keys: Vec::new(),
            count: 0,
            slots: vec![ABSENT; 256],
            texts: Interner::default(),
            key: Vec::new(),
        }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn types(&self) -> &[Type] {
        &self.types
    }

    pub fn key(&self, number: usize) -> &[Cell] {
        &self.keys[number * self.types.len()..][..self.types.len()]
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.keys) + size_of_val(&*self.slots) + self.texts.bytes()
    }

    pub fn clear(&mut self) {
        *self = Self::new(std::mem::take(&mut self.types));
    }

    /// The number of each row, which is new if its key is.
    pub fn number(&mut self, vectors: &[&Vector], rows: usize, numbers: &mut Vec<u32>) {
        if vectors.is_empty() {
            self.count = self.count.max(rows.min(1));
            numbers.clear();
            return numbers.resize(rows, 0);
        }
        let adopt = |(vector, &of)| without_negative_zero(self.texts.adopt(vector), of);
        let columns: Vec<_> = vectors.iter().copied().zip(&self.types).map(adopt).collect();
        // Most keys are in their first slot. Short loops without a branch for the others overlap the loads of many rows.
        let (slots, keys) = (self.slots.as_slice(), self.keys.as_slice());
        numbers.resize(rows, ABSENT);
        each_key!(columns, numbers, |key, number| *number = slots[hash(key) & (slots.len() - 1)]);
        if let Some(last) = (self.count as u32).checked_sub(1) {
            each_key!(columns, numbers, |key, number| {
                let near = last.min(*number);
                *number = std::hint::select_unpredictable(is_key(keys, near, key), near, ABSENT);
            });
        }
        let (mut row, mut key) = (0, std::mem::take(&mut self.key));
        while let Some(found) = numbers[row..].iter().position(|&number| number == ABSENT) {
            row += found;
            key.clear();
            key.extend(columns.iter().map(|column| column[row]));
            numbers[row] = match self.probe(&key) {
                ABSENT => self.add(&key),
                number => number,
            };
        }
        self.key = key;
    }

    /// The number of each row, or [`ABSENT`].
    pub fn find(&self, vectors: &[&Vector], rows: usize, numbers: &mut Vec<u32>) {
        if vectors.is_empty() {
            numbers.clear();
            return numbers.resize(rows, if self.count == 0 { ABSENT } else { 0 });
        }
        let look_up = |(vector, &of)| without_negative_zero(self.texts.look_up(vector), of);
        let columns: Vec<_> = vectors.iter().copied().zip(&self.types).map(look_up).collect();
        numbers.resize(rows, ABSENT);
        each_key!(columns, numbers, |key, number| *number = self.probe(key));
    }

    #[inline(always)]
    fn probe(&self, key: &[Cell]) -> u32 {
        let mut at = hash(key);
        loop {
            let number = self.slots[at & (self.slots.len() - 1)];
            if number == ABSENT || is_key(&self.keys, number, key) {
                return number;
            }
            at += 1;
        }
    }

    #[inline(never)]
    fn add(&mut self, key: &[Cell]) -> u32 {
        self.keys.extend_from_slice(key);
        self.count += 1;
        let mut first = self.count - 1;
        if self.count * 4 > self.slots.len() {
            (self.slots, first) = (vec![ABSENT; self.slots.len() * 2], 0);
        }
        for number in first..self.count {
            let mask = self.slots.len() - 1;
            let free = (hash(self.key(number))..).find(|at| self.slots[at & mask] == ABSENT);
            self.slots[free.unwrap_or_default() & mask] = number as u32;
        }
        self.count as u32 - 1
    }
}
