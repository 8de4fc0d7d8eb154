//! Moves each condition as near to the scans as it can go.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::{JoinKind, Node, Origin, Window, WindowFunction};
use crate::expr::{Comparison, Expr, Op};
use crate::value::{Column, Type};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct JoinKey {
    /// Of the left side and of the right.
    pub sides: [Expr; 2],
    pub matches_null: bool,
}

/// If the condition equates something of the `right` columns with something of the others.
pub fn join_key(condition: &Expr, right: &BTreeSet<Column>) -> Option<JoinKey> {
    let (Op::Compare(Comparison::Equal) | Op::Same, [one, other]) = (&condition.op, &condition.args[..])
    else {
        return None;
    };
    let fits = |[a, b]: &[&Expr; 2]| {
        a.columns().is_disjoint(right) && b.columns().is_subset(right) && !b.columns().is_empty()
    };
    let sides = [[one, other], [other, one]].into_iter().find(fits)?;
    Some(JoinKey { sides: sides.map(Expr::clone), matches_null: condition.op == Op::Same })
}

/// Takes out the conditions that need no other columns than the node's.
fn take_within(conditions: &mut Vec<Expr>, node: &Node) -> Vec<Expr> {
    let columns = if conditions.is_empty() { BTreeSet::new() } else { node.columns() };
    conditions.extract_if(.., |condition| condition.columns().is_subset(&columns)).collect()
}

/// The node's rows for which `conditions` hold.
pub fn push_down(node: Node, mut conditions: Vec<Expr>) -> Node {
    let alone = |input: Box<Node>| Box::new(push_down(*input, Vec::new()));
    let node = match node {
        Node::Filter(input, own) => {
            return push_down(*input, own.into_iter().flat_map(Expr::conjuncts).chain(conditions).collect());
        }
        Node::Scan { origin: Origin::Flights, columns, .. } => {
            Node::Scan { origin: Origin::Flights, columns, filters: std::mem::take(&mut conditions) }
        }
        Node::Compute(input, columns) => {
            let below = take_within(&mut conditions, &input);
            push_down(*input, below).compute(columns)
        }
        Node::Join { kind, left, right, mut on } => {
            let (mut of_left, mut of_right) = (Vec::new(), Vec::new());
            match kind {
                JoinKind::Inner => {
                    on.append(&mut conditions);
                    (of_left, of_right) = (take_within(&mut on, &left), take_within(&mut on, &right));
                }
                JoinKind::Right => {
                    (of_left, of_right) = (take_within(&mut on, &left), take_within(&mut conditions, &right))
                }
                JoinKind::Full => {}
                _ => {
                    (of_left, of_right) = (take_within(&mut conditions, &left), take_within(&mut on, &right))
                }
            }
            push_down(*left, of_left).join(kind, push_down(*right, of_right), on)
        }
        Node::Window(input, mut window) => {
            window.top = conditions.iter().filter_map(|condition| top(&window, condition)).min();
            Node::Window(alone(input), window)
        }
        Node::Group(input, grouping) => Node::Group(alone(input), grouping),
        Node::Sort(input, sort) => Node::Sort(alone(input), sort),
        Node::Union(inputs, columns) => {
            let conditions = std::mem::take(&mut conditions);
            Node::Union(
                inputs.into_iter().map(|input| push_down(input, conditions.clone())).collect(),
                columns,
            )
        }
        leaf => leaf,
    };
    node.filter(conditions)
}

/// The highest rank that passes, if the window has only ranks and the condition limits one.
fn top(window: &Window, condition: &Expr) -> Option<u64> {
    let (Op::Compare(op), [rank, limit]) = (&condition.op, &condition.args[..]) else { return None };
    let only_ranks = window
        .calls
        .iter()
        .all(|call| matches!(call.function, WindowFunction::RowNumber | WindowFunction::Rank));
    let is_rank = window.calls.iter().any(|call| Some(call.output) == rank.as_column());
    let limits =
        matches!(op, Comparison::Equal | Comparison::Less | Comparison::AtMost) && limit.of == Type::Integer;
    limit.value().filter(|_| only_ranks && is_rank && limits).map(|limit| limit.cell().max(1) as u64)
}
