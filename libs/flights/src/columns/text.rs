//! Readers of text, which give each distinct value a small number.

use std::cell::RefCell;
use std::rc::Rc;

use anyhow::Result;
use foldhash::HashMap;
use mapreduce::cells;

use super::{Batch, Column};
use crate::cell;
use crate::detect::Meaning;
use crate::scan::Row;
use crate::schema::Schema;

/// Longer numbers would lose digits as doubles.
const MAX_NUMBER_LENGTH: usize = 15;

#[derive(Default)]
struct Dictionary {
    ids: HashMap<Rc<str>, u32>,
    texts: Vec<Rc<str>>,
    bytes: usize,
}

impl Dictionary {
    fn id(&mut self, text: String) -> u32 {
        *self.ids.entry(text.into()).or_insert_with_key(|text| {
            self.bytes += text.len() + 80;
            self.texts.push(text.clone());
            self.texts.len() as u32 - 1
        })
    }
}

/// A dictionary-encoded column: equal texts have equal ids, until it is reset.
pub struct TextColumn {
    column: Column<u32>,
    dictionary: Rc<RefCell<Dictionary>>,
}

impl TextColumn {
    /// The id of a missing value, whose text is empty.
    pub const MISSING: u32 = 0;

    /// `read` makes the reader, given the function that numbers texts.
    fn new(read: impl FnOnce(Box<dyn Fn(String) -> u32>) -> Column<u32>) -> Self {
        let dictionary = Rc::new(RefCell::new(Dictionary::default()));
        let shared = dictionary.clone();
        Self { column: read(Box::new(move |text| shared.borrow_mut().id(text))), dictionary }
    }

    #[inline(always)]
    pub fn id(&mut self, row: Row<'_>) -> u32 {
        self.column.get(row)
    }

    pub fn fill(&mut self, batch: &Batch<'_>, ids: &mut Vec<u32>) {
        self.column.fill(batch, ids);
    }

    pub fn text(&self, id: u32) -> Rc<str> {
        self.dictionary.borrow().texts[id as usize].clone()
    }

    pub fn get(&mut self, row: Row<'_>) -> Rc<str> {
        let id = self.id(row);
        self.text(id)
    }

    pub fn count(&self) -> usize {
        self.dictionary.borrow().texts.len()
    }

    pub fn heap_bytes(&self) -> usize {
        self.dictionary.borrow().bytes
    }

    /// Forgets every id.
    pub fn reset(&mut self) {
        self.dictionary.take();
        self.column.reset();
    }
}

impl Schema {
    pub fn texts(&self, meaning: Meaning) -> Result<TextColumn> {
        Ok(self.texts_at(self.require(meaning)?))
    }

    pub fn texts_at(&self, column: usize) -> TextColumn {
        TextColumn::new(|id_of| self.keyed(column, id_of))
    }

    /// A reader of any function of a column's cells in their one form: airlines and airports under one key each,
    /// numbers without padding, and empty for a missing value. But None stays in a column that may have words.
    pub fn keyed<T: Copy>(&self, column: usize, mut of_key: impl FnMut(String) -> T + 'static) -> Column<T> {
        let (meaning, decimal) = (self.meanings.of(column), self.dialect.decimal);
        let (is_typed, entities) = (self.meanings.typing(column).is_some(), self.entities());
        self.column_of(column, move |text| {
            of_key(match meaning {
                Some(Meaning::Airline) => entities.airline(text),
                Some(Meaning::AirlineName) => cell::code(text, "NA"),
                Some(Meaning::Tail) => cell::tail(text),
                Some(Meaning::Origin | Meaning::Dest) => entities.airport(text),
                _ if !is_typed && cell::is_null(text) && !cell::is_null_text(text) => text.to_owned(),
                _ => match cell::number(text, decimal) {
                    Ok(value) if text.len() <= MAX_NUMBER_LENGTH => cells::number(value),
                    _ => text.to_owned(),
                },
            })
        })
    }
}
