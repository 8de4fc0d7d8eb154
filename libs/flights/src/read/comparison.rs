//! `COLUMN OP VALUE`, whose value needs no quotes and may be a list.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use anyhow::Result;
use itertools::Itertools;
use mapreduce::usage;
use query::value::Type;
use sql::LooseExpression;

use super::test::Test;
use crate::cell::{self, Date, Decimal};
use crate::columns::{Field, Number, NumberFormat, lacks_operators};
use crate::detect::Meaning;
use crate::schema::{Schema, Seen};

const OPERATORS: [(&str, &[Ordering]); 8] = [
    ("!=", &[Less, Greater]),
    ("<>", &[Less, Greater]),
    ("<=", &[Less, Equal]),
    (">=", &[Equal, Greater]),
    ("==", &[Equal]),
    ("=", &[Equal]),
    ("<", &[Less]),
    (">", &[Greater]),
];

#[derive(Clone, Debug)]
pub(super) struct Comparison {
    column: String,
    /// How a cell may compare with the value.
    accepted: &'static [Ordering],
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

/// Reads a value as the numbers of a column's reader are.
type Literal = fn(&str) -> Option<f64>;

/// With what it needs, in words.
fn literal(style: NumberFormat) -> (Literal, &'static str) {
    match style {
        NumberFormat::Plain => {
            (|text| number(text).or(cell::flag(text).ok().filter(|flag| !flag.is_nan())), "a number")
        }
        NumberFormat::Date => (|text| day(text).map(f64::from), "a date as YYYY-MM-DD"),
        NumberFormat::YearMonth => {
            (|text| Some((day(&format!("{text}-01"))? / 100).into()), "a month as YYYY-MM")
        }
    }
}

impl Comparison {
    pub(super) fn parse(text: &str) -> Option<Self> {
        let (column, rest) = text.split_at(text.find(['!', '<', '>', '='])?);
        let (value, accepted) = OPERATORS
            .iter()
            .find_map(|(sign, accepted)| Some((rest.strip_prefix(sign)?.trim(), *accepted)))?;
        let (column, inner) = (column.trim(), unquoted(value));
        let (is_quoted, text) = (inner.is_some(), inner.unwrap_or_else(|| value.into()));
        let is_sound = !column.is_empty() && !text.is_empty() && !value.starts_with(['<', '>', '=']);
        is_sound.then(|| Self { column: column.into(), accepted, value: text, is_quoted })
    }

    fn is_equality(&self) -> bool {
        self.accepted.contains(&Less) == self.accepted.contains(&Greater)
    }

    /// None if the value is no list.
    fn items(&self) -> Option<Vec<String>> {
        let is_list = self.is_equality() && !self.is_quoted && self.value.contains(',');
        let item = |item: &str| unquoted(item).unwrap_or_else(|| item.into());
        is_list
            .then(|| self.value.split(',').map(str::trim).filter(|item| !item.is_empty()).map(item).collect())
    }

    fn seek(&self, schema: &Schema, value: &str) -> Seen {
        schema.sightings.seek(&format!("--where {}", self.column), &self.value, value, Vec::new())
    }

    /// `expression` plans the whole text as one, for when either side is more than a name or a value.
    pub(super) fn plan(&self, schema: &Schema, expression: &dyn Fn() -> Result<Test>) -> Result<Test> {
        if !schema.is_name(&self.column) {
            let is_name = lacks_operators(&self.column)
                && !self.column.starts_with(|first: char| first.is_ascii_digit());
            return expression().or_else(|error| {
                if is_name { schema.field(&self.column).and(Err(error)) } else { Err(error) }
            });
        }
        let column = match schema.field(&self.column)? {
            Field::Number(reader, style) => {
                return self.of_numbers(schema, reader, literal(style), expression);
            }
            Field::Column(column) => column,
        };
        let meaning = schema.meanings.of(column);
        let is_timestamp = self.value.len() > "18:40:00".len() && day(&self.value).is_some();
        if let Some(clock) = meaning.filter(|meaning| meaning.is_clock() && !is_timestamp) {
            let time: Literal =
                |text| cell::clock(text, Decimal::Point).ok().filter(|minutes| !minutes.is_nan());
            return self.of_numbers(
                schema,
                schema.clock(clock)?,
                (time, "a time such as 1840 or 18:40"),
                expression,
            );
        }
        let is_text = schema.loose_type(&self.column)?.map(|of| of == Type::Text);
        let is_number = match self.items() {
            Some(items) if is_text != Some(true) => items.iter().all(|item| number(item).is_some()),
            Some(_) => false,
            None => number(&self.value).is_some(),
        };
        let is_word =
            self.value.starts_with(char::is_alphabetic) && self.value.chars().all(char::is_alphanumeric);
        let may_be_text = match is_text {
            _ if is_timestamp || matches!(meaning, Some(Meaning::Weekday | Meaning::Month)) => true,
            Some(is_text) => is_text,
            // Its first cells are numbers, or empty.
            None => (self.is_equality() || is_word || self.is_quoted) && !self.is_expression(schema, false),
        };
        if !may_be_text || (is_number && !meaning.is_some_and(Meaning::is_code)) {
            return self.of_numbers(schema, schema.number_at(column), (number, "a number"), expression);
        }
        if self.is_expression(schema, true) {
            return expression();
        }
        if !self.is_quoted
            && self.value.contains(['=', '<', '>'])
            && self.value.contains([' ', '&', '|', ',', ';'])
        {
            let text = &self.value;
            return Err(usage(format!("--where: join conditions with AND or OR, or put {text:?} in quotes")));
        }
        Ok(self.of_texts(schema, column))
    }

    /// Whether the value is more than a value. `DAY` is an airport, though a column of numbers has that name.
    fn is_expression(&self, schema: &Schema, of_text: bool) -> bool {
        let Some(parsed) = LooseExpression::parse(&self.value).ok().filter(|_| !self.is_quoted) else {
            return false;
        };
        let is_alike = |name: &str| {
            schema.is_name(name)
                && schema.loose_type(name).is_ok_and(|of| (of == Some(Type::Text)) == of_text)
        };
        match of_text {
            true if parsed.is_name => is_alike(&self.value),
            true => {
                (has_call(&self.value) || self.value.contains("||")) && schema.computed("", &parsed).is_ok()
            }
            false => parsed.names().any(is_alike) || self.value.contains(['*', '+', '(']),
        }
    }

    fn of_numbers(
        &self,
        schema: &Schema,
        reader: Number,
        (parse, needed): (Literal, &str),
        expression: &dyn Fn() -> Result<Test>,
    ) -> Result<Test> {
        let (accepted, value) = (self.accepted, &self.value);
        if let Some(items) = self.items().filter(|items| items.iter().all(|item| parse(item).is_some())) {
            // A date's parser stops after the first date.
            let whole = parse(value).filter(|_| number(value).is_some()).map(|number| (number, value));
            let values = whole.into_iter().chain(items.iter().filter_map(|item| Some((parse(item)?, item))));
            let values = values.map(|(number, text)| (number, self.seek(schema, text))).collect_vec();
            let is_wanted = accepted.contains(&Equal);
            return Ok(Test::of_number(reader, move |number| {
                values.iter().filter(|(value, _)| *value == number).map(|(_, seen)| seen.set()).count().min(1)
                    == usize::from(is_wanted)
            }));
        }
        let names =
            LooseExpression::parse(value).is_ok_and(|parsed| parsed.names().any(|name| schema.is_name(name)));
        // A date's parser stops after the date, so what follows has to be a time.
        let is_literal = |_: &f64| {
            self.is_quoted
                || !value.starts_with(char::is_numeric)
                || day(value).is_none()
                || cell::clock(value, Decimal::Point).is_ok()
                    && !value.contains(['=', '<', '>', ','])
                    && (value.contains(':') || value.len() <= "2024-01-31".len())
        };
        if let Some(limit) = parse(value).filter(is_literal) {
            return Ok(Test::of_number(reader, move |number| accepted.contains(&number.total_cmp(&limit))));
        }
        let wrong = || usage(format!("--where: {} needs {needed}, not {value:?}", self.column));
        // `month=7-9` is meant as a range, and `date<2024-13` as a date. Neither is a difference.
        if self.is_quoted || value.chars().all(|letter| letter.is_ascii_digit() || letter == '-') {
            return Err(wrong());
        }
        expression().map_err(|error| if names || has_call(value) { error } else { wrong() })
    }

    fn of_texts(&self, schema: &Schema, column: usize) -> Test {
        let (accepted, limit) = (self.accepted, self.value.to_lowercase());
        let values = [self.value.clone()].into_iter().chain(self.items().into_iter().flatten());
        let values = values
            .filter(|_| self.is_equality())
            .map(|value| (value.to_lowercase(), self.seek(schema, &value)));
        let values = values.collect_vec();
        let mut holds = schema.keyed(column, move |key| {
            let key = key.to_lowercase();
            let is_listed =
                values.iter().filter(|(value, _)| *value == key).map(|(_, seen)| seen.set()).count() > 0;
            (!key.is_empty()).then(|| accepted.contains(&if is_listed { Equal } else { key.cmp(&limit) }))
        });
        Test::of_row(move |row| Ok(holds.get(row)))
    }
}
