//! FROM: tables, subqueries and joins.

use anyhow::{Context, Result, anyhow, bail, ensure};
use itertools::{Itertools, Position};
use query::catalog::Visibility;
use query::expr::{Comparison, Expr, typing};
use query::tree::{JoinKind, Mark, Node, Origin, SortKey};
use query::value::{Column, Type};
use sqlparser::ast::{self, JoinConstraint, JoinOperator, PivotValueSource, TableFactor};

use super::binder::Binder;
use super::refusal::{Place, foreign, nearest, unsupported};
use super::scope::{Clause, Named, Relation, Scope, find, same_name};
use super::select_list::qualified;
use super::statements::{Pivot, Statement};

impl Binder<'_> {
    pub fn from(&mut self, tables: &[ast::TableWithJoins]) -> Result<Relation> {
        let Some((first, others)) = tables.split_first() else {
            return Ok(Relation {
                node: Node::Values(Vec::new(), vec![Vec::new()]),
                columns: Vec::new(),
                order: Vec::new(),
            });
        };
        others.iter().try_fold(self.joined(first)?, |left, table| {
            let right = self.joined(table)?;
            self.join(left, right, &JoinOperator::CrossJoin(JoinConstraint::None), false).at(table)
        })
    }

    fn joined(&mut self, table: &ast::TableWithJoins) -> Result<Relation> {
        table.joins.iter().try_fold(self.factor(&table.relation).at(&table.relation)?, |left, join| {
            self.factor(&join.relation)
                .and_then(|right| self.join(left, right, &join.join_operator, join.global))
                .at(join)
        })
    }

    pub fn factor(&mut self, factor: &TableFactor) -> Result<Relation> {
        let (mut relation, alias) = match factor {
            TableFactor::Table {
                name,
                alias,
                args,
                with_hints,
                version: None,
                with_ordinality: false,
                sample: None,
                ..
            } if with_hints.is_empty() => {
                ensure!(name.0.len() == 1, unsupported(format!("the name {name}")));
                match args {
                    Some(list) => (self.series(&name.to_string().to_lowercase(), &list.args)?, alias),
                    None => (self.table(qualified(name)?.1)?, alias),
                }
            }
            TableFactor::Derived { lateral: false, subquery, alias, sample: None } => {
                (self.query(subquery)?, alias)
            }
            TableFactor::NestedJoin { table_with_joins, alias: None } => {
                return self.joined(table_with_joins);
            }
            TableFactor::Derived { lateral: true, .. } => return Err(unsupported("LATERAL")),
            TableFactor::Pivot {
                table,
                aggregate_functions,
                value_column,
                value_source: PivotValueSource::List(values),
                default_on_null: None,
                alias,
            } if value_column.len() == 1 => {
                let on = vec![(value_column[0].clone(), Some(values.clone()))];
                let pivot = Pivot {
                    table: (**table).clone(),
                    on,
                    using: aggregate_functions.clone(),
                    group_by: None,
                };
                (self.pivot(&pivot)?, alias)
            }
            TableFactor::Unpivot { .. } => bail!("{}. Use UNION ALL", unsupported("UNPIVOT")),
            other => return Err(unsupported(other)),
        };
        self.rename(&mut relation, alias.as_ref())?;
        Ok(relation)
    }

    /// Applies an alias, and numbers the columns that have an earlier one's name.
    pub fn rename(&self, relation: &mut Relation, alias: Option<&ast::TableAlias>) -> Result<()> {
        let names = alias.map_or(&[][..], |alias| &alias.columns);
        ensure!(names.len() <= relation.listed().count(), "the alias names more columns than there are");
        if !names.is_empty() {
            relation.columns.retain(|named| named.visibility.is_listed());
            relation.columns.iter_mut().for_each(|named| named.visibility = Visibility::Own);
        }
        let (mut names, mut seen) = (names.iter(), foldhash::HashSet::default());
        for named in &mut relation.columns {
            named.table = alias.map(|alias| alias.name.value.clone()).or(named.table.take());
            if named.visibility.is_listed() {
                let name = names.next().map_or(&named.name, |column| &column.name.value).clone();
                let numbered =
                    [name.clone()].into_iter().chain((1..).map(|number| format!("{name}_{number}")));
                named.name = numbered
                    .into_iter()
                    .find(|name| seen.insert(name.to_ascii_lowercase()))
                    .unwrap_or_default();
                if named.name != name {
                    named.visibility = Visibility::Own;
                }
            }
        }
        Ok(())
    }

    fn table(&mut self, name: &str) -> Result<Relation> {
        self.count_relation()?;
        if let Some(statement) = self.statements.clone().get(name) {
            return match statement {
                Statement::Pivot(pivot) => self.pivot(pivot),
                Statement::Describe(query) => self.describe(query),
                Statement::Summarize(query) => self.summarize(query),
                Statement::ShowTables => self.show_tables(),
            };
        }
        let mut relation =
            match self.ctes.iter().rfind(|cte| same_name(&cte.definition.alias.name.value, name)).cloned() {
                Some(cte) => {
                    let (ctes, inner) = (
                        std::mem::replace(&mut self.ctes, cte.earlier.clone()),
                        self.scopes.split_off(cte.scopes),
                    );
                    let mut relation = self.query(&cte.definition.query)?;
                    self.rename(&mut relation, Some(&cte.definition.alias))?;
                    self.ctes = ctes;
                    self.scopes.extend(inner);
                    relation
                }
                None => self.scan(&name.to_lowercase())?,
            };
        relation.columns.iter_mut().for_each(|named| named.table = Some(name.into()));
        Ok(relation)
    }

    fn scan(&mut self, name: &str) -> Result<Relation> {
        let catalog = self.catalog.as_mut().context("there are no tables")?;
        if !self.tables.contains_key(name) {
            let names = catalog.names();
            let ctes = self.ctes.iter().map(|cte| &cte.definition.alias.name.value);
            let near = || nearest(name, names.iter().chain(ctes).map(String::as_str));
            ensure!(
                names.iter().any(|own| own == name),
                "there is no table {name}. --table NAME=FILE adds one{}",
                near()
            );
            self.tables.insert(name.into(), catalog.table(name, &self.words).map_err(foreign)?);
        }
        let (table, position) = (self.tables[name].clone(), self.column("position", Type::Integer));
        let (mut columns, mut fields) = (Vec::new(), vec![(position, None)]);
        for (field, visibility) in table.columns {
            let column = self.column(&field.name, field.of);
            if matches!(table.origin, Origin::Flights) && field.of == Type::Text {
                self.flight_texts.insert(column, field.name.clone());
            }
            columns.push(Named { visibility, ..Named::new(&field.name, column) });
            fields.push((column, Some(field)));
        }
        let node = Node::Scan { origin: table.origin, columns: fields, filters: Vec::new() };
        Ok(Relation { node, columns, order: vec![SortKey::ascending(position)] })
    }

    fn join(
        &mut self,
        mut left: Relation,
        mut right: Relation,
        operator: &JoinOperator,
        is_as_of: bool,
    ) -> Result<Relation> {
        let mark = |binder: &mut Self| {
            JoinKind::Mark(Mark { output: binder.column("has a match", Type::Boolean), tests: Vec::new() })
        };
        let (kind, constraint) = match operator {
            JoinOperator::Join(on) | JoinOperator::Inner(on) | JoinOperator::CrossJoin(on) => {
                (JoinKind::Inner, on)
            }
            JoinOperator::Left(on) | JoinOperator::LeftOuter(on) => (JoinKind::Left, on),
            JoinOperator::Right(on) | JoinOperator::RightOuter(on) => (JoinKind::Right, on),
            JoinOperator::FullOuter(on) => (JoinKind::Full, on),
            JoinOperator::Semi(on) | JoinOperator::Anti(on) => (mark(self), on),
            _ => return Err(unsupported("this kind of join")),
        };
        let tables = |relation: &Relation| {
            relation
                .columns
                .iter()
                .filter_map(|named| Some(named.table.as_ref()?.to_lowercase()))
                .unique()
                .collect_vec()
        };
        if let Some(table) = tables(&left).into_iter().find(|table| tables(&right).contains(table)) {
            bail!("FROM has {table} twice. Give one an alias");
        }
        let (mut on, mut merged) = (Vec::new(), Vec::new());
        let names: Vec<String> = match constraint {
            JoinConstraint::On(ast) => {
                on = self.on(ast, &mut left, &mut right)?;
                Vec::new()
            }
            JoinConstraint::Using(names) => {
                names.iter().map(|name| Ok::<_, anyhow::Error>(qualified(name)?.1.into())).try_collect()?
            }
            JoinConstraint::Natural => {
                let shared = left
                    .listed()
                    .filter(|named| right.listed().any(|other| same_name(&named.name, &other.name)));
                Some(shared.map(|named| named.name.clone()).collect_vec())
                    .filter(|names| !names.is_empty())
                    .context("the tables share no column")?
            }
            JoinConstraint::None if matches!(operator, JoinOperator::CrossJoin(_)) => Vec::new(),
            _ => bail!("a join needs ON or USING"),
        };
        for (position, name) in names.into_iter().with_position() {
            let ((place, one), (_, other)) = (merge(&mut left, &name)?, merge(&mut right, &name)?);
            let is_time = is_as_of && matches!(position, Position::Last | Position::Only);
            on.push(typing::compare(
                if is_time { Comparison::AtLeast } else { Comparison::Equal },
                one.into(),
                other.into(),
            )?);
            let column = match kind {
                JoinKind::Right => other,
                JoinKind::Full => {
                    let either = typing::coalesce(vec![one.into(), other.into()])?;
                    merged.push((self.column(&name, either.of), either));
                    merged[merged.len() - 1].0
                }
                _ => one,
            };
            left.columns.insert(place, Named::new(left.columns[place].name.clone(), column));
        }
        if is_as_of {
            on = self.as_of(&left, &mut right, on)?;
        }
        let node = left.node.join(kind.clone(), right.node, on).compute(merged);
        if let JoinKind::Mark(mark) = kind {
            let matches = Expr::from(mark.output);
            let kept = if matches!(operator, JoinOperator::Anti(_)) { matches.negated() } else { matches };
            return Ok(Relation { node: node.filter(vec![kept]), ..left });
        }
        Ok(Relation {
            node,
            columns: [left.columns, right.columns].concat(),
            order: [left.order, right.order].concat(),
        })
    }

    /// A subquery in the condition is joined to the side whose columns it takes.
    fn on(&mut self, ast: &ast::Expr, left: &mut Relation, right: &mut Relation) -> Result<Vec<Expr>> {
        self.scopes.push(Scope::new(
            [&left.columns[..], &right.columns].concat(),
            Vec::new(),
            Clause::plain("ON"),
        ));
        let condition = self.condition(ast)?;
        for output in self.scope().subqueries.iter().map(|subquery| Expr::from(subquery.output)).collect_vec()
        {
            let inputs = self.scope().inputs(&output);
            let side = match [&left.node, &right.node].map(|node| inputs.is_disjoint(&node.columns())) {
                [true, _] => &mut *right,
                [_, true] => &mut *left,
                _ => return Err(unsupported("a subquery in ON that takes columns of both sides")),
            };
            let node = std::mem::replace(&mut side.node, Node::Values(Vec::new(), Vec::new()));
            side.node = self.join_subqueries(node, [&output]);
        }
        self.scopes.pop();
        Ok(condition.conjuncts())
    }
}

/// Takes a column of USING out of reach, and gives its place.
fn merge(side: &mut Relation, name: &str) -> Result<(usize, Column)> {
    let column = find(&side.columns, None, name)?
        .ok_or_else(|| anyhow!("one side of the join has no column {name}"))?
        .column;
    let places = side
        .columns
        .iter()
        .positions(|named| named.is_in(None) && same_name(&named.name, name))
        .collect_vec();
    places.iter().for_each(|&place| side.columns[place].is_merged = true);
    Ok((places[0], column))
}
