//! PIVOT. The rows are grouped by the keys and the values of ON, and those few groups are then spread into columns.

use anyhow::{Context, Result, bail, ensure};
use itertools::Itertools;
use query::catalog::MAX_PIVOT_COLUMNS;
use query::expr::{Expr, Op, typing};
use query::tree::{Aggregate, Fold, Grouping, Node, Sort};
use query::value::{Type, Value};
use sqlparser::ast::{self, ExprWithAlias};

use super::binder::Binder;
use super::grouping::Keys;
use super::parse;
use super::refusal::{Place, unsupported};
use super::scope::{Clause, Named, Relation, Scope};
use super::statements::Pivot;

/// A value of one expression of ON, with the name that it gives its columns.
struct Heading {
    name: String,
    value: Expr,
    /// The rows had it, and it is given as text.
    is_found: bool,
}

fn too_many() -> String {
    format!("a PIVOT may have at most {MAX_PIVOT_COLUMNS} columns. List the values that you want with IN")
}

/// The last part of a column's name, and otherwise the expression as it was written.
fn name_of(ast: &ast::Expr) -> String {
    match ast {
        ast::Expr::Identifier(name) => name.value.clone(),
        ast::Expr::CompoundIdentifier(parts) => {
            parts.last().map(|name| name.value.clone()).unwrap_or_default()
        }
        other => other.to_string(),
    }
}

impl Binder<'_> {
    fn listed_heading(&mut self, ExprWithAlias { expr, alias }: &ExprWithAlias) -> Result<Heading> {
        // As in DuckDB, a bare word is text.
        let value =
            if let ast::Expr::Identifier(word) = expr { Expr::text(&word.value) } else { self.expr(expr)? };
        ensure!(value.columns().is_empty(), unsupported("a value of PIVOT that is no constant"));
        let name = match (alias, typing::value_of(&typing::cast(value.clone(), Type::Text)?)?) {
            (Some(alias), _) => alias.value.clone(),
            (_, Value::Text(text)) => text.to_string(),
            _ => "NULL".into(),
        };
        Ok(Heading { name, value, is_found: false })
    }

    /// The values that the rows have. Until a run has found them, binding stops at the query that finds them.
    fn found_headings(&mut self, node: &Node, on: &Expr) -> Result<Vec<Heading>> {
        let catalog = self.catalog.as_ref().context("there are no tables")?;
        if let Some(values) = catalog.pivot_values().get(self.pivots) {
            ensure!(values.len() <= MAX_PIVOT_COLUMNS, too_many());
            self.pivots += 1;
            return Ok(values
                .iter()
                .map(|it| Heading { name: it.clone(), value: Expr::text(it), is_found: true })
                .collect());
        }
        ensure!(node.free_columns().is_empty(), unsupported("a PIVOT without IN in a correlated subquery"));
        let mut value = on.clone();
        let node = self.join_subqueries(node.clone(), [&value]);
        let node = self.materialise(node, [&mut value]).group(Grouping::distinct([value.column()]));
        let mut text = typing::cast(value.clone(), Type::Text)?;
        let node = self.materialise(node.filter(vec![value.is_known()]), [&mut text]);
        let order = Grouping::distinct([text.column()]).order();
        let sort = Sort { keys: order.clone(), limit: Some(MAX_PIVOT_COLUMNS as u64 + 1), offset: 0 };
        self.probe = Some(Relation {
            node: Node::Sort(node.into(), sort),
            columns: vec![Named::new("value", text.column())],
            order,
        });
        bail!("the values of a PIVOT are not known yet")
    }

    /// Without GROUP BY, the keys are all columns that neither ON nor the aggregates use.
    fn pivot_keys(&mut self, pivot: &Pivot, on: &[Expr]) -> Result<Vec<(String, Expr)>> {
        if let Some(keys) = &pivot.group_by {
            let bind =
                |binder: &mut Self| keys.iter().map(|key| Ok((name_of(key), binder.expr(key)?))).collect();
            return self.within(Clause::plain("GROUP BY"), bind);
        }
        let scope = self.scope();
        let operands = scope.aggregates.iter_mut().flat_map(|it| {
            [&it.value].into_iter().chain(&it.other).chain(it.keys.iter().map(|key| &key.expr))
        });
        let used = operands.chain(on).flat_map(Expr::columns).collect_vec();
        let unused = scope
            .columns
            .iter()
            .filter(|it| it.visibility.is_listed() && !it.is_merged && !used.contains(&it.column));
        Ok(unused.map(|named| (named.name.clone(), named.column.into())).collect())
    }

    /// What a value is where no row has its heading: counts are 0, and other aggregates NULL.
    fn of_no_rows(&mut self, value: &Expr) -> Expr {
        let (aggregates, mut value) = (&self.scope().aggregates, value.clone());
        value.replace(&|part| {
            let aggregate = aggregates.iter().find(|it| Some(it.output) == part.as_column())?;
            Some(if matches!(aggregate.fold, Fold::Count) { Expr::integer(0) } else { Expr::null(part.of) })
        });
        value
    }

    pub fn pivot(&mut self, pivot: &Pivot) -> Result<Relation> {
        let Relation { node, columns, order } = self.factor(&pivot.table).at(&pivot.table)?;
        self.scopes.push(Scope::new(columns, order, Clause::plain("ON")));
        let mut on = self.exprs(pivot.on.iter().map(|(expr, _)| expr))?;
        let count = [ExprWithAlias { expr: parse::expression("count(*)")?, alias: None }];
        let using = if pivot.using.is_empty() { &count } else { &pivot.using[..] };
        let mut values =
            self.within(Clause::grouped("USING"), |binder| binder.exprs(using.iter().map(|it| &it.expr)))?;
        ensure!(
            values.iter().all(|value| self.scope().has_aggregate(value)),
            "each expression of a PIVOT needs an aggregate"
        );
        let mut empty = values.iter().map(|value| self.of_no_rows(value)).collect_vec();
        let (names, mut keys): (Vec<_>, Vec<_>) = self.pivot_keys(pivot, &on)?.into_iter().unzip();

        let mut headings: Vec<Vec<Heading>> = Vec::new();
        for ((_, list), expr) in pivot.on.iter().zip(&on) {
            headings.push(match list {
                Some(list) => list.iter().map(|value| self.listed_heading(value)).try_collect()?,
                None => self.found_headings(&node, expr)?,
            });
        }
        ensure!(
            headings.iter().fold(values.len(), |all, it| all.saturating_mul(it.len())) <= MAX_PIVOT_COLUMNS,
            too_many()
        );

        let all_keys = Keys::of(keys.iter().chain(&on).cloned());
        let (node, _) = self.group(
            node,
            all_keys,
            [&mut keys, &mut on, &mut values, &mut empty].into_iter().flatten().collect(),
        )?;
        let node = self.join_subqueries(node, &values);
        let node = self.materialise(node, keys.iter_mut().chain(&mut values));
        self.scopes.pop();

        let (mut grouping, mut cells) =
            (Grouping::distinct(keys.iter().map(Expr::column).unique()), Vec::new());
        let mut columns =
            names.into_iter().zip(&keys).map(|(name, key)| Named::new(name, key.column())).collect_vec();
        for heading in headings.iter().multi_cartesian_product() {
            let test = |(Heading { value, is_found, .. }, own): (&&Heading, &Expr)| {
                typing::same(
                    if *is_found { typing::cast(own.clone(), Type::Text)? } else { own.clone() },
                    value.clone(),
                )
            };
            let tests = heading.iter().zip(&on).map(test).chain([Ok(Expr::truth(true))]).try_collect()?;
            let is_its_group = Expr::joined(Op::And, tests);
            for ((value, empty), written) in values.iter().zip(&empty).zip(using) {
                let suffix = written.alias.as_ref().map(|alias| alias.value.clone());
                let suffix =
                    suffix.or((using.len() > 1 || heading.is_empty()).then(|| written.expr.to_string()));
                let name = heading.iter().map(|it| it.name.clone()).chain(suffix).join("_");
                // At most one group has the heading, so its value is the greatest.
                let [picked, has_group] = [value.clone(), Expr::truth(true)].map(|expr| {
                    let output = self.column(&name, expr.of);
                    grouping.aggregates.push(Aggregate::extreme(
                        expr.only_if(is_its_group.clone()),
                        true,
                        false,
                        output,
                    ));
                    Expr::from(output)
                });
                cells.push((
                    self.column(&name, value.of),
                    typing::case(vec![has_group], vec![picked, empty.clone()])?,
                ));
                columns.push(Named::new(name, cells[cells.len() - 1].0));
            }
        }
        ensure!(!columns.is_empty(), "the PIVOT has no columns, since no row has a value for ON");
        let node = self.materialise(node, grouping.aggregates.iter_mut().flat_map(Aggregate::operands));
        Ok(Relation { order: grouping.order(), node: node.group(grouping).compute(cells), columns })
    }
}
