//! The one place that uses extsort, with the guards that version 0.5 needs.
//!
//! It returns nothing when the last push has just filled a segment, and it takes a truncated spill for the
//! end of a run. So a filler record avoids that count, and records out are compared with records in.

use std::cmp::Ordering;
use std::io::{self, Read, Write};
use std::path::Path;

use extsort::{ExternalSorter, PushExternalSorter, Sortable};
use tempfile::TempDir;

use super::merge::{Cursor, lost_records, read_record, write_record};

/// A sorter for records of one size class. No record may be empty.
pub trait Class: Send {
    fn push(&mut self, record: &[u8]) -> io::Result<()>;

    fn finish(self: Box<Self>) -> io::Result<Box<dyn Cursor>>;
}

/// The class of records of this length: each takes up to `1 << class` bytes.
pub fn class_of(length: usize) -> usize {
    (length + 1).next_power_of_two().max(32).trailing_zeros() as usize
}

/// A sorter that spills into a folder of its own under `temp` whenever it holds `capacity` records, at least 2.
pub fn open(class: usize, capacity: usize, temp: &Path) -> io::Result<Box<dyn Class>> {
    fn of<T: Item>(capacity: usize, temp: &Path) -> io::Result<Box<dyn Class>> {
        let folder = TempDir::new_in(temp)?;
        // Its heap merge reads ahead 20 records of each run, whatever their size, so the plain merge is forced.
        let settings =
            ExternalSorter::new().with_segment_size(capacity - 1).with_heap_iter_segment_count(usize::MAX);
        let sorter = settings.with_sort_dir(folder.path().into()).pushed::<T>();
        Ok(Box::new(Guarded { sorter, capacity, count: 0, folder }))
    }
    match class {
        5 => of::<Inline<4>>(capacity, temp),
        6 => of::<Inline<8>>(capacity, temp),
        7 => of::<Inline<16>>(capacity, temp),
        _ => of::<Boxed>(capacity, temp),
    }
}

trait Item: Sortable + Ord + 'static {
    fn pack(record: &[u8]) -> Self;

    fn unpack(self, record: &mut Vec<u8>);
}

/// A short record as big-endian words, padded with zeros, with its length in the last byte. Sorting these
/// follows no pointers, which makes it several times faster.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Inline<const N: usize>([u64; N]);

impl<const N: usize> Item for Inline<N> {
    #[inline]
    fn pack(record: &[u8]) -> Self {
        let mut bytes = [[0; 8]; N];
        bytes.as_flattened_mut()[..record.len()].copy_from_slice(record);
        bytes[N - 1][7] = record.len() as u8;
        Self(bytes.map(u64::from_be_bytes))
    }

    #[inline]
    fn unpack(self, record: &mut Vec<u8>) {
        record.clear();
        record.extend_from_slice(self.0.map(u64::to_be_bytes).as_flattened());
        record.truncate(usize::from(self.0[N - 1] as u8));
    }
}

impl<const N: usize> Sortable for Inline<N> {
    #[inline]
    fn encode<W: Write>(&self, writer: &mut W) -> io::Result<()> {
        writer.write_all(self.0.map(u64::to_ne_bytes).as_flattened())
    }

    #[inline]
    fn decode<R: Read>(reader: &mut R) -> io::Result<Self> {
        let mut bytes = [[0; 8]; N];
        reader.read_exact(bytes.as_flattened_mut())?;
        Ok(Self(bytes.map(u64::from_ne_bytes)))
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Boxed(Box<[u8]>);

impl Item for Boxed {
    fn pack(record: &[u8]) -> Self {
        Self(record.into())
    }

    fn unpack(self, record: &mut Vec<u8>) {
        *record = self.0.into();
    }
}

impl Sortable for Boxed {
    fn encode<W: Write>(&self, writer: &mut W) -> io::Result<()> {
        write_record(writer, &self.0)
    }

    fn decode<R: Read>(reader: &mut R) -> io::Result<Self> {
        let mut record = Vec::new();
        read_record(reader, &mut record)?;
        Ok(Self(record.into()))
    }
}

struct Guarded<T: Item, F: Fn(&T, &T) -> Ordering + Send + Sync + Clone> {
    sorter: PushExternalSorter<T, F>,
    capacity: usize,
    count: usize,
    folder: TempDir,
}

impl<T: Item, F: Fn(&T, &T) -> Ordering + Send + Sync + Clone + 'static> Class for Guarded<T, F> {
    fn push(&mut self, record: &[u8]) -> io::Result<()> {
        self.count += 1;
        self.sorter.push(T::pack(record))
    }

    fn finish(mut self: Box<Self>) -> io::Result<Box<dyn Cursor>> {
        let filler = self.count.is_multiple_of(self.capacity);
        if filler {
            self.sorter.push(T::pack(b""))?;
        }
        let mut items = self.sorter.done()?;
        if filler {
            items.next().transpose()?;
        }
        Ok(Box::new(Sorted { items, left: self.count, _folder: self.folder }))
    }
}

struct Sorted<I> {
    items: I,
    left: usize,
    _folder: TempDir,
}

impl<T: Item, I: Iterator<Item = io::Result<T>> + Send> Cursor for Sorted<I> {
    fn next(&mut self, record: &mut Vec<u8>) -> io::Result<bool> {
        match self.items.next().transpose()? {
            Some(item) if self.left > 0 => {
                self.left -= 1;
                item.unpack(record);
                Ok(true)
            }
            None if self.left == 0 => Ok(false),
            _ => Err(lost_records()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn filled(count: u8, temp: &Path) -> Box<dyn Class> {
        let mut class = open(5, 11, temp).unwrap();
        (0..count).rev().for_each(|byte| class.push(&[byte]).unwrap());
        class
    }

    fn drain(class: Box<dyn Class>) -> io::Result<Vec<u8>> {
        let (mut cursor, mut record, mut all) = (class.finish()?, Vec::new(), Vec::new());
        while cursor.next(&mut record)? {
            all.extend(&record);
        }
        Ok(all)
    }

    #[test]
    fn no_count_loses_records() {
        let temp = TempDir::new().unwrap();
        for count in 0..=45 {
            assert_eq!(drain(filled(count, temp.path())).unwrap(), (0..count).collect::<Vec<_>>());
        }
    }

    #[test]
    fn a_truncated_spill_is_an_error() {
        let temp = TempDir::new().unwrap();
        let class = filled(30, temp.path());
        let folder = temp.path().read_dir().unwrap().next().unwrap().unwrap().path();
        std::fs::File::options().write(true).open(folder.join("0")).unwrap().set_len(100).unwrap();
        assert!(drain(class).unwrap_err().to_string().contains("truncated"));
    }
}
