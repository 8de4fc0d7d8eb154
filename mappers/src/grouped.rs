//! An analysis in the group-by: which rows count, and what each adds to the state of its group.

use std::io::Write;
use std::marker::PhantomData;

use anyhow::Result;
use flights::columns::{DistinctRows, TALLIED_ROWS};
use flights::columns::{KeyReader, Selection, Series, key_writer};
use flights::{Batch, BatchStats, Schema, Sink};
use mapreduce::accumulate::Accumulator;
use mapreduce::push_state;
use query::exec::{GroupBy, Records, States};
use query::value::KeyTable;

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

    /// Whether it counts what rows lack as it reads them, and so has to read even those that are alike.
    fn counts_lacks(&self) -> bool {
        false
    }

    /// Fails if the rows that it has read show that the input cannot serve.
    fn check(&mut self) -> Result<()> {
        Ok(())
    }

    /// Appends one group's record.
    fn push(&self, key: &[u8], state: Self::State, lines: &mut Vec<u8>) -> Result<()> {
        push_state(lines, key, &state);
        Ok(())
    }
}

/// The fold of one series, with the function that adds a value to a state.
pub struct Values<S, F>(pub Series, pub F, pub PhantomData<S>);

impl<S: Accumulator + Clone, F: Fn(&mut S, f64)> Fold for Values<S, F> {
    type State = S;

    fn read(&mut self, selection: &mut Selection<'_>) {
        let values = self.0.read(selection);
        selection.keep(values.map(|value| !value.is_nan()));
    }

    #[inline(always)]
    fn add(&self, row: usize, state: &mut S) {
        self.1(state, self.0[row]);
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

/// Up to here, adding a row again and again costs less than copying and merging states.
const FEW_TIMES: u64 = 32;

/// Doubling keeps every sum exact, and takes few steps for any weight.
#[inline(never)]
pub fn add_times<S: Accumulator + Clone>(state: &mut S, mut times: u64, add: impl Fn(&mut S)) {
    if times <= FEW_TIMES {
        return (0..times).for_each(|_| add(state));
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

/// The state of each group that has had a row, by its number.
struct Folded<F: Fold> {
    fold: F,
    states: Vec<Option<F::State>>,
}

impl<F: Fold> States for Folded<F> {
    fn bytes(&self) -> usize {
        size_of_val(&*self.states)
    }

    fn heap_bytes(&self) -> usize {
        self.states.iter().flatten().map(Accumulator::heap_bytes).sum()
    }

    fn drain(&mut self, groups: &KeyTable, out: &mut Records<'_>) -> Result<()> {
        let (mut write_key, mut key) = (key_writer(groups), Vec::new());
        for (group, state) in
            self.states.drain(..).enumerate().filter_map(|(group, state)| Some((group, state?)))
        {
            key.clear();
            write_key(group, &mut key);
            self.fold.push(&key, state, &mut out.lines)?;
            out.flush_if_full()?;
        }
        Ok(())
    }
}

/// The sink of a [`Fold`].
pub struct Grouped<F: Fold> {
    table: GroupBy<Folded<F>>,
    keys: KeyReader,
    /// The flights that each row stands for, if the file says.
    weights: Option<Series>,
    each_row: bool,
    /// Whether each row whose keys were read last still counts, its place in its batch, and its position in its block.
    read: (Vec<bool>, Vec<u32>, Vec<u32>),
    distinct: DistinctRows,
}

impl<F: Fold> Grouped<F> {
    /// With `each_row` nothing is combined.
    pub fn new(schema: &Schema, keys: KeyReader, fold: F, each_row: bool) -> Self {
        let weights = if fold.ignores_weights() { None } else { schema.weights().map(Series::from) };
        let table = GroupBy::new(keys.types(), Folded { fold, states: Vec::new() }, schema.table_bytes);
        Self { table, keys, weights, each_row, read: Default::default(), distinct: DistinctRows::default() }
    }

    /// Keys are read only for the rows that count, unless other sinks can share the work of reading them all.
    fn read(&mut self, batch: Batch<'_>, stats: &mut BatchStats) {
        let (kept, rows, positions) = &mut self.read;
        let mut selection = Selection::new(batch, stats, kept);
        self.table.states.fold.read(&mut selection);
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
        self.keys.read(&mut selection);
    }

    /// Adds each row that it read last as often as `repeats` says of its place, and gives the sum of that.
    #[inline]
    fn add(&mut self, repeats: impl Fn(usize) -> u64) -> u64 {
        let ((kept, rows, _), mut used) = (&self.read, 0);
        self.table.add(&self.keys.last(), rows.len(), |Folded { fold, states }, groups, count| {
            states.resize_with(count, || None);
            for ((&row, &group), _) in rows.iter().zip(groups).zip(kept).filter(|(_, kept)| **kept) {
                let (row, state) = (row as usize, states[group as usize].get_or_insert_default());
                match self.weights.as_ref().map_or(1, |weights| weights[row] as u64) * repeats(row) {
                    1 => fold.add(row, state),
                    times => add_times(state, times, |state| fold.add(row, state)),
                }
                used += repeats(row);
            }
        });
        used
    }
}

impl<F: Fold> Sink for Grouped<F> {
    fn take(&mut self, batch: &Batch<'_>, stats: &mut BatchStats, out: &mut dyn Write) -> Result<()> {
        for part in batch.chunks(if self.each_row { 1 } else { usize::MAX }) {
            self.read(part, stats);
            self.table.states.fold.check()?;
            stats.used += self.add(|_| 1);
            if self.each_row {
                self.table.flush(out)?;
            }
        }
        self.table.flush_if_full(out)
    }

    fn take_block(&mut self, block: &Batch<'_>, stats: &mut BatchStats, out: &mut dyn Write) -> Result<bool> {
        if self.each_row || self.table.states.fold.counts_lacks() {
            return Ok(false);
        }
        let mut distinct = std::mem::take(&mut self.distinct);
        let is_read = distinct.read(*block, |rows| {
            let mut own = BatchStats::default();
            self.read(rows, &mut own);
            own.bad.is_empty().then_some(())
        });
        stats.used += is_read.map_or(0, |()| self.add(|row| distinct.counts()[row].into()));
        self.distinct = distinct;
        self.table.flush_if_full(out).map(|()| is_read.is_some())
    }

    fn block_rows(&self) -> Option<usize> {
        Some(TALLIED_ROWS)
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<()> {
        self.table.flush(out)
    }
}
