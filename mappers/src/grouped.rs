//! Combining in the mapper: a bounded table of each group's state, written out when it is full.

use std::io::Write;

use anyhow::Result;
use flights::columns::{Keys, Selection, Series};
use flights::{Batch, BatchStats, Schema, Sink};
use mapreduce::accumulate::Accumulator;
use mapreduce::push_state;

/// Weighing the states walks all of them. It is done after a row for this many of the table's bytes, and whenever the
/// groups have grown by a quarter.
const BYTES_PER_UNWEIGHED_ROW: usize = 128;
const BATCH_BYTES: usize = 32 << 10;

/// What an analysis keeps of each row.
pub trait Fold {
    type State: Accumulator + Clone;

    /// Reads the columns that it needs, and filters out the rows that do not count.
    fn read(&mut self, selection: &mut Selection<'_>);

    /// Adds one of the rows that were kept to the state of its group.
    fn add(&self, row: usize, state: &mut Self::State);

    /// Whether it adds all of a row's flights itself, or counts rows. Otherwise a row is added once for each flight.
    fn ignores_weights(&self) -> bool {
        false
    }

    /// Appends one group's record.
    fn push(&self, key: &[u8], state: Self::State, lines: &mut Vec<u8>) -> Result<()> {
        push_state(lines, key, &state);
        Ok(())
    }
}

/// Adds a row of each series, where it is not missing, to the state at that series's position.
#[inline(always)]
pub fn add_known<S: Default>(states: &mut Vec<S>, columns: &[Series], row: usize, add: impl Fn(&mut S, f64)) {
    if states.is_empty() {
        *states = columns.iter().map(|_| S::default()).collect();
    }
    for (state, column) in states.iter_mut().zip(columns) {
        if !column[row].is_nan() {
            add(state, column[row]);
        }
    }
}

/// Doubling keeps every sum exact, and takes few steps for any weight.
#[inline(never)]
pub fn add_times<S: Accumulator + Clone>(state: &mut S, mut times: u64, add: impl FnOnce(&mut S)) {
    if times == 1 {
        return add(state);
    }
    let mut power = S::default();
    add(&mut power);
    while times > 1 {
        if times % 2 == 1 {
            state.merge(power.clone());
        }
        power.merge(power.clone());
        times /= 2;
    }
    state.merge(power);
}

/// The sink of a [`Fold`]. A group may be written more than once, which the reducer merges.
pub struct Grouped<F: Fold> {
    fold: F,
    keys: Keys,
    /// The flights that each row stands for, if the file says.
    weights: Option<Series>,
    /// By the number of the group.
    states: Vec<Option<F::State>>,
    each_row: bool,
    limit: usize,
    weighed: Weighed,
    buffers: Buffers,
}

/// What the states held on the heap when they were last weighed.
#[derive(Default)]
struct Weighed {
    bytes: usize,
    states: usize,
    rows_since: usize,
}

#[derive(Default)]
struct Buffers {
    kept: Vec<bool>,
    rows: Vec<u32>,
    positions: Vec<u32>,
    groups: Vec<u32>,
}

impl<F: Fold> Grouped<F> {
    /// With `each_row` nothing is combined.
    pub fn new(schema: &Schema, keys: Keys, fold: F, each_row: bool) -> Self {
        let weights = if fold.ignores_weights() { None } else { schema.weights().map(Series::from) };
        let (limit, weighed) = (schema.table_bytes, Weighed::default());
        Self {
            fold,
            keys,
            weights,
            states: Vec::new(),
            each_row,
            limit,
            weighed,
            buffers: Buffers::default(),
        }
    }

    /// Keys are read only for the rows that count, unless other sinks can share the work of reading them all.
    fn add(&mut self, batch: Batch<'_>, stats: &mut BatchStats) {
        let Buffers { kept, rows, positions, groups } = &mut self.buffers;
        let mut selection = Selection::new(batch, stats, kept);
        self.fold.read(&mut selection);
        if let Some(weights) = &mut self.weights {
            let weights = weights.read(&mut selection);
            selection.keep(weights.map(|weight| weight > 0.0));
        }
        if batch.is_shared() {
            rows.clear();
            rows.extend(0..batch.len() as u32);
        } else {
            selection.list(rows, positions);
            selection = Selection::new(batch.narrowed(positions), stats, kept);
        }
        self.keys.fill(&mut selection, groups);
        self.states.resize_with(self.keys.bound(), || None);
        let (fold, states, mut used) = (&self.fold, self.states.as_mut_slice(), 0);
        let rows = rows.iter().zip(&*groups).zip(selection.kept());
        if let Some(weights) = &self.weights {
            for ((&row, &group), _) in rows.filter(|(_, kept)| **kept) {
                let (row, state) = (row as usize, states[group as usize].get_or_insert_default());
                add_times(state, weights[row] as u64, |state| fold.add(row, state));
                used += 1;
            }
            return stats.used += used;
        }
        for ((&row, &group), &kept) in rows {
            if kept {
                fold.add(row as usize, states[group as usize].get_or_insert_default());
                used += 1;
            }
        }
        stats.used += used;
    }

    fn is_full(&mut self, rows: usize) -> bool {
        let (weighed, states) = (&mut self.weighed, self.states.len());
        weighed.rows_since += rows;
        if weighed.rows_since * BYTES_PER_UNWEIGHED_ROW > self.limit || states > weighed.states / 4 * 5 + 64 {
            let bytes = self.states.iter().flatten().map(Accumulator::heap_bytes).sum();
            *weighed = Weighed { bytes, states, rows_since: 0 };
        }
        states * size_of::<Option<F::State>>() + self.keys.heap_bytes() + weighed.bytes > self.limit
    }
}

impl<F: Fold> Sink for Grouped<F> {
    fn take(&mut self, batch: &Batch<'_>, stats: &mut BatchStats, out: &mut dyn Write) -> Result<()> {
        for part in batch.chunks(if self.each_row { 1 } else { usize::MAX }) {
            self.add(part, stats);
            if self.each_row {
                self.finish(out)?;
            }
        }
        if self.is_full(batch.len()) {
            self.finish(out)?;
            self.keys.reset();
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<()> {
        self.weighed = Weighed::default();
        let (mut encode, mut key, mut lines) = (self.keys.encoder(), String::new(), Vec::new());
        for (state, group) in
            self.states.drain(..).zip(0..).filter_map(|(state, group)| Some((state?, group)))
        {
            key.clear();
            encode(group, &mut key);
            self.fold.push(key.as_bytes(), state, &mut lines)?;
            if lines.len() > BATCH_BYTES {
                out.write_all(&lines)?;
                lines.clear();
            }
        }
        Ok(out.write_all(&lines)?)
    }
}
