//! Combining in the mapper: a bounded table of each group's state, written out when it is full.

use std::io::Write;

use anyhow::Result;
use clap::Args;
use flights::columns::{Keys, Selection, Series};
use flights::{Batch, BatchStats, Schema, Sink};
use mapreduce::accumulate::Accumulator;
use mapreduce::{key, write_state};

const TABLE_BYTES: usize = 6 << 20;
/// Weighing the table walks all of it, so it is done only this often.
const ROWS_BETWEEN_WEIGHINGS: usize = 32_768;

#[derive(Args)]
pub struct Combining {
    /// Write a record for every row, where the mapper would merge the rows of a group
    #[arg(long, hide_short_help = true)]
    no_combine: bool,
}

/// Each analysis sets the default of `--by`.
#[derive(Args)]
pub struct Grouping {
    /// Group by airline, origin, dest, route, year, month, year-month, date, weekday, hour, tail, delayed,
    /// any column's name, or all
    #[arg(long, value_name = "KEY[,KEY...]", value_delimiter = ',', num_args = 1)]
    by: Vec<String>,
    #[command(flatten)]
    combining: Combining,
}

/// The options of `M`, grouping by `default` unless told otherwise.
pub fn options<M: Args>(command: clap::Command, default: &'static str) -> clap::Command {
    M::augment_args(command).mut_arg("by", |by| by.default_value(default))
}

/// The key columns that `--by` stands for.
pub fn key_columns<S: AsRef<str>>(by: &[S]) -> Vec<String> {
    let columns = by.iter().flat_map(|name| match name.as_ref().trim() {
        "all" => vec![],
        "route" => vec!["origin", "dest"],
        name => vec![name],
    });
    columns.map(str::to_owned).collect()
}

impl Grouping {
    pub fn keys(&self, schema: &Schema) -> Result<Keys> {
        Keys::new(schema, &key_columns(&self.by))
    }

    pub fn sink<'a, F: Fold + 'a>(&self, schema: &Schema, fold: F) -> Result<Box<dyn Sink + 'a>> {
        Ok(self.combining.sink(self.keys(schema)?, fold))
    }
}

impl Combining {
    pub fn sink<'a, F: Fold + 'a>(&self, keys: Keys, fold: F) -> Box<dyn Sink + 'a> {
        Box::new(Grouped {
            fold,
            keys,
            states: Vec::new(),
            each_row: self.no_combine,
            unweighed: 0,
            buffers: Buffers::default(),
        })
    }
}

/// What an analysis keeps of each row.
pub trait Fold {
    type State: Accumulator;

    /// Reads the columns that it needs, and filters out the rows that do not count.
    fn read(&mut self, selection: &mut Selection<'_>);

    /// Adds one of the rows that were kept to the state of its group.
    fn add(&self, row: usize, state: &mut Self::State);

    /// Writes one group's record.
    fn write(&self, cells: Vec<String>, state: Self::State, out: &mut dyn Write) -> Result<()> {
        write_state(out, key::encode(&cells).as_bytes(), &state)
    }
}

/// Adds a row of each series, where it is not missing, to the state at that series's position.
#[inline(always)]
pub fn add_known<S: Default>(states: &mut Vec<S>, columns: &[Series], row: usize, add: impl Fn(&mut S, f64)) {
    if states.is_empty() {
        states.resize_with(columns.len(), S::default);
    }
    for (state, column) in states.iter_mut().zip(columns) {
        if !column[row].is_nan() {
            add(state, column[row]);
        }
    }
}

struct Grouped<F: Fold> {
    fold: F,
    keys: Keys,
    /// By the number of the group.
    states: Vec<Option<F::State>>,
    each_row: bool,
    unweighed: usize,
    buffers: Buffers,
}

#[derive(Default)]
struct Buffers {
    kept: Vec<bool>,
    rows: Vec<u32>,
    positions: Vec<u32>,
    groups: Vec<u32>,
}

impl<F: Fold> Grouped<F> {
    /// Keys are read only for the rows that count, unless other sinks can share the work of reading them all.
    fn add(&mut self, batch: Batch<'_>, stats: &mut BatchStats) {
        let Buffers { kept, rows, positions, groups } = &mut self.buffers;
        let mut selection = Selection::new(batch, stats, kept);
        self.fold.read(&mut selection);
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
        for ((&row, &group), &kept) in rows.iter().zip(&*groups).zip(selection.kept()) {
            if kept {
                fold.add(row as usize, states[group as usize].get_or_insert_default());
                used += 1;
            }
        }
        stats.used += used;
    }

    fn is_full(&mut self, rows: usize) -> bool {
        let mut bytes = self.states.len() * size_of::<Option<F::State>>() + self.keys.heap_bytes();
        self.unweighed += rows;
        if self.unweighed > ROWS_BETWEEN_WEIGHINGS.max(self.states.len() * 8) {
            self.unweighed = 0;
            bytes += self.states.iter().flatten().map(Accumulator::heap_bytes).sum::<usize>();
        }
        bytes > TABLE_BYTES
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
        let mut groups = self.states.drain(..).zip(0..).filter_map(|(state, group)| Some((state?, group)));
        groups.try_for_each(|(state, group)| self.fold.write(self.keys.cells(group), state, out))
    }
}
