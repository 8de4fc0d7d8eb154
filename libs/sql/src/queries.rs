//! A whole query: WITH, its body, ORDER BY and LIMIT.

use std::rc::Rc;

use anyhow::{Result, ensure};
use itertools::Itertools;
use query::expr::typing;
use query::tree::{Node, Sort, SortKey};
use query::value::{Type, Value};
use sqlparser::ast::{self, LimitClause, SetExpr};

use super::binder::{Binder, Cte};
use super::refusal::{Place, refuse_any, unsupported};
use super::scope::{Clause, Item, Named, Relation, Scope};

impl Binder<'_> {
    pub fn query(&mut self, query: &ast::Query) -> Result<Relation> {
        let outer = self.ctes.len();
        let relation = self.with(query).and_then(|()| self.body(&query.body, query.order_by.as_ref()));
        let relation = relation.and_then(|relation| self.limit(relation, query)).at(query)?;
        self.ctes.truncate(outer);
        Ok(relation)
    }

    fn with(&mut self, query: &ast::Query) -> Result<()> {
        self.count_relation()?;
        refuse_any([
            (query.with.as_ref().is_some_and(|with| with.recursive), "WITH RECURSIVE"),
            (
                query.fetch.as_ref().is_some_and(|fetch| fetch.with_ties || fetch.percent),
                "FETCH with TIES or PERCENT",
            ),
            (!query.locks.is_empty() || query.for_clause.is_some(), "FOR"),
            (
                query.settings.is_some() || query.format_clause.is_some() || !query.pipe_operators.is_empty(),
                "what follows LIMIT",
            ),
        ])?;
        for definition in query.with.iter().flat_map(|with| &with.cte_tables) {
            self.count_relation()?;
            self.ctes.push(Rc::new(Cte {
                definition: definition.clone(),
                earlier: self.ctes.clone(),
                scopes: self.scopes.len(),
            }));
        }
        Ok(())
    }

    fn body(&mut self, body: &SetExpr, order_by: Option<&ast::OrderBy>) -> Result<Relation> {
        let mut relation = match body {
            SetExpr::Select(select) => return self.select(select, order_by),
            SetExpr::Query(query) => self.query(query)?,
            SetExpr::Values(values) => self.apart(|binder| binder.values(values))?,
            SetExpr::SetOperation { left, op, set_quantifier, right } => {
                self.count_relation()?;
                let sides = [self.body(left, None)?, self.body(right, None)?];
                self.set_operation(*op, *set_quantifier, sides).at(&**right)?
            }
            other => return Err(unsupported(other)),
        };
        let mut scope =
            Scope::new(relation.columns.clone(), Vec::new(), Clause::plain("ORDER BY of a whole query"));
        let item = |named: &Named| Item {
            name: named.name.clone(),
            expr: named.column.into(),
            is_alias: false,
            visibility: named.visibility,
        };
        scope.items = relation.listed().map(item).collect();
        self.scopes.push(scope);
        let mut keys = self.order_by(order_by)?;
        relation.node = self.join_subqueries(relation.node, keys.iter().map(|key| &key.expr));
        relation.node = self.materialise(relation.node, keys.iter_mut().map(|key| &mut key.expr));
        self.scopes.pop();
        Ok(Relation { order: [keys, relation.order].concat(), ..relation })
    }

    /// In a scope without columns, for what has to be constant.
    fn apart<T>(&mut self, bind: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.scopes.push(Scope::new(Vec::new(), Vec::new(), Clause::plain("a constant")));
        let bound = bind(self)?;
        self.scopes.pop();
        Ok(bound)
    }

    fn values(&mut self, values: &ast::Values) -> Result<Relation> {
        let lists = values.rows.iter().map(|row| &row.content).collect_vec();
        ensure!(lists.iter().map(|list| list.len()).all_equal(), "the rows of VALUES differ in length");
        let mut rows = (0..lists.len() as i64).map(|position| vec![Value::Cell(position)]).collect_vec();
        let (position, mut columns) = (self.column("position", Type::Integer), Vec::new());
        for at in 0..lists.first().map_or(0, |list| list.len()) {
            let exprs = typing::unify(self.exprs(lists.iter().map(|list| &list[at]))?)?;
            for (row, expr) in rows.iter_mut().zip(&exprs) {
                refuse_any([(!expr.columns().is_empty(), "VALUES of what is no constant")])?;
                row.push(typing::value_of(expr)?);
            }
            columns.push(Named::new(format!("col{at}"), self.column(format!("col{at}"), exprs[0].of)));
        }
        let node = Node::Values(
            [position].into_iter().chain(columns.iter().map(|named| named.column)).collect(),
            rows,
        );
        Ok(Relation { node, columns, order: vec![SortKey::ascending(position)] })
    }

    fn limit(&mut self, relation: Relation, query: &ast::Query) -> Result<Relation> {
        let (limit, offset) = match &query.limit_clause {
            None => (None, None),
            Some(LimitClause::LimitOffset { limit, offset, limit_by }) if limit_by.is_empty() => {
                (limit.as_ref(), offset.as_ref().map(|offset| &offset.value))
            }
            Some(other) => return Err(unsupported(other.to_string().trim())),
        };
        let mut count = |ast: Option<&ast::Expr>| {
            let count = ast.map_or(Ok(None), |ast| {
                self.apart(|binder| binder.whole_constant(ast, "a LIMIT or OFFSET"))
            })?;
            count
                .map(u64::try_from)
                .transpose()
                .map_err(|_| anyhow::anyhow!("LIMIT and OFFSET cannot be negative"))
        };
        let fetched = query
            .fetch
            .as_ref()
            .map(|fetch| count(fetch.quantity.as_ref()))
            .transpose()?
            .map(|count| count.unwrap_or(1));
        let sort = Sort {
            limit: count(limit)?.or(fetched),
            offset: count(offset)?.unwrap_or(0),
            keys: relation.order.clone(),
        };
        if (sort.limit, sort.offset) == (None, 0) {
            return Ok(relation);
        }
        Ok(Relation { node: Node::Sort(Box::new(relation.node), sort), ..relation })
    }
}
