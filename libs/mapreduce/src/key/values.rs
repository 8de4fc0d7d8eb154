//! One value of a known type. Each reader takes its value off the front of the input.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

const ZERO: u8 = b';';
const SMALL: u8 = 53;

/// The default is DuckDB's: ascending, with NULL last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Direction {
    pub descending: bool,
    pub nulls_first: bool,
}

/// From the bits of a double to an integer that sorts as it does, and back: -0 equals 0, and NaN is the greatest.
#[inline(always)]
pub fn rank(bits: i64) -> i64 {
    if bits < 0 { i64::MIN.wrapping_sub(bits) } else { bits }
}

#[inline]
pub fn write_null(out: &mut Vec<u8>, is_first: bool) {
    out.push(if is_first { b'$' } else { b'~' });
}

/// False if the next value is not NULL.
#[inline]
pub fn read_null(input: &mut &[u8]) -> bool {
    matches!(input, [b'$' | b'~', ..]) && input.split_off_first().is_some()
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
pub fn write_double(out: &mut Vec<u8>, value: f64, descending: bool) {
    let rank = rank(value.to_bits().cast_signed());
    let mut bits = if descending { -rank } else { rank }.cast_unsigned() ^ 1 << 63;
    while bits != 0 {
        out.push(b'0' + (bits >> 58) as u8);
        bits <<= 6;
    }
    out.push(b'.');
}

#[inline]
pub fn read_double(input: &mut &[u8], descending: bool) -> Option<f64> {
    let digits = until(input, b'.').filter(|digits| digits.len() <= 11)?;
    let place = |(&digit, at): (&u8, u32)| u64::from(digit.wrapping_sub(b'0')) << 58 >> (6 * at);
    let read = (digits.iter().zip(0..).map(place).fold(0, |bits, more| bits | more) ^ 1 << 63).cast_signed();
    Some(f64::from_bits(rank(if descending { read.wrapping_neg() } else { read }).cast_unsigned()))
}

#[inline]
pub fn write_text(out: &mut Vec<u8>, text: &[u8], descending: bool) {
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

#[inline]
pub fn read_text<'a>(input: &mut &'a [u8], descending: bool) -> Option<Cow<'a, [u8]>> {
    *input = input.strip_prefix(b"'")?;
    let written = until(input, if descending { b'z' } else { b' ' })?;
    if !descending && written.iter().fold(true, |is_plain, &byte| is_plain & (byte != b'!')) {
        return Some(Cow::Borrowed(written));
    }
    let (mut text, mut bytes) = (Vec::with_capacity(written.len()), written.iter());
    while let Some(&byte) = bytes.next() {
        text.push(match byte {
            _ if descending => !(byte.wrapping_sub(b'a') << 4 | bytes.next()?.wrapping_sub(b'a')),
            b'!' => bytes.next()?.wrapping_sub(b'0'),
            _ => byte,
        });
    }
    Some(Cow::Owned(text))
}

#[inline]
fn until<'a>(input: &mut &'a [u8], end: u8) -> Option<&'a [u8]> {
    let taken = input.split_off(..=input.iter().position(|&byte| byte == end)?)?;
    Some(&taken[..taken.len() - 1])
}
