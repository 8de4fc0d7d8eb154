//! The group-by of every mapper: a table of groups with a bound on its memory, written out as records when it is full.

use std::io::Write;

use anyhow::Result;

use crate::value::{KeyTable, Type, Vector};

const BUFFER: usize = 32 << 10;
/// Weighing the states walks them all. So it waits until the rows since the last time could fill the table at this many
/// bytes each, or the groups have grown by a quarter.
const BYTES_PER_UNWEIGHED_ROW: usize = 128;
/// Until it is written, no sum of 32-bit numbers overflows.
const MAX_ROWS: usize = 1 << 31;

/// What is kept of each group, by its number: a query's aggregates, or an analysis's accumulators.
pub trait States {
    /// It is asked after every batch.
    fn bytes(&self) -> usize;

    /// What the states hold beyond that. It is asked seldom.
    fn heap_bytes(&self) -> usize;

    /// Writes the records of all groups, and forgets them.
    fn drain(&mut self, groups: &KeyTable, out: &mut Records<'_>) -> Result<()>;
}

/// Whole lines on their way out.
pub struct Records<'a> {
    pub lines: Vec<u8>,
    out: &'a mut dyn Write,
}

impl Records<'_> {
    /// To be called between lines.
    pub fn flush_if_full(&mut self) -> Result<()> {
        if self.lines.len() > BUFFER {
            self.out.write_all(&self.lines)?;
            self.lines.clear();
        }
        Ok(())
    }
}

/// A group may be written more than once, which the reducer merges.
pub struct GroupBy<S> {
    pub states: S,
    groups: KeyTable,
    numbers: Vec<u32>,
    memory: usize,
    rows: usize,
    /// Those that the rows with a weight stood for.
    repeats: usize,
    /// The states' heap when it was last weighed, and the groups and rows that there were then.
    weighed: [usize; 3],
}

impl<S: States> GroupBy<S> {
    pub fn new(keys: impl IntoIterator<Item = Type>, states: S, memory: usize) -> Self {
        Self {
            states,
            groups: KeyTable::new(keys),
            numbers: Vec::new(),
            memory,
            rows: 0,
            repeats: 0,
            weighed: [0; 3],
        }
    }

    /// `update` gets the group of each row, and how many groups there are.
    #[inline]
    pub fn add(&mut self, keys: &[&Vector], rows: usize, update: impl FnOnce(&mut S, &[u32], usize)) {
        self.groups.number(keys, rows, &mut self.numbers);
        self.rows += rows;
        update(&mut self.states, &self.numbers, self.groups.count());
    }

    pub(super) fn count_repeats(&mut self, rows: usize) {
        self.repeats += rows;
    }

    pub fn flush_if_full(&mut self, out: &mut dyn Write) -> Result<()> {
        let ([_, groups, rows], count) = (self.weighed, self.groups.count());
        if (self.rows - rows) * BYTES_PER_UNWEIGHED_ROW > self.memory || count > groups / 4 * 5 + 64 {
            self.weighed = [self.states.heap_bytes(), count, self.rows];
        }
        let bytes = self.groups.bytes() + self.states.bytes() + self.weighed[0];
        if bytes > self.memory || self.rows + self.repeats > MAX_ROWS { self.flush(out) } else { Ok(()) }
    }

    pub fn flush(&mut self, out: &mut dyn Write) -> Result<()> {
        let mut records = Records { lines: Vec::new(), out };
        self.states.drain(&self.groups, &mut records)?;
        self.groups.clear();
        (self.rows, self.repeats, self.weighed) = (0, 0, [0; 3]);
        Ok(records.out.write_all(&records.lines)?)
    }
}
