//! Windows: gathers whole partitions from sorted records, and adds each call's column.

use anyhow::Result;
use itertools::Itertools;

use super::frames::{Caller, PEERS, Place};
use super::lines::{Decoder, Layout, ascending, keys_of};
use super::operator::{Collect, Emit, Next};
use super::store::{Cursor, Store};
use super::top::{MAX_TOP, Top};
use crate::expr::Expr;
use crate::tree::{Window, WindowFunction};
use crate::value::{CHUNK_ROWS, Cell, Column};

/// What the calls read, and what passes through.
fn stored(window: &Window, passed: &[Column]) -> Vec<Column> {
    let mut calls = window.calls.clone();
    let operands = calls.iter_mut().flat_map(|call| call.operands()).map(|operand| operand.column());
    operands.chain(passed.iter().copied()).collect()
}

fn layout(window: &Window, passed: &[Column]) -> Layout {
    let rest = keys_of(&window.ties).chain(ascending(stored(window, passed)));
    Layout::new(ascending(window.partition.iter().map(Expr::column)), keys_of(&window.order), rest)
}

pub fn emitter(window: &Window, passed: &[Column], memory: usize) -> Box<dyn Emit> {
    let keeps_peers = window.calls.iter().any(|call| matches!(call.function, WindowFunction::Rank));
    match window.top {
        Some(count @ ..=MAX_TOP) => Box::new(Top::new(layout(window, passed), count, keeps_peers, memory)),
        _ => Box::new(layout(window, passed)),
    }
}

pub struct Partitions<'a> {
    window: &'a Window,
    passed: &'a [Column],
    memory: usize,
    /// Its first column numbers the groups of peers.
    decoder: Decoder,
    store: Store,
    /// Where each stored partition starts.
    starts: Vec<usize>,
    /// The last record up to the end of its order, and the length of its partition with the comma.
    last: (Vec<u8>, usize),
    peers: Cell,
}

impl<'a> Partitions<'a> {
    pub fn new(window: &'a Window, passed: &'a [Column], memory: usize) -> Self {
        let columns = [vec![PEERS], stored(window, passed)].concat();
        let (decoder, store) =
            (Decoder::new(&layout(window, passed), columns.clone()), Store::new(columns, memory));
        Self {
            window,
            passed,
            memory,
            decoder,
            store,
            starts: Vec::new(),
            last: Default::default(),
            peers: 0,
        }
    }
}

impl Collect for Partitions<'_> {
    fn take(&mut self, key: &[u8], _: &[u8], next: Next<'_>) -> Result<()> {
        let is_first = self.starts.is_empty() || !key.starts_with(&self.last.0[..self.last.1]);
        if is_first {
            if self.store.pages() >= 4 {
                self.finish(next)?;
            }
            self.starts.push(self.store.rows + self.decoder.rows.rows);
            self.last.1 = memchr::memchr(b',', key).map_or(0, |comma| comma + 1);
        }
        let order = &key[..self.decoder.read(key)?];
        if is_first || order != self.last.0 {
            self.peers += 1;
            order.clone_into(&mut self.last.0);
        }
        self.decoder.rows.columns[0].1.push(self.peers);
        if self.decoder.rows.rows == CHUNK_ROWS { self.store.push(&self.decoder.rows.take()) } else { Ok(()) }
    }

    fn finish(&mut self, next: Next<'_>) -> Result<()> {
        self.store.push(&self.decoder.rows.take())?;
        let store = &self.store;
        let direction = self.window.order.first().map(|key| key.direction).unwrap_or_default();
        let mut callers = self
            .window
            .calls
            .iter()
            .map(|call| Caller::new(call, direction, store, self.memory))
            .collect_vec();
        let mut ends = self.starts.drain(..).skip(1).chain([store.rows]);
        let (mut place, mut ahead) = (Place::default(), Cursor::new(store, PEERS));
        for page in 0..store.pages() {
            let mut chunk = store.chunk(page, self.passed)?;
            let mut places = Vec::with_capacity(chunk.rows);
            for row in (page * CHUNK_ROWS..).take(chunk.rows) {
                if row == place.partition.end {
                    (place.partition, place.dense_rank) = (row..ends.next().unwrap_or(store.rows), 0);
                }
                if row == place.peers.end {
                    (place.peers, place.dense_rank) = (row..row + 1, place.dense_rank + 1);
                    let own = ahead.cell(row)?;
                    while place.peers.end < place.partition.end && ahead.cell(place.peers.end)? == own {
                        place.peers.end += 1;
                    }
                }
                places.push(Place { row, ..place.clone() });
            }
            for (caller, call) in callers.iter_mut().zip(&self.window.calls) {
                chunk.columns.push((call.output, caller.results(&places)?));
            }
            next(chunk)?;
        }
        drop(callers);
        self.store.clear();
        Ok(())
    }
}
