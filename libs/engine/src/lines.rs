//! Gets whole lines out of writes of any size.

use std::io::{self, Write};

/// Adapts a function of whole lines to `Write`.
pub struct Lines<F> {
    visit: F,
    unfinished: Vec<u8>,
}

impl<F: FnMut(&[u8]) -> io::Result<()>> Lines<F> {
    pub fn new(visit: F) -> Self {
        Self { visit, unfinished: Vec::new() }
    }
}

impl<F: FnMut(&[u8]) -> io::Result<()>> Write for Lines<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut start = 0;
        for end in memchr::memchr_iter(b'\n', bytes) {
            if self.unfinished.is_empty() {
                (self.visit)(&bytes[start..end])?;
            } else {
                self.unfinished.extend_from_slice(&bytes[start..end]);
                (self.visit)(&self.unfinished)?;
                self.unfinished.clear();
            }
            start = end + 1;
        }
        self.unfinished.extend_from_slice(&bytes[start..]);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
