//! Combining in the mapper: a bounded table of each group's state, written out when it is full.

use std::io::Write;

use anyhow::Result;
use clap::Args;
use flights::field::{GroupKey, Keys};
use flights::{Bad, Batch, Row, Schema, Sink, Verdicts};
use foldhash::HashMap;
use mapreduce::accumulate::{Accumulator, Mean};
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
        self.combining.sink(schema, &key_columns(&self.by), fold)
    }
}

impl Combining {
    pub fn sink<'a, F: Fold + 'a>(
        &self,
        schema: &Schema,
        columns: &[impl ToString],
        fold: F,
    ) -> Result<Box<dyn Sink + 'a>> {
        let keys = Keys::new(schema, &columns.iter().map(ToString::to_string).collect::<Vec<_>>())?;
        Ok(Box::new(Grouped {
            fold,
            keys,
            table: HashMap::default(),
            each_row: self.no_combine,
            unweighed: 0,
        }))
    }
}

/// What an analysis keeps of each row.
pub trait Fold {
    type State: Accumulator;

    /// Adds the row to the state that `group` gives, and says whether the row was used. It reads every cell
    /// that it needs before it calls `group`, so a bad row leaves no trace.
    fn add(&mut self, row: Row<'_>, group: Group<'_, Self::State>) -> Result<bool, Bad>;

    /// Writes one group's record.
    fn write(&self, cells: Vec<String>, state: Self::State, out: &mut dyn Write) -> Result<()> {
        write_state(out, key::encode(&cells).as_bytes(), &state)
    }
}

/// The group of a row, not looked up until it is needed.
pub struct Group<'a, S> {
    keys: &'a mut Keys,
    table: &'a mut HashMap<GroupKey, S>,
}

impl<'a, S: Default> Group<'a, S> {
    #[inline(always)]
    pub fn of(mut self, row: Row<'_>) -> Result<&'a mut S, Bad> {
        let key = self.key(row)?;
        Ok(self.at(key))
    }

    #[inline(always)]
    pub fn key(&mut self, row: Row<'_>) -> Result<GroupKey, Bad> {
        self.keys.of(row)
    }

    #[inline(always)]
    pub fn at(self, key: GroupKey) -> &'a mut S {
        self.table.entry(key).or_default()
    }
}

struct Grouped<F: Fold> {
    fold: F,
    keys: Keys,
    table: HashMap<GroupKey, F::State>,
    each_row: bool,
    unweighed: usize,
}

impl<F: Fold> Grouped<F> {
    fn add(&mut self, batch: &Batch<'_>, verdicts: &mut Verdicts) {
        let Self { fold, keys, table, .. } = self;
        batch.each(verdicts, |row| fold.add(row, Group { keys, table }));
    }

    fn is_full(&mut self, rows: usize) -> bool {
        let mut bytes = self.table.len() * 2 * size_of::<(GroupKey, F::State)>() + self.keys.heap_bytes();
        self.unweighed += rows;
        if self.unweighed > ROWS_BETWEEN_WEIGHINGS.max(self.table.len() * 8) {
            self.unweighed = 0;
            bytes += self.table.values().map(Accumulator::heap_bytes).sum::<usize>();
        }
        bytes > TABLE_BYTES
    }
}

impl<F: Fold> Sink for Grouped<F> {
    fn take(&mut self, batch: &Batch<'_>, verdicts: &mut Verdicts, out: &mut dyn Write) -> Result<()> {
        for part in batch.chunks(if self.each_row { 1 } else { usize::MAX }) {
            self.add(&part, verdicts);
            if self.each_row {
                self.finish(out)?;
            }
        }
        if self.is_full(batch.rows().len()) {
            self.finish(out)?;
            self.keys.reset();
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<()> {
        self.table.drain().try_for_each(|(key, state)| self.fold.write(self.keys.cells(key), state, out))
    }
}

/// Adds each value that is not missing to the mean at its position.
#[inline(always)]
pub fn add_known<const N: usize>(means: &mut Vec<Mean>, values: [f64; N]) {
    if means.is_empty() {
        means.resize_with(N, Mean::default);
    }
    for (mean, value) in means.iter_mut().zip(values).filter(|(_, value)| !value.is_nan()) {
        mean.add(value);
    }
}
