//! Where a table's rows come from.

use std::io::Write;

use anyhow::Result;

/// Gets one row's cells, in full precision. An error ends the reading.
pub type Visit<'a> = &'a mut dyn FnMut(&[&str]) -> Result<()>;

/// Rows as tasks wrote them. They can be read any number of times, always in the same order.
pub trait RowSource: Send + Sync {
    fn each(&self, visit: Visit<'_>) -> Result<()>;

    /// As [`Self::each`], where None is a missing value. Only a query tells an empty text from one.
    fn each_known(&self, visit: &mut dyn FnMut(&[Option<&str>]) -> Result<()>) -> Result<()> {
        self.each(&mut |cells| {
            visit(&cells.iter().map(|&cell| Some(cell).filter(|it| !it.is_empty())).collect::<Vec<_>>())
        })
    }

    /// If the rows are stored as lines with tabs between their cells, hands those over, many at a time, and returns true.
    fn each_lines(&self, _visit: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<bool> {
        Ok(false)
    }

    /// If the rows are stored as CSV, copies them and returns true.
    fn copy_csv(&self, _out: &mut dyn Write) -> Result<bool> {
        Ok(false)
    }

    /// Whether the cells are written as the user's files had them, so that only they can show their types.
    fn is_copied(&self) -> bool {
        false
    }

    /// Whether this stands for a missing value in a column that is not text, as a copied `NA` does.
    fn is_missing(&self, cell: &str) -> bool {
        cell.is_empty()
    }
}

impl RowSource for Vec<Vec<String>> {
    fn each(&self, visit: Visit<'_>) -> Result<()> {
        self.iter().try_for_each(|row| visit(&row.iter().map(String::as_str).collect::<Vec<_>>()))
    }
}
