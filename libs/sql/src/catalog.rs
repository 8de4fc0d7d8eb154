//! What a query is told of its tables.

use std::collections::BTreeSet;

use anyhow::Result;

use query::tree::{Field, Origin};

/// Every word of a query that could be the name of a column.
pub type Words = BTreeSet<String>;

/// How a name reaches a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// By its name in any case, and by `*`.
    Own,
    /// As `Own`, but the name in lower case is the `Shadowing` column's.
    Shadowed,
    Shadowing,
    /// By a name that no column and no alias has.
    Extra,
}

impl Standing {
    pub fn is_listed(self) -> bool {
        matches!(self, Self::Own | Self::Shadowed)
    }
}

#[derive(Clone, Debug)]
pub struct Table {
    pub origin: Origin,
    pub columns: Vec<(Field, Standing)>,
}

pub trait Catalog: Send {
    /// In lower case.
    fn names(&self) -> Vec<String>;

    /// `name` is one of [`Self::names`]. It is asked for once.
    fn table(&mut self, name: &str, words: &Words) -> Result<Table>;

    /// A LIMIT that applies to the whole query, after its own.
    fn max_rows(&self) -> Option<u64> {
        None
    }
}
