//! Some rows, a column at a time.

use serde::{Deserialize, Serialize};

use super::{Cell, Interner, Type, Value, Vector};

/// Enough rows to repay an operator's call, and few enough to stay in the cache.
pub const CHUNK_ROWS: usize = 1024;

/// Its number is unique within a query, so no operator renames or reorders columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Column(pub u32, pub Type);

#[derive(Clone, Default)]
pub struct Chunk {
    pub rows: usize,
    pub columns: Vec<(Column, Vector)>,
}

impl Chunk {
    /// Rows without columns.
    pub fn of(rows: usize) -> Self {
        Self { rows, columns: Vec::new() }
    }

    pub fn get(&self, column: Column) -> &Vector {
        self.find(column).expect("a plan keeps the columns that it uses")
    }

    pub fn find(&self, column: Column) -> Option<&Vector> {
        self.columns.iter().rfind(|(own, _)| own.0 == column.0).map(|(_, vector)| vector)
    }

    /// These rows, of the columns that are `wanted`.
    pub fn gather(&self, rows: &[u32], wanted: impl Fn(&Column) -> bool) -> Self {
        let is_all = rows.len() == self.rows && rows.iter().zip(0..).all(|(&row, at)| row == at);
        let gather = |(column, vector): &(Column, Vector)| {
            (*column, if is_all { vector.clone() } else { vector.gather(rows) })
        };
        let columns = self.columns.iter().filter(|(column, _)| wanted(column)).map(gather).collect();
        Self { rows: rows.len(), columns }
    }
}

/// Collects rows into a chunk that has a heap of its own.
pub struct Builder {
    pub rows: usize,
    pub columns: Vec<(Column, Vec<Cell>)>,
    pub texts: Interner,
}

impl Builder {
    pub fn new(columns: impl IntoIterator<Item = Column>) -> Self {
        let columns = columns.into_iter().map(|column| (column, Vec::new())).collect();
        Self { rows: 0, columns, texts: Interner::default() }
    }

    pub fn append(&mut self, chunk: &Chunk) {
        self.rows += chunk.rows;
        for (column, cells) in &mut self.columns {
            cells.extend_from_slice(&self.texts.adopt(chunk.get(*column)));
        }
    }

    /// Adds to the column at this place. The caller counts the row.
    pub fn push(&mut self, at: usize, value: &Value) {
        self.columns[at].1.push(self.texts.of_value(value));
    }

    pub fn bytes(&self) -> usize {
        self.rows * self.columns.len() * size_of::<Cell>() + self.texts.bytes()
    }

    /// The builder is empty again.
    pub fn take(&mut self) -> Chunk {
        let (rows, texts) = (std::mem::take(&mut self.rows), std::mem::take(&mut self.texts));
        let vector = |(column, cells): &mut (Column, Vec<Cell>)| {
            let room = Vec::with_capacity(rows.min(2 * CHUNK_ROWS));
            (*column, texts.vector(std::mem::replace(cells, room), column.1))
        };
        Chunk { rows, columns: self.columns.iter_mut().map(vector).collect() }
    }
}
