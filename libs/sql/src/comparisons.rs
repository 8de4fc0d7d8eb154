//! Conditions: comparisons, IS, IN, BETWEEN, LIKE, ANY and ALL.

use anyhow::{Result, ensure};
use itertools::Itertools;
use query::expr::typing::{self, call, folded};
use query::expr::{Comparison, Expr, Op};
use query::value::{Type, Value};
use sqlparser::ast::{BinaryOperator as Binary, Expr as Ast, InTarget};

use super::binder::Binder;
use super::refusal::unsupported;

pub fn comparison(op: &Binary) -> Option<Comparison> {
    Some(match op {
        Binary::Eq => Comparison::Equal,
        Binary::NotEq => Comparison::Unequal,
        Binary::Lt => Comparison::Less,
        Binary::LtEq => Comparison::AtMost,
        Binary::Gt => Comparison::Greater,
        Binary::GtEq => Comparison::AtLeast,
        _ => return None,
    })
}

fn opposite(op: Comparison) -> Comparison {
    use Comparison::{AtLeast, AtMost, Equal, Greater, Less, Unequal};
    match op {
        Equal => Unequal,
        Unequal => Equal,
        Less => AtLeast,
        AtLeast => Less,
        Greater => AtMost,
        AtMost => Greater,
    }
}

pub fn unnested(expr: &Ast) -> &Ast {
    if let Ast::Nested(inner) = expr { unnested(inner) } else { expr }
}

/// The parts of a tuple, or the one expression.
pub fn parts(expr: &Ast) -> &[Ast] {
    if let Ast::Tuple(parts) = unnested(expr) { parts } else { std::slice::from_ref(expr) }
}

pub fn not_if(is_negated: bool, expr: Expr) -> Expr {
    if is_negated { folded(expr.negated()) } else { expr }
}

impl Binder<'_> {
    /// The operands of one comparison.
    fn compared<'e>(&mut self, asts: impl IntoIterator<Item = &'e Ast>) -> Result<Vec<Expr>> {
        if !self.is_loose {
            return self.exprs(asts);
        }
        let (mut operands, mut has_text) = (Vec::new(), false);
        for ast in asts {
            operands.push(match ast {
                Ast::Identifier(word) if self.resolve(None, &word.value)?.is_none() => Err((ast, word)),
                _ => Ok(self
                    .expr(ast)
                    .inspect(|expr| has_text |= expr.of == Type::Text && expr.value().is_none())?),
            });
        }
        let is_text = has_text && operands.iter().flatten().all(|expr| expr.of == Type::Text);
        let operand = |operand: Result<Expr, (&Ast, &sqlparser::ast::Ident)>| match operand {
            Ok(expr) if is_text => call("lower", vec![expr]),
            Ok(expr) => Ok(expr),
            Err((_, word)) if is_text => call("lower", vec![Expr::text(&word.value)]),
            Err((ast, _)) => self.expr(ast),
        };
        operands.into_iter().map(operand).collect()
    }

    /// In a test of equality with a column of the flights, each text becomes the key that the column has for it.
    fn with_keys(&self, operands: Vec<Expr>) -> Vec<Expr> {
        let name = operands.iter().find_map(|operand| self.flight_texts.get(&operand.as_column()?));
        let Some((catalog, name)) = self.catalog.as_ref().zip(name) else { return operands };
        let key = |operand: Expr| match operand.value() {
            Some(Value::Text(text)) => catalog.key_for(name, text).map_or(operand, |key| Expr::text(&key)),
            _ => operand,
        };
        operands.into_iter().map(key).collect()
    }

    fn not_distinct(&mut self, left: &Ast, right: &Ast) -> Result<Expr> {
        let operands = self.compared([left, right])?;
        let mut operands = self.with_keys(operands);
        typing::same(operands.remove(0), operands.remove(0))
    }

    /// Within tuples NULL equals NULL, and is the greatest.
    pub fn compare(&mut self, op: Comparison, left: &Ast, right: &Ast) -> Result<Expr> {
        let (lefts, rights) = (parts(left), parts(right));
        ensure!(lefts.len() == rights.len(), "{left} and {right} differ in length");
        if lefts.len() == 1 {
            let mut operands = self.compared([left, right])?;
            if matches!(op, Comparison::Equal | Comparison::Unequal) {
                operands = self.with_keys(operands);
            }
            return typing::compare(op, operands.remove(0), operands.remove(0));
        }
        ensure!(matches!(op, Comparison::Equal | Comparison::Unequal), unsupported("an order of tuples"));
        let same =
            lefts.iter().zip(rights).map(|(left, right)| self.not_distinct(left, right)).try_collect()?;
        Ok(not_if(op == Comparison::Unequal, Expr::joined(Op::And, same)))
    }

    fn is_in(&mut self, operand: &Ast, list: &[Ast]) -> Result<Expr> {
        if parts(operand).len() > 1 {
            let tests =
                list.iter().map(|item| self.compare(Comparison::Equal, operand, item)).try_collect()?;
            return Ok(Expr::joined(Op::Or, tests));
        }
        let all = self.compared([operand].into_iter().chain(list))?;
        let mut all = self.with_keys(all);
        typing::is_in(all.remove(0), all)
    }

    fn like(
        &mut self,
        name: &str,
        [text, pattern]: [&Ast; 2],
        escape: Option<&Ast>,
        is_negated: bool,
    ) -> Result<Expr> {
        let name = if self.is_loose && name == "like_escape" { "ilike_escape" } else { name };
        Ok(not_if(is_negated, call(name, self.exprs([text, pattern].into_iter().chain(escape))?)?))
    }

    fn is(&mut self, operand: &Ast, truth: bool, is_negated: bool) -> Result<Expr> {
        Ok(not_if(is_negated, typing::same(self.condition(operand)?, Expr::truth(truth))?))
    }

    fn quantified(&mut self, left: &Ast, op: &Binary, right: &Ast, is_all: bool) -> Result<Expr> {
        let op = comparison(op).ok_or_else(|| unsupported(format!("{op} with ANY or ALL")))?;
        let Ast::Subquery(query) = unnested(right) else { return Err(unsupported("ANY or ALL of a list")) };
        ensure!(parts(left).len() == 1, unsupported("a tuple with ANY or ALL"));
        Ok(not_if(is_all, self.any(parts(left), if is_all { opposite(op) } else { op }, query)?))
    }

    pub fn predicate(&mut self, ast: &Ast) -> Result<Expr> {
        match ast {
            Ast::IsNull(operand)
            | Ast::IsNotNull(operand)
            | Ast::IsUnknown(operand)
            | Ast::IsNotUnknown(operand) => {
                let is_null = folded(Expr::test(Op::IsNull, [self.expr(operand)?]));
                Ok(not_if(matches!(ast, Ast::IsNotNull(_) | Ast::IsNotUnknown(_)), is_null))
            }
            Ast::IsTrue(operand) => self.is(operand, true, false),
            Ast::IsNotTrue(operand) => self.is(operand, true, true),
            Ast::IsFalse(operand) => self.is(operand, false, false),
            Ast::IsNotFalse(operand) => self.is(operand, false, true),
            Ast::IsDistinctFrom(left, right) => Ok(not_if(true, self.not_distinct(left, right)?)),
            Ast::IsNotDistinctFrom(left, right) => self.not_distinct(left, right),
            Ast::In { expr, target: InTarget::List(list), negated, global: false } => {
                Ok(not_if(*negated, self.is_in(expr, list)?))
            }
            Ast::In { expr, target: InTarget::Subquery(query), negated, global: false } => {
                Ok(not_if(*negated, self.any(parts(expr), Comparison::Equal, query)?))
            }
            Ast::Between { expr, negated, low, high } => {
                let mut operands = typing::unify(self.compared([&**expr, low, high])?)?;
                let above = typing::compare(Comparison::AtLeast, operands[0].clone(), operands.remove(1))?;
                let below = typing::compare(Comparison::AtMost, operands.remove(0), operands.remove(0))?;
                Ok(not_if(*negated, folded(Expr::test(Op::And, [above, below]))))
            }
            Ast::Like { negated, any: false, expr, pattern, escape_char } => {
                self.like("like_escape", [expr, pattern], escape_char.as_deref(), *negated)
            }
            Ast::ILike { negated, any: false, expr, pattern, escape_char } => {
                self.like("ilike_escape", [expr, pattern], escape_char.as_deref(), *negated)
            }
            Ast::SimilarTo { negated, expr, pattern, escape_char: None } => {
                self.like("regexp_full_match", [expr, pattern], None, *negated)
            }
            Ast::AnyOp { left, compare_op, right, .. } => self.quantified(left, compare_op, right, false),
            Ast::AllOp { left, compare_op, right } => self.quantified(left, compare_op, right, true),
            Ast::Tuple(_) => Err(unsupported("a tuple as a value")),
            Ast::Array(_) => Err(unsupported("a list")),
            Ast::AtTimeZone { .. } => Err(unsupported("AT TIME ZONE")),
            Ast::Collate { .. } => Err(unsupported("COLLATE")),
            other => Err(unsupported(other)),
        }
    }
}
