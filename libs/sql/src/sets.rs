//! UNION, INTERSECT and EXCEPT.

use anyhow::{Result, ensure};
use itertools::Itertools;
use query::expr::typing::{cast, compare};
use query::expr::{Comparison, Expr};
use query::tree::{Aggregate, Fold, Grouping, Node, SortKey, Window, WindowCall, WindowFunction};
use query::value::{Column, Type};
use sqlparser::ast::{SetOperator, SetQuantifier};

use super::binder::Binder;
use super::scope::{Named, Relation, same_name};

/// Each column's name, and its value on each side.
fn paired(sides: &[Relation; 2], is_by_name: bool) -> Result<Vec<(String, [Expr; 2])>> {
    let [left, right] = sides.each_ref().map(|side| side.listed().collect_vec());
    if !is_by_name {
        ensure!(
            left.len() == right.len(),
            "one side has {} columns and the other {}",
            left.len(),
            right.len()
        );
        return Ok(left
            .iter()
            .zip(right)
            .map(|(one, other)| (one.name.clone(), [one.column.into(), other.column.into()]))
            .collect());
    }
    let value = |side: &[&Named], name: &str| {
        side.iter()
            .find(|named| same_name(&named.name, name))
            .map_or(Expr::null(Type::Null), |named| named.column.into())
    };
    let names =
        left.iter().chain(&right).map(|named| &named.name).unique_by(|name| name.to_ascii_lowercase());
    Ok(names.map(|name| (name.clone(), [value(&left, name), value(&right, name)])).collect())
}

impl Binder<'_> {
    pub fn set_operation(
        &mut self,
        op: SetOperator,
        quantifier: SetQuantifier,
        sides: [Relation; 2],
    ) -> Result<Relation> {
        let is_all = matches!(quantifier, SetQuantifier::All | SetQuantifier::AllByName);
        let is_by_name = matches!(
            quantifier,
            SetQuantifier::ByName | SetQuantifier::AllByName | SetQuantifier::DistinctByName
        );
        let (mut columns, mut computed) = (Vec::new(), [Vec::new(), Vec::new()]);
        for (name, values) in paired(&sides, is_by_name)? {
            let [one, other] = [values[0].of, values[1].of];
            let of = one.common(other).or((one == Type::Text || other == Type::Text).then_some(Type::Text));
            let column = self.column(
                &name,
                of.ok_or_else(|| {
                    anyhow::anyhow!("{name} is a {one} on one side and a {other} on the other")
                })?,
            );
            for (computed, value) in computed.iter_mut().zip(values) {
                computed.push((column, cast(value, column.1)?));
            }
            columns.push(Named::new(name, column));
        }
        let (values, side) =
            (columns.iter().map(|named| named.column).collect_vec(), self.column("side", Type::Integer));
        computed
            .iter_mut()
            .zip(0..)
            .for_each(|(computed, number)| computed.push((side, Expr::integer(number))));

        // The left side's rows come first, and each side's keep their order.
        let mut order = vec![SortKey::ascending(side)];
        for (own, relation) in sides.iter().enumerate().filter(|_| is_all && op == SetOperator::Union) {
            for key in &relation.order {
                let column = self.column_for(&key.expr);
                computed[own].push((column, key.expr.clone()));
                computed[1 - own].push((column, Expr::null(column.1)));
                order.push(SortKey { expr: column.into(), direction: key.direction });
            }
        }
        let all = computed[0].iter().map(|(column, _)| *column).collect();
        let node = Node::Union(
            sides
                .into_iter()
                .zip(computed)
                .map(|(relation, computed)| relation.node.compute(computed))
                .collect(),
            all,
        );
        if is_all && op == SetOperator::Union {
            return Ok(Relation { node, columns, order });
        }
        let (node, order) = self.match_rows(node, values, side, op, is_all)?;
        Ok(Relation { node, columns, order })
    }

    /// Groups equal rows, and keeps those that the operator wants. With ALL, the nth copy matches only the nth.
    fn match_rows(
        &mut self,
        mut node: Node,
        mut values: Vec<Column>,
        side: Column,
        op: SetOperator,
        is_all: bool,
    ) -> Result<(Node, Vec<SortKey>)> {
        if is_all {
            let copy = self.column("row_number()", Type::Integer);
            let partition = values.iter().chain([&side]).map(|&column| column.into()).collect();
            let calls = vec![WindowCall::new(WindowFunction::RowNumber, copy)];
            node = Node::Window(Box::new(node), Window { partition, calls, ..Window::default() });
            values.push(copy);
        }
        let [first, last] = ["first side", "last side"].map(|label| self.column(label, Type::Integer));
        let aggregates = vec![
            Aggregate::new(Fold::Least, side.into(), first),
            Aggregate::new(Fold::Greatest, side.into(), last),
        ];
        let grouping = Grouping { aggregates, ..Grouping::distinct(values) };
        let kept = match op {
            SetOperator::Union => Vec::new(),
            SetOperator::Intersect => vec![compare(Comparison::Less, first.into(), last.into())?],
            SetOperator::Except | SetOperator::Minus => {
                vec![compare(Comparison::Equal, last.into(), Expr::integer(0))?]
            }
        };
        let order = grouping.order();
        Ok((node.group(grouping).filter(kept), order))
    }
}
