//! Sorted runs of records, on disk and merged.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::Path;

use tempfile::{NamedTempFile, TempPath};

/// Records in sorted order, read once.
pub trait Cursor: Send {
    /// Replaces `record` with the next one. False at the end.
    fn next(&mut self, record: &mut Vec<u8>) -> io::Result<bool>;
}

pub fn lost_records() -> io::Error {
    io::Error::other(
        "a temporary file of the shuffle is truncated: fewer records were read back than were written",
    )
}

pub fn write_record(out: &mut impl Write, record: &[u8]) -> io::Result<()> {
    out.write_all(
        &u32::try_from(record.len()).map_err(|_| io::Error::other("a line is over 4 GiB"))?.to_ne_bytes(),
    )?;
    out.write_all(record)
}

pub fn read_record(input: &mut impl Read, record: &mut Vec<u8>) -> io::Result<()> {
    let mut length = [0; 4];
    input.read_exact(&mut length)?;
    record.resize(u32::from_ne_bytes(length) as usize, 0);
    input.read_exact(record)
}

/// A run in a file that stays closed until it is merged.
pub struct Run {
    path: TempPath,
    pub records: u64,
}

impl Run {
    pub fn write(mut merge: Merge, temp: &Path) -> io::Result<Self> {
        let (mut out, mut records) = (BufWriter::with_capacity(64 << 10, NamedTempFile::new_in(temp)?), 0);
        while let Some(record) = merge.peek() {
            write_record(&mut out, record)?;
            records += 1;
            merge.advance()?;
        }
        Ok(Self { path: out.into_inner()?.into_temp_path(), records })
    }

    pub fn open(self) -> io::Result<Box<dyn Cursor>> {
        Ok(Box::new((BufReader::with_capacity(16 << 10, File::open(&self.path)?), self)))
    }
}

impl Cursor for (BufReader<File>, Run) {
    fn next(&mut self, record: &mut Vec<u8>) -> io::Result<bool> {
        let Some(left) = self.1.records.checked_sub(1) else { return Ok(false) };
        self.1.records = left;
        read_record(&mut self.0, record).map_err(|error| {
            if error.kind() == io::ErrorKind::UnexpectedEof { lost_records() } else { error }
        })?;
        Ok(true)
    }
}

/// The records of several cursors in one order. Each cursor's buffer is reused, so nothing is allocated.
pub struct Merge {
    cursors: Vec<Box<dyn Cursor>>,
    heads: BinaryHeap<Reverse<(Vec<u8>, usize)>>,
}

impl Merge {
    pub fn new(mut cursors: Vec<Box<dyn Cursor>>) -> io::Result<Self> {
        let mut heads = BinaryHeap::new();
        for (number, cursor) in cursors.iter_mut().enumerate() {
            let mut record = Vec::new();
            if cursor.next(&mut record)? {
                heads.push(Reverse((record, number)));
            }
        }
        Ok(Self { cursors, heads })
    }

    pub fn peek(&self) -> Option<&[u8]> {
        self.heads.peek().map(|Reverse((record, _))| record.as_slice())
    }

    pub fn advance(&mut self) -> io::Result<()> {
        if let Some(mut head) = self.heads.peek_mut() {
            let Reverse((record, number)) = &mut *head;
            if !self.cursors[*number].next(record)? {
                PeekMut::pop(head);
            }
        }
        Ok(())
    }
}
