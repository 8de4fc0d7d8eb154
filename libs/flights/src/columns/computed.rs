//! The expressions of `--where`, `--by` and `--column`.

use anyhow::{Context, Result};
use itertools::Itertools;
use mapreduce::usage;
use query::expr::{Comparison, Evaluator, Expr, Op, typing};
use query::tree::Field;
use query::value::{Chunk, Column, NULL, Type, Value, Vector};

use super::series::Evaluate;
use super::typed::{Place, Typed};
use super::{Number, NumberFormat, Selection, Series};
use crate::accounting::RowError;
use crate::cell::Cause;
use crate::detect::{DateOrder, Meaning, fold};
use crate::schema::{CellKind, Failure, Schema, Unbound};

/// Such text is meant as a name, whether or not a column has it.
pub(crate) fn lacks_operators(text: &str) -> bool {
    text.chars().all(|letter| letter.is_alphanumeric() || " _.".contains(letter))
}

/// With one of these, such text is an expression after all.
const KEYWORDS: [&str; 10] = ["is", "in", "like", "ilike", "between", "not", "case", "true", "false", "null"];

/// Every word of an expression that may be a column's name.
pub(crate) fn words(text: &str) -> Vec<&str> {
    let (mut words, mut rest) = (Vec::new(), text);
    let is_letter = |letter: char| letter.is_alphanumeric() || letter == '_';
    while let Some(first) = rest.chars().next() {
        let (token, after) = match first {
            '"' | '\'' => rest[1..].split_once(first).unwrap_or((&rest[1..], "")),
            _ if is_letter(first) => {
                rest.split_at(rest.find(|letter| !is_letter(letter)).unwrap_or(rest.len()))
            }
            _ => ("", &rest[first.len_utf8()..]),
        };
        words.extend((!token.is_empty() && first != '\'' && !first.is_ascii_digit()).then_some(token));
        rest = after;
    }
    words.into_iter().unique().collect()
}

/// Whether the text is one word, in quotes or not.
pub(crate) fn is_identifier(text: &str) -> bool {
    matches!(words(text)[..], [word] if word == text.trim().trim_matches('"'))
}

/// An expression with the readers of its columns in one file.
pub(crate) struct Computed {
    text: String,
    expr: Expr,
    evaluator: Evaluator,
    columns: Vec<(Column, Typed)>,
    failure: Failure,
}

impl Computed {
    pub(crate) fn sql_type(&self) -> Type {
        self.expr.of
    }

    /// Only numbers and truth values become numbers or truth values.
    pub(crate) fn cast(self, to: Type) -> Result<Self> {
        let (text, of) = (&self.text, self.expr.of);
        if to <= Type::Double && of > Type::Double {
            return Err(usage(format!("{text} is a {of}, where a number is needed")));
        }
        let expr = typing::cast(self.expr, to)?;
        Ok(Self { evaluator: Evaluator::new(&expr), expr, ..self })
    }

    pub(crate) fn into_typed(self) -> (Typed, Type) {
        let of = self.sql_type();
        (Typed::Expression(self.into_reader()), of)
    }

    fn into_reader(mut self) -> Evaluate {
        Box::new(move |selection| self.read(selection))
    }

    /// If it fails, the task does at the end of the block.
    fn read(&mut self, selection: &mut Selection<'_>) -> Vector {
        let rows = selection.batch.len();
        let columns =
            self.columns.iter_mut().map(|(column, typed)| (*column, typed.read(selection))).collect();
        let values = self.evaluator.evaluate(&Chunk { rows, columns }).with_context(|| self.text.clone());
        values.unwrap_or_else(|error| {
            self.failure.set(error);
            vec![NULL; rows].into()
        })
    }
}

impl Schema {
    /// Whether the text stands for a column. Names match without their punctuation, but a sign is no part of one.
    pub(crate) fn is_name(&self, text: &str) -> bool {
        let is_exact = || self.columns().iter().any(|column| column.eq_ignore_ascii_case(text));
        (!text.starts_with('-') || is_exact()) && (self.find(text).is_some() || self.field(text).is_ok())
    }

    /// None if the text is one name, even of no column.
    pub(crate) fn expression(&self, text: &str) -> Result<Option<Computed>> {
        let has_keyword =
            words(text).iter().any(|word| KEYWORDS.iter().any(|known| known.eq_ignore_ascii_case(word)));
        let is_plain = is_identifier(text) || (lacks_operators(text) && text.parse::<f64>().is_err());
        if self.is_name(text) || fold(text) == "yearmonth" || (is_plain && !has_keyword) {
            return Ok(None);
        }
        self.computed(text).map(Some)
    }

    /// The type of an option's expression, or None if it is one name.
    pub fn expression_type(&self, text: &str) -> Result<Option<Type>> {
        Ok(self.expression(text)?.map(|computed| computed.sql_type()))
    }

    /// The reader of a query's field, which an analysis may have made of an option's expression.
    pub(crate) fn typed(&self, field: &Field) -> Result<Typed> {
        let place = match field.is_typed {
            false => self.header_place(&field.name),
            true => match self.expression(&field.name)? {
                Some(computed) => return Ok(computed.cast(field.of)?.into_typed().0),
                None => self.place(&field.name)?,
            },
        };
        match (&place, field.guess) {
            (Place::Column(column) | Place::Resolved(column, _), Some(guess)) => {
                self.guess_type(*column, guess)
            }
            // The user may have given the type, and then a fraction makes a bad row.
            (&Place::Resolved(column, meaning), None) if meaning.is_delay() && field.of == Type::Integer => {
                let (mut minutes, bad) =
                    (self.numbers(meaning.name())?, RowError { column: column as u32, cause: Cause::Count });
                let whole = Number::derived(move |row| {
                    Some(minutes.get(row)?).filter(|it| it.is_nan() || it.fract() == 0.0).ok_or(bad)
                });
                return Ok(Typed::of_numbers(whole, NumberFormat::Plain, field.of));
            }
            _ => {}
        }
        self.typed_at(place, field.of)
    }

    /// A name or an expression as numbers.
    pub fn series(&self, text: &str) -> Result<Series> {
        match self.expression(text)? {
            Some(computed) => Ok(Series::computed(computed.cast(Type::Double)?.into_reader())),
            None => Ok(self.numbers(text)?.into()),
        }
    }

    pub(crate) fn computed(&self, text: &str) -> Result<Computed> {
        let words = words(text);
        let mut names: Vec<&str> = words.iter().copied().filter(|name| self.is_name(name)).collect();
        let types: Vec<Option<Type>> = names.iter().map(|name| self.loose_type(name)).try_collect()?;
        let is_unused = |name: &&String| !words.iter().any(|word| word.eq_ignore_ascii_case(name));
        names.extend(self.columns().iter().filter(is_unused).map(String::as_str));
        let bind = |unknown: Type| {
            let column = |(at, &name): (usize, &&str)| {
                (name.to_owned(), types.get(at).copied().flatten().unwrap_or(unknown))
            };
            self.expressions.bind(text, &names.iter().enumerate().map(column).collect_vec(), types.len())
        };
        // A column without words may yet be used as text.
        let mut expr = bind(Type::Double).or_else(|first| match first.is::<Unbound>() {
            true => Err(first),
            false => bind(Type::Text).map_err(|_| usage(format!("{text}: {first}"))),
        })?;
        expr.replace(&|part| self.with_keys(part, &names));
        let reader =
            |column: Column| Ok((column, self.typed_at(self.place(names[column.0 as usize])?, column.1)?));
        let columns = expr.columns().into_iter().map(reader).collect::<Result<_>>()?;
        let (evaluator, failure) = (Evaluator::new(&expr), self.failure.clone());
        Ok(Computed { text: text.into(), expr, evaluator, columns, failure })
    }

    /// A test of equality on airlines or airports, with each text as the key that the column has for it. None for any other part.
    fn with_keys(&self, part: &Expr, names: &[&str]) -> Option<Expr> {
        // In an option both sides are in lower case.
        let lowered = |it: &Expr| it.args.first().filter(|_| it.op == Op::Call("lower".into()))?.as_column();
        let column = part
            .args
            .iter()
            .filter(|_| matches!(part.op, Op::Compare(Comparison::Equal | Comparison::Unequal) | Op::In))
            .find_map(lowered)?;
        let meaning = self.entity_of(self.place(names[column.0 as usize]).ok()?)?;
        let key = |operand: &Expr| match operand.value() {
            Some(Value::Text(text)) => {
                self.entities().key_for(meaning, text).map(|key| Expr::text(&key.to_lowercase()))
            }
            _ => None,
        };
        Some(Expr {
            args: part.args.iter().map(|it| key(it).unwrap_or_else(|| it.clone())).collect(),
            ..part.clone()
        })
    }

    /// A column's type in an option. None if it has nothing but numbers that a double holds, or nothing at all.
    pub(crate) fn loose_type(&self, name: &str) -> Result<Option<Type>> {
        let column = match self.place(name)? {
            Place::Column(column) | Place::Resolved(column, _) => column,
            Place::Text(_) => return Ok(Some(Type::Text)),
            Place::Ours(.., of) => return Ok(Some(of)),
            _ => return Ok(None),
        };
        Ok(match self.meanings.typing(column) {
            Some(Meaning::Date) if self.dialect.date_order == DateOrder::Packed => Some(Type::Integer),
            Some(meaning) => Some(meaning.sql_type()),
            None if self.is_text(column) => Some(Type::Text),
            None => self.has_cell(column, CellKind::LongInteger).then_some(Type::Integer),
        })
    }
}
