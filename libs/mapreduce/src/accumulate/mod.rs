//! States that merge exactly, so a result does not depend on splits, threads, value order or combiners.

mod exact;
mod histogram;
mod moments;

use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::Write;
use std::str::FromStr;

pub use histogram::Histogram;
pub use moments::{Mean, Moments};

/// `Default` is the empty state. Merging is associative and commutative.
pub trait Accumulator: Default {
    fn merge(&mut self, other: Self);

    /// Appends at least one token, each with a space before it.
    fn encode(&self, out: &mut Vec<u8>);

    fn decode(tokens: &mut Tokens<'_>) -> Option<Self>;

    /// Roughly how much the state holds on the heap.
    fn heap_bytes(&self) -> usize {
        0
    }
}

/// The words of an encoded state.
pub struct Tokens<'a>(std::str::Split<'a, char>);

impl<'a> Tokens<'a> {
    /// Decodes a whole value, leaving nothing over.
    pub fn read_all<A: Accumulator>(value: &'a [u8]) -> Option<A> {
        let mut tokens = Tokens(std::str::from_utf8(value).ok()?.split(' '));
        A::decode(&mut tokens).filter(|_| tokens.0.next().is_none())
    }

    fn parse<T: FromStr>(&mut self) -> Option<T> {
        self.0.next()?.parse().ok()
    }

    fn text(&mut self) -> Option<String> {
        let token = self.0.next()?.strip_prefix('\'')?;
        Some(token.replace("%20", " ").replace("%09", "\t").replace("%25", "%"))
    }
}

fn push(out: &mut Vec<u8>, token: impl Display) {
    write!(out, " {token}").expect("a vector takes every write");
}

fn push_text(out: &mut Vec<u8>, text: &str) {
    push(out, format_args!("'{}", text.replace('%', "%25").replace(' ', "%20").replace('\t', "%09")));
}

/// `N` counters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Counts<const N: usize>(pub [u64; N]);

impl<const N: usize> Counts<N> {
    /// Adds one to each counter whose condition holds.
    #[inline]
    pub fn add(&mut self, conditions: [bool; N]) {
        for (count, holds) in self.0.iter_mut().zip(conditions) {
            *count += u64::from(holds);
        }
    }
}

impl<const N: usize> Default for Counts<N> {
    fn default() -> Self {
        Self([0; N])
    }
}

impl<const N: usize> Accumulator for Counts<N> {
    fn merge(&mut self, other: Self) {
        for (count, more) in self.0.iter_mut().zip(other.0) {
            *count += more;
        }
    }

    fn encode(&self, out: &mut Vec<u8>) {
        self.0.iter().for_each(|count| push(out, count));
    }

    fn decode(tokens: &mut Tokens<'_>) -> Option<Self> {
        let mut counts = Self::default();
        for count in &mut counts.0 {
            *count = tokens.parse()?;
        }
        Some(counts)
    }
}

/// The distinct texts seen, in order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Distinct(pub BTreeSet<String>);

impl Distinct {
    pub fn of(text: String) -> Self {
        Self(BTreeSet::from([text]))
    }
}

impl Accumulator for Distinct {
    fn merge(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    fn encode(&self, out: &mut Vec<u8>) {
        push(out, self.0.len());
        self.0.iter().for_each(|text| push_text(out, text));
    }

    fn decode(tokens: &mut Tokens<'_>) -> Option<Self> {
        (0..tokens.parse::<usize>()?).map(|_| tokens.text()).collect::<Option<_>>().map(Self)
    }

    fn heap_bytes(&self) -> usize {
        self.0.iter().map(|text| text.len() + 48).sum()
    }
}

impl<A: Accumulator, B: Accumulator> Accumulator for (A, B) {
    fn merge(&mut self, other: Self) {
        self.0.merge(other.0);
        self.1.merge(other.1);
    }

    fn encode(&self, out: &mut Vec<u8>) {
        self.0.encode(out);
        self.1.encode(out);
    }

    fn decode(tokens: &mut Tokens<'_>) -> Option<Self> {
        Some((A::decode(tokens)?, B::decode(tokens)?))
    }

    fn heap_bytes(&self) -> usize {
        self.0.heap_bytes() + self.1.heap_bytes()
    }
}

/// States side by side, merged by position.
impl<A: Accumulator> Accumulator for Vec<A> {
    fn merge(&mut self, other: Self) {
        self.resize_with(self.len().max(other.len()), A::default);
        self.iter_mut().zip(other).for_each(|(state, more)| state.merge(more));
    }

    fn encode(&self, out: &mut Vec<u8>) {
        push(out, self.len());
        self.iter().for_each(|state| state.encode(out));
    }

    fn decode(tokens: &mut Tokens<'_>) -> Option<Self> {
        (0..tokens.parse::<usize>()?).map(|_| A::decode(tokens)).collect()
    }

    fn heap_bytes(&self) -> usize {
        self.iter().map(|state| size_of::<A>() + state.heap_bytes()).sum()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    type Everything = ((Counts<2>, Distinct), (Vec<Moments>, (Mean, Histogram)));

    fn state(values: &[f64]) -> Everything {
        let mut state = Everything::default();
        for &value in values {
            let ((counts, distinct), (moments, (mean, histogram))) = &mut state;
            counts.add([true, value > 0.0]);
            distinct.0.insert(format!("%20 \t{}", value.signum()));
            moments.resize_with(1, Moments::default);
            moments[0].add(value);
            mean.add(value);
            histogram.add(value);
        }
        state
    }

    fn bytes(state: &Everything) -> Vec<u8> {
        let mut out = Vec::new();
        state.encode(&mut out);
        out
    }

    /// Merges through the wire form, as a shuffle does.
    fn merged(mut left: Everything, right: Everything) -> Everything {
        left.merge(Tokens::read_all(&bytes(&right)[1..]).unwrap());
        left
    }

    fn values() -> impl Strategy<Value = Vec<f64>> {
        let whole = (-50..2000).prop_map(f64::from);
        prop::collection::vec(
            prop_oneof![whole.clone(), whole.prop_map(|n| n / 100.0), -1e-7..1e-7, -1e18..1e18],
            0..12,
        )
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2), ..ProptestConfig::default() })]

        #[test]
        fn merge_laws_hold_for_every_accumulator(a in values(), b in values(), c in values()) {
            let whole = bytes(&state(&[a.clone(), b.clone(), c.clone()].concat()));
            prop_assert_eq!(&bytes(&merged(merged(state(&a), state(&b)), state(&c))), &whole);
            prop_assert_eq!(&bytes(&merged(state(&c), merged(state(&b), state(&a)))), &whole);
            prop_assert_eq!(bytes(&merged(state(&[]), state(&a))), bytes(&state(&a)));
            prop_assert_eq!(bytes(&merged(state(&a), state(&[]))), bytes(&state(&a)));
        }
    }
}
