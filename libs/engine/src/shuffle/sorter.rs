//! Sorts byte strings of any size within a bound on memory and on open files.
//!
//! extsort bounds records, not bytes, and keeps every spill open. So each size class has an extsort of its
//! own, and when together they would pass either bound, they are merged into one closed file.

use std::io;
use std::path::Path;

use super::guarded::{self, Class};
use super::merge::{Cursor, Merge, Run};

/// What the allocator and the vector add to a record on the heap.
const OVERHEAD: usize = 32;

/// What one sorter may hold in memory and keep open.
#[derive(Clone, Copy)]
pub struct Limits<'a> {
    pub bytes: usize,
    /// Twice this many files may be open.
    pub runs: usize,
    pub temp: &'a Path,
}

struct Open {
    class: Box<dyn Class>,
    capacity: usize,
    /// Records until the next spill.
    room: usize,
    /// What one more record adds to the memory in use: nothing once the class has been full.
    cost: usize,
}

/// Holds records by their size, and writes a sorted run to disk when it is full.
pub struct Sorter<'a> {
    limits: Limits<'a>,
    classes: [Option<Open>; 34],
    bytes: usize,
    open_spills: usize,
    runs: Vec<Run>,
    pub spills: u64,
}

impl<'a> Sorter<'a> {
    pub fn new(limits: Limits<'a>) -> Self {
        Self { limits, classes: [const { None }; 34], bytes: 0, open_spills: 0, runs: Vec::new(), spills: 0 }
    }

    #[inline]
    pub fn push(&mut self, record: &[u8]) -> io::Result<()> {
        let number = guarded::class_of(record.len());
        let open = match &mut self.classes[number] {
            Some(open) => open,
            none => {
                let cost = (1 << number) + if number > 7 { OVERHEAD } else { 0 };
                // Records often straddle two classes, so each may take half.
                let capacity = (self.limits.bytes / 2 / cost).max(2);
                none.insert(Open {
                    class: guarded::open(number, capacity, self.limits.temp)?,
                    capacity,
                    room: capacity,
                    cost,
                })
            }
        };
        open.class.push(record)?;
        self.bytes += open.cost;
        open.room -= 1;
        if open.room == 0 {
            (open.room, open.cost) = (open.capacity, 0);
            self.open_spills += 1;
            self.spills += 1;
        }
        if self.bytes > self.limits.bytes || self.open_spills >= self.limits.runs {
            self.close_classes()
        } else {
            Ok(())
        }
    }

    #[cold]
    fn close_classes(&mut self) -> io::Result<()> {
        let cursors = self.take_classes()?;
        self.runs.push(Run::write(Merge::new(cursors)?, self.limits.temp)?);
        self.spills += 1;
        if self.runs.len() > self.limits.runs {
            // Merging the smaller runs keeps a record from being rewritten again and again.
            self.runs.sort_by_key(|run| std::cmp::Reverse(run.records));
            let cursors =
                self.runs.drain(self.limits.runs / 2..).map(Run::open).collect::<io::Result<_>>()?;
            self.runs.push(Run::write(Merge::new(cursors)?, self.limits.temp)?);
        }
        Ok(())
    }

    fn take_classes(&mut self) -> io::Result<Vec<Box<dyn Cursor>>> {
        (self.bytes, self.open_spills) = (0, 0);
        self.classes.iter_mut().filter_map(Option::take).map(|open| open.class.finish()).collect()
    }

    /// Sorted runs that together hold every record pushed. The sorter is empty again.
    pub fn take(&mut self) -> io::Result<Vec<Box<dyn Cursor>>> {
        self.take_classes()?.into_iter().map(Ok).chain(self.runs.drain(..).map(Run::open)).collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn sort(records: &[Vec<u8>], bytes: usize) -> Vec<Vec<u8>> {
        let temp = tempfile::TempDir::new().unwrap();
        let mut sorter = Sorter::new(Limits { bytes, runs: 3, temp: temp.path() });
        records.iter().for_each(|record| sorter.push(record).unwrap());
        let (mut merge, mut sorted) = (Merge::new(sorter.take().unwrap()).unwrap(), Vec::new());
        while let Some(record) = merge.peek() {
            sorted.push(record.to_vec());
            merge.advance().unwrap();
        }
        drop(merge);
        assert_eq!(temp.path().read_dir().unwrap().count(), 0);
        sorted
    }

    #[test]
    fn records_out_equal_records_in_around_every_spill() {
        // 512 bytes spill every 8 short records, close every 24, and merge closed runs every 96.
        for count in 0..=210_u8 {
            let records: Vec<Vec<u8>> = (0..count).map(|byte| vec![byte]).collect();
            assert_eq!(sort(&records.iter().rev().cloned().collect::<Vec<_>>(), 512), records);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), cases: 64, ..ProptestConfig::default() })]

        #[test]
        fn it_equals_a_sort_in_memory(
            mut records in prop::collection::vec(prop_oneof![prop::collection::vec(0..3_u8, 1..40), prop::collection::vec(0..2_u8, 1..600)], 0..200),
            bytes in 100..40_000_usize,
        ) {
            let sorted = sort(&records, bytes);
            records.sort();
            prop_assert_eq!(sorted, records);
        }
    }
}
