//! Errors that say where in the query they are.

use std::fmt;

use anyhow::{Error, Result, anyhow};
use itertools::Itertools;
use mapreduce::usage;
use sqlparser::ast::Spanned;

#[derive(Debug, thiserror::Error)]
enum Refusal {
    #[error("{0}")]
    Placed(String),
    /// The query may be right, and a file is not.
    #[error("{0}")]
    Foreign(Error),
}

pub trait Place<T> {
    /// Gives an error the position of this part, unless it has that of a smaller one.
    fn at(self, part: &impl Spanned) -> Result<T>;
}

impl<T> Place<T> for Result<T> {
    fn at(self, part: &impl Spanned) -> Result<T> {
        self.map_err(|error| match (!error.is::<Refusal>()).then(|| part.span().start) {
            Some(start) if start.line > 0 => placed(start.line, start.column, format!("{error:#}")),
            _ => error,
        })
    }
}

pub fn placed(line: u64, column: u64, message: impl fmt::Display) -> Error {
    Refusal::Placed(format!("line {line}, column {column}: {message}")).into()
}

pub fn foreign(error: Error) -> Error {
    Refusal::Foreign(error).into()
}

/// The error as the user gets it.
pub fn settle(error: Error) -> Error {
    match error.downcast() {
        Ok(Refusal::Foreign(error)) => error,
        Ok(Refusal::Placed(message)) => usage(message),
        Err(error) => usage(format!("{error:#}")),
    }
}

pub fn unsupported(what: impl fmt::Display) -> Error {
    let what = what.to_string();
    match what.char_indices().nth(60) {
        Some((end, _)) => anyhow!("{}... is not supported", &what[..end]),
        None => anyhow!("{what} is not supported"),
    }
}

/// Refuses the first of these that the query has.
pub fn refuse_any<const N: usize>(parts: [(bool, &str); N]) -> Result<()> {
    parts.iter().find(|(is_there, _)| *is_there).map_or(Ok(()), |(_, name)| Err(unsupported(name)))
}

/// A sentence to append that suggests the names most like `wanted`, or nothing.
pub fn nearest<'a>(wanted: &str, names: impl IntoIterator<Item = &'a str>) -> String {
    let plain = |name: &str| {
        name.chars().take(80).filter(|it| it.is_alphanumeric()).collect::<String>().to_lowercase()
    };
    let wanted = plain(wanted);
    // As avg is of average.
    let is_short_for = |name: &str| {
        let mut letters = wanted.chars();
        name.len() > 2
            && name.chars().next() == wanted.chars().next()
            && name.chars().all(|letter| letters.contains(&letter))
    };
    let scored = names.into_iter().unique().map(|name| (strsim::jaro_winkler(&wanted, &plain(name)), name));
    let near = scored.filter(|(score, name)| *score > 0.75 || is_short_for(&plain(name)));
    let near = near.sorted_by(|one, other| other.0.total_cmp(&one.0));
    let listed = near.take(3).map(|(_, name)| name).join(", ");
    if listed.is_empty() { listed } else { format!(". Nearest: {listed}") }
}
