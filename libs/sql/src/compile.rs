//! The two ways in: a query, and an expression over one row.

use anyhow::Result;
use query::catalog::{Catalog, Compiled, Visibility, Words};
use query::expr::Expr;
use query::stages::{cut, explain};
use query::tree::{Node, Sort};
use query::value::Type;

use super::binder::Binder;
use super::parse;
use super::refusal::settle;
use super::scope::{Clause, Named, Scope};

pub fn compile(text: &str, catalog: &mut dyn Catalog) -> Result<Compiled> {
    let compiled = parse::on_deep_stack(|| {
        let ((query, explains), words) = parse::query(text)?;
        let limit = catalog.max_rows().filter(|_| !explains);
        let mut binder = Binder::new(Some(catalog), words);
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
        binder.expr(&parse::expression(text)?.0)
    });
    bound.map_err(settle)
}
