//! What the crate `sql` is told of the tables, and what it gives back. These types are here so
//! that a crate can supply tables without linking the parser.

use std::collections::BTreeSet;

use anyhow::Result;

use crate::expr::Expr;
use crate::stages::Plan;
use crate::tree::{Field, Origin};
use crate::value::Type;

pub const MAX_PIVOT_COLUMNS: usize = 1000;

/// Every word of a query that could be the name of a column.
pub type Words = BTreeSet<String>;

/// How a name reaches a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visibility {
    /// By its name in any case, and by `*`.
    Own,
    /// As `Own`, but the name in lower case is the `Shadowing` column's.
    Shadowed,
    Shadowing,
    /// By a name that no column and no alias has.
    Extra,
}

impl Visibility {
    pub fn is_listed(self) -> bool {
        matches!(self, Self::Own | Self::Shadowed)
    }
}

#[derive(Clone, Debug)]
pub struct Table {
    pub origin: Origin,
    pub columns: Vec<(Field, Visibility)>,
    /// Names that become columns when a query uses them.
    pub derived: Vec<&'static str>,
}

pub trait Catalog: Send {
    /// In lower case.
    fn names(&self) -> Vec<String>;

    /// `name` is one of [`Self::names`]. It is asked for once.
    fn table(&mut self, name: &str, words: &Words) -> Result<Table>;

    /// What a column of the flights has for a text that the query compares it with, if that is another text. An airport
    /// has one key, whichever of its codes the query uses.
    fn key_for(&self, _column: &str, _value: &str) -> Option<String> {
        None
    }

    /// Those of [`Self::names`] that are there to be read.
    fn list(&mut self) -> Vec<String>;

    /// The result tells the types of columns that it does not read, so those have to be more than guesses.
    fn need_all_types(&mut self);

    /// The results of the probes that have run, in order.
    fn pivot_values(&self) -> &[Vec<String>];

    /// A LIMIT that applies to the whole query, after its own.
    fn max_rows(&self) -> Option<u64> {
        None
    }
}

#[derive(Debug)]
pub struct Compiled {
    pub plan: Plan,
    /// Of the result. No two have the same name.
    pub columns: Vec<(String, Type)>,
    /// The stages in words, if the query starts with EXPLAIN.
    pub explanation: Option<Vec<String>>,
    /// The plan only finds the values that name the columns of a PIVOT. The query is to be compiled again with its result.
    pub is_probe: bool,
}

pub type CompileQuery = fn(&str, &mut dyn Catalog) -> Result<Compiled>;

/// For an option's expression over these columns, which are numbered by their place.
pub type CompileExpression = fn(&str, &[(String, Type)]) -> Result<Expr>;
