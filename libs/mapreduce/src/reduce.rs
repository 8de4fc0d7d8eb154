//! The reducer's side: merging the states of each key.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::io::{BufRead, Write};

use anyhow::{Context, Result, anyhow};

use crate::accumulate::{Accumulator, Tokens};
use crate::{each_line, key, split_record};

/// Bytes of groups held back in case the input is not in byte order, as after `sort` in most locales.
const REORDER_BYTES: usize = 16 << 20;
const BYTES_PER_GROUP: usize = 96;

/// How a reducer is being used, which its options do not say.
#[derive(Clone, Copy, Debug)]
pub struct Mode {
    /// Write merged records for another reducer, not result rows.
    pub combine: bool,
    /// The caller vouches for byte order, so nothing needs holding back.
    pub sorted: bool,
}

/// Takes records in the order of their keys and writes result rows. The rows do not depend on whether, or how
/// often, it has also run as the combiner.
pub trait Reducer: Sync {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()>;

    /// What the user should know of the rows that it has written.
    fn note(&self) -> Option<String> {
        None
    }
}

/// The error for a key that comes after a greater one has been finished.
pub fn unsorted(key: &[u8], finished: &[u8]) -> anyhow::Error {
    anyhow!(
        "the input is not sorted by bytes: key {:?} comes after {:?}. Sort it with `LC_ALL=C sort`",
        String::from_utf8_lossy(key),
        String::from_utf8_lossy(finished)
    )
}

/// Writes the record that carries `state` across the shuffle.
pub fn write_state(out: &mut dyn Write, key: &[u8], state: &impl Accumulator) -> Result<()> {
    let mut line = Vec::new();
    push_state(&mut line, key, state);
    Ok(out.write_all(&line)?)
}

/// As [`write_state`], for many records in one buffer.
#[inline]
pub fn push_state(lines: &mut Vec<u8>, key: &[u8], state: &impl Accumulator) {
    lines.extend_from_slice(key);
    let start = lines.len();
    state.encode(lines);
    // Each token starts with a space. The first one's becomes the tab.
    lines[start] = b'\t';
    lines.push(b'\n');
}

fn read_state<A: Accumulator>(line: &[u8]) -> Result<(&[u8], A)> {
    let (key, value) = split_record(line);
    let state = Tokens::read_all(value).with_context(|| {
        let start = String::from_utf8_lossy(&line[..line.len().min(80)]);
        format!("{start:?} is not a record of this analysis's mapper")
    })?;
    Ok((key, state))
}

/// Merges the states of each key and hands them to `finish` in byte order, or writes them out again as
/// a combiner. Input in another order gives the same result while it fits in memory, and an error beyond.
pub fn each_group<A: Accumulator>(
    input: &mut dyn BufRead,
    out: &mut dyn Write,
    mode: Mode,
    mut finish: impl FnMut(&[u8], A, &mut dyn Write) -> Result<()>,
) -> Result<()> {
    let mut release = |key: &[u8], state: A| {
        if mode.combine { write_state(out, key, &state) } else { finish(key, state, out) }
    };
    if mode.sorted { merge_sorted(input, &mut release) } else { merge_held(input, &mut release) }
}

fn merge_sorted<A: Accumulator>(
    input: &mut dyn BufRead,
    release: &mut impl FnMut(&[u8], A) -> Result<()>,
) -> Result<()> {
    let (mut current, mut merged) = (Vec::new(), None::<A>);
    each_line(input, |line| {
        let (key, state) = read_state(line)?;
        match (key.cmp(&current), &mut merged) {
            (Ordering::Equal, Some(merged)) => merged.merge(state),
            (Ordering::Less, _) => return Err(unsorted(key, &current)),
            _ => {
                merged.replace(state).map_or(Ok(()), |state| release(&current, state))?;
                key.clone_into(&mut current);
            }
        }
        Ok(())
    })?;
    merged.map_or(Ok(()), |state| release(&current, state))
}

fn merge_held<A: Accumulator>(
    input: &mut dyn BufRead,
    release: &mut impl FnMut(&[u8], A) -> Result<()>,
) -> Result<()> {
    let mut held: BTreeMap<Vec<u8>, (A, usize)> = BTreeMap::new();
    let mut held_bytes = 0;
    let mut finished: Option<Vec<u8>> = None;
    each_line(input, |line| {
        let (key, state) = read_state(line)?;
        if let Some((merged, _)) = held.get_mut(key) {
            merged.merge(state);
            return Ok(());
        }
        if let Some(finished) = finished.as_deref().filter(|finished| key <= *finished) {
            return Err(unsorted(key, finished));
        }
        let bytes = line.len() + size_of::<A>() + BYTES_PER_GROUP;
        held.insert(key.to_vec(), (state, bytes));
        held_bytes += bytes;
        // The newest key may get more records, so it and all above it stay.
        while held_bytes > REORDER_BYTES
            && let Some(first) = held.first_entry().filter(|first| first.key().as_slice() < key)
        {
            let (first_key, (state, bytes)) = first.remove_entry();
            held_bytes -= bytes;
            release(&first_key, state)?;
            finished = Some(first_key);
        }
        Ok(())
    })?;
    held.into_iter().try_for_each(|(key, (state, _))| release(&key, state))
}

/// The usual reducer: one row for each key, with the values that the function makes of its state.
pub struct Aggregate<A>(pub fn(&A) -> Vec<String>);

impl<A: Accumulator> Reducer for Aggregate<A> {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        each_row(input, out, mode, self.0)
    }
}

/// Writes one row for each key, with the `values` of its state.
pub fn each_row<A: Accumulator>(
    input: &mut dyn BufRead,
    out: &mut dyn Write,
    mode: Mode,
    values: impl Fn(&A) -> Vec<String>,
) -> Result<()> {
    let mut row = Vec::new();
    each_group(input, out, mode, |encoded, state, out| {
        row.clear();
        let mut push = |cell: &[u8]| {
            row.extend_from_slice(cell);
            row.push(b'\t');
        };
        key::each_cell(encoded, &mut push)?;
        values(&state).iter().for_each(|cell| push(cell.as_bytes()));
        row.pop();
        row.push(b'\n');
        Ok(out.write_all(&row)?)
    })
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;
    use crate::accumulate::Counts;

    fn reduce(input: &str, combine: bool) -> Result<String> {
        let mut out = Vec::new();
        let reducer = Aggregate(|counts: &Counts<1>| vec![counts.0[0].to_string()]);
        reducer.reduce(&mut input.as_bytes(), &mut out, Mode { combine, sorted: false })?;
        Ok(String::from_utf8(out)?)
    }

    #[test]
    fn small_unsorted_input_gives_the_sorted_result() {
        let [two, ten] = ["2", "10"].map(|cell| key::encode(&[cell]));
        let input = &format!("{ten}\t1\n{two}\t2\n{ten}\t4\n");
        assert_eq!(reduce(input, false).unwrap(), "2\t2\n10\t5\n");
        assert_eq!(reduce(input, true).unwrap(), format!("{two}\t2\n{ten}\t5\n"));
    }

    #[test]
    fn a_key_that_comes_too_late_stops_the_reducer() {
        let input: String = (0..300_000).chain([0]).map(|n| format!("'k{n:06} \t1\n")).collect();
        let message = format!("{:#}", reduce(&input, false).unwrap_err());
        assert!(message.contains("input line 300001") && message.contains("LC_ALL=C sort"), "{message}");
    }

    #[rstest]
    fn a_foreign_record_is_refused(#[values("a\tx\n", "a\t1 2\n", "a\n")] input: &str) {
        assert!(format!("{:#}", reduce(input, false).unwrap_err()).contains("is not a record"));
    }
}
