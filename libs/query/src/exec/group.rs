//! GROUP BY. A group's first record has its states. After it, each distinct value of a sorted aggregate has a
//! record with its count, so no reducer holds a group's values.

use std::io::Write;

use anyhow::{Context, Result, ensure};
use itertools::Itertools;

use super::fold::{SmallSum, State, Walk, last_key};
use super::group_by::{GroupBy, Records, States};
use super::lines::{Encoder, Key, keys_of};
use super::operator::{Collect, Emit, Next};
use crate::expr::true_rows;
use crate::stages::WEIGHT;
use crate::tree::{Aggregate, Fold, Grouping};
use crate::value::encode::{self, Direction, FOREIGN};
use crate::value::{Builder, CHUNK_ROWS, Cell, Chunk, KeyTable, NULL, Type, Value, Vector};

/// The first aggregate that needs the same values as this one, whose records serve both.
fn leader(grouping: &Grouping, of: &Aggregate) -> usize {
    let shares = |other: &&Aggregate| {
        other.is_sorted() && (&other.value, &other.other, &other.keys) == (&of.value, &of.other, &of.keys)
    };
    grouping.aggregates.iter().take_while(|other| !shares(other)).count()
}

/// How often each group has each row of a sorted aggregate's keys.
struct Histogram {
    aggregate: usize,
    keys: Vec<Key>,
    table: KeyTable,
    counts: Vec<i64>,
    /// For a mode: the least position of each.
    firsts: Vec<Cell>,
}

/// The aggregates of each group, as far as one mapper has come.
pub struct Partial<'a> {
    grouping: &'a Grouping,
    /// For each aggregate, by group.
    states: Vec<Vec<State>>,
    /// The same, for the aggregates that they serve.
    small_sums: Vec<Vec<SmallSum>>,
    histograms: Vec<Histogram>,
}

pub fn emitter(grouping: &Grouping, memory: usize) -> GroupBy<Partial<'_>> {
    GroupBy::new(grouping.key_columns().map(|column| column.1), Partial::new(grouping), memory)
}

impl<'a> Partial<'a> {
    fn new(grouping: &'a Grouping) -> Self {
        let leaders = grouping.aggregates.iter().enumerate().filter(|&(at, of)| leader(grouping, of) == at);
        let histogram = |(aggregate, of): (usize, &Aggregate)| {
            let table =
                KeyTable::new([Type::Integer].into_iter().chain(of.keys.iter().map(|key| key.expr.of)));
            Histogram {
                aggregate,
                keys: keys_of(&of.keys).collect(),
                table,
                counts: Vec::new(),
                firsts: Vec::new(),
            }
        };
        Self {
            grouping,

            states: vec![Vec::new(); grouping.aggregates.len()],
            small_sums: vec![Vec::new(); grouping.aggregates.len()],

            histograms: leaders.map(histogram).collect(),
        }
    }

    fn add(&mut self, chunk: &Chunk, groups: &[u32], count: usize) {
        let weights = chunk.find(WEIGHT);
        for (of, states, small_sums) in
            itertools::izip!(&self.grouping.aggregates, &mut self.states, &mut self.small_sums)
        {
            states.resize_with(count, State::default);
            small_sums.resize(if SmallSum::serves(of) { states.len() } else { 0 }, SmallSum::default());
            let values = chunk.get(of.value.column());
            if of.fold != Fold::First {
                let others = of.other.as_ref().map_or(values, |other| chunk.get(other.column()));
                let values = [values, others].map(|vector| &vector[..]);
                match weights {
                    Some(weights) => {
                        State::add_all(states, small_sums, of, groups, values, weights.iter().copied())
                    }
                    None => State::add_all(states, small_sums, of, groups, values, groups.iter().map(|_| 1)),
                }
                continue;
            }
            let (encoder, mut encoded) = (Encoder::new(chunk, &keys_of(&of.keys).collect_vec()), Vec::new());
            for row in (0..chunk.rows).filter(|&row| values[row] != NULL) {
                encoded.clear();
                encoder.write(row, &mut encoded);
                states[groups[row] as usize].add_keys(&encoded);
            }
        }
        for Histogram { aggregate, keys, table, counts, firsts } in &mut self.histograms {
            let values = chunk.get(self.grouping.aggregates[*aggregate].value.column());
            let rows = true_rows(&values.iter().map(|&value| Cell::from(value != NULL)).collect_vec());
            let groups: Vector = rows.iter().map(|&row| groups[row as usize].into()).collect();
            let (keys, mut numbers) =
                (keys.iter().map(|(key, _)| chunk.get(*key).gather(&rows)).collect_vec(), Vec::new());
            table.number(&[&groups].into_iter().chain(&keys).collect_vec(), rows.len(), &mut numbers);
            counts.resize(table.count(), 0);
            if let Some(positions) = &self.grouping.aggregates[*aggregate].other {
                firsts.resize(counts.len(), NULL);
                for (&number, &position) in
                    numbers.iter().zip(chunk.get(positions.column()).gather(&rows).iter())
                {
                    firsts[number as usize] = position.min(firsts[number as usize]);
                }
            }
            for (number, &row) in numbers.into_iter().zip(&rows) {
                counts[number as usize] += weights.map_or(1, |weights| weights[row as usize]);
            }
        }
    }
}

fn write_key(groups: &KeyTable, group: usize, tag: usize, out: &mut Vec<u8>) {
    for (&cell, &of) in groups.key(group).iter().zip(groups.types()) {
        encode::write(out, cell, of, Direction::default(), || groups.texts.text(cell));
    }
    encode::write_integer(out, tag as i64);
}

impl States for Partial<'_> {
    fn bytes(&self) -> usize {
        let states: usize = self.states.iter().map(Vec::capacity).sum();
        let values = |it: &Histogram| it.table.bytes() + (it.counts.capacity() + it.firsts.capacity()) * 8;
        states * (size_of::<State>() + size_of::<SmallSum>())
            + self.histograms.iter().map(values).sum::<usize>()
    }

    fn heap_bytes(&self) -> usize {
        self.states.iter().flat_map(|states| states.iter().step_by(16)).map(State::heap_bytes).sum::<usize>()
            * 16
    }

    fn drain(&mut self, groups: &KeyTable, out: &mut Records<'_>) -> Result<()> {
        let Self { grouping, mut states, small_sums, histograms } =
            std::mem::replace(self, Self::new(self.grouping));
        for group in 0..groups.count() {
            write_key(groups, group, 0, &mut out.lines);
            for (of, states, small_sums) in itertools::izip!(&grouping.aggregates, &mut states, &small_sums) {
                let mut state = std::mem::take(&mut states[group]);
                state.absorb(of, small_sums.get(group).copied().unwrap_or_default());
                out.lines.push(b'\t');
                state.encode(&mut out.lines);
            }
            out.lines.push(b'\n');
            out.flush_if_full()?;
        }
        for Histogram { aggregate, keys, table, counts, firsts } in &histograms {
            for (number, &count) in counts.iter().enumerate() {
                let (cells, lines) = (table.key(number), &mut out.lines);
                write_key(groups, cells[0] as usize, aggregate + 1, lines);
                for (&cell, &(column, direction)) in cells[1..].iter().zip(keys) {
                    encode::write(lines, cell, column.1, direction, || table.texts.text(cell));
                }
                lines.push(b'\t');
                encode::write_integer(lines, count);
                firsts
                    .get(number)
                    .into_iter()
                    .for_each(|&first| encode::write_integer(lines, first.min(NULL - 1)));
                lines.push(b'\n');
                out.flush_if_full()?;
            }
        }
        Ok(())
    }
}

impl Emit for GroupBy<Partial<'_>> {
    fn push(&mut self, chunk: &Chunk, out: &mut dyn Write) -> Result<()> {
        let grouping = self.states.grouping;
        let keys = grouping.keys.iter().map(|(_, input)| chunk.get(*input)).collect_vec();
        let mut add = |keys: &[&Vector]| {
            self.add(keys, chunk.rows, |states, groups, count| states.add(chunk, groups, count))
        };
        match &grouping.sets {
            None => add(&keys),
            Some((_, sets)) => {
                for (set, number) in sets.iter().zip(0..) {
                    let [number, absent] = [number, NULL].map(|cell| Vector::from(vec![cell; chunk.rows]));
                    let keys = keys.iter().zip(set).map(|(&key, &is_in)| if is_in { key } else { &absent });
                    add(&[&number].into_iter().chain(keys).collect_vec());
                }
            }
        }
        self.count_repeats(chunk.find(WEIGHT).map_or(0, |weights| weights.iter().sum::<Cell>() as usize));
        self.flush_if_full(out)
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<()> {
        self.flush(out)
    }
}

/// Merges the records of one group after another.
pub struct Final<'a> {
    grouping: &'a Grouping,
    leaders: Vec<usize>,
    rows: Builder,
    /// The encoded key of the group at hand, whose cells are in `rows` already.
    group: Option<Vec<u8>>,
    states: Vec<(State, Walk)>,
    /// What follows the group's key in the last record of a value, and its count and first position so far.
    value: (Vec<u8>, i64, Cell),
    is_empty: bool,
}

impl<'a> Final<'a> {
    pub fn new(grouping: &'a Grouping) -> Self {
        Self {
            grouping,
            leaders: grouping.aggregates.iter().map(|of| leader(grouping, of)).collect(),
            rows: Builder::new(grouping.columns()),
            group: None,
            states: vec![Default::default(); grouping.aggregates.len()],
            value: Default::default(),
            is_empty: true,
        }
    }

    fn end_value(&mut self) -> Result<()> {
        let (mut keys, times) = (self.value.0.as_slice(), std::mem::take(&mut self.value.1));
        if times > 0 {
            let leader = encode::read_integer(&mut keys).context(FOREIGN)? as usize - 1;
            let value = last_key(&self.grouping.aggregates.get(leader).context(FOREIGN)?.keys, keys)?;
            for (of, &own, (state, walk)) in
                itertools::izip!(&self.grouping.aggregates, &self.leaders, &mut self.states)
            {
                if own == leader {
                    walk.take(of, &value, (times, self.value.2), state.count);
                }
            }
        }
        Ok(())
    }

    fn end_group(&mut self) -> Result<()> {
        self.end_value()?;
        let first = self.rows.columns.len() - self.states.len();
        for (at, of) in self.grouping.aggregates.iter().enumerate() {
            let (state, walk) = std::mem::take(&mut self.states[at]);
            self.rows.push(
                first + at,
                &if of.is_sorted() { walk.result(of, state.count) } else { state.result(of) }?,
            );
        }
        self.rows.rows += 1;
        Ok(())
    }
}

impl Collect for Final<'_> {
    fn take(&mut self, key: &[u8], mut value: &[u8], next: Next<'_>) -> Result<()> {
        if !self.group.as_ref().is_some_and(|group| key.starts_with(group)) {
            if !std::mem::take(&mut self.is_empty) {
                self.end_group()?;
            }
            if self.rows.rows == CHUNK_ROWS {
                next(self.rows.take())?;
            }
            let mut rest = key;
            for (at, column) in self.grouping.key_columns().enumerate() {
                let cell = encode::read(&mut rest, column.1, Direction::default(), &mut self.rows.texts)?;
                self.rows.columns[at].1.push(cell);
            }
            key[..key.len() - rest.len()].clone_into(self.group.get_or_insert_default());
        }
        let rest = &key[self.group.as_ref().map_or(0, Vec::len)..];
        if encode::read_integer(&mut { rest }) == Some(0) {
            let mut encoded = value.split(|&byte| byte == b'\t');
            for (of, (state, _)) in self.grouping.aggregates.iter().zip(&mut self.states) {
                ensure!(encoded.next().and_then(|encoded| state.merge(of, encoded)).is_some(), FOREIGN);
            }
            return Ok(());
        }
        if rest != self.value.0 {
            self.end_value()?;
            rest.clone_into(&mut self.value.0);
            self.value.2 = NULL;
        }
        self.value.1 += encode::read_integer(&mut value).context(FOREIGN)?;
        self.value.2 = self.value.2.min(encode::read_integer(&mut value).unwrap_or(NULL));
        Ok(())
    }

    fn finish(&mut self, next: Next<'_>) -> Result<()> {
        let keys = self.grouping.key_columns().count();
        if !self.is_empty || keys == 0 {
            self.end_group()?;
        }
        // A set without keys has its row even when there are no rows.
        for (set, number) in self.grouping.sets.iter().flat_map(|(_, sets)| sets).zip(0..) {
            if self.is_empty && !set.contains(&true) {
                (0..keys).for_each(|at| {
                    self.rows.push(at, &if at == 0 { Value::Cell(number) } else { Value::NULL })
                });
                self.end_group()?;
            }
        }
        next(self.rows.take())
    }
}
