//! Joins a subquery to the rows around it, so that it runs once and not for each of them.
//!
//! Where it only compares their columns with its own, the comparisons move up and become the join's condition.
//! Any other subquery is computed for each distinct row of the columns that it takes.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use itertools::Itertools;

use super::node::NewColumn;
use super::{
    Fold, Grouping, JoinKind, Node, Sort, SortKey, Window, WindowCall, WindowFunction, extremes, join_key,
};
use crate::expr::{Comparison, Expr, Op};
use crate::value::{Column, Type};

/// The rows of each partition at these places in the order, from 1. `number` is a new column.
pub fn keep_ranks(
    node: Node,
    partition: Vec<Expr>,
    order: Vec<SortKey>,
    places: RangeInclusive<u64>,
    number: Column,
) -> Node {
    let window = Window {
        partition,
        order,
        calls: vec![WindowCall::new(WindowFunction::RowNumber, number)],
        ..Window::default()
    };
    let test = |op, place: &u64| {
        Expr::test(Op::Compare(op), [number.into(), Expr::integer((*place).min(1 << 62) as i64)])
    };
    Node::Window(Box::new(node), window)
        .filter(vec![test(Comparison::AtLeast, places.start()), test(Comparison::AtMost, places.end())])
}

pub fn join_subquery(outer: Node, kind: JoinKind, inner: Node, new_column: NewColumn<'_>) -> Node {
    let taken = &inner.free_columns() & &outer.columns();
    if taken.is_empty() {
        return extremes::join(outer, kind, inner, Vec::new(), new_column);
    }
    let mut unnester = Unnester { taken, new_column };
    if let Some((inner, on, after)) = unnester.pull_up_whole(inner.clone(), &kind) {
        return extremes::join(outer, kind, inner, on, unnester.new_column).compute(after);
    }
    let (inner, copies) = unnester.for_each_of(&outer, inner);
    let on = equal(&unnester.taken.iter().copied().collect_vec(), &copies);
    outer.join(kind, inner, on)
}

fn equal(one: &[Column], other: &[Column]) -> Vec<Expr> {
    one.iter().zip(other).map(|(&one, &other)| Expr::test(Op::Same, [one.into(), other.into()])).collect()
}

fn exprs(columns: &[Column]) -> Vec<Expr> {
    columns.iter().map(|&column| column.into()).collect()
}

type Computed = Vec<(Column, Expr)>;

struct Unnester<'a> {
    /// The outer columns that the subquery uses.
    taken: BTreeSet<Column>,
    new_column: NewColumn<'a>,
}

impl Unnester<'_> {
    fn is_outer(&self, expr: &Expr) -> bool {
        !expr.columns().is_disjoint(&self.taken)
    }

    fn is_free(&self, node: &Node) -> bool {
        node.free_columns().is_disjoint(&self.taken)
    }

    fn limit(&mut self, node: Node, partition: &[Column], sort: Sort) -> Node {
        let places = sort.offset + 1..=sort.limit.map_or(u64::MAX, |limit| limit.saturating_add(sort.offset));
        keep_ranks(node, exprs(partition), sort.keys, places, (self.new_column)(&Expr::integer(1)))
    }

    /// Moves the counts to new columns. What it gives brings them back, with 0 for a group that has no rows.
    fn zero_counts(&mut self, grouping: &mut Grouping) -> Computed {
        let counts = grouping.aggregates.iter_mut().filter(|aggregate| aggregate.fold == Fold::Count);
        let moved = counts.map(|count| {
            let own = count.output;
            count.output = (self.new_column)(&own.into());
            (own, Expr::new(Op::Coalesce, Type::Integer, [count.output.into(), Expr::integer(0)]))
        });
        moved.collect()
    }

    /// Also gives what to compute after the join, since an aggregate of all rows has a value where none match.
    fn pull_up_whole(&mut self, node: Node, kind: &JoinKind) -> Option<(Node, Vec<Expr>, Computed)> {
        let (mut below, mut after) = (node.clone(), Vec::new());
        while let Node::Compute(input, columns) = below {
            (below, after) = (*input, [columns, after].concat());
        }
        match (below, kind) {
            (Node::Group(input, mut grouping), JoinKind::Single) if grouping.key_columns().count() == 0 => {
                let counts = self.zero_counts(&mut grouping);
                let (node, on) = self.pull_up_group(*input, grouping)?;
                Some((node, on, [counts, after].concat()))
            }
            _ => self.pull_up(node).map(|(node, on)| (node, on, Vec::new())),
        }
    }

    /// The node without the conditions on outer columns, and those conditions.
    fn pull_up(&mut self, node: Node) -> Option<(Node, Vec<Expr>)> {
        Some(match node {
            node if self.is_free(&node) => (node, Vec::new()),
            Node::Filter(input, conditions) => {
                let (node, pulled) = self.pull_up(*input)?;
                let (outer, own) = conditions.into_iter().partition(|condition| self.is_outer(condition));
                (node.filter(own), [pulled, outer].concat())
            }
            Node::Compute(input, columns) if !columns.iter().any(|(_, expr)| self.is_outer(expr)) => {
                self.pull_up(*input).map(|(node, pulled)| (node.compute(columns), pulled))?
            }
            Node::Group(input, grouping) if !grouping.keys.is_empty() && grouping.sets.is_none() => {
                self.pull_up_group(*input, grouping)?
            }
            Node::Window(input, mut window) => {
                let (node, pulled, keys) = self.pull_up_keys(*input)?;
                window.partition.extend(exprs(&keys));
                (Node::Window(Box::new(node), window), pulled)
            }
            Node::Sort(input, sort) => {
                let (node, pulled, keys) = self.pull_up_keys(*input)?;
                (self.limit(node, &keys, sort), pulled)
            }
            Node::Join { kind: JoinKind::Inner, left, right, on } => {
                let ((left, one), (right, other)) = (self.pull_up(*left)?, self.pull_up(*right)?);
                let (outer, own) = on.into_iter().partition(|condition| self.is_outer(condition));
                (left.join(JoinKind::Inner, right, own), [one, other, outer].concat())
            }
            _ => return None,
        })
    }

    fn pull_up_group(&mut self, input: Node, mut grouping: Grouping) -> Option<(Node, Vec<Expr>)> {
        let (node, pulled, keys) = self.pull_up_keys(input)?;
        grouping.keys.extend(keys.into_iter().map(|key| (key, key)));
        Some((node.group(grouping), pulled))
    }

    /// As [`Self::pull_up`], if each condition equates something outer with a new column, which it gives too.
    fn pull_up_keys(&mut self, node: Node) -> Option<(Node, Vec<Expr>, Vec<Column>)> {
        let (node, mut pulled) = self.pull_up(node)?;
        let (own, mut computed) = (node.columns(), Vec::new());
        for condition in pulled.iter_mut().filter(|condition| !condition.columns().is_disjoint(&own)) {
            let [outer, inner] = join_key(condition, &own)?.sides;
            let key = (self.new_column)(&inner);
            condition.args = vec![outer, key.into()];
            computed.push((key, inner));
        }
        let keys = computed.iter().map(|(key, _)| *key).collect_vec();
        Some((node.compute(computed), pulled, keys))
    }

    /// The distinct rows of the taken columns, in new ones.
    fn domain(&mut self, outer: &Node) -> (Node, Vec<Column>) {
        let keys = self.taken.iter().map(|&column| ((self.new_column)(&column.into()), column)).collect_vec();
        let copies = keys.iter().map(|(copy, _)| *copy).collect();
        (outer.clone().group(Grouping { keys, ..Grouping::default() }), copies)
    }

    /// The node's rows for each row of the domain, with the columns that say which.
    fn for_each_of(&mut self, outer: &Node, node: Node) -> (Node, Vec<Column>) {
        if self.is_free(&node) {
            let (domain, copies) = self.domain(outer);
            return (node.join(JoinKind::Inner, domain, Vec::new()), copies);
        }
        let (mut node, copies) = match node {
            Node::Filter(input, conditions) => {
                let (input, copies) = self.for_each_of(outer, *input);
                (Node::Filter(Box::new(input), conditions), copies)
            }
            Node::Compute(input, columns) => {
                let (input, copies) = self.for_each_of(outer, *input);
                (Node::Compute(Box::new(input), columns), copies)
            }
            Node::Window(input, mut window) => {
                let (input, copies) = self.for_each_of(outer, *input);
                window.partition.extend(exprs(&copies));
                (Node::Window(Box::new(input), window), copies)
            }
            Node::Sort(input, sort) => {
                let (input, copies) = self.for_each_of(outer, *input);
                return (self.limit(input, &copies, sort), copies);
            }
            Node::Group(input, grouping) => return self.group_each(outer, *input, grouping),
            Node::Join { kind, left, right, on } => return self.join_each(outer, kind, [*left, *right], on),
            Node::Union(inputs, columns) => {
                let shared = self.domain(outer).1;
                let inputs = inputs.into_iter().map(|input| {
                    let (input, copies) = self.for_each_of(outer, input);
                    input.compute(shared.iter().copied().zip(exprs(&copies)).collect())
                });
                return (Node::Union(inputs.collect(), [columns, shared.clone()].concat()), shared);
            }
            Node::Scan { .. } | Node::Values(..) => unreachable!("a leaf takes no columns"),
        };
        node.own_exprs().into_iter().for_each(|expr| self.use_copies(expr, &copies));
        (node, copies)
    }

    fn use_copies(&self, expr: &mut Expr, copies: &[Column]) {
        expr.replace(&|part| {
            self.taken.iter().position(|&column| Some(column) == part.as_column()).map(|at| copies[at].into())
        });
    }

    fn group_each(&mut self, outer: &Node, input: Node, mut grouping: Grouping) -> (Node, Vec<Column>) {
        let (input, copies) = self.for_each_of(outer, input);
        let is_total = grouping.keys.is_empty();
        grouping.keys.extend(copies.iter().map(|&copy| (copy, copy)));
        grouping
            .sets
            .iter_mut()
            .flat_map(|(_, sets)| sets)
            .for_each(|set| set.resize(set.len() + copies.len(), true));
        if !is_total {
            return (input.group(grouping), copies);
        }
        let ((domain, all), counts) = (self.domain(outer), self.zero_counts(&mut grouping));
        (domain.join(JoinKind::Left, input.group(grouping), equal(&all, &copies)).compute(counts), all)
    }

    fn join_each(
        &mut self,
        outer: &Node,
        kind: JoinKind,
        [left, right]: [Node; 2],
        mut on: Vec<Expr>,
    ) -> (Node, Vec<Column>) {
        let (keeps_right, (left, own)) =
            (matches!(kind, JoinKind::Right | JoinKind::Full), self.for_each_of(outer, left));
        let (right, others) = if keeps_right || !self.is_free(&right) {
            self.for_each_of(outer, right)
        } else {
            (right, Vec::new())
        };
        on.extend(equal(&own, &others));
        let mut node = left.join(kind, right, on);
        node.own_exprs().into_iter().for_each(|expr| self.use_copies(expr, &own));
        if !keeps_right {
            return (node, own);
        }
        let copies = self.domain(outer).1;
        let either =
            own.iter().zip(others).map(|(&one, other)| Expr::new(Op::Coalesce, one.1, exprs(&[one, other])));
        (node.compute(copies.iter().copied().zip(either).collect()), copies)
    }
}
