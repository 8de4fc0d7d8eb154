//! Whether a filter rules a row group out. It is tried on every cell that the group may have, so a filter needs no
//! second form that works on statistics.

use std::ops::Range;
use std::sync::Arc;

use anyhow::Result;

use super::Batch;

use crate::scan::{Block, Columns, Dictionary, Encoded, GroupReader, Precision};
use crate::schema::Failure;

/// The most combinations of cells to try.
const MAX_ROWS: u64 = 4096;

/// A row group of which no row has been read.
pub struct Probe<'a> {
    pub(crate) group: &'a Columns,
    pub(crate) failure: &'a Failure,
}

/// Columns, each with the cells that it may have. Its rows are all their combinations, and empty elsewhere.
#[derive(Clone, Default)]
pub(super) struct Combinations(Vec<(usize, Arc<Encoded>)>);

impl Combinations {
    pub fn add(&mut self, column: usize, cells: Encoded) {
        self.0.push((column, cells.into()));
    }

    /// As a row group of this width.
    pub fn into_columns(self, width: usize) -> Columns {
        let rows = self.rows() as u64;
        Columns::new(Box::new(self), width, rows)
    }

    pub fn rows(&self) -> usize {
        self.0.iter().map(|(_, cells)| cells.ids.len()).product()
    }

    fn has(&self, column: usize) -> bool {
        self.0.iter().any(|(other, _)| *other == column)
    }
}

impl GroupReader for Combinations {
    fn read(&mut self, column: usize, rows: Range<u64>, out: &mut Encoded) -> Result<()> {
        let at = self.0.iter().position(|(other, _)| *other == column).unwrap_or(self.0.len());
        let repeats: usize = self.0[..at].iter().map(|(_, cells)| cells.ids.len()).product();
        let Some((_, cells)) = self.0.get(at) else {
            out.ids = rows.map(|_| Dictionary::MISSING).collect();
            return Ok(());
        };
        out.dictionary.clone_from(&cells.dictionary);
        out.ids = rows.map(|row| cells.ids[row as usize / repeats % cells.ids.len()]).collect();
        Ok(())
    }
}

impl Probe<'_> {
    /// `passes` says whether any row of a batch does, or is bad and so has to be reported.
    pub fn rules_out(&self, mut passes: impl FnMut(Batch<'_>) -> bool) -> bool {
        // Mostly a bound passes, which the footer alone shows.
        self.passes_any(Precision::Extremes, &mut passes) != Some(true)
            && self.passes_any(Precision::Bounded, &mut passes) == Some(false)
    }

    /// None if the file does not give the cells to try.
    fn passes_any(&self, precision: Precision, passes: &mut impl FnMut(Batch<'_>) -> bool) -> Option<bool> {
        let (mut known, most) = (Combinations::default(), self.group.rows_left().min(MAX_ROWS) as usize);
        'attempt: loop {
            let mut trial = known.clone().into_columns(self.group.width());
            while trial.advance() {
                let block = Block::of_columns(&trial, 1);
                let positions: Vec<u32> = (0..trial.rows() as u32).collect();
                let may_pass = passes(Batch::new(&block, &positions));
                // An expression may fail on a cell that no row has.
                let has_failed = self.failure.check().is_err();
                // The filter shows which columns it needs by asking for them.
                if let Some(column) = trial.take_asked().into_iter().find(|&it| !known.has(it)) {
                    let found = self.group.candidates(column, most / known.rows(), precision);
                    known.add(column, found.filter(|it| !it.ids.is_empty())?);
                    continue 'attempt;
                }
                if may_pass || has_failed {
                    return Some(true);
                }
            }
            return Some(false);
        }
    }
}
