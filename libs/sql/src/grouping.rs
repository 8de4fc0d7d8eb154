//! GROUP BY, with ROLLUP, CUBE and GROUPING SETS.

use anyhow::{Context, Result, bail, ensure};
use itertools::Itertools;
use query::expr::{Comparison, Expr, typing};
use query::tree::{Aggregate, Grouping, JoinKind, Node, SortKey};
use query::value::{Column, Type};
use sqlparser::ast::{Expr as Ast, GroupByExpr};

use super::binder::Binder;
use super::comparisons::parts;
use super::refusal::{Place, unsupported};
use super::scope::Clause;

const MAX_SETS: usize = 256;

/// The distinct expressions to group by, and for each set the places of its own.
pub struct Keys {
    pub exprs: Vec<Expr>,
    sets: Vec<Vec<usize>>,
}

impl Keys {
    /// One set of all these. None without any.
    pub fn of(exprs: impl Iterator<Item = Expr>) -> Option<Self> {
        let mut keys = Self { exprs: Vec::new(), sets: Vec::new() };
        exprs.for_each(|expr| _ = keys.place(expr));
        keys.sets.push((0..keys.exprs.len()).collect());
        Some(keys).filter(|keys| !keys.exprs.is_empty())
    }

    fn place(&mut self, expr: Expr) -> usize {
        self.exprs.iter().position(|own| *own == expr).unwrap_or_else(|| {
            self.exprs.push(expr);
            self.exprs.len() - 1
        })
    }
}

impl Binder<'_> {
    pub fn grouping_call(&mut self, args: &[&Ast]) -> Result<Expr> {
        let clause = self.scope().clause;
        ensure!(clause.takes_aggregates, "{} cannot hold grouping()", clause.name);
        ensure!((1..32).contains(&args.len()), "grouping takes expressions of GROUP BY");
        let args = self.within(Clause::plain("grouping()"), |binder| binder.exprs(args.iter().copied()))?;
        let output = self.column("grouping", Type::Integer);
        self.scope().groupings.push((output, args));
        Ok(output.into())
    }

    fn key(&mut self, ast: &Ast) -> Result<Expr> {
        let Some(expr) = self.by_position(ast).at(ast)? else { return self.expr(ast) };
        if self.scope().takes(&expr) {
            Ok(expr)
        } else {
            Err(anyhow::anyhow!("GROUP BY cannot hold an aggregate or a window")).at(ast)
        }
    }

    fn set(&mut self, asts: &[Ast], keys: &mut Keys) -> Result<Vec<usize>> {
        asts.iter().flat_map(parts).map(|ast| Ok(keys.place(self.key(ast)?))).collect()
    }

    /// The sets of one item of GROUP BY.
    fn sets(&mut self, ast: &Ast, keys: &mut Keys) -> Result<Vec<Vec<usize>>> {
        let (Ast::Rollup(lists) | Ast::Cube(lists) | Ast::GroupingSets(lists)) = ast else {
            return Ok(vec![self.set(parts(ast), keys)?]);
        };
        let lists: Vec<_> = lists.iter().map(|list| self.set(list, keys)).try_collect()?;
        Ok(match ast {
            Ast::Rollup(_) => (0..=lists.len()).rev().map(|count| lists[..count].concat()).collect(),
            Ast::Cube(_) => lists
                .into_iter()
                .powerset()
                .take(MAX_SETS + 1)
                .map(|lists| lists.concat())
                .collect_vec()
                .into_iter()
                .rev()
                .collect(),
            _ => lists,
        })
    }

    /// None without GROUP BY.
    pub fn keys(&mut self, group_by: &GroupByExpr) -> Result<Option<Keys>> {
        let mut keys = Keys { exprs: Vec::new(), sets: vec![Vec::new()] };
        match group_by {
            GroupByExpr::Expressions(asts, modifiers) if modifiers.is_empty() => {
                if asts.is_empty() {
                    return Ok(None);
                }
                for ast in asts {
                    let more =
                        self.within(Clause::plain("GROUP BY"), |binder| binder.sets(ast, &mut keys))?;
                    ensure!(
                        keys.sets.len() * more.len() <= MAX_SETS,
                        "GROUP BY may have at most {MAX_SETS} sets"
                    );
                    keys.sets = keys
                        .sets
                        .iter()
                        .cartesian_product(&more)
                        .map(|(one, other)| [&one[..], other].concat())
                        .collect();
                }
            }
            GroupByExpr::All(modifiers) if modifiers.is_empty() => {
                let scope = self.scope();
                let is_key = |expr: &&Expr| {
                    !scope.has_aggregate(expr) && !scope.has_window(expr) && !expr.columns().is_empty()
                };
                let listed =
                    scope.items.iter().filter(|item| item.visibility.is_listed()).map(|item| &item.expr);
                keys.sets[0] = listed.filter(is_key).map(|expr| keys.place(expr.clone())).collect();
                if keys.exprs.is_empty() && scope.aggregates.is_empty() {
                    return Ok(None);
                }
            }
            other => return Err(unsupported(other)),
        }
        Ok(Some(keys))
    }

    /// Groups the rows. `later`, and all that waits in the scope, come to use the groups' columns.
    pub fn group(
        &mut self,
        node: Node,
        keys: Option<Keys>,
        later: Vec<&mut Expr>,
    ) -> Result<(Node, Vec<SortKey>)> {
        let keys = keys.unwrap_or(Keys { exprs: Vec::new(), sets: vec![Vec::new()] });
        let (mut aggregates, mut inputs) = (std::mem::take(&mut self.scope().aggregates), keys.exprs.clone());
        let operands = aggregates.iter_mut().flat_map(Aggregate::operands).map(|operand| &*operand);
        let node = self.join_subqueries(node, operands.chain(&inputs));
        let node =
            self.materialise(node, aggregates.iter_mut().flat_map(Aggregate::operands).chain(&mut inputs));
        let (lost, outputs) =
            (node.columns(), keys.exprs.iter().map(|expr| self.column_for(expr)).collect_vec());

        let memberships =
            keys.sets.iter().map(|set| (0..outputs.len()).map(|key| set.contains(&key)).collect()).collect();
        let sets = (keys.sets.len() > 1).then(|| (self.column("grouping set", Type::Integer), memberships));
        let marks = self.grouping_marks(&keys, sets.as_ref().map(|(number, _)| *number))?;
        let grouping = Grouping {
            keys: outputs.iter().copied().zip(inputs.iter().map(Expr::column)).collect(),
            aggregates,
            sets,
        };

        let mut missing = None;
        let mut regroup = |expr: &mut Expr| {
            let is_key =
                |part: &Expr| keys.exprs.iter().position(|key| key == part && part.value().is_none());
            expr.replace(&|part| is_key(part).map(|key| outputs[key].into()));
            missing = missing.or(expr.columns().intersection(&lost).next().copied());
        };
        let scope = self.scope();
        later
            .into_iter()
            .chain(scope.windows.iter_mut().flat_map(|window| window.operands()))
            .for_each(&mut regroup);
        for subquery in &mut scope.subqueries {
            subquery.node.each_expr(&mut regroup);
            if let JoinKind::Mark(mark) = &mut subquery.kind {
                mark.tests.iter_mut().for_each(&mut regroup);
            }
        }
        if let Some(column) = missing {
            bail!(
                "{} has to be in GROUP BY, or within an aggregate such as any_value",
                self.show(&column.into())
            );
        }
        let order = grouping.order();
        Ok((node.group(grouping).compute(marks), order))
    }

    /// The value of each call of `grouping`, by the number of the set.
    fn grouping_marks(&mut self, keys: &Keys, number: Option<Column>) -> Result<Vec<(Column, Expr)>> {
        let mark = |(output, args): (Column, Vec<Expr>)| {
            let places: Option<Vec<usize>> =
                args.iter().map(|arg| keys.exprs.iter().position(|key| key == arg)).collect();
            let places = places.context("grouping takes expressions of GROUP BY")?;
            let bits = |set: &Vec<usize>| {
                Expr::integer(places.iter().fold(0, |bits, key| bits * 2 + i64::from(!set.contains(key))))
            };
            let Some(number) = number else { return Ok((output, Expr::integer(0))) };
            let tests = (0..keys.sets.len() as i64 - 1)
                .map(|set| typing::compare(Comparison::Equal, number.into(), Expr::integer(set)));
            Ok((output, typing::case(tests.try_collect()?, keys.sets.iter().map(bits).collect())?))
        };
        std::mem::take(&mut self.scope().groupings).into_iter().map(mark).collect()
    }
}
