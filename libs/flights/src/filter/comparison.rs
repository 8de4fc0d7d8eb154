//! `COLUMN OP VALUE`, whose value needs no quotes and may be a list.

use anyhow::Result;
use itertools::Itertools;
use mapreduce::usage;
use query::expr::Comparison::{self as Operator, AtLeast, AtMost, Equal, Greater, Less, Unequal};
use query::expr::Expr;
use query::value::cell::of_double;
use query::value::time::SECOND;
use query::value::{Cell, NULL, Type};

use super::binder::{Binder, compare, doubles, is_in};
use crate::cell::{self, Date, Decimal};
use crate::columns::{Field, NumberFormat, Place, Typed, is_identifier, lacks_operators, words};
use crate::detect::Meaning;
use crate::schema::{Schema, Seen, Unbound};

const OPERATORS: [(&str, Operator); 8] = [
    ("!=", Unequal),
    ("<>", Unequal),
    ("<=", AtMost),
    (">=", AtLeast),
    ("==", Equal),
    ("=", Equal),
    ("<", Less),
    (">", Greater),
];

/// Binds the whole condition as an expression, for when either side is more than a name or a value.
type AsExpression<'a> = &'a dyn Fn(&mut Binder<'_>) -> Result<Expr>;

#[derive(Clone, Debug)]
pub(super) struct Comparison {
    pub column: String,
    op: Operator,
    value: String,
    is_quoted: bool,
}

/// Within the quotes, one of them is doubled or stands within a word.
fn unquoted(value: &str) -> Option<String> {
    ["\"", "'"].into_iter().find_map(|quote| {
        let (inner, doubled) = (value.strip_prefix(quote)?.strip_suffix(quote)?, quote.repeat(2));
        let rest = inner.replace(&doubled, "");
        let is_letter = |(at, _): (usize, &str)| {
            rest[..at].ends_with(char::is_alphanumeric) && rest[at + 1..].starts_with(char::is_alphanumeric)
        };
        rest.match_indices(quote).all(is_letter).then(|| inner.replace(&doubled, quote))
    })
}

/// Whether the text calls a function.
pub(super) fn has_call(text: &str) -> bool {
    text.match_indices('(').any(|(at, _)| text[..at].ends_with(char::is_alphanumeric))
}

fn number(text: &str) -> Option<f64> {
    cell::number(text, Decimal::Point).ok().filter(|value| !value.is_nan())
}

fn day(text: &str) -> Option<u32> {
    text.parse::<Date>().ok().map(|date| date.0)
}

/// Reads a value as a cell of the column's reader, and says in words what it needs.
type Literal = (fn(&str) -> Option<Cell>, &'static str);

const NUMBER: Literal = (|text| number(text).map(of_double), "a number");
const INTEGER: Literal = (|text| text.parse().ok(), "a whole number");
const TIME: Literal = (
    |text| cell::clock(text, Decimal::Point).ok().filter(|it| !it.is_nan()).map(of_double),
    "a time such as 1840 or 18:40",
);

fn literal(format: NumberFormat) -> Literal {
    match format {
        NumberFormat::Plain => (
            |text| number(text).or(cell::flag(text).ok().filter(|flag| !flag.is_nan())).map(of_double),
            "a number",
        ),
        NumberFormat::Date => (|text| Some(of_double(day(text)?.into())), "a date as YYYY-MM-DD"),
        NumberFormat::Clock => (
            |text| {
                Some(of_double(cell::hhmm(cell::clock(text, Decimal::Point).ok().filter(|it| !it.is_nan())?)))
            },
            TIME.1,
        ),
        NumberFormat::Instant => (
            |text| {
                Some(of_double(
                    (cell::typed(text, Type::Timestamp, Decimal::Point).ok().filter(|&it| it != NULL)?
                        / SECOND) as f64,
                ))
            },
            "a time in UTC such as '2024-01-31 18:40'",
        ),
        NumberFormat::YearMonth => {
            (|text| Some(of_double((day(&format!("{text}-01"))? / 100).into())), "a month as YYYY-MM")
        }
    }
}

impl Comparison {
    pub(super) fn parse(text: &str) -> Option<Self> {
        let (column, rest) = text.split_at(text.find(['!', '<', '>', '='])?);
        let (value, op) =
            OPERATORS.iter().find_map(|(sign, op)| Some((rest.strip_prefix(sign)?.trim(), *op)))?;
        let (column, inner) = (column.trim(), unquoted(value));
        let (is_quoted, text) = (inner.is_some(), inner.unwrap_or_else(|| value.into()));
        let is_sound = !column.is_empty() && !text.is_empty() && !value.starts_with(['<', '>', '=']);
        is_sound.then(|| Self { column: column.into(), op, value: text, is_quoted })
    }

    fn is_equality(&self) -> bool {
        matches!(self.op, Equal | Unequal)
    }

    /// None if the value is no list.
    fn items(&self) -> Option<Vec<String>> {
        let is_list = self.is_equality() && !self.is_quoted && self.value.contains(',');
        let item = |item: &str| unquoted(item).unwrap_or_else(|| item.into());
        is_list
            .then(|| self.value.split(',').map(str::trim).filter(|item| !item.is_empty()).map(item).collect())
    }

    fn seek(&self, schema: &Schema, value: &str) -> Seen {
        schema.filter_matches.seek(&format!("--where {}", self.column), &self.value, value).seen
    }

    /// For `=`, or else its opposite.
    fn signed(&self, is_listed: Expr) -> Expr {
        if self.op == Equal { is_listed } else { is_listed.negated() }
    }

    pub(super) fn bind(&self, binder: &mut Binder<'_>, expression: AsExpression<'_>) -> Result<Expr> {
        let schema = binder.schema;
        if !schema.is_name(&self.column) {
            let is_name = lacks_operators(&self.column)
                && !self.column.starts_with(|first: char| first.is_ascii_digit());
            return expression(binder).or_else(|error| {
                if is_name { schema.field(&self.column).and(Err(error)) } else { Err(error) }
            });
        }
        let column = match schema.field(&self.column)? {
            Field::Number(reader, format) => {
                return self.of_numbers(binder, doubles(reader), literal(format), expression);
            }
            Field::Text(_) if self.is_expression(schema, true)? => return expression(binder),
            Field::Text(texts) => {
                return Ok(self.of_texts(binder, None, |change| Typed::of_rows(texts, change)));
            }
            Field::Column(column) => column,
        };
        let meaning = schema.meanings.of(column);
        let is_timestamp = self.value.len() > "18:40:00".len() && day(&self.value).is_some();
        if let Some(clock) = meaning.filter(|meaning| meaning.is_clock() && !is_timestamp) {
            return self.of_numbers(binder, doubles(schema.clock(clock)?), TIME, expression);
        }
        let is_text = || anyhow::Ok(schema.loose_type(&self.column)?.map(|of| of == Type::Text));
        let values = self.items().unwrap_or_else(|| vec![self.value.clone()]);
        let is_number =
            values.iter().all(|value| number(value).is_some()) && !meaning.is_some_and(Meaning::is_code);
        let is_word =
            self.value.starts_with(char::is_alphabetic) && self.value.chars().all(char::is_alphanumeric);
        let is_of_texts = match is_number && self.items().is_none() {
            true => false,
            false => match is_text()? {
                Some(true) => true,
                _ if is_number => false,
                _ if is_timestamp || matches!(meaning, Some(Meaning::Weekday | Meaning::Month)) => true,
                Some(false) => false,
                None => {
                    (self.is_equality() || is_word || self.is_quoted) && !self.is_expression(schema, false)?
                }
            },
        };
        if !is_of_texts && values.iter().any(|value| cell::is_long_integer(value)) {
            let reader = (schema.typed_at(Place::Column(column), Type::Integer)?, Type::Integer);
            return self.of_numbers(binder, reader, INTEGER, expression);
        }
        // Digits that are too many even for an integer are an id.
        let is_id = |value: &str| value.len() > 18 && cell::type_of(value, Decimal::Point) == Type::Text;
        if !(is_of_texts || (is_number && values.iter().any(|value| is_id(value)))) {
            return self.of_numbers(binder, doubles(schema.numbers(&self.column)?), NUMBER, expression);
        }
        if self.is_expression(schema, true)? {
            return expression(binder);
        }
        if !self.is_quoted
            && self.value.contains(['=', '<', '>'])
            && self.value.contains([' ', '&', '|', ',', ';'])
        {
            let text = &self.value;
            return Err(usage(format!("--where: join conditions with AND or OR, or put {text:?} in quotes")));
        }
        Ok(self.of_texts(binder, Some(column), |change| {
            Typed::of_texts(|cell| schema.keyed(column, move |key| cell(&change(key))))
        }))
    }

    /// Whether the value is more than a value. `DAY` is an airport, though a column of numbers has that name.
    fn is_expression(&self, schema: &Schema, of_text: bool) -> Result<bool> {
        let value = &self.value;
        let is_alike = |name: &str| {
            schema.is_name(name)
                && schema.loose_type(name).is_ok_and(|of| (of == Some(Type::Text)) == of_text)
        };
        Ok(match of_text {
            _ if self.is_quoted => false,
            false => {
                words(value).into_iter().any(is_alike)
                    || value.trim_end_matches(['*', '+']).contains(['*', '+', '('])
            }
            true if is_identifier(value) => is_alike(value),
            true if has_call(value) || value.contains("||") => match schema.computed(value) {
                Err(error) if error.is::<Unbound>() => return Err(error),
                computed => computed.is_ok(),
            },
            true => false,
        })
    }

    fn of_numbers(
        &self,
        binder: &mut Binder<'_>,
        reader: (Typed, Type),
        (parse, needed): Literal,
        expression: AsExpression<'_>,
    ) -> Result<Expr> {
        let (schema, value, of) = (binder.schema, &self.value, reader.1);
        if let Some(items) = self.items().filter(|items| items.iter().all(|item| parse(item).is_some())) {
            // A date's parser stops after the first date.
            let whole = parse(value).filter(|_| number(value).is_some()).map(|number| (number, value));
            let values = whole.into_iter().chain(items.iter().filter_map(|item| Some((parse(item)?, item))));
            let values = values.map(|(number, text)| (number, self.seek(schema, text))).collect();
            return Ok(self.signed(binder.is_among(reader, values)));
        }
        // A date's parser stops after the date, so what follows has to be a time.
        let is_literal = |_: &Cell| {
            self.is_quoted
                || !value.starts_with(char::is_numeric)
                || day(value).is_none()
                || cell::clock(value, Decimal::Point).is_ok()
                    && !value.contains(['=', '<', '>', ','])
                    && (value.contains(':') || value.len() <= "2024-01-31".len())
        };
        if let Some(limit) = parse(value).filter(is_literal) {
            return Ok(compare(self.op, binder.column(reader), Expr::constant(limit, of)));
        }
        let wrong = || usage(format!("--where: {} needs {needed}, not {value:?}", self.column));
        // `month=7-9` is meant as a range, and `date<2024-13` as a date. Neither is a difference.
        if self.is_quoted || value.chars().all(|letter| letter.is_ascii_digit() || letter == '-') {
            return Err(wrong());
        }
        let has_names = words(value).into_iter().any(|name| schema.is_name(name)) || has_call(value);
        let is_sum = |error: &anyhow::Error| error.is::<Unbound>() && !is_identifier(value);
        expression(binder).map_err(|error| if has_names || is_sum(&error) { error } else { wrong() })
    }

    /// Case does not matter. `read` makes the reader, given what to do with each text.
    fn of_texts(
        &self,
        binder: &mut Binder<'_>,
        column: Option<usize>,
        read: impl FnOnce(Box<dyn Fn(String) -> String>) -> Typed,
    ) -> Expr {
        let schema = binder.schema;
        let values = [self.value.clone()].into_iter().chain(self.items().into_iter().flatten());
        let key = |value: &str| {
            column
                .and_then(|it| schema.entities().key_for(schema.meanings.of(it)?, value))
                .as_deref()
                .unwrap_or(value)
                .to_lowercase()
        };
        let values = values
            .filter(|_| self.is_equality())
            .map(|value| (key(&value), self.seek(schema, &value)))
            .collect_vec();
        let constants = values.iter().map(|(value, _)| Expr::text(value)).collect();
        let texts = read(Box::new(move |key| {
            let key = key.to_lowercase();
            values.iter().filter(|(value, _)| *value == key).for_each(|(_, seen)| seen.set());
            key
        }));
        let texts = binder.column((texts, Type::Text));
        match self.is_equality() {
            true => self.signed(is_in(texts, constants)),
            false => compare(self.op, texts, Expr::text(&self.value.to_lowercase())),
        }
    }
}
