//! A query's scan: the rows that pass its filters, as typed columns.

use anyhow::Result;
use query::expr::Evaluator;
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
    pub fn new(schema: &Schema, scan: &Scan) -> Result<Self> {
        let (mut unread, mut steps) = (scan.fields.iter().collect::<Vec<_>>(), Vec::new());
        for at in 0..=scan.filters.len() {
            let filter = scan.filters.get(at);
            let needed = filter.map(|filter| filter.columns());
            let columns = unread
                .extract_if(.., |(column, _)| needed.as_ref().is_none_or(|needed| needed.contains(column)))
                .map(|(column, field)| Ok((*column, schema.typed(field)?, Vector::default())))
                .collect::<Result<_>>()?;
            let later = scan.filters.iter().skip(at + 1).flat_map(|filter| filter.columns());
            let kept = later.chain(scan.kept.iter().copied()).collect();
            let needed = needed.into_iter().flatten().collect();
            steps.push(Step { columns, filter: filter.map(Evaluator::new), needed, kept });
        }
        let has_position = scan.kept.contains(&POSITION);
        Ok(Self { steps, has_position, start: 0, kept: Vec::new(), positions: Vec::new() })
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

    /// The rows that it gives count as used.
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
        stats.used += chunk.rows as u64;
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
