//! Filters at work on the rows of a block.

use query::value::Cell;

use crate::accounting::{BatchStats, RowError};
use crate::columns::{Batch, Computed, Number, Probe, Selection};
use crate::scan::{Block, Row};

/// None where a value is missing, which passes neither a test nor its opposite.
type Predicate = Box<dyn FnMut(Row<'_>) -> Result<Option<bool>, RowError>>;

pub(super) enum Test {
    Row(Predicate),
    Expression(Box<Computed>),
    Not(Box<Test>),
    All(Vec<Test>),
    Any(Vec<Test>),
}

impl Test {
    pub(super) fn of_row(test: impl FnMut(Row<'_>) -> Result<Option<bool>, RowError> + 'static) -> Self {
        Self::Row(Box::new(test))
    }

    pub(super) fn of_number(mut number: Number, holds: impl Fn(f64) -> bool + 'static) -> Self {
        Self::of_row(move |row| number.get(row).map(|value| (!value.is_nan()).then(|| holds(value))))
    }

    /// Whether it is sure to keep no row of the group.
    pub(super) fn rules_out(&mut self, group: &Probe<'_>) -> bool {
        match self {
            Self::All(tests) => tests.iter_mut().any(|test| test.rules_out(group)),
            Self::Any(tests) => tests.iter_mut().all(|test| test.rules_out(group)),
            _ => group.rules_out(|batch, stats| {
                let mut rows = batch.positions.to_vec();
                self.retain(batch.block(), &mut rows, true, stats);
                !rows.is_empty()
            }),
        }
    }

    /// Keeps the rows whose answer is `wanted`. A row that is found bad is not tested again.
    pub(super) fn retain(
        &mut self,
        block: &Block<'_>,
        rows: &mut Vec<u32>,
        wanted: bool,
        stats: &mut BatchStats,
    ) {
        match (self, wanted) {
            (Self::Row(test), _) => rows.retain(|&position| match test(block.row(position as usize)) {
                Ok(answer) => answer == Some(wanted),
                Err(bad) => {
                    stats.bad.push((position, bad));
                    false
                }
            }),
            (Self::Expression(expression), _) => {
                let mut kept = Vec::new();
                let answers = expression.read(&mut Selection::new(Batch::new(block, rows), stats, &mut kept));
                let mut verdicts =
                    answers.iter().zip(kept).map(|(&cell, kept)| kept && cell == Cell::from(wanted));
                rows.retain(|_| verdicts.next() == Some(true));
            }
            (Self::Not(test), _) => test.retain(block, rows, !wanted, stats),
            (Self::All(tests), true) | (Self::Any(tests), false) => {
                tests.iter_mut().for_each(|test| test.retain(block, rows, wanted, stats));
            }
            (Self::All(tests) | Self::Any(tests), _) => {
                let mut open = std::mem::take(rows);
                for test in tests {
                    let mut settled = open.clone();
                    test.retain(block, &mut settled, wanted, stats);
                    subtract(&mut open, &settled, stats);
                    rows.extend(settled);
                }
                rows.sort_unstable();
            }
        }
    }
}

/// Takes `others`, which are in order, and the bad rows out of `rows`.
pub(super) fn subtract(rows: &mut Vec<u32>, others: &[u32], stats: &BatchStats) {
    let mut others = others.iter().peekable();
    rows.retain(|row| others.next_if_eq(&row).is_none() && stats.bad.iter().all(|(bad, _)| bad != row));
}
