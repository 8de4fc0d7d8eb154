//! The rows that pass some filters, as typed columns. It serves a query's scan and the options that choose rows.

use anyhow::Result;
use query::expr::{Evaluator, Expr};
use query::stages::{POSITION, Scan};
use query::value::{Cell, Chunk, Column, Vector};

use super::typed::Typed;
use super::{Batch, Probe, Selection};
use crate::accounting::BatchStats;
use crate::schema::Schema;

/// The columns that are read next, and the filter that they complete.
struct Step {
    /// Each with the vector that it gave last, whose buffer serves again.
    columns: Vec<(Column, Typed, Vector)>,
    filter: Option<Evaluator>,
    /// What the filter reads, in this step or an earlier one.
    needed: Vec<Column>,
    /// What is still needed after it.
    kept: Vec<Column>,
}

/// Each filter narrows the rows before the next columns are read, so a cell that no one needs is never parsed.
pub struct RowReader {
    steps: Vec<Step>,
    has_position: bool,
    /// Where the split starts among all the input.
    pub start: u64,
    kept: Vec<bool>,
    positions: Vec<u32>,
}

impl RowReader {
    pub fn of_scan(schema: &Schema, scan: &Scan) -> Result<Self> {
        let columns = scan.fields.iter().map(|(column, field)| Ok((*column, schema.typed(field)?)));
        Ok(Self::new(columns.collect::<Result<_>>()?, &scan.filters, &scan.kept))
    }

    /// `wanted` are the columns that it gives.
    pub(crate) fn new(mut unread: Vec<(Column, Typed)>, filters: &[Expr], wanted: &[Column]) -> Self {
        let step = |at: usize| {
            let filter = filters.get(at);
            let needed = filter.map(Expr::columns);
            let columns = unread
                .extract_if(.., |(column, _)| needed.as_ref().is_none_or(|needed| needed.contains(column)))
                .map(|(column, typed)| (column, typed, Vector::default()))
                .collect();
            let kept =
                filters.iter().skip(at + 1).flat_map(Expr::columns).chain(wanted.iter().copied()).collect();
            Step {
                columns,
                filter: filter.map(Evaluator::new),
                needed: needed.into_iter().flatten().collect(),
                kept,
            }
        };
        let (steps, has_position) = ((0..=filters.len()).map(step).collect(), wanted.contains(&POSITION));
        Self { steps, has_position, start: 0, kept: Vec::new(), positions: Vec::new() }
    }

    /// Those of the rows that it gave last, in their block.
    pub(crate) fn positions(&self) -> &[u32] {
        &self.positions
    }

    /// Whether one of the filters is sure to leave no row of the group.
    pub fn rules_out(&mut self, group: &Probe<'_>) -> bool {
        (0..self.steps.len()).any(|at| {
            let (earlier, step) = self.steps[..=at].split_at_mut(at);
            let Step { columns, filter: Some(filter), needed, .. } = &mut step[0] else { return false };
            group.rules_out(|batch, stats| {
                let (mut chunk, mut selection) =
                    (Chunk::of(batch.len()), Selection::new(batch, stats, &mut self.kept));
                let all = earlier.iter_mut().flat_map(|step| &mut step.columns).chain(&mut *columns);
                for (column, typed, _) in all.filter(|(column, ..)| needed.contains(column)) {
                    chunk.columns.push((*column, typed.read(&mut selection)));
                }
                filter.select(&chunk).map_or(true, |rows| !rows.is_empty())
            })
        })
    }

    pub fn read(&mut self, batch: &Batch<'_>, stats: &mut BatchStats) -> Result<Chunk> {
        let mut chunk = Chunk::of(batch.len());
        batch.positions.clone_into(&mut self.positions);
        for Step { columns, filter, kept, .. } in &mut self.steps {
            let bad = stats.bad.len();
            let mut selection = Selection::new(batch.narrowed(&self.positions), stats, &mut self.kept);
            for (column, typed, last) in columns {
                typed.read_into(&mut selection, last);
                chunk.columns.push((*column, last.clone()));
            }
            if stats.bad.len() > bad {
                let sound: Vec<u32> = (0..chunk.rows as u32).filter(|&row| self.kept[row as usize]).collect();
                chunk = chunk.gather(&sound, |_| true);
                narrow(&mut self.positions, &sound);
            }
            if let Some(filter) = filter {
                let rows = filter.select(&chunk)?;
                if rows.len() < chunk.rows {
                    chunk = chunk.gather(&rows, |column| kept.contains(column));
                    narrow(&mut self.positions, &rows);
                }
            }
            if chunk.rows == 0 {
                return Ok(chunk);
            }
        }
        if self.has_position {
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
