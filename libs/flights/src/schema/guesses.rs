//! The types of columns. Their first cells give a guess, and a task that meets a cell against it reports a correction.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use query::value::Type;
use serde::{Deserialize, Serialize};

use super::{Schema, Seen};
use crate::cell::{self, Cause, Decimal};
use crate::detect::{DateOrder, Meaning};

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
    pub const ALL: [Self; 9] = [
        Self::Word,
        Self::LongInteger,
        Self::Of(Type::Boolean),
        Self::Of(Type::Integer),
        Self::Of(Type::Double),
        Self::Of(Type::Text),
        Self::Of(Type::Date),
        Self::Of(Type::Timestamp),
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
        (Type::Date, Type::Timestamp) if cell::clock(text, decimal) != Ok(0.0) => Type::Timestamp,
        (Type::Integer, of @ (Type::Time | Type::Timestamp)) if meaning.is_clock() => of,
        (Type::Integer, _) if meaning == Meaning::Weekday && cell::number(text, decimal).is_err() => {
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

/// Whether any cell could make a column of this type and meaning wider.
fn can_widen(of: Type, meaning: Option<Meaning>) -> bool {
    match meaning {
        _ if of == Type::Text => false,
        None | Some(Meaning::Weekday) => true,
        Some(Meaning::Date) => of != Type::Timestamp,
        Some(meaning) => of != meaning.sql_type(),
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

impl Schema {
    /// The column's meaning, if that bears on its type.
    pub(crate) fn typing(&self, column: usize) -> Option<Meaning> {
        self.meanings
            .typing(column)
            .filter(|&it| it != Meaning::Date || self.dialect.date_order != DateOrder::Packed)
    }

    /// The type that Parquet or Arrow stores it as, unless that is text.
    pub(crate) fn stored_type(&self, column: usize) -> Option<Type> {
        *self.dialect.findings.stored.get(column)?
    }

    /// What a column would hold if it had a value, as far as its meaning or its file says.
    pub fn usual_type(&self, column: usize) -> Option<Type> {
        let by_meaning = self.meanings.of(column).filter(|it| it.has_type() || it.is_duration());
        by_meaning.map(Meaning::sql_type).or(self.stored_type(column))
    }

    /// Whether a cell of this kind has been seen in any file. If not, tasks watch for one.
    pub(crate) fn has_cell(&self, column: usize, kind: CellKind) -> bool {
        let is_seen = self.cell_kinds.contains(&(column, kind));
        let is_possible = match self.stored_type(column) {
            Some(of) if of.is_number() => kind == CellKind::LongInteger && of == Type::Integer,
            _ => true,
        };
        if !is_seen && is_possible {
            self.guess(column, Guess::Lacks(kind));
        }
        is_seen
    }

    /// Has tasks watch for a cell that this type does not hold.
    pub(crate) fn guess_type(&self, column: usize, of: Type) {
        if self.stored_type(column) != Some(of) && can_widen(of, self.typing(column)) {
            self.guess(column, Guess::Type(of));
        }
    }

    fn guess(&self, column: usize, guess: Guess) {
        if !self.is_settled && !self.guesses.borrow().contains(&(column, guess)) {
            self.guesses.borrow_mut().push((column, guess));
        }
    }

    /// Whether a reader made so far rests on a guess.
    pub(crate) fn has_guesses(&self) -> bool {
        !self.guesses.borrow().is_empty()
    }

    /// Whether a column holds codes or other text, however much some of its cells look like numbers.
    pub fn is_text(&self, column: usize) -> bool {
        self.meanings.of(column).is_some_and(Meaning::is_code)
            || self
                .meanings
                .typing(column)
                .map_or_else(|| self.has_cell(column, CellKind::Word), Meaning::is_code)
    }
}
