//! The operators. None promises an order of rows: whatever needs one has the keys to sort by.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::{Grouping, SortKey, Window};
use crate::expr::Expr;
use crate::value::{Column, Type, Value};

/// Makes a new column to hold such an expression.
pub type NewColumn<'a> = &'a mut dyn FnMut(&Expr) -> Column;

/// A column of a file, with the type that its cells have to fit.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Field {
    pub name: String,
    /// The name is as the user typed it, and may be one of ours. Otherwise it is a header's.
    pub is_typed: bool,
    #[serde(rename = "type")]
    pub of: Type,
    /// The type of the cells that have been seen, if others may yet call for a wider one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub guess: Option<Type>,
}

impl Field {
    pub fn new(name: impl Into<String>, is_typed: bool, of: Type) -> Self {
        Self { name: name.into(), is_typed, of, guess: None }
    }
}

/// A table other than the flights. Without files it is built in.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct TableFiles {
    pub name: String,
    /// Their names beside the plan.
    pub files: Vec<String>,
    /// What the catalog has to tell the reader of those files.
    pub reading: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Origin {
    Flights,
    Table(TableFiles),
}

/// Adds a column that says whether any row of the right side matches.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Mark {
    pub output: Column,
    /// What IN or ANY asks of each matching row. Unlike the join's condition, it can make the mark NULL.
    pub tests: Vec<Expr>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum JoinKind {
    Inner,
    Left,
    Right,
    Full,
    /// As `Left`, but a second match is an error.
    Single,
    Mark(Mark),
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Sort {
    pub keys: Vec<SortKey>,
    pub limit: Option<u64>,
    pub offset: u64,
}

#[derive(Clone, Debug)]
pub enum Node {
    /// A column without a field is the row's position.
    Scan {
        origin: Origin,
        columns: Vec<(Column, Option<Field>)>,
        filters: Vec<Expr>,
    },
    Values(Vec<Column>, Vec<Vec<Value>>),
    Filter(Box<Node>, Vec<Expr>),
    /// Adds columns, each of which may use those before it.
    Compute(Box<Node>, Vec<(Column, Expr)>),
    Group(Box<Node>, Grouping),
    Window(Box<Node>, Window),
    Sort(Box<Node>, Sort),
    Join {
        kind: JoinKind,
        left: Box<Node>,
        right: Box<Node>,
        on: Vec<Expr>,
    },
    /// Each input has these columns.
    Union(Vec<Node>, Vec<Column>),
}

impl Node {
    pub fn filter(self, conditions: Vec<Expr>) -> Self {
        if conditions.is_empty() { self } else { Self::Filter(Box::new(self), conditions) }
    }

    pub fn compute(self, columns: Vec<(Column, Expr)>) -> Self {
        if columns.is_empty() { self } else { Self::Compute(Box::new(self), columns) }
    }

    pub fn group(self, grouping: Grouping) -> Self {
        Self::Group(Box::new(self), grouping)
    }

    pub fn join(self, kind: JoinKind, right: Self, on: Vec<Expr>) -> Self {
        Self::Join { kind, left: Box::new(self), right: Box::new(right), on }
    }

    pub fn inputs(&self) -> Vec<&Self> {
        match self {
            Self::Scan { .. } | Self::Values(..) => Vec::new(),
            Self::Filter(input, _)
            | Self::Compute(input, _)
            | Self::Group(input, _)
            | Self::Window(input, _)
            | Self::Sort(input, _) => vec![input],
            Self::Join { left, right, .. } => vec![left, right],
            Self::Union(inputs, _) => inputs.iter().collect(),
        }
    }

    /// This operator's expressions that may use an outer query's columns. The operands of others are columns.
    pub fn own_exprs(&mut self) -> Vec<&mut Expr> {
        match self {
            Self::Filter(_, conditions) => conditions.iter_mut().collect(),
            Self::Compute(_, columns) => columns.iter_mut().map(|(_, expr)| expr).collect(),
            Self::Join { kind: JoinKind::Mark(mark), on, .. } => {
                on.iter_mut().chain(&mut mark.tests).collect()
            }
            Self::Join { on, .. } => on.iter_mut().collect(),
            _ => Vec::new(),
        }
    }

    /// Visits [`Self::own_exprs`] of every operator.
    pub fn each_expr(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        self.own_exprs().into_iter().for_each(&mut *visit);
        match self {
            Self::Scan { .. } | Self::Values(..) => {}
            Self::Filter(input, _)
            | Self::Compute(input, _)
            | Self::Group(input, _)
            | Self::Window(input, _)
            | Self::Sort(input, _) => input.each_expr(visit),
            Self::Join { left, right, .. } => {
                [left, right].into_iter().for_each(|side| side.each_expr(visit))
            }
            Self::Union(inputs, _) => inputs.iter_mut().for_each(|input| input.each_expr(visit)),
        }
    }

    /// The columns that it takes from an outer query.
    pub fn free_columns(&self) -> BTreeSet<Column> {
        let own: Vec<&Expr> = match self {
            Self::Filter(_, conditions) => conditions.iter().collect(),
            Self::Compute(_, columns) => columns.iter().map(|(_, expr)| expr).collect(),
            Self::Join { kind: JoinKind::Mark(mark), on, .. } => on.iter().chain(&mark.tests).collect(),
            Self::Join { on, .. } => on.iter().collect(),
            _ => Vec::new(),
        };
        let mut free: BTreeSet<Column> = own.into_iter().flat_map(Expr::columns).collect();
        if !free.is_empty() {
            free = self.inputs().into_iter().chain([self]).fold(free, |free, node| &free - &node.columns());
        }
        free.extend(self.inputs().into_iter().flat_map(Self::free_columns));
        free
    }

    /// How many of its operators `counts` holds for.
    pub fn count(&self, counts: &impl Fn(&Self) -> bool) -> usize {
        usize::from(counts(self)) + self.inputs().iter().map(|input| input.count(counts)).sum::<usize>()
    }

    pub fn columns(&self) -> BTreeSet<Column> {
        let with = |input: &Self, more: &mut dyn Iterator<Item = Column>| {
            let mut columns = input.columns();
            columns.extend(more);
            columns
        };
        match self {
            Self::Scan { columns, .. } => columns.iter().map(|(column, _)| *column).collect(),
            Self::Values(columns, _) | Self::Union(_, columns) => columns.iter().copied().collect(),
            Self::Filter(input, _) | Self::Sort(input, _) => input.columns(),
            Self::Compute(input, columns) => with(input, &mut columns.iter().map(|(column, _)| *column)),
            Self::Group(_, grouping) => grouping.columns().collect(),
            Self::Window(input, window) => with(input, &mut window.calls.iter().map(|call| call.output)),
            Self::Join { kind: JoinKind::Mark(mark), left, .. } => with(left, &mut [mark.output].into_iter()),
            Self::Join { left, right, .. } => with(left, &mut right.columns().into_iter()),
        }
    }
}
