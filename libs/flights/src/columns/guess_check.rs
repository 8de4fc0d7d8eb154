//! Checks every flight against the guesses that a task's readers rest on, whether or not it passes the filters.

use std::sync::Arc;

use super::{Batch, Column};
use crate::schema::{Corrections, Schema};

pub(crate) struct GuessCheck {
    /// Parsing a cell is what reports it.
    columns: Vec<Column<()>>,
    corrections: Arc<Corrections>,
}

impl GuessCheck {
    /// For the readers that have been made so far.
    pub fn new(schema: &Schema, corrections: &Arc<Corrections>) -> Self {
        let check = |(column, guess): (usize, crate::schema::Guess)| {
            let (name, corrections) = (schema.columns()[column].clone(), corrections.clone());
            let (meaning, decimal) = (schema.typing(column), schema.dialect.decimal);
            schema.column_of(column, move |text| {
                guess
                    .correction(text, meaning, decimal)
                    .into_iter()
                    .for_each(|kind| corrections.add(&name, kind));
            })
        };
        Self {
            columns: schema.guesses.take().into_iter().map(check).collect(),
            corrections: corrections.clone(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.columns.is_empty()
    }

    /// False once any task has found a guess wrong.
    #[inline]
    pub fn holds(&mut self, batch: &Batch<'_>) -> bool {
        self.columns.iter_mut().for_each(|column| column.fill(batch, &mut Vec::new()));
        !self.corrections.stops_mapping.get()
    }
}
