//! A count for each distinct value, from which percentiles are exact.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::state::{Accumulator, Tokens, push, push_whole};
use crate::cells::as_whole;

/// Where groups are many, most have fewer values than this, and a list costs them less than a hash table.
const MAX_LISTED: usize = 128;

/// Its memory grows with the distinct values, not with the rows.
#[derive(Clone, Debug, Default)]
pub struct Histogram(Values);

#[derive(Clone, Debug)]
enum Values {
    /// Small whole numbers, as minutes are. The first few need no allocation.
    Listed(SmallVec<[i16; 16]>),
    /// By their bits.
    Counted(HashMap<u64, u64>),
}

impl Default for Values {
    fn default() -> Self {
        Self::Listed(SmallVec::new())
    }
}

impl Histogram {
    /// Adds a finite value.
    #[inline]
    pub fn add(&mut self, value: f64) {
        self.add_times(value + 0.0, 1);
    }

    #[inline(always)]
    fn add_times(&mut self, value: f64, times: u64) {
        match &mut self.0 {
            Values::Counted(counts) => *counts.entry(value.to_bits()).or_default() += times,
            Values::Listed(values) => match as_whole(value).and_then(|whole| i16::try_from(whole).ok()) {
                Some(whole) if times <= (MAX_LISTED - values.len()) as u64 => {
                    (0..times).for_each(|_| values.push(whole))
                }
                _ => self.start_counting(value, times),
            },
        }
    }

    #[inline(never)]
    fn start_counting(&mut self, value: f64, times: u64) {
        let listed = std::mem::replace(self, Self(Values::Counted(HashMap::default())));
        self.merge(listed);
        self.add_times(value, times);
    }

    pub fn count(&self) -> u64 {
        match &self.0 {
            Values::Listed(values) => values.len() as u64,
            Values::Counted(counts) => counts.values().sum(),
        }
    }

    /// By nearest rank: the least value with at least `percent` of all at or below it. NaN without values. Four
    /// decimals of a percent count.
    pub fn percentiles(&self, percents: &[f64]) -> impl Iterator<Item = f64> {
        let (sorted, total) = (self.sorted(), u128::from(self.count()));
        percents.iter().map(move |percent| {
            let (wanted, mut seen) = (total * (percent * 1e4).round() as u128, 0);
            let reached = sorted.iter().find(|(_, count)| {
                seen += u128::from(*count);
                seen * 1_000_000 >= wanted
            });
            reached.map_or(f64::NAN, |(value, _)| *value)
        })
    }

    /// The most frequent value, and the least of equally frequent ones.
    pub fn mode(&self) -> Option<f64> {
        self.sorted().into_iter().rev().max_by_key(|(_, count)| *count).map(|(value, _)| value)
    }

    fn sorted(&self) -> SmallVec<[(f64, u64); 32]> {
        match &self.0 {
            Values::Listed(values) => {
                let mut values = SmallVec::<[i16; MAX_LISTED]>::from_slice(values);
                values.sort_unstable();
                values.chunk_by(i16::eq).map(|equal| (equal[0].into(), equal.len() as u64)).collect()
            }
            Values::Counted(counts) => {
                let mut sorted: SmallVec<_> =
                    counts.iter().map(|(&bits, &count)| (f64::from_bits(bits), count)).collect();
                sorted.sort_unstable_by(|a: &(f64, u64), b| a.0.total_cmp(&b.0));
                sorted
            }
        }
    }
}

impl Accumulator for Histogram {
    fn merge(&mut self, other: Self) {
        match other.0 {
            Values::Listed(values) => values.into_iter().for_each(|value| self.add_times(value.into(), 1)),
            Values::Counted(counts) => {
                counts.into_iter().for_each(|(bits, count)| self.add_times(f64::from_bits(bits), count))
            }
        }
    }

    fn encode(&self, out: &mut Vec<u8>) {
        let sorted = self.sorted();
        push_whole(out, sorted.len());
        for (value, count) in sorted {
            match as_whole(value) {
                Some(whole) => push_whole(out, whole),
                None => push(out, value),
            }
            let end = out.len();
            push_whole(out, count);
            out[end] = b':';
        }
    }

    fn decode(tokens: &mut Tokens<'_>) -> Option<Self> {
        let mut histogram = Self::default();
        for _ in 0..tokens.parse::<usize>()? {
            let bin = tokens.0.next()?;
            let (value, count) = bin.split_at(bin.bytes().position(|byte| byte == b':')?);
            let value = value.parse::<i32>().map(f64::from).or_else(|_| value.parse()).ok()?;
            histogram.add_times(value, count[1..].parse().ok()?);
        }
        Some(histogram)
    }

    fn heap_bytes(&self) -> usize {
        match &self.0 {
            Values::Listed(values) if values.spilled() => size_of::<i16>() * values.capacity() + 16,
            Values::Listed(_) => 0,
            Values::Counted(counts) => counts.capacity() * 20,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_by_nearest_rank() {
        let mut histogram = Histogram::default();
        [50.0, 15.0, 40.0, 20.0, 35.0].into_iter().for_each(|value| histogram.add(value));
        let found: Vec<f64> = histogram.percentiles(&[0.0, 5.0, 30.0, 40.0, 40.1, 100.0]).collect();
        assert_eq!(found, [15.0, 15.0, 20.0, 20.0, 35.0, 50.0]);
    }

    #[test]
    fn a_record_is_the_same_however_many_values_were_listed() {
        for times in 1..=100 {
            let (mut histogram, mut record) = (Histogram::default(), Vec::new());
            (0..times).flat_map(|_| [3.0, -5.0]).for_each(|value| histogram.add(value));
            histogram.merge(Tokens::read_all(format!("2 0:1 3:{times}").as_bytes()).unwrap());
            histogram.encode(&mut record);
            assert_eq!(String::from_utf8(record).unwrap(), format!(" 3 -5:{times} 0:1 3:{}", 2 * times));
        }
    }
}
