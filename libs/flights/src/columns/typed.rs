//! Readers of the typed values that queries and expressions work on.

use std::cell::RefCell;
use std::rc::Rc;

use anyhow::Result;
use foldhash::HashMap;
use query::value::cell::of_double;
use query::value::time::SECOND;
use query::value::{Cell, Interner, NULL, Type, Vector};

use super::series::Evaluate;
use super::{Column, Field, Number, NumberFormat, Rewriter, Selection, Series};
use crate::accounting::RowError;
use crate::cell::{self, Cause, Date, RESERVED};
use crate::detect::{DateOrder, Meaning, Verdict, fold};
use crate::schema::{RunColumn, Schema};

const MAX_CONVERTED: usize = 16_384;

/// Where a field's values come from in one file.
pub(crate) enum Place {
    Column(usize),
    /// One of our names for a column, whose value the rest of the row has a say in. It has the column's type.
    Resolved(usize, Meaning),
    Text(Rewriter),
    /// One of our names, which no single column's cells hold.
    Ours(Number, NumberFormat, Type),
    /// A column that only the run's other files have.
    Absent,
}

type Revise = Box<dyn FnMut(&mut Selection<'_>, &mut Vector)>;

pub(crate) enum Typed {
    Cells(Column<Cell>),
    Texts(Column<Cell>, Rc<RefCell<Interner>>),
    Numbers(Box<Series>, Box<Converter>),
    Expression(Evaluate),
    /// It fills a vector from another reader, and changes some cells.
    Revised(Revise),
    Nulls,
}

impl Typed {
    pub(crate) fn of_numbers(number: Number, format: NumberFormat, to: Type) -> Self {
        let converter = Converter { format, to, texts: Interner::default(), known: HashMap::default() };
        Self::Numbers(Box::new(number.into()), converter.into())
    }

    /// `read` makes the reader, given the function from a text to its cell. An empty text is NULL.
    pub(crate) fn of_texts(read: impl FnOnce(Box<dyn Fn(&str) -> Cell>) -> Column<Cell>) -> Self {
        let texts = Rc::new(RefCell::new(Interner::default()));
        let shared = texts.clone();
        Self::Texts(
            read(Box::new(move |text| if text.is_empty() { NULL } else { shared.borrow_mut().cell(text) })),
            texts,
        )
    }

    /// For texts that are worked out row by row. `change` gets each.
    pub(crate) fn of_rows(mut text: Rewriter, change: impl Fn(String) -> String + 'static) -> Self {
        let mut texts = Interner::default();
        Self::Expression(Box::new(move |selection| {
            texts.renew();
            let mut cells = Vec::new();
            for (at, row) in selection.batch.rows().enumerate() {
                let text = text(row).inspect_err(|&bad| selection.reject(at, bad)).unwrap_or_default();
                cells.push(if text.is_empty() { NULL } else { texts.cell(&change(text)) });
            }
            texts.vector(cells, Type::Text)
        }))
    }

    /// A bad cell takes its row out of the selection.
    pub(crate) fn read(&mut self, selection: &mut Selection<'_>) -> Vector {
        let mut vector = Vector::default();
        self.read_into(selection, &mut vector);
        vector
    }

    /// The same, with the buffer of an earlier batch.
    pub(crate) fn read_into(&mut self, selection: &mut Selection<'_>, vector: &mut Vector) {
        match self {
            Self::Cells(column) => {
                let cells = vector.buffer();
                column.fill(&selection.batch, cells);
                let is_cause = |cell: Cell| (cell.wrapping_sub(RESERVED) as u64) < 8;
                // Causes and NULL share all but their last bits, which a vectorised loop can test.
                let near = |cell: &Cell| ((cell >> 32) as i32 == i32::MAX) & (*cell as i32 != -1);
                if cells.iter().fold(false, |any, cell| any | near(cell)) {
                    for (row, cell) in cells.iter_mut().enumerate().filter(|(_, cell)| is_cause(**cell)) {
                        let cause = Cause::OF_CELLS[(std::mem::replace(cell, NULL) - RESERVED) as usize];
                        selection.reject(row, RowError { column: column.index as u32, cause });
                    }
                }
            }
            Self::Texts(column, texts) => {
                if texts.borrow_mut().renew() {
                    column.reset();
                }
                column.fill(&selection.batch, vector.buffer());
                texts.borrow().attach(vector);
            }
            Self::Numbers(series, converter) => converter.convert(series.read(selection), vector),
            Self::Expression(evaluate) => *vector = evaluate(selection),
            Self::Revised(revise) => revise(selection, vector),
            Self::Nulls => *vector = vec![NULL; selection.batch.len()].into(),
        }
    }
}

/// From a reader's numbers to the cells of a type.
pub(crate) struct Converter {
    format: NumberFormat,
    to: Type,
    texts: Interner,
    /// By the bits of the number.
    known: HashMap<u64, Cell>,
}

impl Converter {
    fn convert(&mut self, values: impl Iterator<Item = f64>, vector: &mut Vector) {
        let cells = vector.buffer();
        cells.clear();
        match self.to {
            Type::Boolean => {
                cells.extend(values.map(|value| if value.is_nan() { NULL } else { Cell::from(value != 0.0) }))
            }
            Type::Timestamp | Type::Instant => {
                cells.extend(values.map(|value| if value.is_nan() { NULL } else { value as Cell * SECOND }))
            }
            Type::Integer => {
                cells.extend(values.map(|value| if value.is_nan() { NULL } else { value as Cell }))
            }
            Type::Double => {
                cells.extend(values.map(|value| if value.is_nan() { NULL } else { of_double(value) }))
            }
            _ => {
                if self.known.len() > MAX_CONVERTED {
                    (self.texts, self.known) = Default::default();
                }
                // Files are mostly in order of date, so a value is often the one before.
                let mut last = (f64::NAN, NULL);
                cells.extend(values.map(|value| {
                    if value != last.0 {
                        last = (value, self.cell(value));
                    }
                    last.1
                }));
            }
        }
        self.texts.attach(vector);
    }

    fn cell(&mut self, value: f64) -> Cell {
        *self.known.entry(value.to_bits()).or_insert_with(|| match self.to {
            _ if value.is_nan() => NULL,
            Type::Text => self.texts.cell(&self.format.show(value)),
            Type::Date => Date(value as u32).epoch_seconds() / 86_400,
            _ => of_double(value),
        })
    }
}

/// The header's names, with a number after each that an earlier one has in any case.
pub(crate) fn distinct_names(names: &[String]) -> Vec<String> {
    let mut taken = foldhash::HashSet::default();
    let distinct = |name: &String| {
        let numbered = (1..).map(|number| format!("{name}_{number}"));
        let is_free =
            |other: &String| (other == name || !names.contains(other)) && taken.insert(other.to_lowercase());
        [name.clone()].into_iter().chain(numbered).find(is_free).unwrap_or_default()
    };
    names.iter().map(distinct).collect()
}

impl NumberFormat {
    pub(crate) fn sql_type(self) -> Type {
        match self {
            Self::Plain | Self::Clock => Type::Integer,
            Self::Instant => Type::Instant,
            Self::Date => Type::Date,
            Self::YearMonth => Type::Text,
        }
    }
}

impl Schema {
    /// The column of a name in any of the run's headers.
    pub(crate) fn header_column(&self, name: &str) -> Option<usize> {
        let is_it = |(_, column): &(usize, &RunColumn)| column.name == name;
        if let Some((at, column)) = self.run_columns.iter().enumerate().find(is_it) {
            return self.place_of(at, column);
        }
        let exact = self.columns().iter().position(|column| column == name);
        let numbered = || distinct_names(self.columns()).iter().position(|column| column == name);
        exact.or_else(numbered).or_else(|| self.find(name))
    }

    pub(crate) fn header_place(&self, name: &str) -> Place {
        let Some(column) = self.header_column(name) else { return Place::Absent };
        let resolved = self.is_resolved(name, column).then(|| self.place(name).ok());
        resolved.flatten().unwrap_or(Place::Column(column))
    }

    /// Of a name that the user typed.
    pub(crate) fn place(&self, name: &str) -> Result<Place> {
        let (field, meaning) = (self.field(name)?, Meaning::from_name(name));
        let column = meaning.and_then(|meaning| Some((self.meanings.column(meaning)?, meaning)));
        let is_ours = |&(column, meaning): &(usize, Meaning)| match field {
            Field::Column(_) => self.is_resolved(name, column),
            _ => self.is_resolved(meaning.name(), column) && !self.is_found(meaning, Verdict::Clipped),
        };
        if let Some((column, meaning)) = column.filter(is_ours) {
            return Ok(Place::Resolved(column, meaning));
        }
        let has_fractions = meaning.is_some_and(Meaning::has_fractions)
            || ["blockminutes", "padding"].contains(&&*fold(name));
        Ok(match field {
            Field::Column(column) => Place::Column(column),
            Field::Text(texts) => Place::Text(texts),
            Field::Number(number, format) if has_fractions => Place::Ours(number, format, Type::Double),
            Field::Number(number, format) => Place::Ours(number, format, format.sql_type()),
        })
    }

    /// Codes have their one form, and other text stays as it is.
    pub(super) fn typed_texts(&self, column: usize) -> Typed {
        let is_null = if self.meanings.typing(column).is_some() { cell::is_null } else { cell::is_null_text };
        Typed::of_texts(|cell| {
            match self.meanings.of(column).is_some_and(Meaning::is_code) && !self.holds_ids(column) {
                true => self.keyed(column, move |key| cell(&key)),
                false => self.column_of(column, move |text| if is_null(text) { NULL } else { cell(text) }),
            }
        })
    }

    pub(crate) fn typed_at(&self, place: Place, to: Type) -> Result<Typed> {
        let numbers = |number: Number, style| Typed::of_numbers(number, style, to);
        let column = match place {
            Place::Column(column) => column,
            Place::Resolved(column, meaning) if to == Type::Text && meaning.is_code() => {
                return Ok(self.entity_keys(column));
            }
            Place::Resolved(_, meaning) if to <= Type::Double && !meaning.is_code() => {
                return Ok(numbers(self.numbers(meaning.name())?, NumberFormat::Plain));
            }
            Place::Resolved(column, _) => column,
            Place::Text(texts) => return Ok(Typed::of_rows(texts, |text| text)),
            Place::Ours(number, style, _) => return Ok(numbers(number, style)),
            Place::Absent => return Ok(Typed::Nulls),
        };
        let (meaning, decimal) = (self.meanings.typing(column), self.dialect.decimal);
        if to == Type::Text {
            return Ok(self.typed_texts(column));
        }
        if (meaning, to) == (Some(Meaning::Date), Type::Date) && self.dialect.date_order != DateOrder::Packed
        {
            return Ok(numbers(self.date()?, NumberFormat::Date));
        }
        let parse = move |text: &str| match (meaning, cell::typed(text, to, decimal)) {
            (Some(meaning), _) if to == Type::Integer && meaning.is_flag() => cell::whole(cell::flag(text)?),
            (Some(Meaning::Month), Err(_)) if to == Type::Integer => cell::whole(cell::month(text)?),
            (Some(Meaning::Day | Meaning::Weekday), Err(_)) if to == Type::Integer => {
                cell::whole(cell::ordinal(text, decimal)?)
            }
            (Some(meaning), Err(_)) if to == Type::Integer && meaning.is_clock() => {
                cell::whole(cell::hhmm(cell::clock(text, decimal)?))
            }
            (_, parsed) => parsed,
        };
        let packed = move |text: &str| parse(text).unwrap_or_else(|cause| RESERVED + cause as Cell);
        Ok(Typed::Cells(self.column_of(column, packed)))
    }
}
