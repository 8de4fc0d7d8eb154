//! What an entry of the table of functions is.

use anyhow::{Context, Result};
use itertools::Itertools;

use crate::expr::Expr;
use crate::value::{Cell, NULL, Text, Type, Value, Vector, cell};

/// One row's arguments.
pub struct Arguments<'a> {
    pub vectors: &'a [Vector],
    pub types: &'a [Type],
    pub row: usize,
}

impl Arguments<'_> {
    pub fn count(&self) -> usize {
        self.vectors.len()
    }

    pub fn cell(&self, at: usize) -> Cell {
        self.vectors[at][self.row]
    }

    pub fn cell_or(&self, at: usize, default: Cell) -> Cell {
        if at < self.count() { self.cell(at) } else { default }
    }

    pub fn double(&self, at: usize) -> f64 {
        cell::double(self.cell(at))
    }

    pub fn text(&self, at: usize) -> Text<'_> {
        self.vectors[at].text(self.row)
    }

    pub fn text_or(&self, at: usize, default: &'static str) -> Text<'_> {
        if at < self.count() { self.text(at) } else { Text::Long(default) }
    }

    pub fn value(&self, at: usize) -> Value {
        self.vectors[at].value(self.row, self.types[at])
    }

    /// The places of those that are not NULL.
    pub fn known(&self) -> impl Iterator<Item = usize> {
        (0..self.count()).filter(|&at| self.cell(at) != NULL)
    }
}

#[derive(Clone, Copy)]
pub enum Takes {
    /// This type, or one that widens to it.
    A(Type),
    /// An integer or a decimal, as it is.
    Exact,
    /// Anything, cast to text.
    Formatted,
    Any,
}

pub const INTEGER: Takes = Takes::A(Type::Integer);
pub const DOUBLE: Takes = Takes::A(Type::Double);
pub const TEXT: Takes = Takes::A(Type::Text);
pub const TIMESTAMP: Takes = Takes::A(Type::Timestamp);

impl Takes {
    fn fits(self, arg: &Expr, reads_text: bool) -> bool {
        match self {
            _ if arg.of == Type::Null || (reads_text && arg.of == Type::Text && arg.value().is_some()) => {
                true
            }
            Self::A(Type::Timestamp) if arg.of == Type::Instant => true,
            Self::A(to) => arg.of == to || (arg.of != Type::Boolean && arg.of.common(to) == Some(to)),
            Self::Exact => matches!(arg.of, Type::Integer | Type::Decimal(_)),
            Self::Formatted | Self::Any => true,
        }
    }

    pub fn target(self, from: Type) -> Type {
        match self {
            Self::A(to) => to,
            Self::Exact if !from.is_number() => Type::Integer,
            Self::Formatted => Type::Text,
            Self::Exact | Self::Any => from,
        }
    }
}

#[derive(Clone, Copy)]
pub enum Gives {
    A(Type),
    /// The type of the first argument.
    Same,
    /// The type that holds all arguments, which are cast to it.
    Common,
    /// The first argument's, with no more decimals than the second says.
    Rounded,
}

type Body = fn(&Arguments<'_>) -> Result<Value>;

/// Its body gets no NULL unless it asks to, and depends on its arguments alone.
pub struct Function {
    names: &'static str,
    parameters: &'static [Takes],
    /// How many arguments it needs at least and at most. The last parameter stands for any beyond it.
    arity: (usize, usize),
    pub gives: Gives,
    sees_nulls: bool,
    body: Body,
    /// Refuses constant arguments, such as a pattern, before any row is read.
    check: fn(&[Expr]) -> Result<()>,
}

/// `names` has spaces between them.
pub const fn function(
    names: &'static str,
    parameters: &'static [Takes],
    gives: Type,
    body: Body,
) -> Function {
    let arity = (parameters.len(), parameters.len());
    Function { names, parameters, arity, gives: Gives::A(gives), sees_nulls: false, body, check: |_| Ok(()) }
}

impl Function {
    pub const fn giving(self, gives: Gives) -> Self {
        Self { gives, ..self }
    }

    /// The last `count` parameters may be left out.
    pub const fn optional(self, count: usize) -> Self {
        Self { arity: (self.arity.1 - count, self.arity.1), ..self }
    }

    /// It takes any number of its last parameter, and sees NULLs.
    pub const fn variadic(self) -> Self {
        Self { arity: (self.arity.0, usize::MAX), sees_nulls: true, ..self }
    }

    pub const fn checked(self, check: fn(&[Expr]) -> Result<()>) -> Self {
        Self { check, ..self }
    }

    pub fn names(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.names.split(' ')
    }

    pub fn name(&self) -> &'static str {
        self.names().next().unwrap_or_default()
    }

    pub fn parameter(&self, at: usize) -> Takes {
        self.parameters[at.min(self.parameters.len() - 1)]
    }

    /// With `reads_text`, text in quotes passes for any type.
    pub fn takes(&self, args: &[Expr], reads_text: bool) -> bool {
        (self.arity.0..=self.arity.1).contains(&args.len())
            && args.iter().enumerate().all(|(at, arg)| self.parameter(at).fits(arg, reads_text))
    }

    pub fn result(&self, args: &[Expr]) -> Result<Type> {
        Ok(match (self.gives, args) {
            (Gives::A(of), _) => of,
            (Gives::Rounded, [Expr { of: Type::Decimal(scale), .. }, rest @ ..]) => {
                let digits = rest.first().map_or(Some(0), |digits| digits.value().map(Value::cell));
                let digits = digits.context("the digits to round a DECIMAL to have to be a constant")?;
                Type::Decimal(digits.clamp(0, (*scale).into()) as u8)
            }
            _ => args[0].of,
        })
    }

    pub fn check(&self, args: &[Expr]) -> Result<()> {
        (self.check)(args)
    }

    pub fn call(&self, arguments: &Arguments<'_>) -> Result<Value> {
        if !self.sees_nulls && arguments.known().count() < arguments.count() {
            return Ok(Value::NULL);
        }
        (self.body)(arguments).with_context(|| self.name())
    }

    pub fn signature(&self) -> String {
        let name = |(at, takes): (usize, &Takes)| {
            let name = match takes {
                Takes::A(of) => of.to_string(),
                Takes::Exact => "BIGINT".into(),
                Takes::Formatted | Takes::Any => "ANY".into(),
            };
            if at < self.arity.0 { name } else { format!("[{name}]") }
        };
        let more = if self.arity.1 == usize::MAX { ", ..." } else { "" };
        format!("({}{more})", self.parameters.iter().enumerate().map(name).join(", "))
    }
}

/// The text of the argument at this place, if it is a constant.
pub fn constant_text(args: &[Expr], at: usize) -> Option<&str> {
    if let Value::Text(text) = args.get(at)?.value()? { Some(text) } else { None }
}
