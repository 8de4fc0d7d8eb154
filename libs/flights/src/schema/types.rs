//! What is known of a column's type, and what is only guessed.

use query::value::Type;

use super::{CellKind, Guess, Schema};
use crate::detect::{DateOrder, Meaning};

/// Whether any cell could make a column of this type and meaning wider.
fn can_widen(of: Type, meaning: Option<Meaning>) -> bool {
    match meaning {
        _ if of == Type::Text => false,
        None | Some(Meaning::Weekday) => true,
        Some(Meaning::Date) => of != Type::Instant,
        Some(meaning) => of != meaning.sql_type(),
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
