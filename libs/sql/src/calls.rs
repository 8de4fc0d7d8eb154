//! A function's call: what it is made of, and the scalar functions that are short for other expressions.

use anyhow::{Result, anyhow, bail, ensure};
use query::expr::typing::{self, arithmetic, call};
use query::expr::{Arithmetic, Comparison, Expr, functions};
use query::value::{Type, Value};
use sqlparser::ast::{
    self, AccessExpr, DuplicateTreatment, FunctionArg, FunctionArgExpr, FunctionArgumentClause,
    FunctionArguments, NullTreatment, Subscript,
};

use super::aggregates::AGGREGATES;
use super::binder::Binder;
use super::refusal::{nearest, refuse_any, unsupported};
use super::scope::Call;
use super::windows::WINDOW_FUNCTIONS;

const SHORTHANDS: &str = "coalesce ifnull nullif if mod date_part datepart date_add date timezone grouping grouping_id \
    to_years to_months to_weeks to_days to_hours to_minutes to_seconds";
const DERIVED: &str = "sem geomean geometric_mean weighted_avg wavg";
/// DuckDB has them, so the nearest names would not help.
const LACKING: &str = "list array_agg histogram unnest approx_count_distinct approx_quantile random now today \
    current_date current_timestamp string_split str_split struct_pack columns range generate_series age mad skewness kurtosis";
const DATE_PARTS: &str = "year quarter month day dayofmonth dayofweek weekday dow isodow dayofyear doy week \
    weekofyear isoyear yearweek decade century hour minute second epoch";

pub fn date_part(part: &str, moment: Expr) -> Result<Expr> {
    let part = part.to_ascii_lowercase();
    let name = DATE_PARTS.split_whitespace().find(|name| *name == part.trim_end_matches('s'));
    call(name.ok_or_else(|| unsupported(format!("the part {part} of a date")))?, vec![moment])
}

pub fn at_time_zone(zone: Expr, moment: Expr) -> Result<Expr> {
    ensure!(
        matches!(zone.of, Type::Text | Type::Null),
        "a time zone is a name such as 'America/New_York', not a {}",
        zone.of
    );
    match moment.of {
        Type::Instant => call(functions::TO_LOCAL, vec![zone, moment]),
        Type::Timestamp | Type::Date | Type::Null => call(functions::TO_INSTANT, vec![zone, moment]),
        other => bail!("AT TIME ZONE takes a TIMESTAMP or a TIMESTAMPTZ, not a {other}. Cast it"),
    }
}

fn parts(function: &ast::Function) -> Result<Call<'_>> {
    let name = function.name.to_string().to_lowercase();
    let (filter, skips_nulls) =
        (function.filter.as_deref(), function.null_treatment == Some(NullTreatment::IgnoreNulls));
    let mut call = Call {
        name,
        args: Vec::new(),
        is_distinct: false,
        order: &[],
        within: &function.within_group,
        filter,
        skips_nulls,
    };
    let (FunctionArguments::List(list), FunctionArguments::None) = (&function.args, &function.parameters)
    else {
        return Err(unsupported(function));
    };
    call.is_distinct = list.duplicate_treatment == Some(DuplicateTreatment::Distinct);
    for arg in &list.args {
        match arg {
            FunctionArg::Unnamed(FunctionArgExpr::Expr(expr)) => call.args.push(expr),
            FunctionArg::Unnamed(FunctionArgExpr::Wildcard)
                if call.name == "count" && list.args.len() == 1 && !call.is_distinct => {}
            other => return Err(unsupported(format!("the argument {other} of {}", call.name))),
        }
    }
    for clause in &list.clauses {
        match clause {
            FunctionArgumentClause::OrderBy(order) => call.order = order,
            FunctionArgumentClause::IgnoreOrRespectNulls(how) => {
                call.skips_nulls = *how == NullTreatment::IgnoreNulls
            }
            other => return Err(unsupported(format!("{other} in a call"))),
        }
    }
    Ok(call)
}

fn lists(names: &str, name: &str) -> bool {
    names.split_whitespace().any(|own| own == name)
}

fn scalar(name: &str, mut args: Vec<Expr>) -> Result<Expr> {
    let count = args.len();
    let mut next = || args.remove(0);
    match (name, count) {
        ("coalesce", _) | ("ifnull", 2) => typing::coalesce(args),
        ("if", 3) => typing::case(vec![next()], vec![next(), next()]),
        ("nullif", 2) => {
            let value = next();
            typing::case(
                vec![typing::compare(Comparison::Equal, value.clone(), next())?],
                vec![Expr::null(value.of), value],
            )
        }
        ("mod", 2) => arithmetic(Arithmetic::Remainder, next(), next()),
        ("date_add", 2) => arithmetic(Arithmetic::Add, next(), next()),
        ("timezone", 2) => at_time_zone(next(), next()),
        ("date", 1) => typing::cast(next(), Type::Date),
        ("date_part" | "datepart", 2) => match next().value() {
            Some(Value::Text(part)) => date_part(part, next()),
            _ => Err(unsupported("a part of a date that is no constant")),
        },
        (_, 1) if name.starts_with("to_") && lists(SHORTHANDS, name) => typing::interval(next(), &name[3..]),
        _ if lists(SHORTHANDS, name) => bail!("{name} does not take {count} arguments"),
        _ => call(name, args),
    }
}

impl Binder<'_> {
    /// `text[1]`, `text[2:3]` or `string_split(text, ' ')[1]`. None for any other subscript.
    pub fn subscript(&mut self, root: &ast::Expr, chain: &[AccessExpr]) -> Option<Result<Expr>> {
        let qualified;
        let (root, subscript) = match (root, chain) {
            (_, [AccessExpr::Subscript(subscript)]) => (root, subscript),
            (
                ast::Expr::Identifier(table),
                [AccessExpr::Dot(ast::Expr::Identifier(name)), AccessExpr::Subscript(subscript)],
            ) => {
                qualified = ast::Expr::CompoundIdentifier(vec![table.clone(), name.clone()]);
                (&qualified, subscript)
            }
            _ => return None,
        };
        let split = if let ast::Expr::Function(function) = root { parts(function).ok() } else { None };
        let mut bind = |name, asts: Vec<Option<&ast::Expr>>| {
            let ends = [0, 1, -1].map(Expr::integer);
            let bound =
                asts.into_iter().zip(ends).map(|(ast, end)| ast.map_or(Ok(end), |ast| self.expr(ast)));
            call(name, bound.collect::<Result<_>>()?)
        };
        Some(match (split.filter(|call| lists("string_split str_split split", &call.name)), subscript) {
            (Some(Call { args, .. }), Subscript::Index { index }) if args.len() == 2 => {
                bind("string_split[]", vec![Some(args[0]), Some(args[1]), Some(index)])
            }
            (None, Subscript::Index { index }) => bind("[]", vec![Some(root), Some(index), Some(index)]),
            (None, Subscript::Slice { lower_bound, upper_bound, stride: None }) => {
                bind("[]", vec![Some(root), lower_bound.as_ref(), upper_bound.as_ref()])
            }
            _ => return None,
        })
    }

    /// An aggregate that is an expression of others, which get its FILTER and its OVER.
    fn derived(&mut self, name: &str, function: &ast::Function) -> Result<Expr> {
        let own = parts(function)?;
        refuse_any([(own.is_distinct, &format!("DISTINCT in {name}"))])?;
        let apply = |name: &str, args: &[&ast::Expr]| {
            let args =
                args.iter().map(|&arg| FunctionArg::Unnamed(FunctionArgExpr::Expr(arg.clone()))).collect();
            let list = ast::FunctionArgumentList { duplicate_treatment: None, args, clauses: Vec::new() };
            ast::Function {
                name: ast::Ident::new(name).into(),
                args: FunctionArguments::List(list),
                ..function.clone()
            }
        };
        let plain = |name: &str, args: &[&ast::Expr]| {
            ast::Expr::Function(ast::Function { filter: None, over: None, ..apply(name, args) })
        };
        let mut fold = |name: &str, arg: &ast::Expr| self.function(&apply(name, &[arg]));
        match (name, &own.args[..]) {
            ("sem", [x]) => {
                arithmetic(Arithmetic::Divide, fold("stddev_pop", x)?, call("sqrt", vec![fold("count", x)?])?)
            }
            ("geomean" | "geometric_mean", [x]) => call("exp", vec![fold("avg", &plain("ln", &[x]))?]),
            ("weighted_avg" | "wavg", &[x, weight]) => {
                let [left, right] = [x, weight].map(|factor| Box::new(factor.clone()));
                let total =
                    fold("sum", &ast::Expr::BinaryOp { left, op: ast::BinaryOperator::Multiply, right })?;
                let (is_known, zero) = (
                    ast::Expr::IsNotNull(Box::new(x.clone())),
                    ast::Expr::value(ast::Value::Number("0".into(), false)),
                );
                arithmetic(Arithmetic::Divide, total, fold("sum", &plain("if", &[&is_known, weight, &zero]))?)
            }
            (_, args) => bail!("{name} does not take {} arguments", args.len()),
        }
    }

    pub fn function(&mut self, function: &ast::Function) -> Result<Expr> {
        let name = function.name.to_string().to_lowercase();
        let names = || {
            [SHORTHANDS, DERIVED, AGGREGATES, WINDOW_FUNCTIONS]
                .into_iter()
                .flat_map(str::split_whitespace)
                .chain(functions::names())
        };
        if lists(LACKING, &name) {
            return Err(unsupported(format!("the function {name}")));
        }
        ensure!(
            names().any(|own| own == name),
            "the function {name} is not supported{}",
            nearest(&name, names())
        );
        if [DERIVED, AGGREGATES, WINDOW_FUNCTIONS].iter().any(|names| lists(names, &name)) {
            if self.is_loose {
                bail!("an option cannot hold an aggregate or a window, such as {name}")
            };
            return self.call_over_rows(&name, function);
        }
        let call = parts(function)?;
        ensure!(function.over.is_none(), "{name} is no aggregate or window function, and takes no OVER");
        call.refuse_modifiers().map_err(|error| anyhow!("{error} in {name}"))?;
        refuse_any([(call.skips_nulls, "IGNORE NULLS outside a window")])?;
        if name.starts_with("grouping") {
            return self.grouping_call(&call.args);
        }
        scalar(&name, self.exprs(call.args)?)
    }

    /// An aggregate or a window function.
    pub fn call_over_rows(&mut self, name: &str, function: &ast::Function) -> Result<Expr> {
        if lists(DERIVED, name) {
            return self.derived(name, function);
        }
        let call = parts(function)?;
        match &function.over {
            Some(over) => self.window_call(&call, over, function),
            None if lists(AGGREGATES, name) => self.aggregate_call(&call, function),
            None => bail!("{name} needs OVER"),
        }
    }
}
