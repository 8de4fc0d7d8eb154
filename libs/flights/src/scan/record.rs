//! Parses one record byte by byte, for the lines whose quotes the vector path cannot read.

use mapreduce::{BOM, find_line_end};

use super::RowBuffer;

/// How many lines a record may span while the table's width is not known yet.
const MAX_LINES_UNCHECKED: u64 = 20;

/// What lies at the front of the text.
pub enum Parsed {
    Record {
        length: usize,
        lines: u64,
    },
    /// A quote that does not close within its own record.
    Unclosed,
    /// The text ends inside quotes.
    NeedsMore,
}

/// Rewrites the record at the front of `text`, which ends in a line end, as one regular line in `out`.
///
/// A line break within quotes becomes a space. It is believed only if the quote closes at the end of a cell,
/// the record then has `width` cells, and the cell does not hold a whole row's worth of separators. So a
/// stray quote costs its own line and never the lines after it.
pub fn parse(text: &[u8], separator: u8, width: Option<usize>, out: &mut RowBuffer) -> Parsed {
    let ends_cell = |byte: &u8| [separator, b'\n', b'\r'].contains(byte);
    let mut at = if text.starts_with(BOM) { BOM.len() } else { 0 };
    let mut lines = 1;
    let mut cell = Vec::new();
    out.clear();
    loop {
        cell.clear();
        let indent = text[at..].iter().take_while(|&&byte| byte == b' ').count();
        let lines_before = lines;
        if text[at + indent] == b'"' {
            at += indent + 1;
            let mut separators = 0;
            loop {
                let swallows =
                    width.map_or(lines > MAX_LINES_UNCHECKED, |width| separators + 1 >= width.max(2));
                if lines > lines_before && swallows {
                    return Parsed::Unclosed;
                }
                match text[at..] {
                    [] => return Parsed::NeedsMore,
                    [b'"', b'"', ..] => {
                        cell.push(b'"');
                        at += 2;
                    }
                    [b'"', ..] => break at += 1,
                    [b'\r' | b'\n', ..] => {
                        cell.push(b' ');
                        at += find_line_end(&text[at..]).map_or(1, |(_, next)| next);
                        lines += 1;
                    }
                    [byte, ..] => {
                        cell.push(byte);
                        separators += usize::from(byte == separator);
                        at += 1;
                    }
                }
            }
        }
        let rest =
            &text[at..at + text[at..].iter().position(ends_cell).expect("the text ends in a line end")];
        if lines > lines_before && !rest.trim_ascii().is_empty() {
            return Parsed::Unclosed;
        }
        cell.extend_from_slice(rest);
        out.push_text(&cell, separator);
        at += rest.len();
        if text[at] != separator {
            break;
        }
        at += 1;
    }
    // One cell more is a trailing separator.
    if lines > 1 && width.is_some_and(|width| !(width..=width + 1).contains(&out.cells())) {
        return Parsed::Unclosed;
    }
    out.end_line();
    Parsed::Record { length: at + find_line_end(&text[at..]).map_or(1, |(_, next)| next), lines }
}
