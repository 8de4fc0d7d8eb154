//! A hash join. If the right side is too large for memory, it is taken a block at a time, and the left side is read
//! again for each.

use std::ops::Range;

use anyhow::{Result, ensure};
use itertools::Itertools;

use super::operator::Next;
use super::store::Store;
use crate::expr::{Comparison, Evaluator, Expr, Op, true_rows};
use crate::stages::Join;
use crate::tree::JoinKind;
use crate::value::{ABSENT, Builder, CHUNK_ROWS, Cell, Chunk, KeyTable, NULL, Type, Vector};

/// What a row of a block costs beyond its cells and those of its keys.
const INDEX_BYTES: usize = 40;

/// What a left row has met. The greater wins.
type Met = u8;
const NOTHING: Met = 0;
const UNKNOWN: Met = 1;
const MATCH: Met = 2;

/// Rows of the right side, by key.
pub struct Block {
    rows: Chunk,
    keys: Vec<Vector>,
    table: KeyTable,
    /// The rows in the order of their keys' numbers, and where each number starts.
    sorted: Vec<u32>,
    starts: Vec<u32>,
    /// The rows that a NULL keeps from matching.
    unknown: Vec<u32>,
    /// In an ASOF join, the value of each row. The rows of one key are in the order of these.
    values: Vector,
}

pub struct Joiner<'a> {
    join: &'a Join,
    memory: usize,
    /// Of the left side and of the right.
    keys: [Vec<Evaluator>; 2],
    as_of: Option<[Evaluator; 2]>,
    condition: Option<Evaluator>,
    test: Option<Evaluator>,
}

/// The rows of the left chunk and of the block that may match.
#[derive(Default)]
struct Pairs(Vec<u32>, Vec<u32>);

impl<'a> Joiner<'a> {
    pub fn new(join: &'a Join, memory: usize) -> Self {
        let test = match &join.kind {
            JoinKind::Mark(mark) if !mark.tests.is_empty() => {
                Some(Evaluator::new(&Expr::joined(Op::And, mark.tests.clone())))
            }
            _ => None,
        };
        let keys = [0, 1].map(|side| join.keys.iter().map(|key| Evaluator::new(&key.sides[side])).collect());
        let as_of = join.as_of.as_ref().map(|(_, sides)| sides.each_ref().map(Evaluator::new));
        Self { join, memory, keys, as_of, condition: join.condition.as_ref().map(Evaluator::new), test }
    }

    pub fn keys(&mut self, side: usize, chunk: &Chunk) -> Result<Vec<Vector>> {
        self.keys[side].iter_mut().map(|key| key.evaluate(chunk)).collect()
    }

    /// Empty unless it is an ASOF join.
    fn as_of_values(&mut self, side: usize, chunk: &Chunk) -> Result<Vector> {
        self.as_of.as_mut().map_or_else(|| Ok(Vector::default()), |sides| sides[side].evaluate(chunk))
    }

    /// Takes as many of the `pages` as fit in memory.
    pub fn block(&mut self, right: &Store, pages: &mut Range<usize>) -> Result<Block> {
        let mut rows = Builder::new(self.join.columns[1].iter().copied());
        let per_row = INDEX_BYTES + 2 * size_of::<Cell>() * self.join.keys.len();
        while rows.bytes() + rows.rows * per_row < self.memory
            && let Some(page) = pages.next()
        {
            rows.append(&right.chunk(page, &self.join.columns[1])?);
        }
        let rows = rows.take();
        let (keys, mut numbers) = (self.keys(1, &rows)?, Vec::new());
        let mut table = KeyTable::new(self.join.keys.iter().map(|key| key.sides[1].of));
        table.number(&keys.iter().collect_vec(), rows.rows, &mut numbers);
        let has_null = |&row: &u32| {
            keys.iter()
                .zip(&self.join.keys)
                .any(|(cells, key)| cells[row as usize] == NULL && !key.matches_null)
        };
        let (unknown, mut sorted): (Vec<u32>, Vec<u32>) = (0..rows.rows as u32).partition(has_null);
        let values = self.as_of_values(1, &rows)?;
        if let Some((_, sides)) = &self.join.as_of {
            sorted.retain(|&row| values[row as usize] != NULL);
            sorted.sort_by(|&one, &other| values.compare(one as usize, &values, other as usize, sides[1].of));
        }
        sorted.sort_by_key(|&row| numbers[row as usize]);
        let mut starts = vec![0; table.count() + 1];
        sorted.iter().for_each(|&row| starts[numbers[row as usize] as usize + 1] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        Ok(Block { rows, keys, table, sorted, starts, unknown, values })
    }

    /// Joins a chunk with the only block, whose rows are marked in `used` as they match.
    pub fn stream(&mut self, block: &Block, used: &mut [bool], left: &Chunk, next: Next<'_>) -> Result<()> {
        let mut met = vec![NOTHING; left.rows];
        self.probe(block, used, left, &mut met, next)?;
        self.end_left(left, &met, next)
    }

    /// Joins all rows of both.
    pub fn run(&mut self, left: &Store, right: &Store, next: Next<'_>) -> Result<()> {
        let (mut pages, mut met) = (0..right.pages(), vec![Vec::new(); left.pages()]);
        loop {
            let block = self.block(right, &mut pages)?;
            let mut used = self.unused(&block);
            for (page, met) in met.iter_mut().enumerate() {
                let chunk = left.chunk(page, &self.join.columns[0])?;
                met.resize(chunk.rows, NOTHING);
                self.probe(&block, &mut used, &chunk, met, next)?;
                if pages.is_empty() {
                    self.end_left(&chunk, &std::mem::take(met), next)?;
                }
            }
            self.end_right(&block, &used, next)?;
            if pages.is_empty() {
                return Ok(());
            }
        }
    }

    /// It is empty unless the right rows without a match are wanted.
    pub fn unused(&self, block: &Block) -> Vec<bool> {
        vec![
            false;
            if matches!(self.join.kind, JoinKind::Right | JoinKind::Full) { block.rows.rows } else { 0 }
        ]
    }

    fn probe(
        &mut self,
        block: &Block,
        used: &mut [bool],
        left: &Chunk,
        met: &mut [Met],
        next: Next<'_>,
    ) -> Result<()> {
        let (keys, mut numbers, mut pairs) = (self.keys(0, left)?, Vec::new(), Pairs::default());
        block.table.find(&keys.iter().collect_vec(), left.rows, &mut numbers);
        let (is_mark, values) = (matches!(self.join.kind, JoinKind::Mark(_)), self.as_of_values(0, left)?);
        let is_settled_by_keys = is_mark && self.condition.is_none() && self.test.is_none();
        for (row, &number) in numbers.iter().enumerate() {
            let range = if number == ABSENT {
                0..0
            } else {
                block.starts[number as usize]..block.starts[number as usize + 1]
            };
            if is_settled_by_keys {
                let may_match = || self.join.keys_are_tests && self.may_match(block, &keys, row);
                met[row] = met[row].max(if range.is_empty() { Met::from(may_match()) } else { MATCH });
                continue;
            }
            let mut candidates = &block.sorted[range.start as usize..range.end as usize];
            if let Some((op, sides)) = &self.join.as_of {
                candidates = nearest(candidates, &block.values, (&values, row), *op, sides[0].of);
            }
            for &right in candidates {
                pairs.0.push(row as u32);
                pairs.1.push(right);
                if pairs.0.len() == 4 * CHUNK_ROWS {
                    self.check(block, used, left, met, std::mem::take(&mut pairs), next)?;
                    if is_mark && met[row] == MATCH {
                        break;
                    }
                }
            }
        }
        self.check(block, used, left, met, pairs, next)
    }

    /// Whether some row differs from this one only where one of them is NULL.
    #[inline]
    fn may_match(&self, block: &Block, keys: &[Vector], row: usize) -> bool {
        let fits = |right: usize| {
            itertools::izip!(keys, &block.keys, &self.join.keys).all(|(own, theirs, key)| {
                own[row] == NULL
                    || theirs[right] == NULL
                    || own.compare(row, theirs, right, key.sides[0].of).is_eq()
            })
        };
        match keys.iter().any(|key| key[row] == NULL) {
            true => (0..block.rows.rows).any(fits),
            false => block.unknown.iter().any(|&right| fits(right as usize)),
        }
    }

    fn check(
        &mut self,
        block: &Block,
        used: &mut [bool],
        left: &Chunk,
        met: &mut [Met],
        pairs: Pairs,
        next: Next<'_>,
    ) -> Result<()> {
        let (Pairs(mut lefts, mut rights), join) = (pairs, self.join);
        let is_checked = self.condition.is_some() || self.test.is_some();
        let wanted = |column: &_| {
            join.kept.contains(column)
                || (is_checked && join.columns.iter().any(|side| side.contains(column)))
        };
        let mut joined = left.gather(&lefts, wanted);
        joined.columns.extend(block.rows.gather(&rights, wanted).columns);
        if let Some(condition) = &mut self.condition {
            let rows = true_rows(&condition.evaluate(&joined)?);
            [lefts, rights] =
                [lefts, rights].map(|side| rows.iter().map(|&row| side[row as usize]).collect());
            joined = joined.gather(&rows, |column| self.test.is_some() || join.kept.contains(column));
        }
        if let Some(test) = &mut self.test {
            for (&row, &holds) in lefts.iter().zip(test.evaluate(&joined)?.iter()) {
                met[row as usize] =
                    met[row as usize].max(if holds == NULL { UNKNOWN } else { holds as Met * MATCH });
            }
            return Ok(());
        }
        let may_repeat = !matches!(join.kind, JoinKind::Single);
        for row in lefts {
            let is_first = std::mem::replace(&mut met[row as usize], MATCH) == NOTHING;
            ensure!(is_first || may_repeat, "a subquery that stands for one value gives more than one row");
        }
        if !used.is_empty() {
            rights.into_iter().for_each(|row| used[row as usize] = true);
        }
        if matches!(join.kind, JoinKind::Mark(_)) { Ok(()) } else { next(joined) }
    }

    fn end_left(&self, left: &Chunk, met: &[Met], next: Next<'_>) -> Result<()> {
        match &self.join.kind {
            JoinKind::Inner | JoinKind::Right => Ok(()),
            JoinKind::Mark(mark) => {
                let mut marked = left.clone();
                marked
                    .columns
                    .push((mark.output, met.iter().map(|&met| [0, NULL, 1][usize::from(met)]).collect()));
                next(marked)
            }
            _ => self.pad(left, met.iter().map(|&met| met == NOTHING), 1, next),
        }
    }

    pub fn end_right(&self, block: &Block, used: &[bool], next: Next<'_>) -> Result<()> {
        self.pad(&block.rows, used.iter().map(|&used| !used), 0, next)
    }

    /// Gives the rows that are `alone`, with NULLs for the other side.
    fn pad(
        &self,
        chunk: &Chunk,
        alone: impl Iterator<Item = bool>,
        other: usize,
        next: Next<'_>,
    ) -> Result<()> {
        for rows in alone.positions(|alone| alone).map(|row| row as u32).collect_vec().chunks(CHUNK_ROWS) {
            let mut padded = chunk.gather(rows, |column| self.join.kept.contains(column));
            let nulls = Vector::from(vec![NULL; rows.len()]);
            padded.columns.extend(self.join.columns[other].iter().map(|&column| (column, nulls.clone())));
            next(padded)?;
        }
        Ok(())
    }

    pub fn key_types(&self) -> impl Iterator<Item = Type> {
        self.join.keys.iter().map(|key| key.sides[0].of)
    }
}

/// Those of the sorted `rows` whose value is the nearest to the left row's, of all that meet the inequality.
fn nearest<'r>(
    rows: &'r [u32],
    values: &Vector,
    (left, row): (&Vector, usize),
    op: Comparison,
    of: Type,
) -> &'r [u32] {
    let ties_come_first = matches!(op, Comparison::AtLeast | Comparison::Less);
    let (before, after) = rows.split_at(rows.partition_point(|&right| {
        let order = values.compare(right as usize, left, row, of);
        order.is_lt() || (order.is_eq() && ties_come_first)
    }));
    let are_equal =
        |one: &u32, other: &u32| values.compare(*one as usize, values, *other as usize, of).is_eq();
    let found = match op {
        Comparison::AtLeast | Comparison::Greater => before.chunk_by(are_equal).next_back(),
        _ => after.chunk_by(are_equal).next(),
    };
    found.unwrap_or_default()
}
