//! Flights joined with flights: the shuffle brings rows with equal keys together, a batch of keys at a time.

use std::io::Write;

use anyhow::{Context, Result};

use super::join::Joiner;
use super::lines::{Decoder, Layout, write_line};
use super::operator::{Collect, Emit, Next};
use super::store::Store;
use crate::stages::Join;
use crate::value::encode::{self, Direction, FOREIGN};
use crate::value::{CHUNK_ROWS, Chunk};

/// A record is the keys, a comma, the side's digit, and the row.
pub struct Tagger<'a> {
    joiner: Joiner<'a>,
    side: usize,
    layout: Layout,
}

impl<'a> Tagger<'a> {
    pub fn new(join: &'a Join, side: usize) -> Self {
        Self { joiner: Joiner::new(join, 0), side, layout: Layout::plain(&join.columns[side]) }
    }
}

impl Emit for Tagger<'_> {
    fn push(&mut self, chunk: &Chunk, out: &mut dyn Write) -> Result<()> {
        let (keys, encoders, mut lines) =
            (self.joiner.keys(self.side, chunk)?, self.layout.encoders(chunk), Vec::new());
        for row in 0..chunk.rows {
            for (key, of) in keys.iter().zip(self.joiner.key_types()) {
                encode::write(&mut lines, key[row], of, Direction::default(), || key.text(row));
            }
            lines.extend([b',', b'0' + self.side as u8]);
            write_line(&encoders, row, &mut lines);
        }
        Ok(out.write_all(&lines)?)
    }
}

pub struct Matcher<'a> {
    joiner: Joiner<'a>,
    sides: [(Decoder, Store); 2],
    keys: Vec<u8>,
}

impl<'a> Matcher<'a> {
    pub fn new(join: &'a Join, memory: usize) -> Self {
        let side = |columns: &Vec<_>| {
            (Decoder::new(&Layout::plain(columns), columns.clone()), Store::new(columns.clone(), memory / 4))
        };
        Self { joiner: Joiner::new(join, memory), sides: join.columns.each_ref().map(side), keys: Vec::new() }
    }
}

impl Collect for Matcher<'_> {
    fn take(&mut self, key: &[u8], _: &[u8], next: Next<'_>) -> Result<()> {
        let (keys, mut rest) = key.split_at(memchr::memchr(b',', key).context(FOREIGN)? + 1);
        if keys != self.keys {
            keys.clone_into(&mut self.keys);
            if self.sides.iter().any(|(_, store)| store.pages() >= 2) {
                self.finish(next)?;
            }
        }
        let (decoder, store) = &mut self.sides[usize::from(rest.split_off_first() == Some(&b'1'))];
        decoder.read(rest)?;
        if decoder.rows.rows == CHUNK_ROWS { store.push(&decoder.rows.take()) } else { Ok(()) }
    }

    fn finish(&mut self, next: Next<'_>) -> Result<()> {
        self.sides.iter_mut().try_for_each(|(decoder, store)| store.push(&decoder.rows.take()))?;
        self.joiner.run(&self.sides[0].1, &self.sides[1].1, next)?;
        self.sides.iter_mut().for_each(|(_, store)| store.clear());
        Ok(())
    }
}
