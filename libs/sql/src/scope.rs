//! Rows with names, and what one SELECT gathers while its expressions are bound.

use std::collections::BTreeSet;

use anyhow::{Result, bail};
use itertools::Itertools;
use query::catalog::Visibility;
use query::expr::Expr;
use query::tree::{Aggregate, JoinKind, Node, SortKey, Window};
use query::value::Column;
use sqlparser::ast;

use super::refusal::refuse_any;

pub fn same_name(one: &str, other: &str) -> bool {
    one.eq_ignore_ascii_case(other)
}

#[derive(Clone)]
pub struct Named {
    pub name: String,
    pub table: Option<String>,
    pub column: Column,
    pub visibility: Visibility,
    /// USING has put another column in its place, so only its table's name reaches it.
    pub is_merged: bool,
}

impl Named {
    pub fn new(name: impl Into<String>, column: Column) -> Self {
        Self { name: name.into(), table: None, column, visibility: Visibility::Own, is_merged: false }
    }

    pub fn is_in(&self, table: Option<&str>) -> bool {
        table.map_or(!self.is_merged, |table| self.table.as_ref().is_some_and(|own| same_name(own, table)))
    }

    fn answers_to(&self, name: &str) -> bool {
        let is_lower = name == name.to_ascii_lowercase();
        same_name(&self.name, name)
            && self.visibility != if is_lower { Visibility::Shadowed } else { Visibility::Shadowing }
    }
}

/// The one column of this name. An extra name counts only where no column has it.
pub fn find<'a>(columns: &'a [Named], table: Option<&str>, name: &str) -> Result<Option<&'a Named>> {
    let fitting = columns.iter().filter(|named| named.is_in(table) && named.answers_to(name));
    let mut best = fitting.min_set_by_key(|named| named.visibility == Visibility::Extra);
    // Extra names are as the query writes them, perhaps in several ways.
    if best.iter().any(|named| named.visibility == Visibility::Extra && named.name == name) {
        best.retain(|named| named.name == name);
    }
    match best[..] {
        [] => Ok(None),
        [named] => Ok(Some(named)),
        _ => {
            let written = |named: &&Named| named.table.iter().chain([&named.name]).join(".");
            bail!("{name} is ambiguous. It could be {}", best.iter().map(written).join(" or "))
        }
    }
}

pub struct Relation {
    pub node: Node,
    pub columns: Vec<Named>,
    /// The order that its rows have. It breaks the ties of any other, so that no result depends on the splits.
    pub order: Vec<SortKey>,
}

impl Relation {
    pub fn listed(&self) -> impl Iterator<Item = &Named> {
        self.columns.iter().filter(|named| named.visibility.is_listed() && !named.is_merged)
    }
}

/// A subquery in an expression. It is joined to the rows at the step that first needs it.
pub struct Subquery {
    pub kind: JoinKind,
    pub node: Node,
    pub output: Column,
}

impl Subquery {
    /// The columns that it takes from the queries around it.
    pub fn inputs(&self) -> BTreeSet<Column> {
        let tests = if let JoinKind::Mark(mark) = &self.kind { &mark.tests[..] } else { &[] };
        let tested = tests.iter().flat_map(Expr::columns).collect::<BTreeSet<_>>();
        &(&tested - &self.node.columns()) | &self.node.free_columns()
    }
}

/// Where an expression stands.
#[derive(Clone, Copy)]
pub struct Clause {
    pub name: &'static str,
    pub takes_aggregates: bool,
    pub takes_windows: bool,
}

impl Clause {
    pub const fn plain(name: &'static str) -> Self {
        Self { name, takes_aggregates: false, takes_windows: false }
    }

    pub const fn grouped(name: &'static str) -> Self {
        Self { takes_aggregates: true, ..Self::plain(name) }
    }

    pub const fn last(name: &'static str) -> Self {
        Self { takes_windows: true, ..Self::grouped(name) }
    }
}

/// An item of the select list.
#[derive(Clone)]
pub struct Item {
    pub name: String,
    pub expr: Expr,
    pub is_alias: bool,
    pub visibility: Visibility,
}

/// An aggregate, a window or a subquery stands in an expression as its output column, and waits here.
pub struct Scope {
    pub columns: Vec<Named>,
    pub order: Vec<SortKey>,
    pub clause: Clause,
    pub items: Vec<Item>,
    /// The columns that group keys use, once they are known.
    pub grouped: Option<BTreeSet<Column>>,
    pub aggregates: Vec<Aggregate>,
    /// Each call of `grouping` with its arguments.
    pub groupings: Vec<(Column, Vec<Expr>)>,
    pub windows: Vec<Window>,
    pub named_windows: Vec<ast::NamedWindowDefinition>,
    pub subqueries: Vec<Subquery>,
}

impl Scope {
    pub fn new(columns: Vec<Named>, order: Vec<SortKey>, clause: Clause) -> Self {
        Self {
            columns,
            order,
            clause,
            items: Vec::new(),
            grouped: None,
            aggregates: Vec::new(),
            groupings: Vec::new(),
            windows: Vec::new(),
            named_windows: Vec::new(),
            subqueries: Vec::new(),
        }
    }

    /// The expression's columns, with those that its subqueries take.
    pub fn inputs(&self, expr: &Expr) -> BTreeSet<Column> {
        let mut columns = expr.columns();
        for subquery in self.subqueries.iter().rev() {
            if columns.contains(&subquery.output) {
                columns.extend(subquery.inputs());
            }
        }
        columns
    }

    /// Whether it needs a subquery that is not joined yet.
    pub fn waits(&self, expr: &Expr) -> bool {
        let columns = expr.columns();
        self.subqueries.iter().any(|subquery| columns.contains(&subquery.output))
    }

    pub fn has_aggregate(&self, expr: &Expr) -> bool {
        let inputs = self.inputs(expr);
        let outputs = self.aggregates.iter().map(|aggregate| &aggregate.output);
        outputs.chain(self.groupings.iter().map(|(output, _)| output)).any(|output| inputs.contains(output))
    }

    pub fn has_window(&self, expr: &Expr) -> bool {
        let inputs = self.inputs(expr);
        self.windows.iter().flat_map(|window| &window.calls).any(|call| inputs.contains(&call.output))
    }

    /// Whether the clause at hand may hold this.
    pub fn takes(&self, expr: &Expr) -> bool {
        (self.clause.takes_aggregates || !self.has_aggregate(expr))
            && (self.clause.takes_windows || !self.has_window(expr))
    }

    pub fn alias(&self, name: &str) -> Option<&Expr> {
        self.items.iter().rfind(|item| item.is_alias && same_name(&item.name, name)).map(|item| &item.expr)
    }

    /// Whether the expression is made from this column, even within an aggregate or a window.
    fn mentions(&self, expr: &Expr, column: Column) -> bool {
        let inputs = self.inputs(expr);
        let (mut aggregates, mut windows) = (self.aggregates.clone(), self.windows.clone());
        aggregates.retain(|aggregate| inputs.contains(&aggregate.output));
        windows.retain(|window| window.calls.iter().any(|call| inputs.contains(&call.output)));
        let operands = aggregates.iter_mut().flat_map(Aggregate::operands);
        inputs.contains(&column)
            || operands
                .chain(windows.iter_mut().flat_map(Window::operands))
                .any(|operand| self.mentions(operand, column))
    }

    /// A column comes before an alias, unless the groups lack it or it is only an extra name.
    pub fn resolve(&self, table: Option<&str>, name: &str) -> Result<Option<Expr>> {
        let alias = self.alias(name).filter(|_| table.is_none());
        let usable = alias.filter(|alias| self.takes(alias));
        let is_grouped = self.clause.takes_aggregates && self.grouped.is_some();
        let is_lost = |named: &Named| {
            is_grouped && self.grouped.as_ref().is_some_and(|keys| !keys.contains(&named.column))
        };
        Ok(match (find(&self.columns, table, name), usable) {
            (Ok(None), None) if alias.is_some() => {
                bail!("{name} holds an aggregate or a window, which {} cannot", self.clause.name)
            }
            (Ok(Some(named)), Some(alias))
                if !is_lost(named)
                    && (named.visibility != Visibility::Extra || self.mentions(alias, named.column)) =>
            {
                Some(named.column.into())
            }
            (Err(ambiguous), Some(_)) if !self.clause.takes_aggregates => return Err(ambiguous),
            (_, Some(alias)) => Some(alias.clone()),
            (found, None) => found?.map(|named| named.column.into()),
        })
    }
}

/// A call of a function, with all that may stand in and after its brackets but OVER.
pub struct Call<'a> {
    /// In lower case.
    pub name: String,
    pub args: Vec<&'a ast::Expr>,
    pub is_distinct: bool,
    pub order: &'a [ast::OrderByExpr],
    pub within: &'a [ast::OrderByExpr],
    pub filter: Option<&'a ast::Expr>,
    pub skips_nulls: bool,
}

impl Call<'_> {
    /// For a function that is no aggregate.
    pub fn refuse_modifiers(&self) -> Result<()> {
        let is_ordered = !self.order.is_empty() || !self.within.is_empty();
        refuse_any([
            (self.is_distinct, "DISTINCT"),
            (is_ordered, "ORDER BY"),
            (self.filter.is_some(), "FILTER"),
        ])
    }
}
