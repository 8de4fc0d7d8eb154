//! What lasts while one query is bound. The other modules add the methods for each part of the language.

use std::rc::Rc;

use anyhow::{Result, anyhow, ensure};
use foldhash::HashMap;
use itertools::Itertools;
use query::catalog::{Catalog, Table, Visibility, Words};
use query::expr::{Expr, show};
use query::tree::Node;
use query::value::{Column, Type};
use sqlparser::ast;

use super::refusal::nearest;
use super::scope::{Clause, Relation, Scope, find};
use super::statements::Statements;

const MAX_RELATIONS: usize = 400;
const MAX_LISTED: usize = 20;
const MAX_LABEL: usize = 200;

/// A common table expression, with those that it can see. It is bound anew for each use.
pub struct Cte {
    pub definition: ast::Cte,
    pub earlier: Vec<Rc<Cte>>,
    /// How many scopes were around it.
    pub scopes: usize,
}

pub struct Binder<'a> {
    pub catalog: Option<&'a mut dyn Catalog>,

    pub words: Words,
    pub tables: HashMap<String, Table>,
    /// The name of each column of text that is read from the flights.
    pub flight_texts: HashMap<Column, String>,
    /// The words for each column, by its number.
    pub labels: Vec<String>,
    pub ctes: Vec<Rc<Cte>>,
    pub statements: Rc<Statements>,
    /// How many of the catalog's lists of values have been used.
    pub pivots: usize,
    /// The query that finds the next such list, if binding has stopped for want of it.
    pub probe: Option<Relation>,
    /// The innermost is last.
    pub scopes: Vec<Scope>,
    /// A bare word that names no column is text, and text ignores case.
    pub is_loose: bool,
    pub depth: usize,
    relations: usize,
}

impl<'a> Binder<'a> {
    pub fn new(catalog: Option<&'a mut dyn Catalog>, words: Words) -> Self {
        let (tables, labels, ctes, scopes) = Default::default();
        Self {
            is_loose: catalog.is_none(),
            flight_texts: HashMap::default(),
            catalog,

            words,
            tables,
            labels,
            ctes,
            statements: Rc::default(),
            pivots: 0,
            probe: None,
            scopes,
            depth: 0,
            relations: 0,
        }
    }

    pub fn column(&mut self, label: impl Into<String>, of: Type) -> Column {
        self.labels.push(label.into().chars().take(MAX_LABEL).collect());
        Column(self.labels.len() as u32 - 1, of)
    }

    pub fn show(&self, expr: &Expr) -> String {
        show(expr, &|id| self.labels[id as usize].clone())
    }

    /// A new column that is named for the expression.
    pub fn column_for(&mut self, expr: &Expr) -> Column {
        self.column(self.show(expr), expr.of)
    }

    pub fn count_relation(&mut self) -> Result<()> {
        self.relations += 1;
        ensure!(
            self.relations <= MAX_RELATIONS,
            "a query may have at most {MAX_RELATIONS} tables and subqueries"
        );
        Ok(())
    }

    pub fn scope(&mut self) -> &mut Scope {
        self.scopes.last_mut().expect("expressions are bound within a scope")
    }

    pub fn within<T>(&mut self, clause: Clause, bind: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = std::mem::replace(&mut self.scope().clause, clause);
        let bound = bind(self)?;
        self.scope().clause = outer;
        Ok(bound)
    }

    pub fn resolve(&self, table: Option<&str>, name: &str) -> Result<Option<Expr>> {
        // A column of an outer query comes before a name that is only an extra one here.
        let has = |scope: &Scope, is_extra: bool| {
            find(&scope.columns, table, name)
                .is_ok_and(|found| found.is_some_and(|it| (it.visibility == Visibility::Extra) == is_extra))
        };
        let is_hidden = |at: usize| {
            has(&self.scopes[at], true)
                && self.scopes[at].alias(name).is_none()
                && self.scopes[..at].iter().any(|outer| has(outer, false))
        };
        let mut scopes = (0..self.scopes.len()).rev().filter(|&at| table.is_some() || !is_hidden(at));
        scopes.find_map(|at| self.scopes[at].resolve(table, name).transpose()).transpose()
    }

    pub fn has_table(&self, table: &str) -> bool {
        self.scopes.iter().flat_map(|scope| &scope.columns).any(|named| named.is_in(Some(table)))
    }

    pub fn unknown(&self, table: Option<&str>, name: &str) -> anyhow::Error {
        let columns = self.scopes.iter().flat_map(|scope| &scope.columns);
        if let Some(table) = table.filter(|table| !self.has_table(table)) {
            return anyhow!(
                "FROM has no table {table}{}",
                nearest(table, columns.filter_map(|named| named.table.as_deref()))
            );
        }
        let aliases = self
            .scopes
            .iter()
            .flat_map(|scope| &scope.items)
            .filter(|item| item.is_alias)
            .map(|item| &item.name);
        let names = columns.filter(|named| named.is_in(table)).map(|named| &named.name).chain(aliases);
        // A table has its derived names only where all its own columns are in reach.
        let is_in_reach =
            |own: &&Table| own.columns.iter().all(|(field, _)| names.clone().any(|name| *name == field.name));
        let derived = self.tables.values().filter(is_in_reach).flat_map(|own| own.derived.iter().copied());
        match nearest(name, names.clone().map(String::as_str).chain(derived)) {
            none if none.is_empty() && names.clone().next().is_some() => {
                anyhow!(
                    "there is no column {name}. The first are: {}",
                    names.unique().take(MAX_LISTED).join(", ")
                )
            }
            near => anyhow!("there is no column {name}{near}"),
        }
    }

    /// Makes each operand a column of the node.
    pub fn materialise<'e>(&mut self, node: Node, operands: impl IntoIterator<Item = &'e mut Expr>) -> Node {
        let (own, mut computed) = (node.columns(), Vec::<(Column, Expr)>::new());
        for operand in operands {
            if operand.as_column().is_none_or(|column| !own.contains(&column)) {
                let column = computed.iter().find(|(_, expr)| expr == operand).map(|(column, _)| *column);
                let column = column.unwrap_or_else(|| {
                    computed.push((self.column_for(operand), operand.clone()));
                    computed[computed.len() - 1].0
                });
                *operand = column.into();
            }
        }
        node.compute(computed)
    }
}
