//! The types of columns. Their first cells give a guess, and a task that meets a cell against it reports a correction.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use query::value::Type;
use serde::{Deserialize, Serialize};

use super::Seen;
use crate::cell::{self, Cause, Decimal};
use crate::detect::Meaning;

/// What some cell of a column is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum CellKind {
    /// It is no number.
    Word,
    /// A double would round it.
    LongInteger,
    /// In a query.
    Of(Type),
}

impl CellKind {
    /// Those that a correction can have.
    pub const ALL: [Self; 10] = [
        Self::Word,
        Self::LongInteger,
        Self::Of(Type::Boolean),
        Self::Of(Type::Integer),
        Self::Of(Type::Double),
        Self::Of(Type::Text),
        Self::Of(Type::Date),
        Self::Of(Type::Timestamp),
        Self::Of(Type::Instant),
        Self::Of(Type::Time),
    ];
}

/// By the name of the column.
pub type CellKinds = BTreeSet<(String, CellKind)>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Guess {
    Lacks(CellKind),
    /// It holds every cell.
    Type(Type),
}

impl Guess {
    /// The kind of the cell, if it is against the guess.
    pub fn correction(self, text: &str, meaning: Option<Meaning>, decimal: Decimal) -> Option<CellKind> {
        match self {
            Self::Lacks(CellKind::Word) => {
                (cell::number(text, decimal) == Err(Cause::Number)).then_some(CellKind::Word)
            }
            Self::Lacks(kind) => cell::is_long_integer(text).then_some(kind),
            Self::Type(so_far) => {
                let own = type_of(text, meaning, decimal);
                (widen(so_far, own, meaning) != so_far).then_some(CellKind::Of(own))
            }
        }
    }
}

/// What a cell says of its column. In a column of numbers by its meaning, a word is a bad cell and says nothing.
pub(crate) fn type_of(text: &str, meaning: Option<Meaning>, decimal: Decimal) -> Type {
    let Some(meaning) = meaning.filter(|_| !cell::is_null(text)) else { return cell::type_of(text, decimal) };
    match (meaning.sql_type(), cell::type_of(text, decimal)) {
        (Type::Date, of @ (Type::Timestamp | Type::Instant)) if cell::clock(text, decimal) != Ok(0.0) => of,
        (Type::Integer, of @ (Type::Time | Type::Timestamp | Type::Instant)) if meaning.is_clock() => of,
        (Type::Integer, _) if meaning == Meaning::Weekday && cell::ordinal(text, decimal).is_err() => {
            Type::Text
        }
        (Type::Double, _) => cell::type_of_number(text, decimal).unwrap_or(Type::Null),
        (of, _) => of,
    }
}

/// The type of two parts of one column.
pub(crate) fn widen(one: Type, other: Type, meaning: Option<Meaning>) -> Type {
    match cell::widen(one, other) {
        Type::Text if meaning.is_some_and(Meaning::is_clock) => Type::Integer,
        of => of,
    }
}

/// The tasks' results are void, and the run starts again with what they found.
#[derive(Debug, thiserror::Error)]
#[error("a column does not have the type that its first rows showed")]
pub struct WrongGuess;

/// What the tasks of a run have found against its guesses.
#[derive(Default)]
pub struct Corrections {
    found: Mutex<CellKinds>,
    /// Tasks then only check the guesses, and map nothing.
    pub(crate) stops_mapping: Seen,
}

impl Corrections {
    pub fn add(&self, column: &str, kind: CellKind) {
        self.found.lock().unwrap_or_else(PoisonError::into_inner).insert((column.into(), kind));
        self.stops_mapping.set();
    }

    pub fn all(&self) -> CellKinds {
        self.found.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn check(&self) -> Result<(), WrongGuess> {
        if self.stops_mapping.get() { Err(WrongGuess) } else { Ok(()) }
    }
}
