//! Carries records from map tasks to reduce tasks, sorted.
//!
//! Partitions are dealt to reduce slots, which work in parallel. A slot has a few sorters, so that map tasks
//! seldom wait for one another. Records start with their partition where a sorter holds several.

mod combined;
mod guarded;
mod merge;
mod sorter;

use std::io::{self, BufRead, Read};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result};

use self::combined::Order;
use self::merge::Merge;
use self::sorter::{Limits, Sorter};
use crate::lines::Lines;
use crate::record::{Fields, Rules};
use crate::{Job, Resources};

/// The rest of the budget is for buffers, the program itself and the allocator's slack.
const SORTERS_SHARE: f64 = 0.7;
const MAX_SLOTS: usize = 16;
/// With as many closed runs again, this stays under a limit of 256 open files.
const MAX_OPEN_SPILLS: usize = 64;
const BATCH_BYTES: usize = 32 << 10;

/// Takes records from any number of threads, and spills them beyond its share of the memory.
pub struct Shuffle<'a> {
    rules: &'a Rules,
    slots: Vec<Vec<Mutex<Sorter<'a>>>>,
    limits: Limits<'a>,
}

fn lock<'m, 'a>(sorter: &'m Mutex<Sorter<'a>>) -> MutexGuard<'m, Sorter<'a>> {
    sorter.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Shuffle<'a> {
    pub fn new(rules: &'a Rules, resources: &Resources<'a>, workers: usize) -> Self {
        let slots = rules.reducers.min(resources.threads).min(MAX_SLOTS);
        let per_slot = (2 * MAX_SLOTS / slots).min(workers);
        let sorters = slots * per_slot + if rules.combiner_output.is_some() { workers } else { 0 };
        let bytes = (resources.memory as f64 * SORTERS_SHARE) as usize / sorters;
        let limits = Limits { bytes, runs: (MAX_OPEN_SPILLS / sorters).clamp(2, 20), temp: resources.temp };
        let slot = |_| (0..per_slot).map(|_| Mutex::new(Sorter::new(limits))).collect();
        Self { rules, slots: (0..slots).map(slot).collect(), limits }
    }

    pub fn slots(&self) -> usize {
        self.slots.len()
    }

    pub fn spills(&self) -> u64 {
        self.slots.iter().flatten().map(|sorter| lock(sorter).spills).sum()
    }

    fn is_tagged(&self) -> bool {
        self.rules.reducers > self.slots()
    }

    /// Runs a map task, and its combiner if there is one.
    pub fn map(&self, job: &dyn Job, worker: usize, task: usize) -> Result<()> {
        let rules = self.rules;
        let mut shared =
            Collector::new(rules, self.slots.iter().map(Vec::as_slice), worker, self.is_tagged());
        if let Some(combiner_output) = &rules.combiner_output {
            let own = Mutex::new(Sorter::new(self.limits));
            let mut uncombined = Collector::new(rules, [std::slice::from_ref(&own)], 0, true);
            job.map(task, &mut Lines::new(|line| uncombined.add(line, &rules.map_output, None)))?;
            uncombined.flush()?;
            let mut merge = Merge::new(lock(&own).take()?)?;
            while let Some(&[high, low, ..]) = merge.peek() {
                let partition = usize::from(u16::from_be_bytes([high, low]));
                let mut input = Partition::new(&mut merge, rules, Some(partition), &rules.combiner_separator);
                let mut order = Order::new(task);
                job.combine(
                    task,
                    &mut input,
                    &mut Lines::new(|line| shared.add(line, combiner_output, Some((partition, &mut order)))),
                )?;
                if order.is_broken() {
                    job.combined_out_of_order(task);
                }
                io::copy(&mut input, &mut io::sink())?;
            }
        } else {
            job.map(task, &mut Lines::new(|line| shared.add(line, &rules.map_output, None)))?;
        }
        Ok(shared.flush()?)
    }

    /// Hands each partition of a slot to `reduce`, as sorted lines.
    pub fn each_partition(
        &self,
        slot: usize,
        mut reduce: impl FnMut(usize, &mut dyn BufRead) -> Result<()>,
    ) -> Result<()> {
        let mut cursors = Vec::new();
        for sorter in &self.slots[slot] {
            cursors.extend(lock(sorter).take().context("cannot spill the shuffle")?);
        }
        let mut merge = Merge::new(cursors)?;
        for partition in (slot..self.rules.reducers).step_by(self.slots()) {
            let mut input = Partition::new(
                &mut merge,
                self.rules,
                self.is_tagged().then_some(partition),
                &self.rules.reducer_separator,
            );
            reduce(partition, &mut input)?;
            io::copy(&mut input, &mut io::sink())?;
        }
        // Removing a large spill can wait a second for the disk, and the next stage need not.
        if self.slots[slot].iter().any(|sorter| lock(sorter).spills > 0) {
            std::thread::spawn(move || drop(merge));
        }
        Ok(())
    }
}

/// Packs lines into records and hands them to their slot's sorter in batches.
struct Collector<'s, 'a> {
    rules: &'a Rules,
    tagged: bool,
    slots: Vec<Pending<'s, 'a>>,
}

struct Pending<'s, 'a> {
    sorters: &'s [Mutex<Sorter<'a>>],
    /// Counts round the sorters.
    turn: usize,
    records: Vec<u8>,
    ends: Vec<usize>,
}

impl<'s, 'a> Collector<'s, 'a> {
    fn new(
        rules: &'a Rules,
        slots: impl IntoIterator<Item = &'s [Mutex<Sorter<'a>>]>,
        turn: usize,
        tagged: bool,
    ) -> Self {
        let pending = |sorters| Pending { sorters, turn, records: Vec::new(), ends: Vec::new() };
        Self { rules, tagged, slots: slots.into_iter().map(pending).collect() }
    }

    /// A combiner's lines stay in the partition that they came from, and in their order.
    #[inline]
    fn add(&mut self, line: &[u8], fields: &Fields, combined: Option<(usize, &mut Order)>) -> io::Result<()> {
        let (key, value) = fields.split(line);
        let partition =
            combined.as_ref().map_or_else(|| self.rules.partition(key), |(partition, _)| *partition);
        let slot = if self.tagged { partition % self.slots.len() } else { partition };
        let pending = &mut self.slots[slot];
        if self.tagged {
            pending.records.extend((partition as u16).to_be_bytes());
        }
        match combined {
            Some((_, order)) => order.pack(self.rules, key, value, &mut pending.records),
            None => self.rules.pack(key, value, &mut pending.records),
        }
        pending.ends.push(pending.records.len());
        if pending.records.len() >= BATCH_BYTES { pending.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.slots.iter_mut().try_for_each(Pending::flush)
    }
}

impl<'s, 'a> Pending<'s, 'a> {
    /// The one whose turn it is, or else the next that is free.
    fn sorter(&mut self) -> MutexGuard<'s, Sorter<'a>> {
        let sorters = self.sorters;
        for _ in sorters {
            match sorters[self.turn % sorters.len()].try_lock() {
                Ok(sorter) => return sorter,
                Err(_) => self.turn += 1,
            }
        }
        lock(&sorters[self.turn % sorters.len()])
    }

    fn flush(&mut self) -> io::Result<()> {
        let mut sorter = self.sorter();
        let (spills, mut start) = (sorter.spills, 0);
        for end in self.ends.drain(..) {
            sorter
                .push(&self.records[start..end])
                .map_err(|error| io::Error::other(format!("cannot spill the shuffle: {error}")))?;
            start = end;
        }
        self.records.clear();
        // A task may have records for one slot alone, and a sorter with too many spills has to merge them twice.
        self.turn += usize::from(sorter.spills > spills);
        Ok(())
    }
}

/// The lines of one partition, which is next in a merge.
struct Partition<'m> {
    merge: &'m mut Merge,
    rules: &'m Rules,
    tag: Option<[u8; 2]>,
    separator: &'m [u8],
    lines: Vec<u8>,
    position: usize,
}

impl<'m> Partition<'m> {
    fn new(merge: &'m mut Merge, rules: &'m Rules, tag: Option<usize>, separator: &'m [u8]) -> Self {
        Self {
            merge,
            rules,
            tag: tag.map(|partition| (partition as u16).to_be_bytes()),
            separator,
            lines: Vec::new(),
            position: 0,
        }
    }
}

impl BufRead for Partition<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.position == self.lines.len() {
            self.lines.clear();
            self.position = 0;
            while self.lines.len() < BATCH_BYTES
                && let Some(record) = self
                    .merge
                    .peek()
                    .and_then(|record| self.tag.map_or(Some(record), |tag| record.strip_prefix(&tag)))
            {
                self.rules.unpack(record, self.separator, &mut self.lines);
                self.merge.advance()?;
            }
        }
        Ok(&self.lines[self.position..])
    }

    fn consume(&mut self, amount: usize) {
        self.position += amount;
    }
}

impl Read for Partition<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    struct Descending(u32);

    impl Job for Descending {
        fn maps(&self) -> usize {
            1
        }

        fn map(&self, _: usize, out: &mut dyn Write) -> Result<()> {
            Ok((0..self.0).rev().try_for_each(|number| writeln!(out, "{number:06}\tx"))?)
        }

        fn reduce(&self, _: usize, input: &mut dyn BufRead, out: &mut dyn Write) -> Result<()> {
            Ok(io::copy(input, out).map(drop)?)
        }
    }

    #[test]
    fn one_task_spills_into_all_of_a_slots_sorters() {
        let (temp, rules, job) = (tempfile::TempDir::new().unwrap(), Rules::plain(1), Descending(100_000));
        let shuffle = Shuffle::new(&rules, &Resources { threads: 2, memory: 2 << 20, temp: temp.path() }, 2);
        shuffle.map(&job, 0, 0).unwrap();
        let [first, second] = [0, 1].map(|at| lock(&shuffle.slots[0][at]).spills);
        assert!(first > 2 && first.abs_diff(second) <= 1, "{first} and {second}");
        let mut lines = Vec::new();
        shuffle.each_partition(0, |partition, input| job.reduce(partition, input, &mut lines)).unwrap();
        assert!(
            lines
                == (0..job.0).flat_map(|number| format!("{number:06}\tx\n").into_bytes()).collect::<Vec<_>>()
        );
    }
}
