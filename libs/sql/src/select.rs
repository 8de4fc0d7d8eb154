//! One SELECT. All its expressions are bound first, and then its steps are stacked in the order that SQL has.

use anyhow::{Result, ensure};
use itertools::Itertools;
use query::catalog::Visibility;
use query::expr::{Expr, Op};
use query::tree::{Grouping, Node, SortKey, keep_ranks};
use query::value::Type;
use sqlparser::ast::{self, Distinct, GroupByExpr, SelectItem};

use super::binder::Binder;
use super::refusal::{Place, refuse_any};
use super::scope::{Clause, Item, Named, Relation, Scope, same_name};

fn refuse_others(select: &ast::Select) -> Result<()> {
    refuse_any([
        (select.top.is_some(), "TOP"),
        (select.into.is_some(), "INTO"),
        (select.prewhere.is_some(), "PREWHERE"),
        (select.exclude.is_some(), "EXCLUDE without *"),
        (select.select_modifiers.is_some() || select.value_table_mode.is_some(), "this form of SELECT"),
        (!select.lateral_views.is_empty(), "LATERAL VIEW"),
        (!select.connect_by.is_empty(), "CONNECT BY"),
        (!select.cluster_by.is_empty(), "CLUSTER BY"),
        (!select.distribute_by.is_empty(), "DISTRIBUTE BY"),
        (!select.sort_by.is_empty(), "SORT BY"),
    ])
}

/// The clauses that follow the groups.
struct Tail {
    having: Option<Expr>,
    qualify: Option<Expr>,
    distinct_on: Vec<Expr>,
    order: Vec<SortKey>,
    items: Vec<Item>,
}

impl Tail {
    fn outputs(&mut self) -> impl Iterator<Item = &mut Expr> {
        let keys = self.order.iter_mut().map(|key| &mut key.expr);
        self.items.iter_mut().map(|item| &mut item.expr).chain(&mut self.distinct_on).chain(keys)
    }

    fn exprs(&mut self) -> Vec<&mut Expr> {
        let Self { having, qualify, distinct_on, order, items } = self;
        let (keys, items) =
            (order.iter_mut().map(|key| &mut key.expr), items.iter_mut().map(|item| &mut item.expr));
        items.chain(having).chain(qualify).chain(distinct_on).chain(keys).collect()
    }
}

impl Binder<'_> {
    pub fn select(&mut self, select: &ast::Select, order_by: Option<&ast::OrderBy>) -> Result<Relation> {
        refuse_others(select)?;
        let Relation { node, columns, mut order } = self.from(&select.from)?;
        self.scopes.push(Scope::new(columns, order.clone(), Clause::last("SELECT")));
        self.scope().named_windows.clone_from(&select.named_window);

        let is_distinct = select.distinct == Some(Distinct::Distinct);
        let keeps_rows =
            !is_distinct && matches!(&select.group_by, GroupByExpr::Expressions(keys, _) if keys.is_empty());
        let star = [SelectItem::Wildcard(Default::default())];
        for item in if select.projection.is_empty() { &star } else { &select.projection[..] } {
            self.select_item(item, keeps_rows).at(item)?;
        }
        let selection = self.clause(Clause::plain("WHERE"), &select.selection)?;
        let keys = self.keys(&select.group_by)?;
        let scope = self.scope();
        if keys.is_some() || select.having.is_some() || !scope.aggregates.is_empty() {
            scope.grouped = Some(keys.iter().flat_map(|keys| &keys.exprs).flat_map(Expr::columns).collect());
        }
        let on = if let Some(Distinct::On(asts)) = &select.distinct { &asts[..] } else { &[] };
        let mut tail = Tail {
            having: self.clause(Clause::grouped("HAVING"), &select.having)?,
            qualify: self.clause(Clause::last("QUALIFY"), &select.qualify)?,
            distinct_on: on.iter().map(|ast| self.output_or_expr(ast)).try_collect()?,
            order: self.order_by(order_by)?,
            items: self.scope().items.clone(),
        };
        ensure!(tail.qualify.is_none() || !self.scope().windows.is_empty(), "QUALIFY needs a window");

        let mut node = self.filter(node, selection);
        let scope = self.scope();
        if scope.grouped.is_some() || !scope.aggregates.is_empty() || !scope.groupings.is_empty() {
            (node, order) = self.group(node, keys, tail.exprs())?;
        }
        node = self.filter(node, tail.having.take());
        node = self.add_windows(node, &order);
        node = self.filter(node, tail.qualify.take());
        node = self.join_subqueries(node, tail.outputs().map(|expr| &*expr));
        if is_distinct {
            (node, order) = self.distinct(node, &mut tail)?;
        }
        node = self.materialise(node, tail.outputs());
        self.scopes.pop();

        let order = [tail.order, order].concat();
        if !tail.distinct_on.is_empty() {
            node = keep_ranks(
                node,
                tail.distinct_on,
                order.clone(),
                1..=1,
                self.column("row_number()", Type::Integer),
            );
        }
        Ok(Relation { node, columns: outputs(tail.items), order })
    }

    fn clause(&mut self, clause: Clause, ast: &Option<ast::Expr>) -> Result<Option<Expr>> {
        ast.as_ref().map(|ast| self.within(clause, |binder| binder.condition(ast))).transpose()
    }

    fn distinct(&mut self, node: Node, tail: &mut Tail) -> Result<(Node, Vec<SortKey>)> {
        let exprs = tail.items.iter().map(|item| item.expr.clone()).collect_vec();
        let node = self.materialise(node, tail.items.iter_mut().map(|item| &mut item.expr));
        let grouping = Grouping::distinct(tail.items.iter().map(|item| item.expr.column()).unique());
        for key in &mut tail.order {
            let item = |part: &Expr| {
                exprs.iter().position(|expr| expr == part && !matches!(part.op, Op::Constant(_)))
            };
            key.expr.replace(&|part| item(part).map(|at| tail.items[at].expr.clone()));
            let is_listed = key.expr.columns().iter().all(|column| grouping.key_columns().contains(column));
            refuse_any([(!is_listed, "ORDER BY of what SELECT DISTINCT does not list")])?;
        }
        let order = grouping.order();
        Ok((node.group(grouping), order))
    }
}

/// A name that `*` brought along gives way to a column of that name.
fn outputs(items: Vec<Item>) -> Vec<Named> {
    let own = items
        .iter()
        .filter(|item| item.visibility == Visibility::Own)
        .map(|item| item.name.clone())
        .collect_vec();
    let named = |item: Item| {
        let visibility = match (item.visibility, own.iter().any(|name| same_name(name, &item.name))) {
            (Visibility::Extra | Visibility::Shadowing, true) => return None,
            (Visibility::Shadowed, true) => Visibility::Own,
            (visibility, _) => visibility,
        };
        Some(Named { visibility, ..Named::new(item.name, item.expr.column()) })
    };
    items.into_iter().filter_map(named).collect()
}
