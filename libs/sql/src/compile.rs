//! The two ways in: a query, and an expression over one row.

use anyhow::Result;
use sqlparser::ast;

use super::binder::{Binder, QueryParts};
use super::refusal::settle;
use super::scope::{Clause, Named, Scope};
use super::{Catalog, Standing, Words, parse};
use query::expr::Expr;
use query::stages::{Plan, cut, explain};
use query::tree::{Node, Sort};
use query::value::Type;

#[derive(Debug)]
#[non_exhaustive]
pub struct Compiled {
    pub plan: Plan,
    /// Of the result. No two have the same name.
    pub columns: Vec<(String, Type)>,
    /// The stages in words, if the query starts with EXPLAIN.
    pub explanation: Option<Vec<String>>,
}

pub fn compile(text: &str, catalog: &mut dyn Catalog) -> Result<Compiled> {
    let compiled = parse::on_deep_stack(|| {
        let ((query, explains), words) = parse::query(text)?;
        let limit = catalog.max_rows().filter(|_| !explains);
        let mut binder = Binder::new(Some(catalog), words);
        binder.query_parts = Some(QueryParts {
            subquery: |binder, query| binder.query(query),
            call_over_rows: |binder, name, function| binder.call_over_rows(name, function),
        });
        let mut relation = binder.query(&query)?;
        binder.rename(&mut relation, None)?;
        let columns = relation.listed().map(|named| (named.name.clone(), named.column.1)).collect();
        let outputs = relation.listed().map(|named| named.column).collect();
        if limit.is_some() {
            let sort = Sort { limit, offset: 0, keys: relation.order.clone() };
            relation.node = Node::Sort(Box::new(relation.node), sort);
        }
        let plan = cut(relation.node, relation.order, outputs);
        Ok(Compiled { explanation: explains.then(|| explain(&plan, &binder.labels)), plan, columns })
    });
    compiled.map_err(settle)
}

/// An expression of a command line's option. A bare word that names no column is text, and text ignores case.
#[derive(Clone, Debug)]
pub struct LooseExpression {
    text: String,
    words: Words,
    /// It is one name, and nothing else.
    pub is_name: bool,
}

impl LooseExpression {
    pub fn parse(text: &str) -> Result<Self> {
        let parsed = parse::on_deep_stack(|| {
            let (expr, words) = parse::expression(text)?;
            Ok(Self { text: text.into(), words, is_name: matches!(expr, ast::Expr::Identifier(_)) })
        });
        parsed.map_err(settle)
    }

    /// Every word that may be a column's name.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.words.iter().map(String::as_str)
    }

    /// Columns are numbered by their place among `columns`.
    pub fn bind(&self, columns: &[(String, Type)]) -> Result<Expr> {
        let bound = parse::on_deep_stack(|| {
            let mut binder = Binder::new(None, Words::default());
            let named = |(name, of): &(String, Type)| Named {
                standing: Standing::Extra,
                ..Named::new(name, binder.column(name, *of))
            };
            let scope =
                Scope::new(columns.iter().map(named).collect(), Vec::new(), Clause::plain("an option"));
            binder.scopes.push(scope);
            binder.expr(&parse::expression(&self.text)?.0)
        });
        bound.map_err(settle)
    }
}
