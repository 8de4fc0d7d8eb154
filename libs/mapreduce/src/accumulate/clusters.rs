//! States that keep apart the clusters of a sample, such as days, for intervals that allow for what a cluster shares.

use itertools::Itertools;

use super::Counts;
use super::state::{Accumulator, Tokens, push, push_text, push_whole};

type Cluster<const N: usize> = (i64, [u64; N]);

/// `N` counters for each cluster, such as a day.
#[derive(Clone, Debug, Default)]
pub struct Tally<const N: usize> {
    /// The greatest. In a file that is in order of date most rows add to it, and so never touch the heap.
    latest: Option<Cluster<N>>,
    /// In order.
    earlier: Vec<Cluster<N>>,
    /// The place among those that was added to last.
    last: usize,
}

/// For each cluster, its trials and its successes.
pub type Trials = Tally<2>;

impl<const N: usize> Tally<N> {
    #[inline]
    pub fn add(&mut self, cluster: impl Into<i64>, counts: [u64; N]) {
        let cluster = cluster.into();
        let sums = match &mut self.latest {
            Some((own, sums)) if *own == cluster => sums,
            Some((own, _)) if *own > cluster => self.earlier_sums(cluster),
            latest => return self.earlier.extend(latest.replace((cluster, counts))),
        };
        sums.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
    }

    fn earlier_sums(&mut self, cluster: i64) -> &mut [u64; N] {
        // Files are sorted by something, so a row's cluster is mostly that of the row before, or the next.
        let is_at = |&at: &usize| self.earlier.get(at).is_some_and(|(own, _)| *own == cluster);
        let near = [self.last, self.last + 1].into_iter().find(is_at);
        let found = near.map_or_else(|| self.earlier.binary_search_by_key(&cluster, |(own, _)| *own), Ok);
        self.last = found.unwrap_or_else(|at| {
            self.earlier.insert(at, (cluster, [0; N]));
            at
        });
        &mut self.earlier[self.last].1
    }

    /// In order.
    pub fn clusters(&self) -> impl DoubleEndedIterator<Item = Cluster<N>> {
        self.earlier.iter().copied().chain(self.latest)
    }
}

impl<const N: usize> Accumulator for Tally<N> {
    fn merge(&mut self, other: Self) {
        let own = std::mem::take(self);
        let both = own.clusters().merge_by(other.clusters(), |a, b| a.0 <= b.0);
        both.for_each(|(cluster, counts)| self.add(cluster, counts));
    }

    /// A cluster is written as the step from the one before, which is shorter.
    fn encode(&self, out: &mut Vec<u8>) {
        push_whole(out, self.clusters().count());
        let mut last = 0;
        for (cluster, counts) in self.clusters() {
            push_whole(out, cluster.wrapping_sub(std::mem::replace(&mut last, cluster)));
            counts.into_iter().for_each(|count| push_whole(out, count));
        }
    }

    fn decode(tokens: &mut Tokens<'_>) -> Option<Self> {
        let (count, mut all, mut cluster) = (tokens.parse::<usize>()?, Self::default(), 0_i64);
        // A damaged count must not ask for all memory.
        all.earlier.reserve(count.saturating_sub(1).min(1 << 16));
        for _ in 0..count {
            cluster = cluster.wrapping_add(tokens.parse()?);
            all.add(cluster, Counts::decode(tokens)?.0);
        }
        Some(all)
    }

    fn heap_bytes(&self) -> usize {
        self.earlier.capacity() * size_of::<Cluster<N>>()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Observation {
    /// The place of its group's name.
    pub group: u32,
    pub cluster: i32,
    pub value: f64,
    /// How often it counts.
    pub weight: u64,
}

/// Single values of named groups. Their order means nothing, and a name may come several times.
#[derive(Clone, Debug, Default)]
pub struct Observations {
    pub groups: Vec<String>,
    pub items: Vec<Observation>,
}

impl Accumulator for Observations {
    fn merge(&mut self, other: Self) {
        let before = self.groups.len() as u32;
        self.groups.extend(other.groups);
        self.items
            .extend(other.items.into_iter().map(|item| Observation { group: before + item.group, ..item }));
    }

    /// An item is the step to its cluster, its group and its value. Weights follow them only if any is not 1.
    fn encode(&self, out: &mut Vec<u8>) {
        push_whole(out, self.groups.len());
        self.groups.iter().for_each(|name| push_text(out, name));
        let (mut last, has_weights) = (0, self.items.iter().any(|item| item.weight != 1));
        push_whole(out, self.items.len());
        push_whole(out, u8::from(has_weights));
        for &Observation { group, cluster, value, weight } in &self.items {
            push_whole(out, cluster.wrapping_sub(std::mem::replace(&mut last, cluster)));
            push_whole(out, group);
            if f64::from(value as i32) == value {
                push_whole(out, value as i32)
            } else {
                push(out, value)
            }
            if has_weights {
                push_whole(out, weight);
            }
        }
    }

    fn decode(tokens: &mut Tokens<'_>) -> Option<Self> {
        let groups: Vec<String> =
            (0..tokens.parse::<usize>()?).map(|_| tokens.text().map(String::from)).collect::<Option<_>>()?;
        let (count, has_weights, mut cluster) = (tokens.parse::<usize>()?, tokens.parse::<u8>()? == 1, 0_i32);
        let mut item = || {
            cluster = cluster.wrapping_add(tokens.parse()?);
            let group = tokens.parse().filter(|&group| (group as usize) < groups.len())?;
            let value = tokens.0.next()?;
            let value = value.parse::<i32>().map(f64::from).or_else(|_| value.parse()).ok()?;
            Some(Observation { group, cluster, value, weight: if has_weights { tokens.parse()? } else { 1 } })
        };
        // A damaged count must not ask for all memory.
        let mut items = Vec::with_capacity(count.min(1 << 16));
        for _ in 0..count {
            items.push(item()?);
        }
        Some(Self { items, groups })
    }
}

#[cfg(test)]
mod tests {
    use super::super::state::merged;
    use super::*;

    #[test]
    fn trials_add_up_by_cluster() {
        assert_eq!(merged::<Trials>(["2 10 4 1 2 1 1", "2 9 7 0 3 2 2"]), " 3 9 7 0 1 4 1 2 3 3");
    }

    #[test]
    fn observations_keep_their_groups_and_weights() {
        let (plain, weighted) = ("1 'a 2 0 10 0 -5 1 0 0.25", "1 'b 1 1 10 0 7 300");
        assert_eq!(merged::<Observations>([plain, weighted]), " 2 'a 'b 3 1 10 0 -5 1 1 0 0.25 1 -1 1 7 300");
    }
}
