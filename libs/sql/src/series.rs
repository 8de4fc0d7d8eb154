//! `range` and `generate_series` in FROM.

use anyhow::{Context, Result, bail, ensure};
use itertools::Itertools;
use query::expr::typing::{self, arithmetic, cast};
use query::expr::{Arithmetic, Expr};
use query::tree::{Node, SortKey};
use query::value::{NULL, Type, Value};
use sqlparser::ast::{FunctionArg, FunctionArgExpr};

use super::binder::Binder;
use super::refusal::unsupported;
use super::scope::{Clause, Named, Relation, Scope};

/// They are part of the plan.
const MAX_ROWS: usize = 100_000;

impl Binder<'_> {
    pub fn series(&mut self, name: &str, args: &[FunctionArg]) -> Result<Relation> {
        ensure!(
            ["range", "generate_series"].contains(&name),
            unsupported(format!("the table function {name}"))
        );
        self.scopes.push(Scope::new(Vec::new(), Vec::new(), Clause::plain("a table function")));
        let constant = |arg: &FunctionArg| match arg {
            FunctionArg::Unnamed(FunctionArgExpr::Expr(arg)) => {
                let expr = self.expr(arg)?;
                ensure!(expr.columns().is_empty(), unsupported(format!("{name} of what is no constant")));
                Ok(Expr::constant(typing::value_of(&expr)?, expr.of))
            }
            other => Err(unsupported(other)),
        };
        let args: Vec<Expr> = args.iter().map(constant).try_collect()?;
        self.scopes.pop();
        let (zero, one) = (Expr::integer(0), Expr::integer(1));
        let (start, end, step) = match &args[..] {
            [end] => (&zero, end, &one),
            [start, end] => (start, end, &one),
            [start, end, step] => (start, end, step),
            _ => bail!("{name} takes a start, an end and a step"),
        };
        let of = match step.of {
            Type::Interval | Type::Months if start.of == Type::Instant => Type::Instant,
            Type::Interval | Type::Months => Type::Timestamp,
            _ => Type::Integer,
        };
        ensure!(
            args.iter().all(|arg| (of != Type::Integer || arg.of == of) && arg.value() != Some(&Value::NULL)),
            "{name} takes integers, or two dates and an interval"
        );
        let cell = |expr: Expr| typing::value_of(&expr).map(|value| value.cell());
        let (mut next, end, direction) =
            (cell(cast(start.clone(), of)?)?, cell(cast(end.clone(), of)?)?, cell(step.clone())?.cmp(&0));
        ensure!(direction.is_ne(), "the step of {name} cannot be 0");
        let mut rows = Vec::new();
        while end.cmp(&next) == direction || (next == end && name != "range") {
            ensure!(rows.len() < MAX_ROWS, "{name} may have at most {MAX_ROWS} rows");
            rows.push(vec![Value::Cell(rows.len() as i64), Value::Cell(next)]);
            let after = cell(arithmetic(Arithmetic::Add, Expr::constant(next, of), step.clone())?)?;
            next = Some(after).filter(|&after| after != NULL).context("the series is out of range")?;
        }
        let (position, column) = (self.column("position", Type::Integer), self.column(name, of));
        let (node, order) = (Node::Values(vec![position, column], rows), vec![SortKey::ascending(position)]);
        Ok(Relation {
            node,
            columns: vec![Named { table: Some(name.into()), ..Named::new(name, column) }],
            order,
        })
    }
}
