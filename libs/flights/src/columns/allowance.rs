//! The memory in which a thread's columns remember parsed cells. They share it, since a row may have hundreds.

use std::cell::Cell;

const THREAD_BYTES: usize = 4 << 20;

thread_local! {
    static SPARE: Cell<usize> = const { Cell::new(THREAD_BYTES) };
}

/// The bytes that one column has taken.
#[derive(Default)]
pub(super) struct Allowance(usize);

impl Allowance {
    /// Whether there were so many left.
    pub fn take(&mut self, bytes: usize) -> bool {
        let left = SPARE.get().checked_sub(bytes);
        left.inspect(|&left| SPARE.set(left)).inspect(|_| self.0 += bytes).is_some()
    }
}

impl Drop for Allowance {
    fn drop(&mut self) {
        SPARE.set(SPARE.get() + self.0);
    }
}
