//! A count for each distinct value, from which percentiles are exact.

use foldhash::HashMap;

use super::state::{Accumulator, Tokens, push};

/// Its memory grows with the distinct values, not with the rows.
#[derive(Clone, Debug, Default)]
pub struct Histogram(HashMap<u64, u64>);

impl Histogram {
    /// Adds a finite value.
    #[inline]
    pub fn add(&mut self, value: f64) {
        *self.0.entry((value + 0.0).to_bits()).or_default() += 1;
    }

    pub fn count(&self) -> u64 {
        self.0.values().sum()
    }

    /// By nearest rank: the least value with at least `percent` of all at or below it. NaN without values.
    pub fn percentiles<const N: usize>(&self, percents: [u64; N]) -> [f64; N] {
        let (sorted, total) = (self.sorted(), self.count());
        percents.map(|percent| {
            let mut seen = 0;
            let reached = sorted.iter().find(|(_, count)| {
                seen += count;
                seen * 100 >= total * percent
            });
            reached.map_or(f64::NAN, |(value, _)| *value)
        })
    }

    fn sorted(&self) -> Vec<(f64, u64)> {
        let mut sorted: Vec<_> = self.0.iter().map(|(&bits, &count)| (f64::from_bits(bits), count)).collect();
        sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        sorted
    }
}

impl Accumulator for Histogram {
    fn merge(&mut self, other: Self) {
        other.0.into_iter().for_each(|(bits, count)| *self.0.entry(bits).or_default() += count);
    }

    fn encode(&self, out: &mut Vec<u8>) {
        push(out, self.0.len());
        self.sorted().into_iter().for_each(|(value, count)| push(out, format_args!("{value}:{count}")));
    }

    fn decode(tokens: &mut Tokens<'_>) -> Option<Self> {
        let bins = (0..tokens.parse::<usize>()?).map(|_| {
            let (value, count) = tokens.0.next()?.split_once(':')?;
            Some((value.parse::<f64>().ok()?.to_bits(), count.parse().ok()?))
        });
        bins.collect::<Option<_>>().map(Self)
    }

    fn heap_bytes(&self) -> usize {
        self.0.capacity() * 20
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_by_nearest_rank() {
        let mut histogram = Histogram::default();
        [50.0, 15.0, 40.0, 20.0, 35.0].into_iter().for_each(|value| histogram.add(value));
        assert_eq!(histogram.percentiles([5, 30, 40, 50, 100]), [15.0, 20.0, 20.0, 35.0, 50.0]);
    }
}
