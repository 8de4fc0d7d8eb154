//! Values as printable bytes that sort as they do. They hold no tab, line end or comma, so a row of them is a key
//! that `sort` and Hadoop can order and partition without options of ours.
//!
//! | Value | Bytes |
//! |---|---|
//! | NULL | `~`, or `$` to sort first |
//! | Integer | One byte for 0 to 52; else a byte for its sign and length, then digits of base 64 from `0` |
//! | Double | Its rank in such digits, without the zeros at the end, then `.` |
//! | Text | `'`, its bytes, a space. A byte up to the comma is `!` and a digit |
//!
//! In descending order a number is negated, and a text is its complemented bytes in two letters each, then `z`.

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::{Cell, Interner, NULL, Text, Type, cell};

const ZERO: u8 = b';';
const SMALL: u8 = 53;
pub const FOREIGN: &str = "this is not a record of this stage of the query";

/// The default is DuckDB's: ascending, with NULL last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Direction {
    pub descending: bool,
    pub nulls_first: bool,
}

/// `text` is called only for a text.
#[inline]
pub fn write<'a>(out: &mut Vec<u8>, cell: Cell, of: Type, way: Direction, text: impl FnOnce() -> Text<'a>) {
    match of {
        _ if cell == NULL => out.push(if way.nulls_first { b'$' } else { b'~' }),
        Type::Text => write_text(out, text().bytes(), way.descending),
        Type::Double => {
            let rank = if way.descending { -cell::rank(cell) } else { cell::rank(cell) };
            let mut bits = rank as u64 ^ 1 << 63;
            while bits != 0 {
                out.push(b'0' + (bits >> 58) as u8);
                bits <<= 6;
            }
            out.push(b'.');
        }
        _ => write_integer(out, if way.descending { !cell } else { cell }),
    }
}

#[inline]
pub fn write_integer(out: &mut Vec<u8>, number: i64) {
    if (0..SMALL.into()).contains(&number) {
        return out.push(ZERO + number as u8);
    }
    let digits = (64 - (number ^ number >> 63 | 1).leading_zeros() as u8).div_ceil(6);
    out.push(if number < 0 { ZERO - digits } else { ZERO + SMALL - 1 + digits });
    out.extend((0..digits).rev().map(|place| b'0' + (number >> (6 * place) & 63) as u8));
}

#[inline]
fn write_text(out: &mut Vec<u8>, text: &[u8], descending: bool) {
    out.push(b'\'');
    for &byte in text {
        match byte {
            _ if descending => out.extend([b'a' + (!byte >> 4), b'a' + (!byte & 15)]),
            ..=b',' => out.extend([b'!', b'0' + byte]),
            _ => out.push(byte),
        }
    }
    out.push(if descending { b'z' } else { b' ' });
}

/// Takes one value off the front of `input`.
#[inline]
pub fn read(input: &mut &[u8], of: Type, way: Direction, texts: &mut Interner) -> Result<Cell> {
    let mut read = || match (input.first()?, of) {
        (b'$' | b'~', _) => input.split_off_first().map(|_| NULL),
        (_, Type::Text) => read_text(input, way.descending, texts),
        (_, Type::Double) => {
            let digits = until(input, b'.').filter(|digits| digits.len() <= 11)?;
            let place = |(&digit, at): (&u8, u32)| u64::from(digit.wrapping_sub(b'0')) << 58 >> (6 * at);
            let rank = (digits.iter().zip(0..).map(place).fold(0, |bits, more| bits | more) ^ 1 << 63) as i64;
            Some(cell::rank(if way.descending { rank.wrapping_neg() } else { rank }))
        }
        _ => read_integer(input).map(|number| if way.descending { !number } else { number }),
    };
    read().context(FOREIGN)
}

#[inline]
pub fn read_integer(input: &mut &[u8]) -> Option<i64> {
    let (start, digits) = match *input.split_off_first()? {
        head @ ..ZERO => (-1, ZERO - head),
        head if head < ZERO + SMALL => return Some((head - ZERO).into()),
        head => (0, head - (ZERO + SMALL - 1)),
    };
    let digits = input.split_off(..usize::from(digits))?;
    Some(digits.iter().fold(start, |number, digit| number << 6 | i64::from(digit.wrapping_sub(b'0'))))
}

#[inline]
fn until<'a>(input: &mut &'a [u8], end: u8) -> Option<&'a [u8]> {
    let taken = input.split_off(..=input.iter().position(|&byte| byte == end)?)?;
    Some(&taken[..taken.len() - 1])
}

#[inline]
fn read_text(input: &mut &[u8], descending: bool, texts: &mut Interner) -> Option<Cell> {
    let written = until(input, if descending { b'z' } else { b' ' })?.strip_prefix(b"'")?;
    if !descending && written.iter().all(|&byte| byte != b'!') {
        return Some(texts.cell(std::str::from_utf8(written).ok()?));
    }
    let (mut text, mut bytes) = (Vec::with_capacity(written.len()), written.iter());
    while let Some(&byte) = bytes.next() {
        text.push(match byte {
            _ if descending => !(byte.wrapping_sub(b'a') << 4 | bytes.next()?.wrapping_sub(b'a')),
            b'!' => bytes.next()?.wrapping_sub(b'0'),
            _ => byte,
        });
    }
    Some(texts.cell(std::str::from_utf8(&text).ok()?))
}

#[cfg(test)]
mod tests {
    use std::cmp::Ordering;

    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::value::Value;

    /// Compares the bytes, with something after each as in a record, and makes sure that they read back.
    fn compare(values: [Value; 2], of: Type, descending: bool) -> Ordering {
        let (mut texts, way) = (Interner::default(), Direction { descending, nulls_first: false });
        let [one, two] = values.map(|value| {
            let (cell, mut bytes) = (texts.of_value(&value), Vec::new());
            write(&mut bytes, cell, of, way, || texts.text(cell));
            assert!(
                bytes.iter().all(|byte| !b"\t\r\n,".contains(byte)) && bytes.as_slice() < b"~".as_slice()
            );
            bytes.push(b'~');
            let mut rest = bytes.as_slice();
            assert_eq!((read(&mut rest, of, way, &mut texts).unwrap(), rest), (cell, &b"~"[..]));
            bytes
        });
        if descending { two.cmp(&one) } else { one.cmp(&two) }
    }

    fn integers() -> impl Strategy<Value = i64> {
        (i64::MIN + 1..i64::MAX, 0..64).prop_map(|(number, shift)| number >> shift)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(4), ..ProptestConfig::default() })]

        #[test]
        fn integers_keep_their_order(a in integers(), b in integers(), descending: bool) {
            prop_assert_eq!(compare([a.into(), b.into()], Type::Integer, descending), a.cmp(&b));
        }

        #[test]
        fn doubles_keep_their_order(a in integers(), b in integers(), descending: bool) {
            let [a, b] = [a, b].map(|number| number as f64 / 10.0);
            prop_assert_eq!(compare([a.into(), b.into()], Type::Double, descending), a.total_cmp(&b));
        }

        #[test]
        fn texts_keep_their_order(a in "[\0\t\n !,z~é-]{0,9}", b in "[\0\t\n !,z~é-]{0,9}", descending: bool) {
            prop_assert_eq!(compare([(*a).into(), (*b).into()], Type::Text, descending), a.cmp(&b));
        }
    }
}
