//! EXISTS, ANY and ALL with one inequality, which would compare every pair of rows that share a key.
//!
//! Some row is greater than a value if the greatest is. So one row for each key is enough.

use super::node::NewColumn;
use super::{Aggregate, Grouping, JoinKind, Node, join_key};
use crate::expr::{Comparison, Expr, Op};

/// As [`Node::join`]. The right side keeps only its extremes, if those settle a mark.
pub fn join(
    left: Node,
    mut kind: JoinKind,
    right: Node,
    mut on: Vec<Expr>,
    new_column: NewColumn<'_>,
) -> Node {
    let JoinKind::Mark(mark) = &mut kind else { return left.join(kind, right, on) };
    let own = right.columns();
    let is_inner = |expr: &Expr| !expr.columns().is_disjoint(&own);
    let conditions = on.iter_mut().filter(|condition| is_inner(condition));
    let (keys, mut others): (Vec<_>, Vec<_>) = conditions.partition(|it| join_key(it, &own).is_some());
    others.extend(&mut mark.tests);
    let [test] = &mut others[..] else { return left.join(kind, right, on) };
    let inner_side = |test: &Expr| match &test.args[..] {
        [one, other] => [(0, one, other), (1, other, one)]
            .into_iter()
            .find(|(_, inner, outer)| is_inner(inner) && inner.columns().is_subset(&own) && !is_inner(outer))
            .map(|(side, ..)| side),
        _ => None,
    };
    let (side, greatest): (usize, &[bool]) = match (&test.op, inner_side(test)) {
        (Op::Compare(Comparison::Unequal), Some(side)) => (side, &[false, true]),
        (Op::Compare(Comparison::Greater | Comparison::AtLeast), Some(side @ 0))
        | (Op::Compare(Comparison::Less | Comparison::AtMost), Some(side @ 1)) => (side, &[true]),
        (Op::Compare(op), Some(side)) if *op != Comparison::Equal => (side, &[false]),
        _ => return left.join(kind, right, on),
    };

    let (mut computed, mut groups) = (Vec::new(), Vec::new());
    let mut compute = |expr: Expr| {
        let column = new_column(&expr);
        computed.push((column, expr));
        column
    };
    for key in keys {
        let side = usize::from(is_inner(&key.args[1]));
        groups.push(compute(key.args[side].clone()));
        key.args[side] = groups[groups.len() - 1].into();
    }
    let value = Expr::from(compute(test.args[side].clone()));
    // A NULL makes ANY unknown, so NULLs are a group of their own.
    groups.push(compute(value.clone().is_known()));
    let extreme =
        |&is_greatest: &bool| Aggregate::extreme(value.clone(), is_greatest, false, new_column(&value));
    let aggregates: Vec<_> = greatest.iter().map(extreme).collect();
    let tests = aggregates.iter().map(|extreme| {
        let mut test = test.clone();
        test.args[side] = extreme.output.into();
        test
    });
    **test = Expr::joined(Op::Or, tests.collect());
    left.join(kind, right.compute(computed).group(Grouping { aggregates, ..Grouping::distinct(groups) }), on)
}
