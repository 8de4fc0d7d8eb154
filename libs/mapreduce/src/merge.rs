//! Restores one order among the rows of several reducers, each of which wrote them in the order of their keys.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::io::BufRead;

use anyhow::Result;

use crate::key;

const BATCH_BYTES: usize = 64 << 10;

/// A part's next row, after its key.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct Head {
    key: Vec<u8>,
    line: Vec<u8>,
    part: usize,
}

impl Head {
    /// False at the part's end.
    fn advance(&mut self, input: &mut impl BufRead, keys: usize) -> Result<bool> {
        self.line.clear();
        if input.read_until(b'\n', &mut self.line)? == 0 {
            return Ok(false);
        }
        self.line.pop_if(|last| *last == b'\n');
        self.key.clear();
        let cells = std::str::from_utf8(key_cells(&self.line, keys))?.split(['\t']).take(keys);
        cells.for_each(|cell| key::write_cell(&mut self.key, cell));
        Ok(true)
    }
}

/// With the tab after them, if there is one.
fn key_cells(line: &[u8], keys: usize) -> &[u8] {
    &line[..line.split_inclusive(|&byte| byte == b'\t').take(keys).map(<[u8]>::len).sum()]
}

/// Hands over whole lines, many at a time. Their first `keys` cells are their key.
pub fn merge_rows(
    mut parts: Vec<Box<dyn BufRead>>,
    keys: usize,
    visit: &mut dyn FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    let (mut heads, mut batch) = (BinaryHeap::new(), Vec::new());
    for (part, input) in parts.iter_mut().enumerate() {
        let mut head = Head { part, ..Head::default() };
        heads.extend(head.advance(input, keys)?.then_some(Reverse(head)));
    }
    loop {
        let is_alone = heads.len() == 1;
        let Some(mut first) = heads.peek_mut() else { return visit(&batch) };
        let (head, input) = (&first.0, &mut parts[first.0.part]);
        batch.extend_from_slice(&head.line);
        batch.push(b'\n');
        // The rows of one key are all in one part, so those that follow need no comparing.
        let (start, text) = (key_cells(&head.line, keys), input.fill_buf()?);
        let ends = memchr::memchr_iter(b'\n', text).map(|end| end + 1);
        let follows = |at: usize| is_alone || (start.ends_with(b"\t") && text[at..].starts_with(start));
        let length =
            ends.scan(0, |at, end| follows(std::mem::replace(at, end)).then_some(end)).last().unwrap_or(0);
        batch.extend_from_slice(&text[..length]);
        input.consume(length);
        if !first.0.advance(input, keys)? {
            PeekMut::pop(first);
        }
        if batch.len() >= BATCH_BYTES {
            visit(&batch)?;
            batch.clear();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::BufReader;

    use super::*;

    #[test]
    fn keys_are_in_their_natural_order_at_any_buffer_size() {
        for capacity in 1..30 {
            let parts = ["2\tb\n2\ta\n20\tc\n\tlast", "", "-1\tx\n10\ty\nJFK\tz\n"];
            let (parts, mut merged) = (
                parts.map(|text| Box::new(BufReader::with_capacity(capacity, text.as_bytes())) as _),
                Vec::new(),
            );
            let mut keep = |lines: &[u8]| {
                merged.extend_from_slice(lines);
                Ok(())
            };
            merge_rows(parts.into(), 1, &mut keep).unwrap();
            assert_eq!(merged, b"-1\tx\n2\tb\n2\ta\n10\ty\n20\tc\nJFK\tz\n\tlast\n");
        }
    }
}
