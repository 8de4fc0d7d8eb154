//! What makes two rows the same flight: the date, the airline, the flight number and the origin.

use std::hash::{DefaultHasher, Hash, Hasher};

use crate::columns::{Batch, Column, DayCodes};
use crate::detect::Meaning;
use crate::schema::Schema;

const PARTS: [Meaning; 3] = [Meaning::Airline, Meaning::FlightNumber, Meaning::Origin];

/// Reads each flight's identity.
pub struct Identities {
    days: DayCodes,
    /// The hash of each cell, or 0 for a missing one.
    parts: Vec<Column<u64>>,
    hashes: [Vec<u64>; 3],
}

impl Identities {
    /// None if the file lacks a part of it.
    pub fn of(schema: &Schema) -> Option<Self> {
        let part = |meaning: Meaning| {
            let column = schema.meanings.column(meaning).filter(|&at| schema.check_readable(at).is_ok())?;
            Some(schema.keyed(column, move |key| {
                // Its keys are fixed, so the tasks of a job agree.
                let mut hasher = DefaultHasher::new();
                (meaning.name(), &key).hash(&mut hasher);
                if key.is_empty() { 0 } else { hasher.finish() | 1 }
            }))
        };
        let days = schema.day_codes().filter(|days| days.are_dates && !schema.has_totals())?;
        Some(Self {
            days,
            parts: PARTS.into_iter().map(part).collect::<Option<_>>()?,
            hashes: Default::default(),
        })
    }

    /// The code of the day, and a hash of the rest, for each row that has it all.
    pub fn read(&mut self, batch: Batch<'_>) -> impl Iterator<Item = (i32, u64)> {
        self.parts.iter_mut().zip(&mut self.hashes).for_each(|(part, hashes)| part.fill(&batch, hashes));
        let [airlines, numbers, origins] = &self.hashes;
        itertools::izip!(self.days.read(batch), airlines, numbers, origins)
            .filter(|&(&day, &airline, &number, &origin)| {
                day != 0 && airline != 0 && number != 0 && origin != 0
            })
            .map(|(&day, airline, number, origin)| (day, airline ^ number ^ origin))
    }
}
