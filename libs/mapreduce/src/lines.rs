//! Lines and records of the streaming protocol.

use std::io::BufRead;

use anyhow::{Context, Result};

/// The byte order mark of UTF-8.
pub const BOM: &[u8] = b"\xef\xbb\xbf";

/// Calls `visit` with each line, without its line feed. An error gains the line's number.
pub fn each_line(input: &mut dyn BufRead, mut visit: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
    let mut number = 0_u64;
    let mut deliver = |line: &[u8]| {
        number += 1;
        visit(line).with_context(|| format!("input line {number}"))
    };
    let mut unfinished = Vec::new();
    loop {
        let block = input.fill_buf()?;
        if block.is_empty() {
            return if unfinished.is_empty() { Ok(()) } else { deliver(&unfinished) };
        }
        let mut start = 0;
        for end in memchr::memchr_iter(b'\n', block) {
            if unfinished.is_empty() {
                deliver(&block[start..end])?;
            } else {
                unfinished.extend_from_slice(&block[start..end]);
                deliver(&unfinished)?;
                unfinished.clear();
            }
            start = end + 1;
        }
        unfinished.extend_from_slice(&block[start..]);
        let length = block.len();
        input.consume(length);
    }
}

/// The first of any of these bytes. Within a key's few words it is several times quicker than a call of memchr.
#[inline(always)]
pub fn find_near<const N: usize>(wanted: [u8; N], text: &[u8]) -> Option<usize> {
    let each = |byte: u8| u64::from_ne_bytes([byte; 8]);
    let (words, rest) = text.as_chunks::<8>();
    for (at, &word) in words.iter().enumerate() {
        let zeros = |word: u64| word.wrapping_sub(each(1)) & !word & each(0x80);
        let found =
            wanted.iter().fold(0, |found, &byte| found | zeros(u64::from_le_bytes(word) ^ each(byte)));
        if found != 0 {
            return Some(8 * at + found.trailing_zeros() as usize / 8);
        }
    }
    rest.iter().position(|byte| wanted.iter().any(|it| it == byte)).map(|at| 8 * words.len() + at)
}

/// The key and the value of a line. Without a tab the value is empty.
#[inline]
pub fn split_record(line: &[u8]) -> (&[u8], &[u8]) {
    match find_near([b'\t'], line) {
        Some(tab) => (&line[..tab], &line[tab + 1..]),
        None => (line, &[]),
    }
}

/// Where the first line of `text` ends and where the next starts. LF, CRLF and a lone CR each end a line.
#[inline]
pub fn find_line_end(text: &[u8]) -> Option<(usize, usize)> {
    let end = memchr::memchr2(b'\n', b'\r', text)?;
    Some((end, end + if text[end..].starts_with(b"\r\n") { 2 } else { 1 }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_wanted_byte_is_found_wherever_it_is() {
        for (at, filler) in (0..20).flat_map(|at| [2, 0x80, 0x81, 0xff].map(|filler| (at, filler))) {
            let text = [vec![filler; at], vec![1, 0], vec![filler; 19 - at]].concat();
            assert_eq!([find_near([0, 1], &text), find_near([0], &text)], [Some(at), Some(at + 1)]);
            assert_eq!(find_near([0, 1], &text[..at]), None);
        }
    }

    #[test]
    fn lines_are_whole_at_any_buffer_size() {
        for capacity in 1..12 {
            let mut lines = Vec::new();
            let mut input = std::io::BufReader::with_capacity(capacity, &b"one\n\nthree\tx\nlast"[..]);
            each_line(&mut input, |line| {
                lines.push(String::from_utf8(line.to_vec())?);
                Ok(())
            })
            .unwrap();
            assert_eq!(lines, ["one", "", "three\tx", "last"]);
        }
    }
}
