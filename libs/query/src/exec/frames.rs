//! One window function on its way through stored partitions. Both ends of a frame only move forwards, so each row
//! enters and leaves an aggregate once.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::ops::Range;

use anyhow::{Result, ensure};

use super::fold::{State, Walk, last_key};
use super::store::{Cursor, Store};
use crate::expr::Expr;
use crate::tree::{Aggregate, Bound, Fold, WindowCall, WindowFunction};
use crate::value::cell::{self, of_double};
use crate::value::encode::{self, Direction};
use crate::value::{Cell, Column, Interner, NULL, Type, Value, Vector};

/// Numbers the groups of peers in a store.
pub const PEERS: Column = Column(u32::MAX, Type::Integer);
const BYTES_PER_VALUE: usize = 80;

/// Where a row stands in the store.
#[derive(Clone, Default)]
pub struct Place {
    pub row: usize,
    pub partition: Range<usize>,
    pub peers: Range<usize>,
    pub dense_rank: i64,
}

/// One end of the frame.
struct Edge<'a> {
    bound: &'a Bound,
    is_end: bool,
    direction: Direction,
    /// For a bound that has to be sought: the keys, the rows' limits, and the row reached.
    keys: Cursor<'a>,
    limits: Cursor<'a>,
    reached: usize,
}

impl<'a> Edge<'a> {
    fn new(bound: &'a Bound, is_end: bool, direction: Direction, store: &'a Store) -> Self {
        let (columns, direction) = match bound {
            Bound::Value { key, limit } => ([key.column(), limit.column()], direction),
            _ => ([PEERS; 2], Direction::default()),
        };
        let [keys, limits] = columns.map(|column| Cursor::new(store, column));
        Self { bound, is_end, direction, keys, limits, reached: 0 }
    }

    #[inline]
    fn find(&mut self, place: &Place) -> Result<usize> {
        let side = |range: &Range<usize>| if self.is_end { range.end } else { range.start };
        let limit = match *self.bound {
            Bound::Unbounded => return Ok(side(&place.partition)),
            Bound::Peers(0) => return Ok(side(&place.peers)),
            Bound::Rows(offset) => {
                let row = side(&(place.row..place.row + 1)).saturating_add_signed(offset as isize);
                return Ok(row.clamp(place.partition.start, place.partition.end));
            }
            Bound::Peers(offset) => self.limits.cell(place.row)?.saturating_add(offset),
            Bound::Value { .. } => self.limits.cell(place.row)?,
        };
        let (of, direction) = (self.keys.column.1, self.direction);
        let score = |own: Cell| match own {
            NULL if direction.nulls_first => Cell::MIN,
            NULL => NULL,
            _ => cell::ordered(own, of) ^ -Cell::from(direction.descending),
        };
        self.reached = self.reached.max(place.partition.start);
        while self.reached < place.partition.end {
            match score(self.keys.cell(self.reached)?).cmp(&score(limit)) {
                Ordering::Less => self.reached += 1,
                Ordering::Equal if self.is_end => self.reached += 1,
                _ => break,
            }
        }
        Ok(self.reached)
    }
}

pub struct Caller<'a> {
    call: &'a WindowCall,
    edges: [Edge<'a>; 2],
    /// On the function's operands: one list at the frame's end, and one at its start.
    cursors: [Vec<Cursor<'a>>; 2],
    memory: usize,
    /// The rows that are in the state, or that have been searched for a value.
    covered: Range<usize>,
    state: State,
    /// How often each row of an aggregate's keys is in the frame, and their bytes.
    values: (BTreeMap<Vec<u8>, i64>, usize),
    /// The aggregate of `covered`.
    result: Option<Value>,
    last_known: Option<usize>,
}

impl<'a> Caller<'a> {
    pub fn new(call: &'a WindowCall, direction: Direction, store: &'a Store, memory: usize) -> Self {
        let operands: Vec<&Expr> = match &call.function {
            WindowFunction::Shift { value, default, .. } => vec![value, default],
            WindowFunction::Nth { value, .. } => vec![value],
            WindowFunction::Aggregate(of) => [&of.value, of.other.as_ref().unwrap_or(&of.value)]
                .into_iter()
                .chain(of.keys.iter().map(|key| &key.expr))
                .collect(),
            _ => Vec::new(),
        };
        Self {
            call,
            edges: [false, true]
                .map(|is_end| Edge::new(&call.frame[usize::from(is_end)], is_end, direction, store)),
            cursors: [(); 2]
                .map(|()| operands.iter().map(|operand| Cursor::new(store, operand.column())).collect()),
            memory,
            covered: 0..0,
            state: State::default(),
            values: Default::default(),
            result: None,
            last_known: None,
        }
    }

    pub fn results(&mut self, places: &[Place]) -> Result<Vector> {
        let mut texts = Interner::default();
        let cells = places.iter().map(|place| self.result(place, &mut texts)).collect::<Result<_>>()?;
        Ok(texts.vector(cells, self.call.output.1))
    }

    #[inline]
    fn result(&mut self, place: &Place, texts: &mut Interner) -> Result<Cell> {
        let (Place { row, partition, peers, .. }, size) = (place, place.partition.len() as i64);
        let (before, rank) = ((row - partition.start) as i64, (peers.start - partition.start) as i64);
        Ok(match &self.call.function {
            WindowFunction::RowNumber => before + 1,
            WindowFunction::Rank => rank + 1,
            WindowFunction::DenseRank => place.dense_rank,
            WindowFunction::PercentRank => of_double(rank as f64 / (size - 1).max(1) as f64),
            WindowFunction::CumeDist => of_double((peers.end - partition.start) as f64 / size as f64),
            WindowFunction::Ntile(tiles) => {
                let (small, larger) = (size / tiles, size % tiles);
                1 + if before < larger * (small + 1) {
                    before / (small + 1)
                } else {
                    (before - larger) / small
                }
            }
            &WindowFunction::Shift { offset, skips_nulls: true, .. } => {
                let rows = if offset < 0 { partition.start..*row } else { row + 1..partition.end };
                match self.known(&rows, offset > 0)?.filter(|other| rows.contains(other)) {
                    Some(other) => self.cursors[1][0].copy(other, texts)?,
                    None => self.cursors[0][1].copy(*row, texts)?,
                }
            }
            WindowFunction::Shift { offset, .. } => match row.checked_add_signed(*offset as isize) {
                Some(other) if partition.contains(&other) => self.cursors[0][0].copy(other, texts)?,
                _ => self.cursors[0][1].copy(*row, texts)?,
            },
            &WindowFunction::Nth { place: nth, skips_nulls, .. } => {
                let frame = self.frame(place)?;
                let found = match nth {
                    _ if skips_nulls => self.known(&frame, nth.is_some())?,
                    Some(nth) => frame.start.checked_add_signed(nth as isize - 1),
                    None => frame.end.checked_sub(1),
                };
                found
                    .filter(|row| frame.contains(row))
                    .map_or(Ok(NULL), |row| self.cursors[1][0].copy(row, texts))?
            }
            WindowFunction::Aggregate(of) => {
                let frame = self.frame(place)?;
                texts.of_value(self.aggregate(of, frame)?)
            }
        })
    }

    fn frame(&mut self, place: &Place) -> Result<Range<usize>> {
        let start = self.edges[0].find(place)?;
        Ok(start..self.edges[1].find(place)?.max(start))
    }

    /// The first or last row up to the frame's end that is not NULL.
    fn known(&mut self, frame: &Range<usize>, is_first: bool) -> Result<Option<usize>> {
        let (values, at) = (&mut self.cursors[0][0], &mut self.covered.end);
        *at = frame.start.max(*at);
        while *at < frame.end {
            if values.cell(*at)? != NULL {
                self.last_known = Some(*at);
                if is_first {
                    break;
                }
            }
            *at += 1;
        }
        Ok(self.last_known)
    }

    fn aggregate(&mut self, of: &Aggregate, frame: Range<usize>) -> Result<&Value> {
        if frame.start >= self.covered.end || frame.start < self.covered.start || frame.end < self.covered.end
        {
            (self.covered, self.result) = (frame.start..frame.start, None);
            (self.state, self.values) = Default::default();
        }
        let (leaving, entering) = (self.covered.start..frame.start, self.covered.end..frame.end);
        for (row, times) in leaving.map(|row| (row, -1)).chain(entering.map(|row| (row, 1))) {
            self.change(of, row, times)?;
        }
        self.covered = frame;
        let result = match (self.result.take(), &of.fold, &self.values.0) {
            (Some(result), ..) => result,
            _ if of.keys.is_empty() => self.state.result(of)?,
            (_, Fold::Count, values) => (values.len() as i64).into(),
            (_, Fold::First, values) => {
                values.keys().next().map_or(Ok(Value::NULL), |keys| last_key(&of.keys, keys))?
            }
            (.., values) => {
                let mut walk = Walk::default();
                for (keys, &times) in values {
                    walk.take(of, &last_key(&of.keys, keys)?, (times, 0), self.state.count);
                }
                walk.result(of, self.state.count)?
            }
        };
        Ok(self.result.insert(result))
    }

    fn change(&mut self, of: &Aggregate, row: usize, times: i8) -> Result<()> {
        let cursors = &mut self.cursors[usize::from(times < 0)];
        let value = cursors[0].cell(row)?;
        if value == NULL {
            return Ok(());
        }
        self.result = None;
        if of.keys.is_empty() {
            self.state.add(of, value, if of.other.is_some() { cursors[1].cell(row)? } else { value }, times);
            return Ok(());
        }
        self.state.count += i64::from(times);
        let ((values, bytes), mut keys) = (&mut self.values, Vec::new());
        for (cursor, key) in cursors[2..].iter_mut().zip(&of.keys) {
            let (vector, at) = cursor.at(row)?;
            encode::write(&mut keys, vector[at], key.expr.of, key.direction, || vector.text(at));
        }
        let size = keys.len() + BYTES_PER_VALUE;
        match values.entry(keys) {
            Entry::Vacant(entry) => *bytes += size * *entry.insert(1) as usize,
            Entry::Occupied(entry) if *entry.get() == 1 && times < 0 => {
                *bytes -= size * entry.remove() as usize
            }
            Entry::Occupied(mut entry) => *entry.get_mut() += i64::from(times),
        }
        // No row leaves such a frame, so the first is all that counts.
        if of.fold == Fold::First && matches!(self.call.frame[0], Bound::Unbounded) && values.len() > 1 {
            *bytes -= values.pop_last().map_or(0, |(keys, _)| keys.len() + BYTES_PER_VALUE);
        }
        ensure!(
            *bytes <= self.memory.max(1 << 20) * 2,
            "a window's frame has more distinct values than --memory holds"
        );
        Ok(())
    }
}
