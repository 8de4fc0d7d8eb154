//! A result's rows gathered into columns, a bounded number at a time.

use anyhow::Result;

use crate::typed::Typed;
use crate::value::{DAY_MICROS, micros};
use crate::{DataType, Table, Value};

const MAX_ROWS: usize = 128 << 10;
const MAX_BYTES: usize = 24 << 20;

/// The values of the rows that have one. Only the list of its column's type is used.
#[derive(Default)]
pub(crate) struct Gathered {
    /// For each row.
    pub are_present: Vec<bool>,
    /// Integers, and microseconds since 1970.
    pub words: Vec<i64>,
    pub floats: Vec<f64>,
    /// Since 1970.
    pub days: Vec<i32>,
    pub flags: Vec<bool>,
    pub text: String,
    /// Where each text ends.
    pub ends: Vec<usize>,
}

impl Gathered {
    /// Gives the bytes that it took.
    fn push(&mut self, value: Value) -> usize {
        let before = self.text.len();
        self.are_present.push(value != Value::Null);
        match value {
            Value::Null => {}
            Value::Integer(number) => self.words.push(number),
            Value::Timestamp(time) => self.words.push(micros(time)),
            Value::Float(number) => self.floats.push(number),
            Value::Date(day) => self.days.push((micros(day) / DAY_MICROS) as i32),
            Value::Boolean(flag) => self.flags.push(flag),
            Value::Text(text) => {
                self.text.push_str(&text);
                self.ends.push(self.text.len());
            }
        }
        size_of::<i64>() + self.text.len() - before
    }

    pub fn text_ranges(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        [0].into_iter().chain(self.ends.iter().copied()).zip(&self.ends).map(|(start, &end)| start..end)
    }
}

impl Table {
    /// No batch is empty.
    pub(crate) fn each_batch(
        &self,
        typed: &Typed,
        mut visit: impl FnMut(Vec<(DataType, Gathered)>) -> Result<()>,
    ) -> Result<()> {
        let empty =
            || typed.columns.iter().map(|column| (column.data_type, Gathered::default())).collect::<Vec<_>>();
        let (mut batch, mut rows, mut bytes) = (empty(), 0, 0);
        self.each_row_as(&typed.columns, |row| {
            bytes += batch.iter_mut().zip(row).map(|((_, column), value)| column.push(value)).sum::<usize>();
            rows += 1;
            if rows < MAX_ROWS && bytes < MAX_BYTES {
                return Ok(());
            }
            (rows, bytes) = (0, 0);
            visit(std::mem::replace(&mut batch, empty()))
        })?;
        if rows > 0 { visit(batch) } else { Ok(()) }
    }
}
