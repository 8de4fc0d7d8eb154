//! The three kinds of operator.

use std::io::Write;

use anyhow::Result;

use crate::expr::Expr;
use crate::value::Chunk;

/// Takes the rows that an operator gives.
pub type Next<'a> = &'a mut dyn FnMut(Chunk) -> Result<()>;

/// From rows to rows.
pub trait Operator {
    fn push(&mut self, chunk: Chunk, next: Next<'_>) -> Result<()>;

    fn finish(&mut self, _next: Next<'_>) -> Result<()> {
        Ok(())
    }
}

/// From rows to lines. Each write is of whole lines.
pub trait Emit {
    fn push(&mut self, chunk: &Chunk, out: &mut dyn Write) -> Result<()>;

    fn finish(&mut self, _out: &mut dyn Write) -> Result<()> {
        Ok(())
    }

    /// If it writes only the first rows: a test of one column, which every later row has to pass to be among them.
    fn cutoff(&self) -> Option<Expr> {
        None
    }
}

/// From sorted records to rows.
pub trait Collect {
    fn take(&mut self, key: &[u8], value: &[u8], next: Next<'_>) -> Result<()>;

    fn finish(&mut self, next: Next<'_>) -> Result<()>;
}
