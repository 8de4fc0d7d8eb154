//! States that hold many things under one key, so that the shuffle has few records to sort.

use std::ops::Range;

use super::state::{Accumulator, Tokens, push_text, push_whole};

/// States with names. A name may come several times, in any order, and whoever reads them merges those.
#[derive(Clone, Debug, Default)]
pub struct Named<A> {
    names: String,
    /// Each with the place of its name.
    states: Vec<(Range<usize>, A)>,
}

impl<A> Named<A> {
    pub fn push(&mut self, name: &str, state: A) {
        self.states.push((self.names.len()..self.names.len() + name.len(), state));
        self.names.push_str(name);
    }

    pub fn is_empty(&self) -> bool {
        self.states.is_empty()
    }

    pub fn drain(&mut self) -> impl Iterator<Item = (&str, A)> {
        self.states.drain(..).map(|(name, state)| (&self.names[name], state))
    }
}

impl<A: Accumulator> Accumulator for Named<A> {
    fn merge(&mut self, mut other: Self) {
        other.drain().for_each(|(name, state)| self.push(name, state));
    }

    fn encode(&self, out: &mut Vec<u8>) {
        push_whole(out, self.states.len());
        for (name, state) in &self.states {
            push_text(out, &self.names[name.clone()]);
            state.encode(out);
        }
    }

    fn decode(tokens: &mut Tokens<'_>) -> Option<Self> {
        let mut all = Self::default();
        for _ in 0..tokens.parse::<usize>()? {
            all.push(&tokens.text()?, A::decode(tokens)?);
        }
        Some(all)
    }
}

/// Whole numbers at points in time, each of which may be missing. Their order means nothing.
#[derive(Clone, Debug, Default)]
pub struct Events(pub Vec<(i64, Option<i32>)>);

impl Accumulator for Events {
    fn merge(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    /// A time is written as the step from the one before, which is shorter.
    fn encode(&self, out: &mut Vec<u8>) {
        push_whole(out, self.0.len());
        let mut last = 0;
        for &(time, value) in &self.0 {
            push_whole(out, time - std::mem::replace(&mut last, time));
            match value {
                Some(value) => push_whole(out, value),
                None => out.extend(b" -"),
            }
        }
    }

    fn decode(tokens: &mut Tokens<'_>) -> Option<Self> {
        let (count, mut time) = (tokens.parse::<usize>()?, 0_i64);
        let event = |_| {
            time = time.checked_add(tokens.parse()?)?;
            let value = tokens.0.next()?;
            Some((time, if value == "-" { None } else { Some(value.parse().ok()?) }))
        };
        (0..count).map(event).collect::<Option<_>>().map(Self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::accumulate::Counts;
    use crate::accumulate::state::merged;

    #[test]
    fn states_keep_their_names() {
        assert_eq!(
            merged::<Named<Counts<1>>>(["1 'c%20d 2", "2 'a 4 'c%20d 8"]),
            " 3 'c%20d 2 'a 4 'c%20d 8"
        );
    }

    #[test]
    fn events_keep_their_times() {
        assert_eq!(merged::<Events>(["2 100 -5 20 -", "1 90 0"]), " 3 100 -5 20 - -30 0");
    }
}
