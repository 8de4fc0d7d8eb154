//! States that keep apart the clusters of a sample, such as days, for intervals that allow for what a cluster shares.

use foldhash::HashMap;
use itertools::Itertools;

use super::Counts;
use super::state::{Accumulator, Tokens, push, push_text, push_whole};

/// For each cluster, its trials and its successes.
#[derive(Clone, Debug, Default)]
pub struct Trials(HashMap<i32, Counts<2>>);

impl Trials {
    #[inline]
    pub fn add(&mut self, cluster: i32, trials: u64, successes: u64) {
        self.0.entry(cluster).or_default().merge(Counts([trials, successes]));
    }

    /// In order.
    pub fn clusters(&self) -> Vec<(i32, [u64; 2])> {
        self.0.iter().map(|(&cluster, counts)| (cluster, counts.0)).sorted_unstable().collect()
    }
}

impl Accumulator for Trials {
    fn merge(&mut self, other: Self) {
        other
            .0
            .into_iter()
            .for_each(|(cluster, Counts([trials, successes]))| self.add(cluster, trials, successes));
    }

    /// A cluster is written as the step from the one before, which is shorter.
    fn encode(&self, out: &mut Vec<u8>) {
        push_whole(out, self.0.len());
        let mut last = 0;
        for (cluster, counts) in self.clusters() {
            push_whole(out, cluster.wrapping_sub(std::mem::replace(&mut last, cluster)));
            counts.into_iter().for_each(|count| push_whole(out, count));
        }
    }

    fn decode(tokens: &mut Tokens<'_>) -> Option<Self> {
        let (mut all, mut cluster) = (Self::default(), 0_i32);
        for _ in 0..tokens.parse::<usize>()? {
            cluster = cluster.wrapping_add(tokens.parse()?);
            all.add(cluster, tokens.parse()?, tokens.parse()?);
        }
        Some(all)
    }

    fn heap_bytes(&self) -> usize {
        self.0.capacity() * size_of::<(i32, Counts<2>)>()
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
