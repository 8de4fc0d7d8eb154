//! Keeps a combiner's records in the order that it wrote them, although they go through a sorter.
//!
//! Hadoop merges a combiner's output as if it were sorted. So a record that is out of order reaches the reducer
//! right after the greatest key before it. From the first such record on, each is wrapped to sort there.

use crate::record::{MARK, Rules};

/// One run of a combiner.
pub struct Order {
    task: u64,
    /// The greatest key so far, packed.
    greatest: Vec<u8>,
    key: Vec<u8>,
    wrapped: u64,
}

/// The part of a packed key that Hadoop compares.
fn compared(key: &[u8]) -> &[u8] {
    &key[..memchr::memchr(0, key).unwrap_or(0)]
}

impl Order {
    pub fn new(task: usize) -> Self {
        Self { task: task as u64, greatest: Vec::new(), key: Vec::new(), wrapped: 0 }
    }

    pub fn is_broken(&self) -> bool {
        self.wrapped > 0
    }

    /// As [`Rules::pack`].
    pub fn pack(&mut self, rules: &Rules, key: &[u8], value: &[u8], record: &mut Vec<u8>) {
        self.key.clear();
        rules.pack(key, b"", &mut self.key);
        if self.key > self.greatest {
            self.greatest.clone_from(&self.key);
        }
        if self.is_broken() || compared(&self.key) < compared(&self.greatest) {
            record.extend_from_slice(&self.greatest[..self.greatest.len() - 1]);
            record.extend(MARK.into_iter().chain(self.task.to_be_bytes()).chain(self.wrapped.to_be_bytes()));
            self.wrapped += 1;
        }
        record.extend_from_slice(&self.key);
        record.extend_from_slice(value);
    }
}
