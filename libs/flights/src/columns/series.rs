//! A column of numbers, a batch at a time.

use std::ops::Index;

use query::value::Vector;
use query::value::cell::double;

use super::{Number, Selection};

/// Gives an expression's values for a batch.
pub(super) type Evaluate = Box<dyn FnMut(&mut Selection<'_>) -> Vector>;

/// A reader with its values for the batch that it read last.
pub struct Series {
    /// Of an expression it gives only missing values.
    pub reader: Number,
    expression: Option<Evaluate>,
    values: Vec<f64>,
}

impl From<Number> for Series {
    fn from(reader: Number) -> Self {
        Self { reader, expression: None, values: Vec::new() }
    }
}

impl Series {
    /// `expression` gives doubles.
    pub(super) fn computed(expression: Evaluate) -> Self {
        Self { expression: Some(expression), ..Number::MISSING.into() }
    }

    /// A bad cell takes its row out of the selection.
    pub fn read(&mut self, selection: &mut Selection<'_>) -> impl Iterator<Item = f64> + use<'_> {
        match &mut self.expression {
            Some(expression) => evaluate(expression, selection, &mut self.values),
            None => self.reader.fill(selection, &mut self.values),
        }
        self.values.iter().copied()
    }
}

/// A value that is not finite, as after a division by zero, is missing.
#[inline(never)]
fn evaluate(expression: &mut Evaluate, selection: &mut Selection<'_>, values: &mut Vec<f64>) {
    let finite = |value: f64| if value.is_finite() { value + 0.0 } else { f64::NAN };
    values.clear();
    values.extend(expression(selection).iter().map(|&cell| finite(double(cell))));
}

impl Index<usize> for Series {
    type Output = f64;

    #[inline(always)]
    fn index(&self, row: usize) -> &f64 {
        &self.values[row]
    }
}
