//! Sums without rounding.
//!
//! A value with at most nine decimals, which is nearly every value in a flight file, is added as a whole
//! number of billionths. Any other is added exactly by its binary mantissa and exponent.

use std::collections::BTreeMap;
use std::fmt::Write;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Float;

use super::state::{Accumulator, Tokens, push, push_whole};

pub const BILLION: i128 = 1_000_000_000;
const MAX_EXPONENT: u16 = 2300;

/// A value as a sum takes it.
pub enum Term {
    Billionths(i64),
    Binary { mantissa: i64, exponent: i16 },
}

impl Term {
    #[inline]
    pub fn of(value: f64) -> Self {
        if f64::from(value as i32) == value {
            return Self::Billionths(i64::from(value as i32) * BILLION as i64);
        }
        let billionths = (value * 1e9 + 0.5_f64.copysign(value)) as i64;
        // Below 2^32 the product of a whole number and a billion is exact.
        if value.abs() < 4e9 && billionths as f64 / 1e9 == value {
            return Self::Billionths(billionths);
        }
        let (mantissa, exponent, sign) = value.integer_decode();
        Self::Binary { mantissa: mantissa as i64 * i64::from(sign), exponent }
    }
}

/// A sum in two parts, neither of which is ever rounded.
#[derive(Clone, Debug, Default)]
pub struct Exact {
    /// In units that the owner chooses.
    pub scaled: i128,
    /// Multiples of powers of two, by exponent.
    pub binary: BTreeMap<i16, i128>,
}

impl Exact {
    #[cold]
    pub fn add_binary(&mut self, multiple: i128, exponent: i16) {
        *self.binary.entry(exponent).or_default() += multiple;
    }

    /// A sum of billionths, if it is a whole number of moderate size, as most are.
    #[inline]
    pub fn whole(&self) -> Option<i64> {
        let scaled = i64::try_from(self.scaled).ok().filter(|_| self.binary.is_empty())?;
        (scaled % BILLION as i64 == 0).then_some(scaled / BILLION as i64)
    }

    /// The sum, where `scaled` counts units of `1 / scale`.
    pub fn ratio(&self, scale: i128) -> BigRational {
        let two = BigRational::from_integer(2.into());
        let terms = self
            .binary
            .iter()
            .map(|(&exponent, &multiple)| two.pow(exponent.into()) * BigInt::from(multiple));
        terms.fold(BigRational::new(self.scaled.into(), scale.into()), |sum, term| sum + term)
    }
}

impl Accumulator for Exact {
    fn merge(&mut self, other: Self) {
        self.scaled += other.scaled;
        other.binary.into_iter().for_each(|(exponent, multiple)| self.add_binary(multiple, exponent));
    }

    /// One token: `scaled` over a billion in decimals, then `;multiple:exponent` for each binary term.
    fn encode(&self, out: &mut Vec<u8>) {
        if let Some(whole) = self.whole() {
            return push_whole(out, whole);
        }
        let (sign, size) = (if self.scaled < 0 { "-" } else { "" }, self.scaled.abs());
        let decimal = format!("{sign}{}.{:09}", size / BILLION, size % BILLION);
        let mut token = decimal.trim_end_matches('0').trim_end_matches('.').to_owned();
        for (exponent, multiple) in &self.binary {
            write!(token, ";{multiple}:{exponent}").expect("a string takes every write");
        }
        push(out, token);
    }

    fn decode(tokens: &mut Tokens<'_>) -> Option<Self> {
        let token = tokens.0.next()?;
        if let Ok(whole) = token.parse::<i64>() {
            return Some(Self { scaled: i128::from(whole) * BILLION, ..Self::default() });
        }
        let mut parts = token.split(';');
        let decimal = parts.next().filter(|decimal| !decimal.is_empty())?;
        let (whole, fraction) = decimal.split_once('.').unwrap_or((decimal, ""));
        let scaled = [whole, fraction, "000000000".get(fraction.len()..)?].concat().parse().ok()?;
        let term = |part: &str| {
            let (multiple, exponent) = part.split_once(':')?;
            let exponent = exponent.parse().ok().filter(|power: &i16| power.unsigned_abs() < MAX_EXPONENT)?;
            Some((exponent, multiple.parse().ok()?))
        };
        Some(Self { scaled, binary: parts.map(term).collect::<Option<_>>()? })
    }

    fn heap_bytes(&self) -> usize {
        self.binary.len() * 48
    }
}
