//! A byte range of a file, which is what a split reads.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::Arc;

/// Reads by position, so any number of slices share one open file.
#[derive(Clone)]
pub struct FileSlice {
    file: Arc<File>,
    /// Where position 0 lies in the file.
    base: u64,
    range: Range<u64>,
}

impl FileSlice {
    pub fn whole(file: Arc<File>) -> io::Result<Self> {
        Ok(Self { base: 0, range: 0..file.metadata()?.len(), file })
    }

    /// A stretch of the file that passes for a whole one.
    pub(crate) fn part(file: Arc<File>, stretch: Range<u64>) -> Self {
        Self { file, base: stretch.start, range: 0..stretch.end - stretch.start }
    }

    /// The lines that belong to the split `range` by Hadoop's rule: those that start after its start and
    /// at or before its end. The file's first line belongs to the split at 0.
    pub fn lines_of(&self, range: Range<u64>) -> io::Result<Self> {
        let start = if range.start == 0 { 0 } else { self.line_start_after(range.start)? };
        Ok(Self { range: start..self.line_start_after(range.end)?, ..self.clone() })
    }

    /// Only these bytes of it.
    pub fn narrowed(&self, range: Range<u64>) -> Self {
        Self { range, ..self.clone() }
    }

    pub fn range(&self) -> Range<u64> {
        self.range.clone()
    }

    fn line_start_after(&self, mut offset: u64) -> io::Result<u64> {
        let mut block = [0; 4096];
        while offset < self.range.end {
            let wanted = (self.range.end - offset).min(block.len() as u64) as usize;
            let length = self.file.read_at(&mut block[..wanted], self.base + offset)?;
            match crate::find_line_end(&block[..length]) {
                // A CR at the block's edge may be half of a CRLF.
                Some((end, _)) if end > 0 && end + 1 == length => offset += end as u64,
                Some((_, next)) => return Ok(offset + next as u64),
                None if length == 0 => break,
                None => offset += length as u64,
            }
        }
        Ok(self.range.end)
    }
}

impl Read for FileSlice {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.range.end.saturating_sub(self.range.start).min(buffer.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        }
        let length = self.file.read_at(&mut buffer[..wanted], self.base + self.range.start)?;
        if length == 0 {
            return Err(io::Error::other("the file changed during the run: it shrank"));
        }
        self.range.start += length as u64;
        Ok(length)
    }
}

impl Seek for FileSlice {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.range.start.checked_add_signed(step),
            SeekFrom::End(step) => self.range.end.checked_add_signed(step),
        };
        self.range.start = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.range.start)
    }
}
