//! A column of numbers, a batch at a time.

use std::ops::Index;

use super::{Number, Selection};

/// A reader with its values for the batch that it read last.
pub struct Series {
    pub reader: Number,
    values: Vec<f64>,
}

impl From<Number> for Series {
    fn from(reader: Number) -> Self {
        Self { reader, values: Vec::new() }
    }
}

impl Series {
    /// A bad cell takes its row out of the selection.
    pub fn read(&mut self, selection: &mut Selection<'_>) -> impl Iterator<Item = f64> + use<'_> {
        self.reader.fill(selection, &mut self.values);
        self.values.iter().copied()
    }
}

impl Index<usize> for Series {
    type Output = f64;

    #[inline(always)]
    fn index(&self, row: usize) -> &f64 {
        &self.values[row]
    }
}
