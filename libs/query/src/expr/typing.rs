//! Makes expressions of operands, with the casts that DuckDB would add.

use anyhow::{Context, Result, bail, ensure};
use itertools::Itertools;

use super::{Arithmetic, Comparison, Evaluator, Expr, Op, cast, functions, sign};
use crate::value::{Chunk, Type, Value, time};

/// A constant if all operands are. What fails is left, since no row may ever reach it.
pub fn folded(expr: Expr) -> Expr {
    fold(&expr).unwrap_or(expr)
}

fn fold(expr: &Expr) -> Result<Expr> {
    ensure!(!expr.args.is_empty() || matches!(expr.op, Op::Call(_)), "it has no operands");
    ensure!(expr.args.iter().all(|arg| arg.value().is_some()), "it is not constant");
    Ok(Expr::constant(value_of(expr)?, expr.of))
}

/// For an expression without columns.
pub fn value_of(expr: &Expr) -> Result<Value> {
    Ok(Evaluator::new(expr).evaluate(&Chunk::of(1))?.value(0, expr.of))
}

pub fn cast_within(expr: Expr, to: Type, lenient: bool, limit: Option<i64>) -> Result<Expr> {
    ensure!(cast::is_possible(expr.of, to), "{} cannot be cast to {to}", expr.of);
    if expr.of == to && limit.is_none() {
        return Ok(expr);
    }
    let (is_constant, cast) = (expr.value().is_some(), Expr::new(Op::Cast { lenient, limit }, to, [expr]));
    if is_constant { fold(&cast) } else { Ok(cast) }
}

pub fn cast(expr: Expr, to: Type) -> Result<Expr> {
    cast_within(expr, to, false, None)
}

/// Text in quotes takes the type of what it meets.
fn is_literal_text(expr: &Expr) -> bool {
    expr.of == Type::Text && expr.value().is_some()
}

/// The operands in the one type that holds them all.
pub fn unify(exprs: Vec<Expr>) -> Result<Vec<Expr>> {
    let mut types = exprs.iter().filter(|expr| !is_literal_text(expr)).map(|expr| expr.of);
    let common = types.try_fold(Type::Null, |so_far, of| {
        so_far.common(of).with_context(|| format!("{so_far} and {of} do not mix. Cast one of them"))
    })?;
    let to = if common == Type::Null && exprs.iter().any(is_literal_text) { Type::Text } else { common };
    exprs.into_iter().map(|expr| cast(expr, to)).collect()
}

/// Files write a flag as 1 or as True, and it is an integer either way.
fn as_flag(expr: Expr) -> Expr {
    let is = |word: &str| matches!(expr.value(), Some(Value::Text(text)) if text.eq_ignore_ascii_case(word));
    [["false", "no"], ["true", "yes"]]
        .iter()
        .position(|words| words.iter().any(|word| is(word)))
        .map_or(expr.clone(), |flag| Expr::integer(flag as i64))
}

/// As [`unify`], but to test equality a column of text is cast too.
pub fn equated(exprs: Vec<Expr>) -> Result<Vec<Expr>> {
    let other = exprs.iter().map(|expr| expr.of).filter(|&of| of != Type::Text).max();
    let Some(to) = other.filter(|&of| of != Type::Null) else { return unify(exprs) };
    unify(
        exprs
            .into_iter()
            .map(|expr| if to == Type::Integer { as_flag(expr) } else { expr })
            .map(|expr| if expr.of == Type::Text { cast(expr, to) } else { Ok(expr) })
            .try_collect()?,
    )
}

pub fn compare(op: Comparison, left: Expr, right: Expr) -> Result<Expr> {
    let prepare = if matches!(op, Comparison::Equal | Comparison::Unequal) { equated } else { unify };
    Ok(folded(Expr::test(Op::Compare(op), prepare(vec![left, right])?)))
}

pub fn same(left: Expr, right: Expr) -> Result<Expr> {
    Ok(folded(Expr::test(Op::Same, equated(vec![left, right])?)))
}

pub fn is_in(operand: Expr, list: Vec<Expr>) -> Result<Expr> {
    let mut all = equated([operand].into_iter().chain(list).collect())?;
    if all[1..].iter().all(|item| item.value().is_some()) {
        return Ok(folded(Expr::test(Op::In, all)));
    }
    let operand = all.remove(0);
    let tests = all.into_iter().map(|item| compare(Comparison::Equal, operand.clone(), item));
    Ok(Expr::joined(Op::Or, tests.try_collect()?))
}

pub fn condition(expr: Expr) -> Result<Expr> {
    cast(expr, Type::Boolean)
}

/// `results` has one more than `conditions`: the result otherwise.
pub fn case(conditions: Vec<Expr>, results: Vec<Expr>) -> Result<Expr> {
    let (conditions, mut results) =
        (conditions.into_iter().map(condition).collect::<Result<Vec<_>>>()?, unify(results)?);
    let (of, otherwise) = (results[0].of, results.pop());
    Ok(folded(Expr::new(
        Op::Case,
        of,
        conditions.into_iter().interleave(results).chain(otherwise).collect_vec(),
    )))
}

pub fn coalesce(args: Vec<Expr>) -> Result<Expr> {
    let args = unify(args)?;
    Ok(folded(Expr::new(Op::Coalesce, args.first().context("coalesce needs an argument")?.of, args)))
}

pub fn arithmetic(op: Arithmetic, mut left: Expr, mut right: Expr) -> Result<Expr> {
    use Arithmetic::{Add, Divide, Multiply, Quotient, Subtract};
    use Type::{Date, Double, Instant, Integer, Interval, Months, Null, Time, Timestamp};
    let adopt = |literal: &mut Expr, other: Type| {
        if (literal.of == Null || is_literal_text(literal)) && (other.is_number() || other == Null) {
            *literal = cast(literal.clone(), other.max(Integer))?;
        }
        anyhow::Ok(())
    };
    adopt(&mut left, right.of)?;
    adopt(&mut right, left.of)?;
    let (operands, of) = match (left.of, op, right.of) {
        (Null, ..) | (.., Null) => return Ok(Expr::null(left.of.max(right.of))),
        (one, _, other) if one.is_number() && other.is_number() => match (op, one.max(other)) {
            (_, Double) | (Divide, _) | (Quotient, Type::Decimal(_)) => ([Double; 2], Double),
            (Multiply, Type::Decimal(_)) => match Type::decimal(one.scale() + other.scale()) {
                Double => ([Double; 2], Double),
                product => ([one, other], product),
            },
            (_, common) => ([common; 2], common),
        },
        (Integer | Interval | Months, Add, Date | Timestamp | Instant | Time)
        | (Integer, Multiply, Interval | Months) => {
            return arithmetic(op, right, left);
        }
        (Date, Add | Subtract, Integer) => ([Date, Integer], Date),
        (Date, Subtract, Date) => ([Date; 2], Integer),
        (Date | Timestamp | Instant, Subtract, Date | Timestamp | Instant) => ([Timestamp; 2], Interval),
        (Instant, Add | Subtract, Interval) => ([Instant, Interval], Instant),
        (Date | Timestamp, Add | Subtract, Interval) | (Date, Add, Time) => {
            ([Timestamp, right.of], Timestamp)
        }
        (span @ (Interval | Months), Multiply, Integer) => ([span, Integer], span),
        (span @ (Interval | Months), Add | Subtract, other) if span == other => ([span; 2], span),
        (Date | Timestamp | Instant, Add, Months) | (Time, Add, Interval) => {
            return call("+", vec![left, right]);
        }
        (Date | Timestamp | Instant, Subtract, Months) | (Time, Subtract, Interval) => {
            return arithmetic(Add, left, negative(right)?);
        }
        (one, _, other) => {
            bail!("there is no {one} {} {other}. Cast an operand", sign(&op))
        }
    };
    Ok(folded(Expr::new(Op::Arithmetic(op), of, [cast(left, operands[0])?, cast(right, operands[1])?])))
}

pub fn negative(expr: Expr) -> Result<Expr> {
    arithmetic(Arithmetic::Multiply, expr, Expr::integer(-1))
}

/// So many of a unit such as `hour`.
pub fn interval(count: Expr, unit: &str) -> Result<Expr> {
    let (of, size) = time::unit(unit).with_context(|| format!("{unit} is not a unit of an interval"))?;
    let (count, size) = match count.of {
        Type::Integer | Type::Null => (count, size),
        _ if size == time::SECOND => {
            (arithmetic(Arithmetic::Multiply, cast(count, Type::Double)?, Expr::integer(size))?, 1)
        }
        _ => (call("trunc", vec![cast(count, Type::Double)?])?, size),
    };
    arithmetic(Arithmetic::Multiply, Expr::constant(size, of), cast(count, Type::Integer)?)
}

/// A function of the table, by one of its names.
pub fn call(name: &str, args: Vec<Expr>) -> Result<Expr> {
    let Some(function) = functions::choose(name, &args) else {
        let given = args.iter().map(|arg| arg.of).join(", ");
        bail!("there is no {name}({given}). It takes {}", functions::signatures(name).join(" or "));
    };
    // A function of timestamps takes an instant as its time in UTC, and what it gives is then an instant too.
    let takes_instant = args
        .iter()
        .enumerate()
        .any(|(at, arg)| (arg.of, function.parameter(at).target(arg.of)) == (Type::Instant, Type::Timestamp));
    let args: Vec<Expr> = match function.gives {
        functions::Gives::Common => unify(args)?,
        _ => args
            .into_iter()
            .enumerate()
            .map(|(at, arg)| {
                let to = function.parameter(at).target(arg.of);
                cast(arg, to)
            })
            .try_collect()?,
    };
    let of = match function.result(&args)? {
        Type::Timestamp if takes_instant => Type::Instant,
        of => of,
    };
    function.check(&args)?;
    Ok(folded(Expr::new(Op::Call(function.name().into()), of, args)))
}
