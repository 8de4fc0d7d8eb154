//! One key for each airline and each airport, however the files write it.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use itertools::Itertools;
use query::value::{Cell, Interner};

use super::{Place, Typed};
use crate::cell;
use crate::detect::{Meaning, Warning, Warnings, fold};
use crate::reference::{Airline, Airport};
use crate::scan::Row;
use crate::schema::{Lookups, Schema};

/// No code changed hands outside these.
const YEARS: Range<u32> = 2000..2030;

/// Turns cells into keys. A name becomes a code if some file of the run has codes, and otherwise stays.
pub(crate) struct Entities {
    lookups: Arc<Lookups>,
    warnings: Arc<Warnings>,
    codes_airlines: bool,
    codes_airports: bool,
    /// Three letters are then ICAO's code. Among IATA's codes they are one that BTS made up.
    lacks_airline_codes: bool,
}

impl Entities {
    pub fn airline(&self, text: &str) -> String {
        let key = cell::code(text, "NA");
        let is_code = cell::is_airline_code(&key) || (key.len() <= 3 && !self.lacks_airline_codes);
        let code = (self.codes_airlines && !is_code).then(|| self.lookups.code_of(Meaning::Airline, &key));
        code.flatten().map(str::to_owned).unwrap_or(key)
    }

    /// The key for a value that the user compares a column with, if that is another text.
    pub fn key_for(&self, meaning: Meaning, value: &str) -> Option<String> {
        // An id that no row has is no reason for a warning.
        let quiet = Self { warnings: Arc::default(), lookups: self.lookups.clone(), ..*self };
        let key = match meaning {
            Meaning::Airline => quiet.airline(value),
            Meaning::Origin | Meaning::Dest => quiet.airport(value),
            _ => return None,
        };
        (!key.is_empty() && !key.eq_ignore_ascii_case(value.trim())).then_some(key)
    }

    pub fn airport(&self, text: &str) -> String {
        let key = cell::airport(text);
        if key.len() <= 3 {
            return Airport::usual_code(&key).to_owned();
        }
        if let Some(id) = cell::airport_id(&key) {
            let code = self.lookups.code_of(Meaning::Origin, &id).map(str::to_owned);
            return code.unwrap_or_else(|| {
                self.warnings.add(Warning::AirportIds.text());
                id
            });
        }
        let code = self.codes_airports.then(|| self.lookups.code_of(Meaning::Origin, &key));
        code.flatten().map(str::to_owned).unwrap_or(key)
    }
}

impl Schema {
    pub(crate) fn entities(&self) -> Entities {
        Entities {
            lookups: self.lookups.clone(),
            warnings: self.warnings.clone(),
            codes_airlines: self.run.has_airline_codes,
            codes_airports: self.run.has_airport_codes,
            lacks_airline_codes: !self.has_codes(Meaning::Airline),
        }
    }

    /// Whether the file has this column, with more than names in its first rows.
    pub(crate) fn has_codes(&self, meaning: Meaning) -> bool {
        self.has(meaning) && !self.dialect.findings.uncoded.contains(&meaning)
    }

    /// Whether the name of a column of airlines or airports promises ids. Under that name it keeps them.
    pub(super) fn holds_ids(&self, column: usize) -> bool {
        self.meanings.of(column).is_some_and(Meaning::is_code)
            && fold(&self.columns()[column]).ends_with("id")
    }

    /// What a query reads there, if that is the keys of airlines, airports or aircraft.
    pub(crate) fn entity_of(&self, place: Place) -> Option<Meaning> {
        let meaning = match place {
            Place::Column(column) if !self.holds_ids(column) => self.meanings.of(column)?,
            Place::Resolved(_, meaning) => meaning,
            _ => return None,
        };
        meaning.is_code().then_some(meaning)
    }

    /// For a column of airports: gives the code in each row that has BTS's id in its place.
    pub fn codes_of_ids(&self, column: usize) -> Option<impl FnMut(Row<'_>) -> Option<Rc<str>> + use<>> {
        let is_airport = matches!(self.meanings.of(column), Some(Meaning::Origin | Meaning::Dest));
        (is_airport && !self.holds_ids(column)).then(|| {
            let mut is_id = self.column_of(column, |text| cell::airport_id(&cell::airport(text)).is_some());
            let mut codes = self.texts_at(column);
            move |row: Row<'_>| is_id.get(row).then(|| codes.get(row))
        })
    }

    /// The keys of a column of airlines or airports under our name for it.
    pub(super) fn entity_keys(&self, column: usize) -> Typed {
        let codes = Typed::of_texts(|cell| self.keyed(column, move |key| cell(&key)));
        if self.meanings.of(column) == Some(Meaning::Airline) { self.by_holder(codes) } else { codes }
    }

    /// A code that has changed hands gets a number, as in `OH (1)`, for the flights of another holder than that of the
    /// run's year.
    fn by_holder(&self, mut codes: Typed) -> Typed {
        let Some(mut years) = self.optional_years() else { return codes };
        // These texts are short, so their cells are the same in every interner.
        let (cell, run_year) = (|text: &str| Interner::default().cell(text), self.lookups.year_of_codes());
        let keys_by_year = |code: &str| {
            let key = |year| match (Airline::find(code, Some(year)), Airline::find(code, run_year)) {
                (Some(holder), Some(usual)) if !holder.is(usual) => cell(&holder.unique_code),
                _ => cell(code),
            };
            (cell(code), YEARS.map(key).collect_vec())
        };
        let reused: Vec<(Cell, Vec<Cell>)> = Airline::reused_codes().map(keys_by_year).collect();
        Typed::Revised(Box::new(move |selection, vector| {
            codes.read_into(selection, vector);
            for (code, keys) in &reused {
                for (at, cell) in vector.cells_mut().iter_mut().enumerate().filter(|(_, cell)| *cell == code)
                {
                    let year = years(selection.batch.row(at));
                    let place = year.map(|year| year.clamp(YEARS.start, YEARS.end - 1) - YEARS.start);
                    *cell = place.map_or(*code, |place| keys[place as usize]);
                }
            }
        }))
    }
}
