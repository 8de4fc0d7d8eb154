//! Cuts a stream into pieces of whole records, which several threads can scan.

use std::io::Read;

use anyhow::Result;
use mapreduce::{BOM, find_line_end};

use super::scanner::whole_lines;
use super::{CutRecord, MAX_RECORD, Scanner};

/// Scanned alone, it gives the rows that it has within its stream.
pub struct Piece {
    pub text: Vec<u8>,
    /// Its offset in the stream.
    pub start: u64,
}

/// There is at least one, and none after an error.
pub(crate) struct Pieces<'a> {
    /// None after the last piece.
    input: Option<&'a mut dyn Read>,
    scanner: Scanner,
    size: usize,
    /// No piece starts within these bytes.
    preamble: u64,
    next: Piece,
}

impl<'a> Pieces<'a> {
    pub fn new(input: &'a mut dyn Read, scanner: Scanner, size: usize, preamble: u64) -> Self {
        Self { input: Some(input), scanner, size, preamble, next: Piece { text: Vec::new(), start: 0 } }
    }

    fn read(&mut self, input: &'a mut dyn Read) -> Result<Piece> {
        let text = &mut self.next.text;
        let end = loop {
            text.reserve_exact(self.size);
            if input.take(self.size as u64).read_to_end(text)? < self.size {
                break text.len();
            }
            let end = last_cut(text, self.scanner);
            if end > 0 && self.next.start + end as u64 > self.preamble {
                self.input = Some(input);
                break end;
            }
        };
        let rest = Piece { text: text.split_off(end), start: self.next.start + end as u64 };
        Ok(std::mem::replace(&mut self.next, rest))
    }
}

impl Iterator for Pieces<'_> {
    type Item = Result<Piece>;

    fn next(&mut self) -> Option<Self::Item> {
        self.input.take().map(|input| self.read(input))
    }
}

/// The start of a record near the end of `text`, which starts with one. Where a record is too long, it gives an
/// end that lets the scan of the piece say so.
fn last_cut(text: &[u8], scanner: Scanner) -> usize {
    let end = whole_lines(text);
    if text.len() - end > 2 * MAX_RECORD {
        return text.len();
    }
    if !may_end_in_quotes(&text[..end], scanner.separator) {
        return end;
    }
    let mut last_line = 1;
    let scanned = Scanner { is_cut: true, ..scanner }.scan(&mut &text[..end], &mut |block| {
        last_line = block.first_line + block.count() as u64 - 1;
        Ok(())
    });
    if !scanned.is_err_and(|error| error.is::<CutRecord>()) {
        return end;
    }
    (1..last_line).fold(0, |at, _| at + find_line_end(&text[at..]).map_or(0, |(_, next)| next))
}

/// After an opening quote come only pairs, so it is in the last odd run of quotes, and that starts a cell.
fn may_end_in_quotes(mut text: &[u8], separator: u8) -> bool {
    while let Some(last) = memchr::memrchr(b'"', text) {
        let run = text[..=last].iter().rev().take_while(|&&byte| byte == b'"').count();
        text = &text[..last + 1 - run];
        if run % 2 == 1 {
            return text.last().is_none_or(|byte| [separator, b' ', b'\n', b'\r', BOM[2]].contains(byte));
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// Each row with its line, and whether its quote is left open.
    fn rows<'a>(
        texts: impl IntoIterator<Item = &'a [u8]>,
        scanner: Scanner,
    ) -> Result<Vec<(u64, Vec<u8>, bool)>> {
        let (mut rows, mut before) = (Vec::new(), 0);
        for mut text in texts {
            let scanned = scanner.scan(&mut text, &mut |block| {
                let numbered = block.rows().zip(before + block.first_line..);
                rows.extend(numbered.map(|(row, line)| {
                    let cells: Vec<_> = row.cells().map(crate::cell::unquote).collect();
                    (line, cells.join(&0), block.unclosed)
                }));
                Ok(())
            })?;
            before += scanned.lines;
        }
        Ok(rows)
    }

    fn cut(mut text: &[u8], scanner: Scanner, size: usize, preamble: u64) -> Vec<Vec<u8>> {
        Pieces::new(&mut text, scanner, size, preamble).map(|piece| piece.unwrap().text).collect()
    }

    #[test]
    fn a_cut_is_after_the_header_and_outside_quotes() {
        let pieces = cut(b"t\na,b\n1,2\n3,\"x\ny\"\r\n5,6", Scanner::new(b',', Some(2)), 1, 6);
        assert_eq!(pieces, [&b"t\na,b\n1,2\n"[..], b"3,\"x\ny\"\r\n", b"5,6"]);
    }

    #[test]
    fn an_endless_record_is_an_error_of_its_piece() {
        let scanner = Scanner::new(b',', Some(2));
        for filler in [b'x', b'\n'] {
            let mut endless = (&b"a,b\n1,\""[..]).chain(std::io::repeat(filler));
            let pieces = Pieces::new(&mut endless, scanner, 512 << 10, 0).take(2).map(|it| it.unwrap().text);
            let error = rows(pieces.collect::<Vec<_>>().iter().map(Vec::as_slice), scanner).unwrap_err();
            assert!(error.to_string().contains("longer than 1 MiB"), "{error}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(4), cases: 2000, ..ProptestConfig::default() })]

        #[test]
        fn pieces_have_the_rows_of_the_whole(text in "[a,,\"\" \n\n\r]{0,60}", size in 1..20_usize, width in 1..4_usize) {
            let scanner = Scanner { read_size: 64, ..Scanner::new(b',', Some(width)) };
            let pieces = cut(text.as_bytes(), scanner, size, 0);
            prop_assert_eq!(pieces.concat(), text.as_bytes());
            let whole = rows([text.as_bytes()], scanner).unwrap();
            prop_assert_eq!(rows(pieces.iter().map(Vec::as_slice), scanner).unwrap(), whole);
        }
    }
}
