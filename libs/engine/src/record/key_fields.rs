//! The `-k` options of Hadoop's KeyFieldBasedPartitioner and KeyFieldBasedComparator.

use super::bytes::{hash, push_closed};

/// `-k F[.C][nr][,F[.C][nr]]`, counted from 1. Zero at the end means "to the end".
#[derive(Clone, Copy, Default)]
struct Range {
    first: (usize, usize),
    last: (usize, usize),
    numeric: bool,
    reverse: bool,
}

/// Which stretches of a key count, and whether as numbers or in reverse. Hadoop's oddities are kept.
pub struct KeyFields {
    separator: u8,
    ranges: Vec<Range>,
}

impl Range {
    fn parse(text: &str) -> Option<Self> {
        let position = |text: &str, default_byte: usize| {
            let text = text.trim_end_matches(['n', 'r']);
            let (field, byte) = text
                .split_once('.')
                .map_or((text, Some(default_byte)), |(field, byte)| (field, byte.parse().ok()));
            field.parse().ok().zip(byte)
        };
        let (first, last) = text.split_once(',').unwrap_or((text, "0"));
        let first = position(first, 1).filter(|&(field, byte)| field > 0 && byte > 0)?;
        Some(Self {
            first,
            last: position(last, 0)?,
            numeric: text.contains('n'),
            reverse: text.contains('r'),
        })
    }

    /// None if the key ends before the range starts.
    fn of<'a>(&self, key: &'a [u8], separator: u8) -> Option<&'a [u8]> {
        let ends = || (0..key.len()).filter(|&at| key[at] == separator).chain([key.len()]);
        let start_of = |field: usize| {
            if field == 1 {
                Some(0)
            } else {
                ends().nth(field - 2).map(|end| end + 1).filter(|&start| start <= key.len())
            }
        };
        let start = Some(start_of(self.first.0)? + self.first.1 - 1).filter(|&start| start < key.len())?;
        let end = match self.last {
            (0, _) => None,
            (field, 0) => ends().nth(field - 1),
            (field, byte) => start_of(field).map(|start| start + byte),
        };
        Some(&key[start..end.unwrap_or(key.len()).clamp(start, key.len())])
    }
}

impl KeyFields {
    pub fn parse(options: &str, separator: u8) -> Result<Self, String> {
        let (mut ranges, mut global) = (Vec::new(), Range { first: (1, 1), ..Range::default() });
        let mut words = options.split_whitespace();
        while let Some(word) = words.next() {
            match word {
                "-n" | "-r" | "-nr" => {
                    global.numeric |= word.contains('n');
                    global.reverse |= word.contains('r');
                }
                _ if word.starts_with("-k") => {
                    let range = if word == "-k" { words.next().unwrap_or_default() } else { &word[2..] };
                    ranges.push(
                        Range::parse(range)
                            .ok_or_else(|| format!("-k{range} is not -k F[.C][nr][,F[.C][nr]]"))?,
                    );
                }
                // Hadoop ignores any other word, `-rn` among them.
                _ => {}
            }
        }
        for range in ranges.iter_mut().filter(|range| !range.numeric && !range.reverse) {
            (range.numeric, range.reverse) = (global.numeric, global.reverse);
        }
        if ranges.is_empty() && !options.is_empty() {
            ranges.push(global);
        }
        Ok(Self { separator, ranges })
    }

    pub(super) fn hash(&self, key: &[u8]) -> i32 {
        if key.is_ascii() && !self.ranges.is_empty() {
            return self.hash_ranges(key);
        }
        // Hadoop goes through a Java string, which replaces invalid UTF-8.
        let key = String::from_utf8_lossy(key);
        if self.ranges.is_empty() {
            return key
                .encode_utf16()
                .fold(0, |hash: i32, unit| hash.wrapping_mul(31).wrapping_add(unit.into()));
        }
        self.hash_ranges(key.as_bytes())
    }

    fn hash_ranges(&self, key: &[u8]) -> i32 {
        self.ranges.iter().filter_map(|range| range.of(key, self.separator)).fold(0, hash)
    }

    /// Bytes whose order is the comparator's.
    pub(super) fn sort_key(&self, key: &[u8]) -> Vec<u8> {
        let mut out = Vec::with_capacity(key.len() + 16);
        for range in &self.ranges {
            let start = out.len();
            match range.of(key, self.separator) {
                None => out.push(2),
                Some(text) if range.numeric => push_number(&mut out, text),
                Some(text) => {
                    out.push(3);
                    push_closed(&mut out, text);
                }
            }
            if range.reverse {
                invert(&mut out[start..]);
            }
        }
        out
    }
}

fn invert(bytes: &mut [u8]) {
    bytes.iter_mut().for_each(|byte| *byte = !*byte);
}

/// The number at the front of `text`: a minus sign, digits, a point and digits. Anything else counts as zero.
fn push_number(out: &mut Vec<u8>, text: &[u8]) {
    fn digits(text: &[u8]) -> (&[u8], &[u8]) {
        text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count())
    }
    let negative = text.strip_prefix(b"-");
    let (whole, rest) = digits(negative.unwrap_or(text));
    let (fraction, _) = digits(rest.strip_prefix(b".").unwrap_or_default());
    let whole = &whole[whole.iter().take_while(|&&digit| digit == b'0').count()..];
    let fraction = &fraction[..fraction.iter().rposition(|&digit| digit != b'0').map_or(0, |last| last + 1)];
    let below_zero = negative.is_some() && whole.len() + fraction.len() > 0;
    out.push(if below_zero { 3 } else { 4 });
    let start = out.len();
    out.extend((whole.len() as u32).to_be_bytes().iter().chain(whole).chain(fraction).chain(&[0]));
    if below_zero {
        invert(&mut out[start..]);
    }
}
