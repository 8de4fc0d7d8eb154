//! The expressions of `--where`, `--by` and `--column`.

use anyhow::{Context, Result};
use mapreduce::usage;
use query::expr::{Evaluator, Expr, typing};
use query::tree::Field;
use query::value::{Chunk, Column, NULL, Type, Vector};
use sql::LooseExpression;

use super::series::Evaluate;
use super::typed::{Place, Typed};
use super::{Selection, Series};
use crate::detect::{DateOrder, Meaning, fold};
use crate::schema::{Failure, Schema};

/// Such text is meant as a name, whether or not a column has it.
pub(crate) fn lacks_operators(text: &str) -> bool {
    text.chars().all(|letter| letter.is_alphanumeric() || " _.".contains(letter))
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

    fn into_reader(mut self) -> Evaluate {
        Box::new(move |selection| self.read(selection))
    }

    /// If it fails, the task does at the end of the block.
    pub(crate) fn read(&mut self, selection: &mut Selection<'_>) -> Vector {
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
        if self.is_name(text) || fold(text) == "yearmonth" {
            return Ok(None);
        }
        match LooseExpression::parse(text) {
            Ok(parsed) if !parsed.is_name => self.computed(text, &parsed).map(Some),
            Err(error) if !lacks_operators(text) => Err(usage(format!("{text}: {error}"))),
            _ => Ok(None),
        }
    }

    /// The type of an option's expression, or None if it is one name.
    pub fn expression_type(&self, text: &str) -> Result<Option<Type>> {
        Ok(self.expression(text)?.map(|computed| computed.sql_type()))
    }

    /// The reader of a query's field, which an analysis may have made of an option's expression.
    pub(crate) fn typed(&self, field: &Field) -> Result<Typed> {
        if !field.is_typed {
            return self.typed_at(self.header_place(&field.name), field.of);
        }
        match self.expression(&field.name)? {
            Some(computed) => Ok(Typed::Expression(computed.cast(field.of)?.into_reader())),
            None => self.typed_at(self.place(&field.name)?, field.of),
        }
    }

    /// A name or an expression as numbers.
    pub fn series(&self, text: &str) -> Result<Series> {
        match self.expression(text)? {
            Some(computed) => Ok(Series::computed(computed.cast(Type::Double)?.into_reader())),
            None => Ok(self.numbers(text)?.into()),
        }
    }

    pub(crate) fn computed(&self, text: &str, parsed: &LooseExpression) -> Result<Computed> {
        let mut names: Vec<&str> = parsed.names().filter(|name| self.is_name(name)).collect();
        let used = names.len();
        // The others are only there to be suggested.
        let is_unused = |name: &&String| !parsed.names().any(|word| word.eq_ignore_ascii_case(name));
        names.extend(self.columns().iter().filter(is_unused).map(String::as_str));
        let bind = |unknown: Type| {
            let column = |(at, name): (usize, &&str)| {
                let of = if at < used { self.loose_type(name)? } else { None };
                anyhow::Ok(((*name).to_owned(), of.unwrap_or(unknown)))
            };
            parsed.bind(&names.iter().enumerate().map(column).collect::<Result<Vec<_>>>()?)
        };
        // A column whose first cells are empty may be text.
        let expr = bind(Type::Double)
            .or_else(|first| bind(Type::Text).map_err(|_| usage(format!("{text}: {first}"))))?;
        let reader =
            |column: Column| Ok((column, self.typed_at(self.place(names[column.0 as usize])?, column.1)?));
        let columns = expr.columns().into_iter().map(reader).collect::<Result<_>>()?;
        let (evaluator, failure) = (Evaluator::new(&expr), self.failure.clone());
        Ok(Computed { text: text.into(), expr, evaluator, columns, failure })
    }

    /// A mapper has only the header and the columns of text to go by. None if they do not tell.
    pub(crate) fn loose_type(&self, name: &str) -> Result<Option<Type>> {
        let column = match self.place(name)? {
            Place::Column(column) => column,
            Place::Ours(.., of) => return Ok(Some(of)),
            _ => return Ok(None),
        };
        Ok(match self.meanings.typing(column) {
            Some(Meaning::Date) if self.dialect.date_order == DateOrder::Packed => Some(Type::Integer),
            Some(meaning) => Some(meaning.sql_type()),
            None => self.is_text(column).then_some(Type::Text),
        })
    }
}
