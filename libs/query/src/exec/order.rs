//! ORDER BY, OFFSET and LIMIT.

use anyhow::Result;

use super::lines::{Decoder, Layout, ascending, keys_of};
use super::operator::{Collect, Emit, Next};
use super::top::{MAX_TOP, Top};
use crate::tree::Sort;
use crate::value::{CHUNK_ROWS, Column};

fn layout(sort: &Sort, columns: &[Column]) -> Layout {
    Layout::new([].into_iter(), keys_of(&sort.keys), ascending(columns.iter().copied()))
}

pub fn emitter(sort: &Sort, columns: &[Column], memory: usize) -> Box<dyn Emit> {
    match sort.limit.map(|limit| limit.saturating_add(sort.offset)) {
        Some(count @ ..=MAX_TOP) => Box::new(Top::new(layout(sort, columns), count, false, memory)),
        _ => Box::new(layout(sort, columns)),
    }
}

pub struct Sorted {
    decoder: Decoder,
    to_skip: u64,
    room: u64,
}

impl Sorted {
    pub fn new(sort: &Sort, columns: &[Column]) -> Self {
        let decoder = Decoder::new(&layout(sort, columns), columns.iter().copied());
        Self { decoder, to_skip: sort.offset, room: sort.limit.unwrap_or(u64::MAX) }
    }
}

impl Collect for Sorted {
    fn take(&mut self, key: &[u8], _: &[u8], next: Next<'_>) -> Result<()> {
        if self.to_skip > 0 {
            self.to_skip -= 1;
        } else if self.room > 0 {
            self.room -= 1;
            self.decoder.read(key)?;
        }
        if self.decoder.rows.rows == CHUNK_ROWS { self.finish(next) } else { Ok(()) }
    }

    fn finish(&mut self, next: Next<'_>) -> Result<()> {
        next(self.decoder.rows.take())
    }
}
