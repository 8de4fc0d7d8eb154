//! ASOF JOIN. Each row of the right side holds until the next one of its key, so the join is one on those spans.

use anyhow::{Context, Result, bail};
use itertools::Itertools;
use query::expr::{Comparison, Expr, Op, typing};
use query::tree::{Node, SortKey, Window, WindowCall, WindowFunction, join_key};
use query::value::encode::Direction;

use super::binder::Binder;
use super::scope::Relation;

const FORM: &str =
    "an ASOF join takes equalities and one inequality, each between a value of one side and one of the other";

impl Binder<'_> {
    /// Gives the right side its spans, and turns the conditions `on` into those of a plain join.
    pub fn as_of(&mut self, left: &Relation, right: &mut Relation, on: Vec<Expr>) -> Result<Vec<Expr>> {
        let [of_left, of_right] = [&left.node, &right.node].map(Node::columns);
        let (mut on, others): (Vec<_>, Vec<_>) =
            on.into_iter().partition(|it| join_key(it, &of_right).is_some());
        let is_of = |expr: &Expr, side| !expr.columns().is_empty() && expr.columns().is_subset(side);
        let Ok(Expr { op: Op::Compare(op), args, .. }) = others.into_iter().exactly_one() else {
            bail!(FORM)
        };
        let sides = [(op, &args[0], &args[1]), (mirrored(op).context(FORM)?, &args[1], &args[0])];
        let (op, time, start) =
            sides.into_iter().find(|(_, a, b)| is_of(a, &of_left) && is_of(b, &of_right)).context(FORM)?;

        let (end, direction) = (
            self.column(format!("next {}", self.show(start)), start.of),
            Direction { descending: matches!(op, Comparison::Less | Comparison::AtMost), nulls_first: false },
        );
        let next = WindowFunction::Shift {
            value: start.clone(),
            offset: 1,
            default: Expr::null(start.of),
            skips_nulls: false,
        };
        let mut window = Window {
            partition: on
                .iter()
                .filter_map(|it| join_key(it, &of_right))
                .map(|key| key.sides[1].clone())
                .collect(),
            order: vec![SortKey { expr: start.clone(), direction }],
            ties: right.order.clone(),
            calls: vec![WindowCall::new(next, end)],
            top: None,
        };
        let node = std::mem::replace(&mut right.node, Node::Values(Vec::new(), Vec::new()));
        right.node = Node::Window(Box::new(self.materialise(node, window.operands())), window);

        let reaches = |limit: Expr| Expr::test(Op::Compare(op), [time.clone(), limit]);
        on.push(Expr::test(Op::AsOf, [reaches(start.clone())]));
        on.push(typing::coalesce(vec![reaches(end.into()), Expr::truth(false)])?.negated());
        Ok(on)
    }
}

/// The same inequality with its operands swapped.
fn mirrored(op: Comparison) -> Option<Comparison> {
    Some(match op {
        Comparison::Less => Comparison::Greater,
        Comparison::AtMost => Comparison::AtLeast,
        Comparison::Greater => Comparison::Less,
        Comparison::AtLeast => Comparison::AtMost,
        Comparison::Equal | Comparison::Unequal => return None,
    })
}
