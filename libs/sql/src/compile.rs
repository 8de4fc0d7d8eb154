//! The two ways in: a query, and an expression over one row.

use anyhow::Result;
use query::catalog::{Catalog, Compiled, Visibility, Words};
use query::expr::Expr;
use query::stages::{cut, explain};
use query::tree::{Node, Sort};
use query::value::Type;

use super::binder::Binder;
use super::refusal::settle;
use super::rewrites::is_word;
use super::scope::{Clause, Named, Scope};
use super::{parse, statements};

pub fn compile(text: &str, catalog: &mut dyn Catalog) -> Result<Compiled> {
    let compiled = parse::on_deep_stack(|| {
        let (mut tokens, words) = parse::tokens(text)?;
        let explains = tokens.first().is_some_and(|first| is_word(&first.token, "explain"));
        tokens.drain(..usize::from(explains));
        let (statements, max_rows) = (statements::extract(&mut tokens)?, catalog.max_rows());
        let mut binder = Binder::new(Some(catalog), words);
        binder.statements = statements.into();
        let bound = binder.query(&*parse::query(&tokens)?);
        let (is_probe, mut relation) = (binder.probe.is_some(), binder.probe.take().map_or(bound, Ok)?);
        let (limit, explains) = (max_rows.filter(|_| !explains && !is_probe), explains && !is_probe);
        binder.rename(&mut relation, None)?;
        let columns = relation.listed().map(|named| (named.name.clone(), named.column.1)).collect();
        let outputs = relation.listed().map(|named| named.column).collect();
        if limit.is_some() {
            let sort = Sort { limit, offset: 0, keys: relation.order.clone() };
            relation.node = Node::Sort(Box::new(relation.node), sort);
        }
        let plan = cut(relation.node, relation.order, outputs);
        Ok(Compiled {
            explanation: explains.then(|| explain(&plan, &binder.labels)),
            plan,
            columns,
            is_probe,
        })
    });
    compiled.map_err(settle)
}

/// An expression of a command line's option. A bare word that names no column is text, and text ignores case. Columns are
/// numbered by their place among `columns`.
pub fn compile_expression(text: &str, columns: &[(String, Type)]) -> Result<Expr> {
    let bound = parse::on_deep_stack(|| {
        let mut binder = Binder::new(None, Words::default());
        let named = |(name, of): &(String, Type)| Named {
            visibility: Visibility::Extra,
            ..Named::new(name, binder.column(name, *of))
        };
        let scope = Scope::new(columns.iter().map(named).collect(), Vec::new(), Clause::plain("an option"));
        binder.scopes.push(scope);
        binder.expr(&parse::expression(text)?)
    });
    bound.map_err(settle)
}
