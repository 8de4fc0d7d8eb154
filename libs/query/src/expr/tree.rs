//! An expression whose names and types are settled.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::value::{Column, Type, Value};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Expr {
    pub op: Op,
    #[serde(rename = "type")]
    pub of: Type,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub args: Vec<Expr>,
}

/// Operands have been cast to the types that the operator takes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Op {
    Column(u32),
    Constant(Value),
    /// A lenient one gives NULL where it would fail. A result has to be below `limit` in size.
    Cast {
        lenient: bool,
        limit: Option<i64>,
    },
    Arithmetic(Arithmetic),
    Compare(Comparison),
    /// `IS NOT DISTINCT FROM`.
    Same,
    IsNull,
    Not,
    And,
    Or,
    /// A condition and its result, any number of times, and then the result otherwise.
    Case,
    Coalesce,
    /// The operand, then constants.
    In,
    /// The inequality of an ASOF join, with the left side first. It is as true as its operand, and tells the join that
    /// only the nearest of the right side's values can match.
    AsOf,
    /// An entry of [`super::functions`].
    Call(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Arithmetic {
    #[serde(rename = "+")]
    Add,
    #[serde(rename = "-")]
    Subtract,
    #[serde(rename = "*")]
    Multiply,
    #[serde(rename = "/")]
    Divide,
    #[serde(rename = "//")]
    Quotient,
    #[serde(rename = "%")]
    Remainder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Comparison {
    #[serde(rename = "=")]
    Equal,
    #[serde(rename = "<>")]
    Unequal,
    #[serde(rename = "<")]
    Less,
    #[serde(rename = "<=")]
    AtMost,
    #[serde(rename = ">")]
    Greater,
    #[serde(rename = ">=")]
    AtLeast,
}

impl From<Column> for Expr {
    fn from(Column(id, of): Column) -> Self {
        Self::new(Op::Column(id), of, [])
    }
}

impl Expr {
    pub fn new(op: Op, of: Type, args: impl Into<Vec<Self>>) -> Self {
        Self { op, of, args: args.into() }
    }

    pub fn constant(value: impl Into<Value>, of: Type) -> Self {
        Self::new(Op::Constant(value.into()), of, [])
    }

    pub fn null(of: Type) -> Self {
        Self::constant(Value::NULL, of)
    }

    pub fn integer(number: i64) -> Self {
        Self::constant(number, Type::Integer)
    }

    pub fn text(text: &str) -> Self {
        Self::constant(text, Type::Text)
    }

    pub fn truth(holds: bool) -> Self {
        Self::constant(holds, Type::Boolean)
    }

    pub fn test(op: Op, args: impl Into<Vec<Self>>) -> Self {
        Self::new(op, Type::Boolean, args)
    }

    pub fn negated(self) -> Self {
        Self::test(Op::Not, [self])
    }

    pub fn is_known(self) -> Self {
        Self::test(Op::IsNull, [self]).negated()
    }

    /// NULL unless `condition` holds.
    pub fn only_if(self, condition: Self) -> Self {
        let of = self.of;
        Self::new(Op::Case, of, [condition, self, Self::null(of)])
    }

    /// `op` is AND or OR.
    pub fn joined(op: Op, mut terms: Vec<Self>) -> Self {
        match terms.len() {
            0 => Self::truth(op == Op::And),
            1 => terms.remove(0),
            _ => Self::test(op, terms),
        }
    }

    /// The conditions that must all hold. What each branch of an OR has is one of them, and so can be a join's key.
    pub fn conjuncts(self) -> Vec<Self> {
        match self.op {
            Op::And => self.args.into_iter().flat_map(Self::conjuncts).collect(),
            Op::Or => {
                let mut branches: Vec<_> = self.args.iter().cloned().map(Self::conjuncts).collect();
                let is_in = |one: &Self, terms: &[Self]| terms.iter().any(|other| one.means(other));
                let mut common = branches.first().cloned().unwrap_or_default();
                common.retain(|term| branches.iter().all(|branch| is_in(term, branch)));
                if common.is_empty() {
                    return vec![self];
                }
                branches.iter_mut().for_each(|branch| branch.retain(|term| !is_in(term, &common)));
                if !branches.iter().any(Vec::is_empty) {
                    let rest = branches.into_iter().map(|branch| Self::joined(Op::And, branch));
                    common.push(Self::joined(Op::Or, rest.collect()));
                }
                common
            }
            _ => vec![self],
        }
    }

    /// Whether the two are the same, but for the order of an equality's sides.
    fn means(&self, other: &Self) -> bool {
        let is_equality = self.op == Op::Compare(Comparison::Equal) && self.op == other.op;
        self == other || (is_equality && self.args.iter().eq(other.args.iter().rev()))
    }

    pub fn value(&self) -> Option<&Value> {
        if let Op::Constant(value) = &self.op { Some(value) } else { None }
    }

    pub fn as_column(&self) -> Option<Column> {
        if let Op::Column(id) = self.op { Some(Column(id, self.of)) } else { None }
    }

    /// For an operand of a group, window or sort, which the planner has made a column.
    pub fn column(&self) -> Column {
        self.as_column().expect("operands are computed before they are exchanged")
    }

    pub fn columns(&self) -> BTreeSet<Column> {
        self.as_column().into_iter().chain(self.args.iter().flat_map(Self::columns)).collect()
    }

    pub fn size(&self) -> usize {
        1 + self.args.iter().map(Self::size).sum::<usize>()
    }

    pub fn depth(&self) -> usize {
        1 + self.args.iter().map(Self::depth).max().unwrap_or(0)
    }

    /// Replaces each outermost part for which `change` has something.
    pub fn replace(&mut self, change: &impl Fn(&Self) -> Option<Self>) {
        match change(self) {
            Some(changed) => *self = changed,
            None => self.args.iter_mut().for_each(|arg| arg.replace(change)),
        }
    }
}
