//! The rows that pass some filters, as typed columns. It serves a query's scan and the options that choose rows.

use anyhow::Result;
use query::expr::{Comparison, Evaluator, Expr, Op};
use query::stages::{POSITION, Scan, WEIGHT};
use query::value::{CHUNK_ROWS, Cell, Chunk, Column, Vector};

use super::typed::Typed;
use super::{Batch, DistinctRows, Probe, Selection, TALLIED_ROWS};
use crate::accounting::BatchStats;
use crate::schema::Schema;

/// Of more columns than this, a stored block has fewer rows.
const TALLIED_COLUMNS: usize = 8;

struct Reader {
    column: Column,
    typed: Typed,
    /// The vector that it gave last, whose buffer serves again.
    last: Vector,
    /// The number of the first filter that needs it, or else of the filters.
    step: usize,
}

struct Readers {
    all: Vec<Reader>,
    /// Whether each row that was read last is sound.
    kept: Vec<bool>,
}

impl Readers {
    fn read(
        &mut self,
        batch: Batch<'_>,
        stats: &mut BatchStats,
        chunk: &mut Chunk,
        wanted: impl Fn(&Reader) -> bool,
    ) {
        let mut selection = Selection::new(batch, stats, &mut self.kept);
        for reader in self.all.iter_mut().filter(|reader| wanted(reader)) {
            reader.typed.read_into(&mut selection, &mut reader.last);
            chunk.columns.push((reader.column, reader.last.clone()));
        }
    }

    /// None if a row is bad.
    fn read_sound(&mut self, batch: Batch<'_>, wanted: impl Fn(&Reader) -> bool) -> Option<Chunk> {
        let (mut chunk, mut stats) = (Chunk::of(batch.len()), BatchStats::default());
        self.read(batch, &mut stats, &mut chunk, wanted);
        stats.bad.is_empty().then_some(chunk)
    }
}

struct Filter {
    evaluator: Evaluator,
    needed: Vec<Column>,
    distinct: DistinctRows,
}

impl Filter {
    fn new(condition: &Expr) -> Self {
        let needed = condition.columns().into_iter().collect();
        Self { evaluator: Evaluator::new(condition), needed, distinct: DistinctRows::default() }
    }

    fn rules_out(&mut self, readers: &mut Readers, group: &Probe<'_>) -> bool {
        group.rules_out(|batch| {
            let chunk = readers.read_sound(batch, |reader| self.needed.contains(&reader.column));
            chunk.is_none_or(|chunk| self.evaluator.select(&chunk).map_or(true, |rows| !rows.is_empty()))
        })
    }

    /// Keeps the `positions` that pass, if their distinct rows can tell.
    fn narrow_by_ids(&mut self, readers: &mut Readers, batch: Batch<'_>, positions: &mut Vec<u32>) -> bool {
        let passing = self.distinct.read(batch.narrowed(positions), |rows| {
            self.evaluator
                .select(&readers.read_sound(rows, |reader| self.needed.contains(&reader.column))?)
                .ok()
        });
        passing.map(|passing| self.distinct.narrow(positions, &passing)).is_some()
    }
}

/// What a row has to pass to be among the first of a query's result. It leaves out only rows that would lose later.
enum Cutoff {
    Position(Cell),
    Value(Box<Filter>),
}

/// Each filter narrows the rows before the next columns are read, so a cell that no one needs is never parsed.
pub struct RowReader {
    readers: Readers,
    /// Each with the columns that are still needed after it.
    filters: Vec<(Filter, Vec<Column>)>,
    wanted: Vec<Column>,
    /// Where the split starts among all the input.
    pub start: u64,
    /// Its caller takes one row with a [`WEIGHT`] in place of many equal ones.
    pub gives_weights: bool,
    distinct: DistinctRows,
    cutoff: Option<Cutoff>,
    /// No row of the row group at hand passes the cutoff.
    is_cut_off: bool,
    /// Of the rows that are still in play.
    positions: Vec<u32>,
}

impl RowReader {
    pub fn of_scan(schema: &Schema, scan: &Scan) -> Result<Self> {
        let columns = scan.fields.iter().map(|(column, field)| Ok((*column, schema.typed(field)?)));
        Ok(Self::new(columns.collect::<Result<_>>()?, &scan.filters, &scan.kept))
    }

    /// `wanted` are the columns that it gives.
    pub(crate) fn new(columns: Vec<(Column, Typed)>, filters: &[Expr], wanted: &[Column]) -> Self {
        let reader = |(column, typed)| {
            let step = filters.iter().take_while(|filter| !filter.columns().contains(&column)).count();
            Reader { column, typed, last: Vector::default(), step }
        };
        let filter = |(at, filter)| {
            let later = filters.iter().skip(at + 1).flat_map(Expr::columns);
            (Filter::new(filter), later.chain(wanted.iter().copied()).collect())
        };
        Self {
            readers: Readers { all: columns.into_iter().map(reader).collect(), kept: Vec::new() },
            filters: filters.iter().enumerate().map(filter).collect(),
            wanted: wanted.to_vec(),
            start: 0,
            gives_weights: false,
            distinct: DistinctRows::default(),
            cutoff: None,
            is_cut_off: false,
            positions: Vec::new(),
        }
    }

    /// For a file that stores columns.
    pub fn block_rows(&self) -> usize {
        (TALLIED_ROWS * TALLIED_COLUMNS / self.readers.all.len().max(TALLIED_COLUMNS)).max(CHUNK_ROWS)
    }

    /// From now on a stored block's rows that fail this test of one column are counted and not given.
    pub fn cut_off(&mut self, test: &Expr) {
        self.cutoff = match (&test.op, &test.args[..]) {
            _ if !test.columns().contains(&POSITION) => Some(Cutoff::Value(Filter::new(test).into())),
            (Op::Compare(Comparison::AtMost), [_, last]) => {
                last.value().map(|last| Cutoff::Position(last.cell()))
            }
            _ => None,
        };
    }

    /// Whether one of the filters is sure to leave no row of the group, which is about to be read.
    pub fn rules_out(&mut self, group: &Probe<'_>) -> bool {
        let is_filtered =
            self.filters.iter_mut().any(|(filter, _)| filter.rules_out(&mut self.readers, group));
        self.is_cut_off = match &mut self.cutoff {
            Some(Cutoff::Value(filter)) if !is_filtered => filter.rules_out(&mut self.readers, group),
            _ => false,
        };
        is_filtered
    }

    /// The positions of the rows that pass.
    pub(crate) fn select(&mut self, batch: &Batch<'_>, stats: &mut BatchStats) -> Result<&[u32]> {
        let done = self.filter_by_ids(*batch);
        if done < self.filters.len() {
            self.read_from(done, batch, stats)?;
        }
        Ok(&self.positions)
    }

    /// Hands over the rows that pass, and counts them as used.
    pub fn read(
        &mut self,
        batch: &Batch<'_>,
        stats: &mut BatchStats,
        mut visit: impl FnMut(&Chunk) -> Result<()>,
    ) -> Result<()> {
        let done = self.filter_by_ids(*batch);
        if done == self.filters.len() && batch.columns().is_some() {
            let passing = self.positions.len();
            self.apply_cutoff(batch);
            stats.used += (passing - self.positions.len()) as u64;
            if let Some(distinct) = self.read_distinct(batch) {
                stats.used += self.positions.len() as u64;
                let rows: Vec<u32> = (0..distinct.rows as u32).collect();
                return rows.chunks(CHUNK_ROWS).try_for_each(|rows| visit(&distinct.gather(rows, |_| true)));
            }
        }
        let passing = std::mem::take(&mut self.positions);
        for part in passing.chunks(if batch.columns().is_some() { CHUNK_ROWS } else { usize::MAX }) {
            part.clone_into(&mut self.positions);
            let chunk = self.read_from(done, batch, stats)?;
            stats.used += chunk.rows as u64;
            if chunk.rows > 0 {
                visit(&chunk)?;
            }
        }
        self.positions = passing;
        Ok(())
    }

    /// Applies as many of the first filters as dictionary ids can serve, and gives their number.
    fn filter_by_ids(&mut self, batch: Batch<'_>) -> usize {
        let Self { readers, filters, positions, .. } = self;
        batch.positions.clone_into(positions);
        let count = filters.len();
        filters
            .iter_mut()
            .position(|(filter, _)| !filter.narrow_by_ids(readers, batch, positions))
            .unwrap_or(count)
    }

    fn apply_cutoff(&mut self, batch: &Batch<'_>) {
        match &mut self.cutoff {
            _ if self.is_cut_off => self.positions.clear(),
            Some(Cutoff::Position(last)) if (self.start + batch.first_line()) as Cell > *last => {
                self.positions.clear()
            }
            Some(Cutoff::Value(filter)) => {
                _ = filter.narrow_by_ids(&mut self.readers, *batch, &mut self.positions)
            }
            _ => {}
        }
    }

    /// The distinct rows among those that have passed all filters, with their weights.
    fn read_distinct(&mut self, batch: &Batch<'_>) -> Option<Chunk> {
        let batch = self.gives_weights.then(|| batch.narrowed(&self.positions))?;
        let wanted =
            |reader: &Reader| reader.step == self.filters.len() || self.wanted.contains(&reader.column);
        let mut chunk = self.distinct.read(batch, |rows| self.readers.read_sound(rows, wanted))?;
        chunk.columns.push((WEIGHT, self.distinct.counts().iter().map(|&count| Cell::from(count)).collect()));
        Some(chunk)
    }

    /// The rows in play have passed the filters before `first`.
    fn read_from(&mut self, first: usize, batch: &Batch<'_>, stats: &mut BatchStats) -> Result<Chunk> {
        let mut chunk = Chunk::of(self.positions.len());
        for step in first..=self.filters.len() {
            let (bad, passed) = (stats.bad.len(), self.filters[..step].last().filter(|_| step == first));
            let is_owed = |reader: &Reader| {
                reader.step < step && passed.is_some_and(|(_, kept)| kept.contains(&reader.column))
            };
            self.readers.read(batch.narrowed(&self.positions), stats, &mut chunk, |it| {
                it.step == step || is_owed(it)
            });
            if stats.bad.len() > bad {
                let sound: Vec<u32> =
                    (0..chunk.rows as u32).filter(|&row| self.readers.kept[row as usize]).collect();
                chunk = chunk.gather(&sound, |_| true);
                narrow(&mut self.positions, &sound);
            }
            if let Some((filter, kept)) = self.filters.get_mut(step) {
                let rows = filter.evaluator.select(&chunk)?;
                if rows.len() < chunk.rows {
                    chunk = chunk.gather(&rows, |column| kept.contains(column));
                    narrow(&mut self.positions, &rows);
                }
            }
            if chunk.rows == 0 {
                return Ok(chunk);
            }
        }
        if self.wanted.contains(&POSITION) {
            let first = (self.start + batch.first_line()) as Cell;
            chunk.columns.push((POSITION, self.positions.iter().map(|&at| first + Cell::from(at)).collect()));
        }
        Ok(chunk)
    }
}

/// `rows` are in order.
fn narrow(positions: &mut Vec<u32>, rows: &[u32]) {
    if rows.len() < positions.len() {
        rows.iter().enumerate().for_each(|(to, &from)| positions[to] = positions[from as usize]);
        positions.truncate(rows.len());
    }
}
