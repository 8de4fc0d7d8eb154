//! Groups, and what is computed of each.

use serde::{Deserialize, Serialize};

use crate::expr::Expr;
use crate::value::encode::Direction;
use crate::value::{Column, Type};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SortKey {
    pub expr: Expr,
    pub direction: Direction,
}

impl SortKey {
    pub fn ascending(expr: impl Into<Expr>) -> Self {
        Self { expr: expr.into(), direction: Direction::default() }
    }
}

/// What is made of the exact sums of values and their products.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Statistic {
    VarSamp,
    VarPop,
    StddevSamp,
    StddevPop,
    CovarSamp,
    CovarPop,
    Corr,
    Slope,
    Intercept,
    R2,
    MeanX,
    MeanY,
    Sxx,
    Syy,
    Sxy,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Fold {
    Count,
    Sum,
    Mean,
    /// Not of text, and not in a window: those are [`Self::First`].
    Least,
    Greatest,
    Statistic(Statistic),
    /// The last key of the row that sorts first.
    First,
    /// At `numerator / denominator` of the way through.
    Quantile {
        numerator: i64,
        denominator: i64,
        is_continuous: bool,
    },
    Mode,
    Product,
    /// With this between the texts.
    Concatenate(String),
}

/// A row counts if neither `value` nor `other` is NULL.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Aggregate {
    pub fold: Fold,
    pub value: Expr,
    /// The y of a pair, whose x is `value`. For a mode, the position that breaks its ties.
    pub other: Option<Expr>,
    /// For what depends on an order or on distinct values. The last is what is folded.
    pub keys: Vec<SortKey>,
    pub is_distinct: bool,
    pub output: Column,
}

impl Aggregate {
    pub fn new(fold: Fold, value: Expr, output: Column) -> Self {
        Self { fold, value, other: None, keys: Vec::new(), is_distinct: false, output }
    }

    /// The greatest value if `descending`, or else the least.
    pub fn extreme(value: Expr, descending: bool, is_window: bool, output: Column) -> Self {
        if is_window || value.of == Type::Text {
            let key =
                SortKey { expr: value.clone(), direction: Direction { descending, nulls_first: false } };
            return Self { keys: vec![key], ..Self::new(Fold::First, value, output) };
        }
        Self::new(if descending { Fold::Greatest } else { Fold::Least }, value, output)
    }

    /// Whether it needs each distinct row of its keys, in order. They cross the shuffle as records of their own.
    pub fn is_sorted(&self) -> bool {
        !self.keys.is_empty() && self.fold != Fold::First
    }

    pub fn operands(&mut self) -> impl Iterator<Item = &mut Expr> {
        [&mut self.value]
            .into_iter()
            .chain(&mut self.other)
            .chain(self.keys.iter_mut().map(|key| &mut key.expr))
    }

    /// Where the result depends on the order of rows, breaks the ties of its own order by `order`.
    pub fn follow(&mut self, order: &[SortKey]) {
        let is_by_value = self.keys.len() == 1 && self.keys[0].expr == self.value && self.fold == Fold::First;
        if matches!(self.fold, Fold::First | Fold::Concatenate(_)) && !self.is_distinct && !is_by_value {
            let last = self.keys.len() - 1;
            self.keys.splice(last..last, order.iter().cloned());
        }
    }
}

/// Its rows come in the order of the set's number and the keys.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Grouping {
    /// Each output with its input.
    pub keys: Vec<(Column, Column)>,
    pub aggregates: Vec<Aggregate>,
    /// For ROLLUP and its like: the column of the set's number, and the keys that each set has.
    pub sets: Option<(Column, Vec<Vec<bool>>)>,
}

impl Grouping {
    pub fn distinct(columns: impl IntoIterator<Item = Column>) -> Self {
        Self { keys: columns.into_iter().map(|column| (column, column)).collect(), ..Self::default() }
    }

    pub fn key_columns(&self) -> impl Iterator<Item = Column> {
        self.sets.iter().map(|(number, _)| *number).chain(self.keys.iter().map(|(output, _)| *output))
    }

    pub fn columns(&self) -> impl Iterator<Item = Column> {
        self.key_columns().chain(self.aggregates.iter().map(|aggregate| aggregate.output))
    }

    pub fn order(&self) -> Vec<SortKey> {
        self.key_columns().map(SortKey::ascending).collect()
    }
}
