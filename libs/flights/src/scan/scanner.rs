//! Reads a stream in buffers, and hands each stretch of lines to the vector path or the byte-by-byte one.

use std::io::{ErrorKind, Read};

use anyhow::Result;
use mapreduce::{BOM, find_line_end};

use super::record::{self, Parsed};
use super::vector::Index;
use super::{Block, CutRecord, Level, LineError, PADDING, RowBuffer};

/// A longer record is an error, so that an open quote cannot take all memory.
pub const MAX_RECORD: usize = 1 << 20;

/// What a finished scan found out about its input as a whole.
#[derive(Debug, Default)]
pub struct Scanned {
    pub lines: u64,
    /// Some record spanned several lines.
    pub joined: bool,
    /// The input ended inside quotes, as it does when a split cuts such a record.
    pub ended_in_quotes: bool,
}

/// Gives the same rows whatever its sizes and its level. A broken quote costs only its own line.
#[derive(Clone, Copy)]
pub struct Scanner {
    pub separator: u8,
    /// Cells in a row, if known. It tells a line break within quotes from a stray quote.
    pub width: Option<usize>,
    /// The input is a split, and more of its file follows. Ending within quotes is then a [`CutRecord`].
    pub is_cut: bool,
    pub level: Level,
    /// Bytes to read at a time: enough to spare system calls, few enough to stay in the second-level cache.
    pub read_size: usize,
    /// Bytes to index at a time. They and their index should stay close to the processor.
    pub block_size: usize,
}

impl Scanner {
    pub fn new(separator: u8, width: Option<usize>) -> Self {
        Self {
            separator,
            width,
            is_cut: false,
            level: Level::best(),
            read_size: 128 << 10,
            block_size: 24 << 10,
        }
    }

    pub fn scan(
        &self,
        input: &mut dyn Read,
        visit: &mut dyn FnMut(&Block<'_>) -> Result<()>,
    ) -> Result<Scanned> {
        let mut buffer = Buffer::new(self.read_size.max(BOM.len()));
        let (mut index, mut single) = (Index::default(), RowBuffer::default());
        let mut scanned = Scanned::default();
        buffer.fill(input)?;
        let mut at = if buffer.text[..buffer.length].starts_with(BOM) { BOM.len() } else { 0 };
        loop {
            buffer.end_last_line(at);
            let end = whole_lines(&buffer.text[..buffer.length]);
            while at < end {
                index.build(self.level, &buffer.text, at..end.min(at + self.block_size), self.separator);
                if index.lines().len() == 1 && at + self.block_size < end {
                    index.build(self.level, &buffer.text, at..end, self.separator);
                }
                let (starts, lines) = (index.starts(), index.lines());
                if lines.len() > 1 {
                    visit(&Block {
                        text: &buffer.text,
                        starts,
                        lines,
                        columns: None,
                        first_line: scanned.lines + 1,
                        unclosed: false,
                    })?;
                    scanned.lines += lines.len() as u64 - 1;
                    at = starts[starts.len() - 1] as usize;
                    continue;
                }
                let text = &buffer.text[at..end];
                let (length, lines, unclosed) =
                    match record::parse(text, self.separator, self.width, &mut single) {
                        Parsed::Record { length, lines } => (length, lines, false),
                        Parsed::NeedsMore if !buffer.ended => break,
                        Parsed::NeedsMore if self.is_cut => return Err(CutRecord.into()),
                        outcome => {
                            scanned.ended_in_quotes |= matches!(outcome, Parsed::NeedsMore);
                            let (line_end, next) = find_line_end(text).expect("the text ends in a line end");
                            single.clear();
                            single.push_raw(&text[..line_end], self.separator);
                            single.end_line();
                            (next, 1, true)
                        }
                    };
                visit(&single.block(scanned.lines + 1, unclosed))?;
                scanned.lines += lines;
                scanned.joined |= lines > 1;
                at += length;
            }
            if buffer.ended {
                return Ok(scanned);
            }
            if !buffer.make_room(at) {
                let message = "the record is longer than 1 MiB. A quote may be left open, or the file may not be a table";
                return Err(LineError { line: scanned.lines + 1, message: message.into() }.into());
            }
            at = 0;
            buffer.fill(input)?;
        }
    }
}

/// The offset after the last line that is surely complete. A final CR may be half of a CRLF.
pub(super) fn whole_lines(text: &[u8]) -> usize {
    memchr::memrchr2(b'\n', b'\r', text.strip_suffix(b"\r").unwrap_or(text)).map_or(0, |end| end + 1)
}

struct Buffer {
    text: Vec<u8>,
    capacity: usize,
    length: usize,
    ended: bool,
}

impl Buffer {
    fn new(capacity: usize) -> Self {
        Self { text: vec![0; capacity + PADDING], capacity, length: 0, ended: false }
    }

    /// Reads until the buffer is full or the input ends.
    fn fill(&mut self, input: &mut dyn Read) -> Result<()> {
        while self.length < self.capacity && !self.ended {
            match input.read(&mut self.text[self.length..self.capacity]) {
                Ok(0) => self.ended = true,
                Ok(length) => self.length += length,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
    }

    /// Gives the input's last line a line end if it has none. A byte order mark before `start` is no line.
    fn end_last_line(&mut self, start: usize) {
        if self.ended && self.text[start..self.length].last().is_some_and(|&last| last != b'\n') {
            self.text[self.length] = b'\n';
            self.length += 1;
        }
    }

    /// Drops what is before `keep`, or grows if that frees nothing. False at the limit of a record's size.
    fn make_room(&mut self, keep: usize) -> bool {
        self.text.copy_within(keep..self.length, 0);
        self.length -= keep;
        if self.length == self.capacity {
            if self.capacity > MAX_RECORD {
                return false;
            }
            self.capacity = (self.capacity * 2).min(MAX_RECORD + 2);
            self.text.resize(self.capacity + PADDING, 0);
        }
        true
    }
}
