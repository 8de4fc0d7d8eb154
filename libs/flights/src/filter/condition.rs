//! The text of `--where`: comparisons and expressions, joined by AND, OR and NOT.

use std::fmt;
use std::str::FromStr;

use anyhow::Result;
use mapreduce::usage;
use query::expr::{Expr, Op};
use query::value::Type;
use serde::{Serialize, Serializer};

use super::binder::Binder;
use super::comparison::{Comparison, has_call};
use crate::columns::is_identifier;
use crate::detect::fold;
use crate::schema::Unbound;

const MAX_BYTES: usize = 1 << 20;
const MAX_DEPTH: usize = 50;
/// A part with one of these words is a condition, though it compares nothing.
const TESTS: &str = "is in like ilike between not similar isnull notnull";
const FLAGS: &str = "cancelled diverted delayed late dep_del15 arr_del15";
const TRUTHS: &str = "true false";

/// Parsed from text such as `dep_delay>=15 and origin=JFK`. A missing value fails it.
#[derive(Clone, Debug)]
pub struct Condition {
    /// As the user wrote it.
    text: String,
    term: Term,
}

#[derive(Clone, Debug)]
enum Term {
    /// The file's columns decide whether it is the comparison or an expression.
    Single(String, Option<Comparison>),
    Not(Box<Term>),
    All(Vec<Term>),
    Any(Vec<Term>),
}

impl Serialize for Condition {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.text)
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

impl FromStr for Condition {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.len() > MAX_BYTES {
            return Err("a condition may have at most 1 MB".into());
        }
        Ok(Self { text: text.into(), term: Term::parse(text, 0)? })
    }
}

impl Condition {
    pub(super) fn bind(&self, binder: &mut Binder<'_>) -> Result<Expr> {
        self.term.bind(binder)
    }

    /// The same condition, in which `list` is one value. None if it has no such list.
    pub fn with_value(&self, list: &str) -> Option<Self> {
        let quoted = format!("'{}'", list.replace('\'', "''"));
        let is_bare = |(at, _): &(usize, &str)| self.text[..*at].trim_end().ends_with(['=', '>']);
        let (at, _) = self.text.match_indices(list).find(is_bare)?;
        [&self.text[..at], &quoted, &self.text[at + list.len()..]].concat().parse().ok()
    }
}

/// The letters that are in no quotes and no brackets, with their places. An apostrophe within a word is a letter.
fn outermost(text: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut depth, mut quote, mut before) = (0_usize, None, ' ');
    text.char_indices().filter(move |&(_, letter)| {
        let was_outside = depth == 0 && quote.is_none();
        match (quote, letter) {
            (Some(open), _) => quote = Some(open).filter(|&open| open != letter),
            (_, '\'' | '"') if !before.is_alphanumeric() => quote = Some(letter),
            (_, '(') => depth += 1,
            (_, ')') => depth = depth.saturating_sub(1),
            _ => {}
        }
        before = letter;
        was_outside
    })
}

/// The items of a list of names and expressions.
pub fn list_items(text: &str) -> impl Iterator<Item = &str> {
    let (ends, mut start) = (outermost(text).filter(|&(_, letter)| letter == ',').map(|(at, _)| at), 0);
    ends.chain([text.len()]).map(move |end| &text[std::mem::replace(&mut start, end + 1)..end])
}

/// The outermost words, with their places.
fn words(text: &str) -> Vec<(usize, &str)> {
    let letters: Vec<_> =
        outermost(text).filter(|(_, letter)| letter.is_alphanumeric() || *letter == '_').collect();
    let word = |run: &[(usize, char)]| {
        let (first, last) = (run[0].0, run[run.len() - 1]);
        (first, &text[first..last.0 + last.1.len_utf8()])
    };
    letters.chunk_by(|a, b| a.0 + a.1.len_utf8() == b.0).map(word).collect()
}

fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|known| known.eq_ignore_ascii_case(word))
}

fn is_condition(text: &str) -> bool {
    let words = words(text);
    text.contains(['=', '<', '>', '~'])
        || text.trim_start().starts_with('(')
        || has_call(text)
        || (words.len() > 1 && words.iter().any(|(_, word)| is_among(word, TESTS)))
        || words.first().is_some_and(|(_, word)| is_among(word, FLAGS) || is_among(word, TRUTHS))
}

/// The parts between the outermost `joint`s. One that joins no conditions is part of a name or a value, as in
/// `name=Trinidad and Tobago`, and so is one that stands for a value, as in `state=OR`.
fn split<'a>(text: &'a str, joint: &str) -> Vec<&'a str> {
    let (mut cuts, mut cases, mut is_between) = (Vec::new(), 0_usize, false);
    for (at, word) in words(text) {
        let (before, after) = (&text[..at], &text[at + word.len()..]);
        let is_value = before.trim_end().ends_with(['=', '<', '>', ',']);
        let stands_alone =
            before.ends_with([' ', '\t', '\n', ')', '\'']) && after.starts_with([' ', '\t', '\n', '(']);
        match word.to_ascii_lowercase().as_str() {
            "case" if after.to_ascii_lowercase().contains("when") => cases += 1,
            "end" => cases = cases.saturating_sub(1),
            "between" if !is_value => is_between = true,
            "and" if is_between => is_between = false,
            word if word == joint && cases == 0 && stands_alone && !is_value => cuts.push(at),
            _ => {}
        }
    }
    let ends = cuts.iter().skip(1).copied().chain([text.len()]);
    let (mut parts, mut start) = (Vec::new(), 0);
    for (&cut, end) in cuts.iter().zip(ends) {
        if is_condition(&text[start..cut]) && is_condition(&text[cut + joint.len()..end]) {
            parts.push(&text[std::mem::replace(&mut start, cut + joint.len())..cut]);
        }
    }
    parts.push(&text[start..]);
    parts
}

impl Term {
    fn parse(text: &str, depth: usize) -> Result<Self, String> {
        if depth > MAX_DEPTH {
            return Err(format!("a condition may nest at most {MAX_DEPTH} deep"));
        }
        let (text, inner) = (text.trim(), |text: &str| Self::parse(text, depth + 1));
        for (joint, join) in [("or", Self::Any as fn(_) -> _), ("and", Self::All)] {
            if let parts @ [_, _, ..] = &split(text, joint)[..] {
                return parts.iter().map(|part| inner(part)).collect::<Result<_, _>>().map(join);
            }
        }
        if let Some((word, rest)) = text.split_at_checked(3)
            && word.eq_ignore_ascii_case("not")
            && rest.starts_with([' ', '('])
        {
            return Ok(Self::Not(Box::new(inner(rest)?)));
        }
        if let Some(within) = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'))
            && outermost(text).count() == 1
        {
            return inner(within);
        }
        match Comparison::parse(text) {
            None if is_identifier(text) && FLAGS.split(' ').any(|flag| fold(flag) == fold(text)) => {
                inner(&format!("{text}>0"))
            }
            None if is_identifier(text) && !is_among(text, TRUTHS) => {
                Err("write COLUMN OP VALUE, as in 'dep_delay>=15'".into())
            }
            comparison => Ok(Self::Single(text.into(), comparison)),
        }
    }

    fn bind(&self, binder: &mut Binder<'_>) -> Result<Expr> {
        if let Self::Single(text, comparison) = self {
            binder.schema.refuse_totals(text)?;
            comparison.iter().try_for_each(|it| binder.schema.refuse_totals(&it.column))?;
        }
        let (op, terms) = match self {
            Self::Not(term) => return Ok(term.bind(binder)?.negated()),
            Self::Single(text, Some(comparison)) => {
                return comparison.bind(binder, &|binder| expression(text, binder));
            }
            Self::Single(text, None) => {
                return expression(text, binder).map_err(|error| match error.is::<Unbound>() {
                    true => error,
                    false => usage(format!(
                        "{error:#}. Write COLUMN OP VALUE, as in 'dep_delay>=15', or a condition in SQL"
                    )),
                });
            }
            Self::All(terms) => (Op::And, terms),
            Self::Any(terms) => (Op::Or, terms),
        };
        binder.schema.filter_matches.is_chained.set();
        Ok(Expr::joined(op, terms.iter().map(|term| term.bind(binder)).collect::<Result<_>>()?))
    }
}

fn expression(text: &str, binder: &mut Binder<'_>) -> Result<Expr> {
    match binder.schema.computed(text)?.into_typed() {
        typed @ (_, Type::Boolean) => Ok(binder.column(typed)),
        (_, of) => Err(usage(format!("--where: {text} is a {of}, where a condition is needed"))),
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::split;

    #[rstest]
    #[case::two("a>1 AND b=x", &["a>1 ", " b=x"])]
    #[case::a_name("name=Trinidad and Tobago and a>1", &["name=Trinidad and Tobago ", " a>1"])]
    #[case::a_column("Taxi and Wait>5", &["Taxi and Wait>5"])]
    #[case::quoted("a='x and b=1'", &["a='x and b=1'"])]
    #[case::an_apostrophe("name=O'Hare and cancelled", &["name=O'Hare ", " cancelled"])]
    #[case::brackets("(a=1 and b=2)and(c=3)", &["(a=1 and b=2)", "(c=3)"])]
    #[case::between("a between 1 and (b) and c is null", &["a between 1 and (b) ", " c is null"])]
    #[case::case("case when a=1 and b=2 then 1 end = 1", &["case when a=1 and b=2 then 1 end = 1"])]
    #[case::a_code("dest = AND and a=1", &["dest = AND ", " a=1"])]
    fn only_conditions_are_split(#[case] text: &str, #[case] expected: &[&str]) {
        assert_eq!(split(text, "and"), expected);
    }
}
