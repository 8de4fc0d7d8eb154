//! Input formats: how a split's lines become keys and values, and how those reach the mapper.

use std::io::{self, BufRead, Read, Write};

use anyhow::{Result, bail};
use mapreduce::BOM;

use super::arguments::{Arguments, is_class};

/// The values of `-inputformat` that we have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    /// A line's key is its offset in the file.
    Text,
    /// The same, with this many lines in each split.
    NLine(u64),
    /// A line's key is all before the first of this byte.
    KeyValue(u8),
}

impl Format {
    pub fn of(arguments: &Arguments) -> Result<Self> {
        let properties = &arguments.properties;
        Ok(match arguments.input_format.as_deref() {
            None => Self::Text,
            Some(class) if is_class(class, "mapred", "TextInputFormat") => Self::Text,
            Some(class) if is_class(class, "mapred.lib", "NLineInputFormat") => {
                Self::NLine(properties.number("mapreduce.input.lineinputformat.linespermap", 1)?)
            }
            Some(class) if is_class(class, "mapred", "KeyValueTextInputFormat") => {
                let separator =
                    properties.text("mapreduce.input.keyvaluelinerecordreader.key.value.separator", "\t");
                // Hadoop keeps the low byte of the first character.
                Self::KeyValue(separator.encode_utf16().next().map_or(b'\t', |unit| unit as u8))
            }
            Some(class) => bail!("-inputformat {class} is not supported"),
        })
    }

    /// A byte that no key holds.
    pub fn separator(self) -> u8 {
        if let Self::KeyValue(separator) = self { separator } else { b'\t' }
    }
}

/// Lines that end in LF, CRLF or CR, each with its offset.
pub struct OffsetLines<R> {
    input: R,
    /// Where the next line starts.
    pub offset: u64,
}

impl<R: BufRead> OffsetLines<R> {
    pub fn new(input: R, offset: u64) -> Self {
        Self { input, offset }
    }

    /// Replaces `line` with the next, without its end, and returns its offset.
    pub fn next(&mut self, line: &mut Vec<u8>) -> io::Result<Option<u64>> {
        let start = self.offset;
        line.clear();
        let is_ended = loop {
            let block = self.input.fill_buf()?;
            let end = memchr::memchr2(b'\n', b'\r', block);
            let (length, byte) = (end.unwrap_or(block.len()), end.map(|end| block[end]));
            line.extend_from_slice(&block[..length]);
            self.skip(length + usize::from(end.is_some()));
            if byte == Some(b'\r') && self.input.fill_buf()?.starts_with(b"\n") {
                self.skip(1);
            }
            if end.is_some() || length == 0 {
                break end.is_some();
            }
        };
        if start == 0 && line.starts_with(BOM) {
            line.drain(..BOM.len());
        }
        Ok((is_ended || !line.is_empty()).then_some(start))
    }

    fn skip(&mut self, length: usize) {
        self.input.consume(length);
        self.offset += length as u64;
    }
}

/// A line for each record: its key, a separator and its value, or without a separator the value alone.
pub struct Records<R> {
    lines: OffsetLines<R>,
    format: Format,
    separator: Option<Vec<u8>>,
    line: Vec<u8>,
    ready: io::Cursor<Vec<u8>>,
}

impl<R: BufRead> Records<R> {
    pub fn new(lines: OffsetLines<R>, format: Format, separator: Option<Vec<u8>>) -> Self {
        Self { lines, format, separator, line: Vec::new(), ready: io::Cursor::default() }
    }

    /// False at the end.
    fn add_next(&mut self) -> io::Result<bool> {
        let Some(offset) = self.lines.next(&mut self.line)? else { return Ok(false) };
        let (key, value) = match self.format {
            Format::KeyValue(separator) => match memchr::memchr(separator, &self.line) {
                Some(at) => (Some(&self.line[..at]), &self.line[at + 1..]),
                None => (Some(&self.line[..]), &[][..]),
            },
            _ => (None, &self.line[..]),
        };
        let out = self.ready.get_mut();
        if let Some(separator) = &self.separator {
            match key {
                Some(key) => out.extend_from_slice(key),
                None => write!(out, "{offset}")?,
            }
            out.extend_from_slice(separator);
        }
        out.extend_from_slice(value);
        out.push(b'\n');
        Ok(true)
    }
}

impl<R: BufRead> Read for Records<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.ready.fill_buf()?.is_empty() {
            self.ready.set_position(0);
            self.ready.get_mut().clear();
            while self.ready.get_ref().len() < buffer.len() && self.add_next()? {}
        }
        self.ready.read(buffer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn offsets_count_every_kind_of_line_end_across_blocks() {
        for block in 1..8 {
            let input = io::BufReader::with_capacity(block, &b"\xef\xbb\xbfa\r\n\rbc\n\nd"[..]);
            let records = Records::new(OffsetLines::new(input, 0), Format::Text, Some(b"=".into()));
            assert_eq!(io::read_to_string(records).unwrap(), "0=a\n6=\n7=bc\n10=\n11=d\n");
        }
    }
}
