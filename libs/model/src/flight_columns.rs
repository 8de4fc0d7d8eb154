//! The columns that a flight's features are made from. `features-mapper` reads them, and so does a model that looks those
//! features up, so a row is bad for both or for neither.

use anyhow::Result;
use flights::columns::{Number, TextColumn, Timetable};
use flights::{Meaning, Row, RowError, Schema};

use crate::horizon::Times;

pub struct FlightColumns {
    numbers: [Number; 4],
    /// The origin, the destination and the airline.
    pub codes: [TextColumn; 3],
    pub tail: Option<TextColumn>,
    /// With the two delays.
    times: Option<(Timetable, [Number; 2])>,
}

impl FlightColumns {
    pub fn new(schema: &Schema, has_horizon: bool) -> Result<Self> {
        let optional = |number: Result<Number>| number.unwrap_or(Number::MISSING);
        Ok(Self {
            numbers: [
                schema.date()?,
                schema.scheduled_departure()?,
                optional(schema.scheduled_arrival()),
                optional(schema.numbers("distance")),
            ],
            codes: [
                schema.texts(Meaning::Origin)?,
                schema.texts(Meaning::Dest)?,
                schema.texts(Meaning::Airline)?,
            ],
            tail: schema.texts(Meaning::Tail).ok(),
            times: match has_horizon {
                true => Some((schema.timetable()?, [schema.dep_delay()?, optional(schema.arr_delay())])),
                false => None,
            },
        })
    }

    pub fn has_horizon(&self) -> bool {
        self.times.is_some()
    }

    /// The date, the two scheduled times and the distance. None without the first two, for such a flight has no features.
    #[inline]
    pub fn schedule(&mut self, row: Row<'_>) -> Result<Option<[f64; 4]>, RowError> {
        Ok(Some(Number::get_all(&mut self.numbers, row)?)
            .filter(|[day, departure, ..]| !(day + departure).is_nan()))
    }

    /// None without a horizon, or without the origin's time zone.
    #[inline]
    pub fn times(&mut self, row: Row<'_>) -> Result<Option<Times>, RowError> {
        let Some((timetable, delays)) = &mut self.times else { return Ok(None) };
        let [due, due_in] = [timetable.departure(row)?, timetable.arrival(row)?]
            .map(|time| time.filter(|time| time.is_utc).map(|time| time.seconds));
        let delays = Number::get_all(delays, row)?;
        Ok(due.map(|due| Times::new(due, due_in, delays)))
    }
}
