//! Subqueries in expressions, which become joins.

use anyhow::{Result, ensure};
use itertools::Itertools;
use query::expr::{Comparison, Expr, typing};
use query::tree::{JoinKind, Mark, Node, join_subquery};
use query::value::{Column, Type};
use sqlparser::ast;

use super::binder::Binder;
use super::refusal::unsupported;
use super::scope::Subquery;

impl Binder<'_> {
    fn subquery(&mut self, query: &ast::Query, width: usize) -> Result<(Node, Vec<Column>)> {
        ensure!(!self.is_loose, "only `flightmr sql` takes a subquery");
        let relation = self.query(query)?;
        let columns = relation.listed().map(|named| named.column).collect_vec();
        ensure!(
            width == 0 || width == columns.len(),
            "the subquery has {} columns, and should have {width}",
            columns.len()
        );
        let is_rollup = |node: &Node| {
            matches!(node, Node::Group(_, grouping) if grouping.sets.is_some())
                && !node.free_columns().is_empty()
        };
        ensure!(relation.node.count(&is_rollup) == 0, unsupported("grouping sets in a correlated subquery"));
        Ok((relation.node, columns))
    }

    pub fn scalar_subquery(&mut self, query: &ast::Query) -> Result<Expr> {
        let (node, columns) = self.subquery(query, 1)?;
        self.scope().subqueries.push(Subquery { kind: JoinKind::Single, node, output: columns[0] });
        Ok(columns[0].into())
    }

    /// Whether the operands compare so with any row. Without operands it is EXISTS.
    pub fn any(&mut self, operands: &[ast::Expr], op: Comparison, query: &ast::Query) -> Result<Expr> {
        let operands = self.exprs(operands)?;
        let (node, columns) = self.subquery(query, operands.len())?;
        let tests = operands
            .into_iter()
            .zip(columns)
            .map(|(operand, column)| typing::compare(op, operand, column.into()));
        let (tests, output) = (tests.try_collect()?, self.column("has a match", Type::Boolean));
        self.scope().subqueries.push(Subquery { kind: JoinKind::Mark(Mark { output, tests }), node, output });
        Ok(output.into())
    }

    /// Joins the subqueries that these expressions wait for.
    pub fn join_subqueries<'e>(&mut self, mut node: Node, exprs: impl IntoIterator<Item = &'e Expr>) -> Node {
        let scope = self.scope();
        let needed: Vec<Column> = exprs.into_iter().flat_map(|expr| scope.inputs(expr)).collect();
        for subquery in
            scope.subqueries.extract_if(.., |subquery| needed.contains(&subquery.output)).collect_vec()
        {
            let mut copy = |column: &Expr| self.column_for(column);
            node = join_subquery(node, subquery.kind, subquery.node, &mut copy);
        }
        node
    }

    /// The rows for which the condition holds.
    pub fn filter(&mut self, node: Node, condition: Option<Expr>) -> Node {
        let conjuncts = condition.map(Expr::conjuncts).unwrap_or_default();
        let (waiting, plain): (Vec<_>, Vec<_>) = conjuncts.into_iter().partition(|it| self.scope().waits(it));
        self.join_subqueries(node.filter(plain), &waiting).filter(waiting)
    }
}
