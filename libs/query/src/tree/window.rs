//! Functions of a row's neighbours.

use serde::{Deserialize, Serialize};

use super::{Aggregate, SortKey};
use crate::expr::Expr;
use crate::value::Column;

/// The calls that share one partitioning and order.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Window {
    pub partition: Vec<Expr>,
    pub order: Vec<SortKey>,
    /// The order among peers.
    pub ties: Vec<SortKey>,
    pub calls: Vec<WindowCall>,
    /// Rows of a higher rank will be filtered out, and change no other row.
    pub top: Option<u64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct WindowCall {
    pub function: WindowFunction,
    /// Its start and its end.
    pub frame: [Bound; 2],
    pub output: Column,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum WindowFunction {
    RowNumber,
    Rank,
    DenseRank,
    PercentRank,
    CumeDist,
    Ntile(i64),
    /// `lead`, or `lag` with a negative offset.
    Shift {
        value: Expr,
        offset: i64,
        default: Expr,
        /// Only with an offset of one row.
        skips_nulls: bool,
    },
    /// The frame's value at a place counted from 1, or its last.
    Nth {
        value: Expr,
        place: Option<i64>,
        skips_nulls: bool,
    },
    Aggregate(Aggregate),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Bound {
    Unbounded,
    /// So many rows after this one.
    Rows(i64),
    /// So many groups of peers after this row's.
    Peers(i64),
    /// Where `key` reaches this row's `limit`.
    Value {
        key: Expr,
        limit: Expr,
    },
}

impl WindowCall {
    pub fn new(function: WindowFunction, output: Column) -> Self {
        Self { function, frame: [Bound::Unbounded, Bound::Unbounded], output }
    }

    pub fn operands(&mut self) -> Vec<&mut Expr> {
        let mut operands = match &mut self.function {
            WindowFunction::Shift { value, default, .. } => vec![value, default],
            WindowFunction::Nth { value, .. } => vec![value],
            WindowFunction::Aggregate(aggregate) => aggregate.operands().collect(),
            _ => Vec::new(),
        };
        for bound in &mut self.frame {
            if let Bound::Value { key, limit } = bound {
                operands.extend([key, limit]);
            }
        }
        operands
    }

    /// Whether the order among peers can change its result.
    pub fn sees_ties(&self) -> bool {
        use WindowFunction::{CumeDist, DenseRank, PercentRank, Rank};
        match self.function {
            Rank | DenseRank | PercentRank | CumeDist => false,
            WindowFunction::Aggregate(_) => self.frame.iter().any(|bound| matches!(bound, Bound::Rows(_))),
            _ => true,
        }
    }
}

impl Window {
    pub fn operands(&mut self) -> impl Iterator<Item = &mut Expr> {
        let keys = self.order.iter_mut().chain(&mut self.ties).map(|key| &mut key.expr);
        self.partition.iter_mut().chain(keys).chain(self.calls.iter_mut().flat_map(WindowCall::operands))
    }
}
