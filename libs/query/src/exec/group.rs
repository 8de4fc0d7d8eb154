//! GROUP BY. A group's first record has its states. After it, each distinct value of a sorted aggregate has a
//! record with its count, so no reducer holds a group's values.

use std::io::Write;

use anyhow::{Context, Result, ensure};
use itertools::Itertools;

use super::fold::{State, Tally, Walk, last_key};
use super::lines::{Encoder, Key, keys_of};
use super::operator::{Collect, Emit, Next};
use crate::expr::true_rows;
use crate::tree::{Aggregate, Fold, Grouping};
use crate::value::encode::{self, Direction, FOREIGN};
use crate::value::{Builder, CHUNK_ROWS, Cell, Chunk, NULL, Numbering, Type, Value, Vector};

const BUFFER: usize = 64 << 10;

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
    numbering: Numbering,
    counts: Vec<i64>,
    /// For a mode: the least position of each.
    firsts: Vec<Cell>,
}

/// Combines rows in a table, which it writes out when it is full.
pub struct Partial<'a> {
    grouping: &'a Grouping,
    memory: usize,
    groups: Numbering,
    /// For each aggregate, by group.
    states: Vec<Vec<State>>,
    /// The same, for the aggregates that they serve, and how many rows they have taken.
    tallies: Vec<Vec<Tally>>,
    rows: usize,
    histograms: Vec<Histogram>,
    numbers: Vec<u32>,
    /// The states' heap as it was last weighed, and the rows since.
    weighed: (usize, usize),
}

impl<'a> Partial<'a> {
    pub fn new(grouping: &'a Grouping, memory: usize) -> Self {
        let leaders = grouping.aggregates.iter().enumerate().filter(|&(at, of)| leader(grouping, of) == at);
        let histogram = |(aggregate, of): (usize, &Aggregate)| {
            let numbering =
                Numbering::new([Type::Integer].into_iter().chain(of.keys.iter().map(|key| key.expr.of)));
            Histogram {
                aggregate,
                keys: keys_of(&of.keys).collect(),
                numbering,
                counts: Vec::new(),
                firsts: Vec::new(),
            }
        };
        Self {
            grouping,
            memory,
            groups: Numbering::new(grouping.key_columns().map(|column| column.1)),
            states: vec![Vec::new(); grouping.aggregates.len()],
            tallies: vec![Vec::new(); grouping.aggregates.len()],
            rows: 0,
            histograms: leaders.map(histogram).collect(),
            numbers: Vec::new(),
            weighed: (0, 0),
        }
    }

    fn add(&mut self, chunk: &Chunk, keys: &[&Vector]) {
        self.groups.number(keys, chunk.rows, &mut self.numbers);
        for (of, states, tallies) in
            itertools::izip!(&self.grouping.aggregates, &mut self.states, &mut self.tallies)
        {
            states.resize_with(self.groups.count(), State::default);
            tallies.resize(if Tally::serves(of) { states.len() } else { 0 }, Tally::default());
            let values = chunk.get(of.value.column());
            if of.fold != Fold::First {
                let others = of.other.as_ref().map_or(values, |other| chunk.get(other.column()));
                State::add_all(states, tallies, of, &self.numbers, [values, others]);
                continue;
            }
            let (encoder, mut encoded) = (Encoder::new(chunk, &keys_of(&of.keys).collect_vec()), Vec::new());
            for row in (0..chunk.rows).filter(|&row| values[row] != NULL) {
                encoded.clear();
                encoder.write(row, &mut encoded);
                states[self.numbers[row] as usize].add_keys(&encoded);
            }
        }
        for Histogram { aggregate, keys, numbering, counts, firsts } in &mut self.histograms {
            let values = chunk.get(self.grouping.aggregates[*aggregate].value.column());
            let rows = true_rows(&values.iter().map(|&value| Cell::from(value != NULL)).collect_vec());
            let groups: Vector = rows.iter().map(|&row| self.numbers[row as usize].into()).collect();
            let (keys, mut numbers) =
                (keys.iter().map(|(key, _)| chunk.get(*key).gather(&rows)).collect_vec(), Vec::new());
            numbering.number(&[&groups].into_iter().chain(&keys).collect_vec(), rows.len(), &mut numbers);
            counts.resize(numbering.count(), 0);
            if let Some(positions) = &self.grouping.aggregates[*aggregate].other {
                firsts.resize(counts.len(), NULL);
                for (&number, &position) in
                    numbers.iter().zip(chunk.get(positions.column()).gather(&rows).iter())
                {
                    firsts[number as usize] = position.min(firsts[number as usize]);
                }
            }
            numbers.into_iter().for_each(|number| counts[number as usize] += 1);
        }
    }

    fn is_full(&mut self, rows: usize) -> bool {
        (self.rows, self.weighed.1) = (self.rows + rows, self.weighed.1 + rows);
        // Weighing walks every state, so it waits for as many rows.
        if self.weighed.1 > self.groups.count() / 2 {
            let weigh =
                |states: &Vec<State>| states.iter().step_by(16).map(State::heap_bytes).sum::<usize>() * 16;
            self.weighed = (self.states.iter().map(weigh).sum(), 0);
        }
        let each = size_of::<State>() + size_of::<Tally>();
        let states: usize = self.states.iter().map(|states| states.capacity() * each).sum();
        let values: usize = self
            .histograms
            .iter()
            .map(|it| it.numbering.bytes() + (it.counts.capacity() + it.firsts.capacity()) * 8)
            .sum();
        self.groups.bytes() + states + values + self.weighed.0 > self.memory || self.rows > Tally::MAX_ROWS
    }

    fn write_key(&self, group: usize, tag: usize, out: &mut Vec<u8>) {
        for (&cell, column) in self.groups.key(group).iter().zip(self.grouping.key_columns()) {
            encode::write(out, cell, column.1, Direction::default(), || self.groups.texts.text(cell));
        }
        encode::write_integer(out, tag as i64);
    }
}

fn end_line(lines: &mut Vec<u8>, out: &mut dyn Write) -> Result<()> {
    lines.push(b'\n');
    if lines.len() > BUFFER {
        out.write_all(lines)?;
        lines.clear();
    }
    Ok(())
}

impl Emit for Partial<'_> {
    fn push(&mut self, chunk: &Chunk, out: &mut dyn Write) -> Result<()> {
        let keys = self.grouping.keys.iter().map(|(_, input)| chunk.get(*input)).collect_vec();
        match &self.grouping.sets {
            None => self.add(chunk, &keys),
            Some((_, sets)) => {
                for (set, number) in sets.iter().zip(0..) {
                    let [number, absent] = [number, NULL].map(|cell| Vector::from(vec![cell; chunk.rows]));
                    let keys = keys.iter().zip(set).map(|(&key, &is_in)| if is_in { key } else { &absent });
                    self.add(chunk, &[&number].into_iter().chain(keys).collect_vec());
                }
            }
        }
        if self.is_full(chunk.rows) { self.finish(out) } else { Ok(()) }
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<()> {
        let mut lines = Vec::new();
        for group in 0..self.groups.count() {
            self.write_key(group, 0, &mut lines);
            for (of, states, tallies) in
                itertools::izip!(&self.grouping.aggregates, &mut self.states, &self.tallies)
            {
                let mut state = std::mem::take(&mut states[group]);
                state.absorb(of, tallies.get(group).copied().unwrap_or_default());
                lines.push(b'\t');
                state.encode(&mut lines);
            }
            end_line(&mut lines, out)?;
        }
        for Histogram { aggregate, keys, numbering, counts, firsts } in &self.histograms {
            for (number, &count) in counts.iter().enumerate() {
                let cells = numbering.key(number);
                self.write_key(cells[0] as usize, aggregate + 1, &mut lines);
                for (&cell, &(column, way)) in cells[1..].iter().zip(keys) {
                    encode::write(&mut lines, cell, column.1, way, || numbering.texts.text(cell));
                }
                lines.push(b'\t');
                encode::write_integer(&mut lines, count);
                firsts
                    .get(number)
                    .into_iter()
                    .for_each(|&first| encode::write_integer(&mut lines, first.min(NULL - 1)));
                end_line(&mut lines, out)?;
            }
        }
        *self = Self::new(self.grouping, self.memory);
        Ok(out.write_all(&lines)?)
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
