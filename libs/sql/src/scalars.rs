//! Expressions: names, constants, operators and casts.

use anyhow::{Context, Result, bail, ensure};
use itertools::Itertools;
use query::expr::typing::{self, arithmetic, call, cast, condition, folded};
use query::expr::{Arithmetic, Comparison, Expr, Op};
use query::value::{MAX_SCALE, Type, Value, format, time};
use sqlparser::ast::{
    self, BinaryOperator as Binary, CastKind, DataType, Expr as Ast, TrimWhereField, UnaryOperator,
};

use super::binder::Binder;
use super::calls::{at_time_zone, date_part};
use super::comparisons::{comparison, not_if};
use super::refusal::{Place, refuse_any, unsupported};

const MAX_DEPTH: usize = 200;
const MAX_SIZE: usize = 200_000;

fn number(digits: &str) -> Result<Expr> {
    let digits = digits.replace('_', "");
    let scale = digits.split_once('.').map(|(_, fraction)| fraction.len().min(100) as u8);
    let exact =
        if digits.contains(['e', 'E']) { Type::Double } else { scale.map_or(Type::Integer, Type::decimal) };
    let parsed = [exact, Type::Double]
        .into_iter()
        .find_map(|of| Some(Expr::constant(format::parse(&digits, of)?, of)));
    parsed
        .filter(|it| it.of == exact || scale.is_some())
        .with_context(|| format!("{digits} is too large for 64 bits"))
}

fn constant(value: &ast::Value) -> Result<Expr> {
    Ok(match value {
        ast::Value::Number(digits, false) => number(digits)?,
        ast::Value::SingleQuotedString(text) | ast::Value::EscapedStringLiteral(text) => Expr::text(text),
        ast::Value::DollarQuotedString(text) => Expr::text(&text.value),
        ast::Value::Boolean(holds) => Expr::truth(*holds),
        ast::Value::Null => Expr::null(Type::Null),
        other => return Err(unsupported(other)),
    })
}

fn interval(text: &str) -> Result<Expr> {
    let (of, size) =
        time::parse_interval(text).ok_or_else(|| unsupported(format!("the interval '{text}'")))?;
    Ok(Expr::constant(size, of))
}

fn cast_to(expr: Expr, to: &DataType, lenient: bool) -> Result<Expr> {
    let written = to.to_string().to_lowercase();
    let (name, digits) = written.trim_end_matches(')').split_once('(').unwrap_or((&written, ""));
    let digits: Vec<u32> = digits.split(',').filter_map(|number| number.trim().parse().ok()).collect();
    let (to, limit) = match (name, &digits[..], expr.value()) {
        ("interval", _, Some(Value::Text(text))) => return interval(text),
        ("decimal" | "numeric", [], _) => (Type::Decimal(3), Some(10_i64.pow(18))),
        ("decimal" | "numeric", &[width, ref scale @ ..], _) => {
            let scale = scale.first().map_or(0, |&scale| scale);
            ensure!(
                scale <= MAX_SCALE.into(),
                unsupported(format!("a DECIMAL with more than {MAX_SCALE} decimals"))
            );
            (Type::Decimal(scale as u8), 10_i64.checked_pow(width))
        }
        ("float" | "float4" | "real", ..) => bail!("{}, since it has 32 bits. Use DOUBLE", unsupported(to)),
        ("tinyint", ..) => (Type::Integer, Some(1 << 7)),
        ("smallint" | "int2", ..) => (Type::Integer, Some(1 << 15)),
        ("integer" | "int" | "int4" | "int32" | "signed", ..) if expr.of != Type::Boolean => {
            (Type::Integer, Some(1 << 31))
        }
        _ => {
            let named = Type::named(name).filter(|&of| digits.is_empty() || of == Type::Text);
            (named.ok_or_else(|| unsupported(format!("the type {to}")))?, None)
        }
    };
    typing::cast_within(expr, to, lenient, limit)
}

/// The operands of a chain of one operator, without recursion.
fn chain<'e>(mut expr: &'e Ast, own: &Binary) -> Vec<&'e Ast> {
    let mut terms = Vec::new();
    while let Ast::BinaryOp { left, op, right } = expr
        && op == own
    {
        terms.push(&**right);
        expr = left;
    }
    terms.into_iter().chain([expr]).rev().collect()
}

impl Binder<'_> {
    pub fn expr(&mut self, ast: &Ast) -> Result<Expr> {
        self.depth += 1;
        let too_deep = || anyhow::anyhow!("an expression may nest at most {MAX_DEPTH} deep");
        let bound = if self.depth > MAX_DEPTH { Err(too_deep()) } else { self.unchecked(ast) };
        self.depth -= 1;
        let checked = bound.and_then(|expr| {
            ensure!(expr.size() <= MAX_SIZE, "the expression is too large");
            if expr.depth() > 2 * MAX_DEPTH { Err(too_deep()) } else { Ok(expr) }
        });
        checked.at(ast)
    }

    pub fn exprs<'e>(&mut self, asts: impl IntoIterator<Item = &'e Ast>) -> Result<Vec<Expr>> {
        asts.into_iter().map(|ast| self.expr(ast)).collect()
    }

    pub fn condition(&mut self, ast: &Ast) -> Result<Expr> {
        condition(self.expr(ast)?).at(ast)
    }

    fn call<'e>(&mut self, name: &str, args: impl IntoIterator<Item = &'e Box<Ast>>) -> Result<Expr> {
        call(name, self.exprs(args.into_iter().map(Box::as_ref))?)
    }

    /// A whole number that is known before any row is read, unless it is NULL.
    pub fn whole_constant(&mut self, ast: &Ast, what: &str) -> Result<Option<i64>> {
        let value = cast(self.expr(ast)?, Type::Integer).and_then(|expr| {
            ensure!(expr.columns().is_empty(), unsupported(format!("{what} that is no constant")));
            typing::value_of(&expr)
        });
        Ok(Some(value.at(ast)?).filter(|value| *value != Value::NULL).map(|value| value.cell()))
    }

    fn name(&self, table: Option<&str>, name: &str) -> Result<Expr> {
        self.resolve(table, name)?.ok_or_else(|| self.unknown(table, name))
    }

    fn unchecked(&mut self, ast: &Ast) -> Result<Expr> {
        match ast {
            Ast::Identifier(name) => self.name(None, &name.value),
            Ast::CompoundIdentifier(parts) if parts.len() == 2 => {
                let [table, name] = [&parts[0], &parts[1]];
                let wrong = if self.has_table(&table.value) { name } else { table };
                self.name(Some(&table.value), &name.value).at(&Ast::Identifier(wrong.clone()))
            }
            Ast::Value(value) => constant(&value.value),
            Ast::Nested(inner) => self.unchecked(inner),
            Ast::TypedString(typed) => cast_to(constant(&typed.value.value)?, &typed.data_type, false),
            Ast::Cast { kind, expr, data_type, format: None } if *kind != CastKind::SafeCast => {
                cast_to(self.expr(expr)?, data_type, *kind == CastKind::TryCast)
            }
            Ast::Interval(span) => {
                refuse_any([(
                    span.last_field.is_some() || span.leading_precision.is_some(),
                    "an INTERVAL with a range of units",
                )])?;
                let count = self.expr(&span.value)?;
                match (&span.leading_field, count.value()) {
                    (Some(unit), _) => typing::interval(count, &unit.to_string()),
                    (None, Some(Value::Text(text))) => interval(text),
                    (None, _) => bail!("an INTERVAL needs its unit"),
                }
            }
            Ast::UnaryOp { op: UnaryOperator::Not, expr } => Ok(not_if(true, self.condition(expr)?)),
            Ast::UnaryOp { op: UnaryOperator::Minus, expr } => typing::negative(self.expr(expr)?),
            Ast::UnaryOp { op: UnaryOperator::Plus, expr } => {
                arithmetic(Arithmetic::Multiply, self.expr(expr)?, Expr::integer(1))
            }
            Ast::BinaryOp { op: op @ (Binary::And | Binary::Or), .. } => {
                let terms = chain(ast, op).into_iter().map(|term| self.condition(term)).try_collect()?;
                Ok(folded(Expr::joined(if *op == Binary::And { Op::And } else { Op::Or }, terms)))
            }
            Ast::BinaryOp { left, op, right } => self.binary(left, op, right),
            Ast::Case { operand, conditions, else_result, .. } => {
                let tests = conditions.iter().map(|when| match operand {
                    Some(operand) => self.compare(Comparison::Equal, operand, &when.condition),
                    None => self.condition(&when.condition),
                });
                let tests = tests.try_collect()?;
                let mut results =
                    self.exprs(conditions.iter().map(|when| &when.result).chain(else_result.as_deref()))?;
                results.resize(conditions.len() + 1, Expr::null(Type::Null));
                typing::case(tests, results)
            }
            Ast::AtTimeZone { timestamp, time_zone } => {
                at_time_zone(self.expr(time_zone)?, self.expr(timestamp)?)
            }
            Ast::Function(function) => self.function(function),
            Ast::CompoundFieldAccess { root, access_chain } => {
                self.subscript(root, access_chain).ok_or_else(|| unsupported(ast))?
            }
            Ast::Extract { field, expr, .. } => {
                date_part(field.to_string().trim_matches('\''), self.expr(expr)?)
            }
            Ast::Ceil { expr, field: ast::CeilFloorKind::DateTimeField(ast::DateTimeField::NoDateTime) } => {
                self.call("ceil", [expr])
            }
            Ast::Floor { expr, field: ast::CeilFloorKind::DateTimeField(ast::DateTimeField::NoDateTime) } => {
                self.call("floor", [expr])
            }
            Ast::Position { expr, r#in } => self.call("strpos", [r#in, expr]),
            Ast::Substring { expr, substring_from: Some(from), substring_for, .. } => {
                self.call("substring", [expr, from].into_iter().chain(substring_for))
            }
            Ast::Trim { trim_where, trim_what, expr, trim_characters } => {
                let name = match trim_where {
                    Some(TrimWhereField::Leading) => "ltrim",
                    Some(TrimWhereField::Trailing) => "rtrim",
                    _ => "trim",
                };
                call(
                    name,
                    self.exprs(
                        [&**expr]
                            .into_iter()
                            .chain(trim_what.as_deref())
                            .chain(trim_characters.iter().flatten()),
                    )?,
                )
            }
            Ast::Subquery(query) => self.scalar_subquery(query),
            Ast::Exists { subquery, negated } => {
                Ok(not_if(*negated, self.any(&[], Comparison::Equal, subquery)?))
            }
            other => self.predicate(other),
        }
    }

    fn binary(&mut self, left: &Ast, op: &Binary, right: &Ast) -> Result<Expr> {
        if let Some(op) = comparison(op) {
            return self.compare(op, left, right);
        }
        let op = match op {
            Binary::Plus => Arithmetic::Add,
            Binary::Minus => Arithmetic::Subtract,
            Binary::Multiply => Arithmetic::Multiply,
            Binary::Divide => Arithmetic::Divide,
            Binary::DuckIntegerDivide => Arithmetic::Quotient,
            Binary::Modulo => Arithmetic::Remainder,
            _ => {
                let (name, is_negated) = match op {
                    Binary::StringConcat => ("||", false),
                    Binary::BitwiseXor | Binary::PGExp => ("pow", false),
                    Binary::PGRegexMatch | Binary::PGRegexNotMatch => {
                        ("regexp_matches", *op != Binary::PGRegexMatch)
                    }
                    Binary::PGRegexIMatch | Binary::PGRegexNotIMatch => {
                        let args = [self.exprs([left, right])?, vec![Expr::text("i")]].concat();
                        return Ok(not_if(*op != Binary::PGRegexIMatch, call("regexp_matches", args)?));
                    }
                    Binary::PGLikeMatch | Binary::PGNotLikeMatch => {
                        ("like_escape", *op != Binary::PGLikeMatch)
                    }
                    Binary::PGILikeMatch | Binary::PGNotILikeMatch => {
                        ("ilike_escape", *op != Binary::PGILikeMatch)
                    }
                    _ => return Err(unsupported(format!("the operator {op}"))),
                };
                return Ok(not_if(is_negated, call(name, self.exprs([left, right])?)?));
            }
        };
        let result = arithmetic(op, self.expr(left)?, self.expr(right)?)?;
        // An option's expression reads minutes and miles as doubles, and `//` must still give whole ones.
        if self.is_loose && (op, result.of) == (Arithmetic::Quotient, Type::Double) {
            return call("trunc", vec![result]);
        }
        Ok(result)
    }
}
