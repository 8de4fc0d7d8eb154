//! DESCRIBE, SUMMARIZE and SHOW TABLES, with the columns that DuckDB gives them.

use anyhow::{Context, Result};
use itertools::Itertools;
use query::expr::{Comparison, Expr, typing};
use query::tree::{JoinKind, Node, SortKey};
use query::value::{Type, Value};
use sqlparser::ast;

use super::binder::Binder;
use super::parse;
use super::scope::{Clause, Named, Relation, Scope};

/// Its name, the types that have it, and its expression of the column `x`.
type Figure = (&'static str, fn(Type) -> bool, &'static str);

/// Those of SUMMARIZE. The extremes and the quartiles come from the one list of distinct values that counting those needs.
const FIGURES: [Figure; 10] = [
    ("min", |_| true, "quantile_disc(x, 0)::VARCHAR"),
    ("max", |_| true, "quantile_disc(x, 1)::VARCHAR"),
    ("approx_unique", |_| true, "count(DISTINCT x)"),
    ("avg", Type::is_number, "avg(x)::VARCHAR"),
    ("std", Type::is_number, "stddev(x)::VARCHAR"),
    ("q25", has_quartiles, "quantile_disc(x, 0.25)::VARCHAR"),
    ("q50", has_quartiles, "quantile_disc(x, 0.5)::VARCHAR"),
    ("q75", has_quartiles, "quantile_disc(x, 0.75)::VARCHAR"),
    ("count", |_| true, "count(*)"),
    ("null_percentage", |_| true, "round(100 - 100 * count(x) / nullif(count(*), 0), 2)"),
];

fn has_quartiles(of: Type) -> bool {
    ![Type::Null, Type::Boolean, Type::Text].contains(&of)
}

impl Binder<'_> {
    /// A table of these texts. A row that is too short ends with NULLs.
    fn texts(&mut self, names: &[&str], rows: impl Iterator<Item = Vec<String>>) -> Relation {
        let position = self.column("position", Type::Integer);
        let columns = names.iter().map(|&name| Named::new(name, self.column(name, Type::Text))).collect_vec();
        let row = |(texts, at): (Vec<String>, i64)| {
            [Value::Cell(at)]
                .into_iter()
                .chain(texts.into_iter().map(Value::from))
                .pad_using(names.len() + 1, |_| Value::NULL)
                .collect()
        };
        let node = Node::Values(
            [position].into_iter().chain(columns.iter().map(|it| it.column)).collect(),
            rows.zip(0..).map(row).collect(),
        );
        Relation { node, columns, order: vec![SortKey::ascending(position)] }
    }

    fn described(&mut self, query: &ast::Query) -> Result<Relation> {
        let mut relation = self.query(query)?;
        self.rename(&mut relation, None).map(|()| relation)
    }

    pub fn show_tables(&mut self) -> Result<Relation> {
        let names = self.catalog.as_mut().context("there are no tables")?.list();
        Ok(self.texts(&["name"], names.into_iter().sorted().map(|name| vec![name])))
    }

    pub fn describe(&mut self, query: &ast::Query) -> Result<Relation> {
        self.catalog.iter_mut().for_each(|catalog| catalog.need_all_types());
        let relation = self.described(query)?;
        let rows =
            relation.listed().map(|named| vec![named.name.clone(), named.column.1.to_string(), "YES".into()]);
        Ok(self.texts(&["column_name", "column_type", "null", "key", "default", "extra"], rows))
    }

    /// One group has every figure of every column. Each row of the result picks its own column's.
    pub fn summarize(&mut self, query: &ast::Query) -> Result<Relation> {
        let relation = self.described(query)?;
        let listed = relation.listed().cloned().collect_vec();
        let rows = listed.iter().map(|named| vec![named.name.clone(), named.column.1.to_string()]);
        let mut result = self.texts(&["column_name", "column_type"], rows);
        let is_row = |at| typing::compare(Comparison::Equal, result.order[0].expr.clone(), Expr::integer(at));
        let tests: Vec<Expr> = (0..listed.len() as i64).map(is_row).try_collect()?;

        self.scopes.push(Scope::new(Vec::new(), relation.order, Clause::grouped("SUMMARIZE")));
        let mut figures = Vec::new();
        for (name, applies, text) in FIGURES {
            let (ast, mut results) = (parse::expression(text)?, Vec::new());
            for named in &listed {
                self.scope().columns = vec![Named::new("x", named.column)];
                results.push(if applies(named.column.1) { self.expr(&ast)? } else { Expr::null(Type::Text) });
            }
            results.push(Expr::null(Type::Null));
            let figure = typing::case(tests.clone(), results)?;
            result.columns.push(Named::new(name, self.column(name, figure.of)));
            figures.push((result.columns[result.columns.len() - 1].column, figure));
        }
        let (group, _) = self.group(relation.node, None, Vec::new())?;
        self.scopes.pop();
        Ok(Relation { node: group.join(JoinKind::Inner, result.node, Vec::new()).compute(figures), ..result })
    }
}
