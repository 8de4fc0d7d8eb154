//! Variances, covariance and the regression line of pairs, rounded once at the end.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Float, ToPrimitive, Zero};

use super::state::{Accumulator, Tokens, push};

const BIN_BITS: i32 = 32;
const MAX_BINS: usize = 160;

/// A sum of binary fractions. Bin `n` counts units of 2 to the power of `32 * (first + n)`.
#[derive(Clone, Debug, Default)]
struct Bins {
    first: i32,
    bins: Vec<i128>,
}

/// A mantissa and its power of two.
type Binary = (i64, i32);

#[inline]
fn binary(value: f64) -> Binary {
    if f64::from(value as i32) == value {
        return (value as i64, 0);
    }
    let (mantissa, exponent, sign) = value.integer_decode();
    (mantissa as i64 * i64::from(sign), exponent.into())
}

impl Bins {
    #[inline]
    fn add(&mut self, multiple: i128, exponent: i32) {
        // A product has 106 bits. In three parts it leaves each bin room for 2^53 of them.
        let (high, low) = (multiple >> 64, multiple & i128::from(u64::MAX));
        let (bin, shift) = (exponent.div_euclid(BIN_BITS), exponent.rem_euclid(BIN_BITS));
        if bin < self.first || bin + 3 > self.first + self.bins.len() as i32 {
            self.cover(bin, 3);
        }
        let bins = &mut self.bins[(bin - self.first) as usize..][..3];
        bins[0] += (low & 0xffff_ffff) << shift;
        bins[1] += low >> 32 << shift;
        bins[2] += high << shift;
    }

    #[cold]
    fn cover(&mut self, bin: i32, count: usize) {
        if self.bins.is_empty() {
            self.first = bin;
        }
        self.bins.splice(..0, (bin..self.first).map(|_| 0));
        self.first = self.first.min(bin);
        self.bins.resize(self.bins.len().max((bin - self.first) as usize + count), 0);
    }

    /// In units of the bin `lowest`, which is not above the first.
    fn total(&self, lowest: i32) -> BigInt {
        let sum = self.bins.iter().rev().fold(BigInt::zero(), |sum, &bin| (sum << BIN_BITS) + bin);
        sum << (BIN_BITS * (self.first - lowest))
    }
}

impl Accumulator for Bins {
    fn merge(&mut self, other: Self) {
        if !other.bins.is_empty() {
            self.cover(other.first, other.bins.len());
            let own = &mut self.bins[(other.first - self.first) as usize..];
            own.iter_mut().zip(other.bins).for_each(|(bin, more)| *bin += more);
        }
    }

    fn encode(&self, out: &mut Vec<u8>) {
        push(out, self.first);
        push(out, self.bins.len());
        self.bins.iter().for_each(|bin| push(out, bin));
    }

    fn decode(tokens: &mut Tokens<'_>) -> Option<Self> {
        let (first, count) =
            (tokens.parse::<i8>()?.into(), tokens.parse().filter(|&count| count <= MAX_BINS)?);
        Some(Self { first, bins: (0..count).map(|_: usize| tokens.parse()).collect::<Option<_>>()? })
    }

    fn heap_bytes(&self) -> usize {
        size_of_val(&*self.bins) + 16
    }
}

/// The count of pairs, and the exact sums of x, y and their three products.
#[derive(Clone, Debug, Default)]
pub struct Comoments {
    count: i64,
    sums: [Bins; 5],
}

/// Means, and sums of the products of deviations from them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Centred {
    pub mean_x: f64,
    pub mean_y: f64,
    pub xx: f64,
    pub yy: f64,
    pub xy: f64,
}

impl Comoments {
    /// Adds a finite value as x, with y at 0. With `times` at -1, takes it out again.
    #[inline]
    pub fn add_one(&mut self, x: f64, times: i8) {
        self.count += i64::from(times);
        self.add_side(0, binary(x), times.into());
    }

    /// As [`Self::add_one`], for a pair.
    #[inline]
    pub fn add(&mut self, x: f64, y: f64, times: i8) {
        let (x, y, times) = (binary(x), binary(y), i64::from(times));
        self.count += times;
        self.add_side(0, x, times);
        self.add_side(1, y, times);
        self.sums[4].add(i128::from(x.0 * times) * i128::from(y.0), x.1 + y.1);
    }

    #[inline]
    fn add_side(&mut self, side: usize, (mantissa, exponent): Binary, times: i64) {
        self.sums[side].add((mantissa * times).into(), exponent);
        self.sums[side + 2].add(i128::from(mantissa * times) * i128::from(mantissa), 2 * exponent);
    }

    /// None without pairs.
    pub fn centred(&self) -> Option<Centred> {
        let lowest = self.sums.iter().fold(0, |lowest, sum| sum.first.min(lowest));
        let (count, unit) = (BigInt::from(self.count), BigInt::from(1) << (-BIN_BITS * lowest));
        let [x, y, xx, yy, xy] = self.sums.each_ref().map(|sum| sum.total(lowest));
        let over =
            |sum: BigInt, divisor: BigInt| BigRational::new_raw(sum, divisor).to_f64().unwrap_or(f64::NAN);
        let centre = |products: BigInt, a: &BigInt, b: &BigInt| {
            over(products * &count * &unit - a * b, &count * &unit * &unit)
        };
        (self.count > 0).then(|| Centred {
            xx: centre(xx, &x, &x),
            yy: centre(yy, &y, &y),
            xy: centre(xy, &x, &y),
            mean_x: over(x, &count * &unit),
            mean_y: over(y, &count * &unit),
        })
    }
}

impl Accumulator for Comoments {
    fn merge(&mut self, other: Self) {
        self.count += other.count;
        self.sums.iter_mut().zip(other.sums).for_each(|(sum, more)| sum.merge(more));
    }

    fn encode(&self, out: &mut Vec<u8>) {
        push(out, self.count);
        self.sums.iter().for_each(|sum| sum.encode(out));
    }

    fn decode(tokens: &mut Tokens<'_>) -> Option<Self> {
        let count = tokens.parse()?;
        let sums = (0..5).map(|_| Bins::decode(tokens)).collect::<Option<Vec<_>>>()?;
        Some(Self { count, sums: sums.try_into().ok()? })
    }

    fn heap_bytes(&self) -> usize {
        self.sums.iter().map(Bins::heap_bytes).sum()
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    fn the_sums_survive_an_offset_a_merge_and_a_removal(#[values(0.0, -0.25, 1e15)] offset: f64) {
        let (mut pairs, mut other, mut wire) = (Comoments::default(), Comoments::default(), Vec::new());
        [(1.0, 2.0), (2.0, 1.0), (1e-30, 1e40)].into_iter().for_each(|(x, y)| pairs.add(x + offset, y, 1));
        pairs.add(1e-30 + offset, 1e40, -1);
        other.add(6.0 + offset, -9.0, 1);
        other.encode(&mut wire);
        pairs.merge(Tokens::read_all(&wire[1..]).unwrap());
        // The deviations are -2, -1 and 3 in x, and 4, 3 and -7 in y.
        let expected = Centred { mean_x: 3.0 + offset, mean_y: -2.0, xx: 14.0, yy: 74.0, xy: -32.0 };
        assert_eq!(pairs.centred(), Some(expected));
    }
}
