//! Calls of aggregate functions, as the few folds that do their work.

use anyhow::{Context, Result, bail, ensure};
use itertools::Itertools;
use query::expr::typing::{self, cast};
use query::expr::{Expr, Op};
use query::tree::{Aggregate, Fold, SortKey, Statistic};
use query::value::encode::Direction;
use query::value::{Column, NULL, Type, Value, cell};
use sqlparser::ast;

use super::binder::Binder;
use super::comparisons::parts;
use super::refusal::{refuse_any, unsupported};
use super::scope::{Call, Clause};

pub const AGGREGATES: &str = "count count_star count_if countif sum fsum avg mean favg min max product bool_and bool_or \
    first last any_value arbitrary arg_min argmin min_by arg_max argmax max_by string_agg group_concat listagg \
    median mode quantile quantile_cont quantile_disc percentile_cont percentile_disc \
    stddev stddev_samp stddev_pop variance var_samp var_pop covar_samp covar_pop corr regr_slope regr_intercept \
    regr_r2 regr_count regr_avgx regr_avgy regr_sxx regr_syy regr_sxy";

/// With the number of its arguments.
fn statistic(name: &str) -> Option<(Statistic, usize)> {
    Some(match name {
        "stddev" | "stddev_samp" => (Statistic::StddevSamp, 1),
        "stddev_pop" => (Statistic::StddevPop, 1),
        "variance" | "var_samp" => (Statistic::VarSamp, 1),
        "var_pop" => (Statistic::VarPop, 1),
        "covar_samp" => (Statistic::CovarSamp, 2),
        "covar_pop" => (Statistic::CovarPop, 2),
        "corr" => (Statistic::Corr, 2),
        "regr_slope" => (Statistic::Slope, 2),
        "regr_intercept" => (Statistic::Intercept, 2),
        "regr_r2" => (Statistic::R2, 2),
        "regr_avgx" => (Statistic::MeanX, 2),
        "regr_avgy" => (Statistic::MeanY, 2),
        "regr_sxx" => (Statistic::Sxx, 2),
        "regr_syy" => (Statistic::Syy, 2),
        "regr_sxy" => (Statistic::Sxy, 2),
        _ => return None,
    })
}

fn numeric(name: &str, expr: &Expr) -> Result<Expr> {
    ensure!(
        expr.of.is_number() || expr.of == Type::Null,
        "{name} takes numbers, not a {}. Cast its argument",
        expr.of
    );
    cast(expr.clone(), expr.of.max(Type::Integer))
}

fn double(name: &str, expr: &Expr) -> Result<Expr> {
    cast(numeric(name, expr)?, Type::Double)
}

/// The output's number is set later.
fn fold(fold: Fold, value: Expr, of: Type) -> Aggregate {
    Aggregate::new(fold, value, Column(0, of))
}

/// An aggregate of the distinct values in their order.
fn sorted(kind: Fold, value: Expr, of: Type) -> Aggregate {
    Aggregate { keys: vec![SortKey::ascending(value.clone())], ..fold(kind, value, of) }
}

/// `value` of the row that sorts first among those where `counts` is not NULL.
fn first(value: &Expr, counts: Expr, order: impl IntoIterator<Item = SortKey>) -> Aggregate {
    let keys = order.into_iter().chain([SortKey::ascending(value.clone())]).collect();
    Aggregate { keys, ..fold(Fold::First, counts, value.of) }
}

fn extreme(value: Expr, descending: bool, is_window: bool) -> Aggregate {
    let output = fold(Fold::First, value.clone(), value.of).output;
    Aggregate::extreme(value, descending, is_window, output)
}

fn quantile(value: &Expr, share: &Expr, is_continuous: bool) -> Result<Aggregate> {
    let known = share.value().map(Value::cell).filter(|&cell| cell != NULL && share.of.is_number());
    let (numerator, denominator) = match known.context("a quantile needs one constant from 0 to 1")? {
        bits if share.of == Type::Double => ((cell::double(bits) * 1e15).round() as i64, 10_i64.pow(15)),
        units => (units, share.of.unit()),
    };
    ensure!((0..=denominator).contains(&numerator), "a quantile needs one constant from 0 to 1");
    let of = match value.of {
        of if !is_continuous => of,
        Type::Null | Type::Integer => Type::Double,
        Type::Date => Type::Timestamp,
        of @ (Type::Decimal(_)
        | Type::Double
        | Type::Timestamp
        | Type::Instant
        | Type::Time
        | Type::Interval) => of,
        of => bail!("there is nothing between two values of a {of}. Use quantile_disc"),
    };
    Ok(sorted(Fold::Quantile { numerator, denominator, is_continuous }, cast(value.clone(), of)?, of))
}

/// The parts of a call, bound.
struct Bound<'a> {
    name: &'a str,
    /// Those that are no constants are NULL where the filter fails.
    args: Vec<Expr>,
    /// 1, or NULL where the filter fails.
    row: Expr,
    /// The call's own order, and then the rows'.
    order: Vec<SortKey>,
    is_window: bool,
}

impl Bound<'_> {
    fn row_if_known(&self, exprs: &[Expr]) -> Expr {
        self.row.clone().only_if(Expr::joined(Op::And, exprs.iter().cloned().map(Expr::is_known).collect()))
    }

    fn aggregate(&self) -> Result<Aggregate> {
        let (name, order) = (self.name, self.order.iter().cloned());
        Ok(match (name, &self.args[..]) {
            ("count" | "count_star", []) => fold(Fold::Count, self.row.clone(), Type::Integer),
            ("count", [x]) => fold(Fold::Count, x.clone(), Type::Integer),
            ("regr_count", pair @ [_, _]) => fold(Fold::Count, self.row_if_known(pair), Type::Integer),
            ("count_if" | "countif", [x]) => {
                fold(Fold::Sum, cast(typing::condition(x.clone())?, Type::Integer)?, Type::Integer)
            }
            ("sum", [x]) if x.of == Type::Boolean => {
                fold(Fold::Sum, cast(x.clone(), Type::Integer)?, Type::Integer)
            }
            ("sum", [x]) => fold(Fold::Sum, numeric(name, x)?, x.of.max(Type::Integer)),
            ("fsum", [x]) => fold(Fold::Sum, double(name, x)?, Type::Double),
            ("avg" | "mean" | "favg", [x]) => fold(Fold::Mean, numeric(name, x)?, Type::Double),
            ("product", [x]) => sorted(Fold::Product, double(name, x)?, Type::Double),
            ("min" | "max", [x]) => extreme(x.clone(), name == "max", self.is_window),
            ("bool_and" | "bool_or", [x]) => {
                extreme(typing::condition(x.clone())?, name == "bool_or", self.is_window)
            }
            ("first" | "arbitrary", [x]) => first(x, self.row.clone(), order),
            ("any_value", [x]) => first(x, self.row_if_known(&self.args), order),
            ("last", [x]) => {
                let reverse = |key: SortKey| Direction {
                    descending: !key.direction.descending,
                    nulls_first: !key.direction.nulls_first,
                };
                first(
                    x,
                    self.row.clone(),
                    order.map(|key| SortKey { direction: reverse(key.clone()), ..key }),
                )
            }
            ("arg_min" | "argmin" | "min_by" | "arg_max" | "argmax" | "max_by", [x, by]) => {
                let key = SortKey {
                    expr: by.clone(),
                    direction: Direction { descending: name.contains("max"), nulls_first: false },
                };
                first(x, self.row_if_known(&self.args), [key].into_iter().chain(order))
            }
            ("string_agg" | "group_concat" | "listagg", [x, rest @ ..]) if rest.len() <= 1 => {
                let Some(Value::Text(between)) = rest.first().map_or(Some(&",".into()), Expr::value).cloned()
                else {
                    bail!("the separator of {name} has to be constant text")
                };
                let text = cast(x.clone(), Type::Text)?;
                Aggregate { fold: Fold::Concatenate(between), ..first(&text, text.clone(), order) }
            }
            ("median", [x]) => quantile(
                x,
                &Expr::constant(5, Type::Decimal(1)),
                !matches!(x.of, Type::Text | Type::Boolean),
            )?,
            ("quantile" | "quantile_disc" | "percentile_disc", [x, share]) => quantile(x, share, false)?,
            ("quantile_cont" | "percentile_cont", [x, share]) => quantile(x, share, true)?,
            ("mode", [x]) => {
                let is_position =
                    |key: &&SortKey| key.expr.of == Type::Integer && key.direction == Direction::default();
                let position = self.order.first().filter(is_position).map(|key| key.expr.clone());
                Aggregate { other: position, ..sorted(Fold::Mode, x.clone(), x.of) }
            }
            (_, args) => match (statistic(name), args) {
                (Some((wanted, 1)), [x]) => fold(Fold::Statistic(wanted), double(name, x)?, Type::Double),
                (Some((wanted, 2)), [y, x]) => Aggregate {
                    other: Some(double(name, y)?),
                    ..fold(Fold::Statistic(wanted), double(name, x)?, Type::Double)
                },
                _ => return Err(unsupported(format!("{name} with {} arguments", args.len()))),
            },
        })
    }
}

impl Binder<'_> {
    /// The rows come in this `order`.
    pub fn aggregate(&mut self, call: &Call<'_>, order: Vec<SortKey>, is_window: bool) -> Result<Aggregate> {
        let (name, is_within) = (call.name.as_str(), !call.within.is_empty());
        let takes_within = name.starts_with("percentile") || name == "mode";
        ensure!(is_within || !name.starts_with("percentile"), "{name} needs WITHIN GROUP (ORDER BY ...)");
        refuse_any([
            (call.skips_nulls, "IGNORE NULLS in an aggregate"),
            (
                !call.order.is_empty()
                    && ["quantile", "percentile", "median", "mode"].iter().any(|it| name.starts_with(it)),
                "ORDER BY within this function",
            ),
            (is_within && !takes_within, "WITHIN GROUP with this function"),
        ])?;

        let filter = call.filter.map(|filter| self.condition(filter)).transpose()?;
        let filtered = |expr: Expr| match &filter {
            Some(filter) => expr.only_if(filter.clone()),
            None => expr,
        };
        let is_tuple =
            name == "count" && call.is_distinct && call.args.len() == 1 && parts(call.args[0]).len() > 1;
        let asts = if is_tuple { parts(call.args[0]).iter().collect() } else { call.args.clone() };
        let args = self.exprs(call.within.iter().map(|key| &key.expr).chain(asts))?;
        let is_parameter = |at: usize| {
            at == 1
                && ["quantile", "percentile", "string", "group", "list"].iter().any(|it| name.starts_with(it))
        };
        let args = args
            .into_iter()
            .enumerate()
            .map(|(at, arg)| if is_parameter(at) { arg } else { filtered(arg) })
            .collect_vec();
        let own: Vec<SortKey> = call.order.iter().map(|key| self.sort_key(key)).try_collect()?;
        let own = own.into_iter().map(|key| SortKey { expr: filtered(key.expr), ..key }).collect_vec();

        let row = filtered(Expr::integer(1));
        if is_tuple {
            let keys = args.into_iter().map(SortKey::ascending).collect();
            return Ok(Aggregate { keys, is_distinct: true, ..fold(Fold::Count, row, Type::Integer) });
        }
        let order = if call.is_distinct { own.clone() } else { [own.clone(), order].concat() };
        let bound = Bound { name, args, row, order, is_window };
        let mut aggregate = bound.aggregate()?;
        if let Some(key) = call.within.first() {
            (aggregate.keys[0].direction, aggregate.other) = (self.sort_key(key)?.direction, None);
        }
        match aggregate.fold {
            _ if !call.is_distinct || matches!(name, "min" | "max" | "bool_and" | "bool_or") => {}
            Fold::Concatenate(_) => {
                ensure!(
                    own.iter().all(|key| key.expr == bound.args[0]),
                    "with DISTINCT, {name} can be ordered only by its argument"
                );
                if own.is_empty() {
                    aggregate.keys.insert(0, SortKey::ascending(bound.args[0].clone()));
                }
                aggregate.is_distinct = true;
            }
            Fold::Count | Fold::Sum | Fold::Mean | Fold::Statistic(_) | Fold::Product
                if bound.args.len() == 1 =>
            {
                (aggregate.keys, aggregate.is_distinct) =
                    (vec![SortKey::ascending(aggregate.value.clone())], true);
            }
            _ => return Err(unsupported(format!("DISTINCT in {name}"))),
        }
        Ok(aggregate)
    }

    pub fn aggregate_call(&mut self, call: &Call<'_>, function: &ast::Function) -> Result<Expr> {
        let (clause, order) = (self.scope().clause, self.scope().order.clone());
        ensure!(clause.takes_aggregates, "{} cannot hold an aggregate such as {}", clause.name, call.name);
        let mut aggregate =
            self.within(Clause::plain("an aggregate"), |binder| binder.aggregate(call, order, false))?;

        let (scope, outer) = self.scopes.split_last().expect("aggregates are bound within a scope");
        let used = aggregate
            .other
            .iter()
            .filter(|_| aggregate.fold != Fold::Mode)
            .chain([&aggregate.value])
            .flat_map(|operand| scope.inputs(operand))
            .collect_vec();
        let is_outer = |column: &Column| {
            outer.iter().flat_map(|scope| &scope.columns).any(|named| named.column == *column)
        };
        refuse_any([(
            !used.is_empty() && used.iter().all(is_outer),
            "an aggregate of an outer query's columns",
        )])?;

        let is_same = |other: &&Aggregate| **other == Aggregate { output: other.output, ..aggregate.clone() };
        if let Some(same) = scope.aggregates.iter().find(is_same) {
            return Ok(same.output.into());
        }
        aggregate.output = self.column(function.to_string(), aggregate.output.1);
        let output = aggregate.output;
        self.scope().aggregates.push(aggregate);
        Ok(output.into())
    }
}
