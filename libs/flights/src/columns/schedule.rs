//! Our names for what analysts ask of a schedule: the quarter hour, the block time, its padding, and the turn.

use anyhow::Result;

use super::Number;
use crate::cell;
use crate::detect::Meaning::{self, Dest, Origin, Tail};
use crate::schema::{ContextTable, Schema};

impl Schema {
    /// The scheduled departure in minutes after midnight, from 0 to 1439, if the file tells it to the minute.
    pub fn departure_minute(&self) -> Result<Number> {
        self.exact_departure(|minutes| minutes % 1440)
    }

    /// The start of the quarter hour of the scheduled departure, as `hhmm`.
    pub(super) fn quarter_hour(&self) -> Result<Number> {
        self.exact_departure(|minutes| minutes / 60 % 24 * 100 + minutes % 60 / 15 * 15)
    }

    /// Missing for a cell that has no number.
    pub fn flight_numbers(&self) -> Result<Number> {
        let column = self.require(Meaning::FlightNumber)?;
        Ok(self.parsed(column, |text| Ok(cell::flight_number(text).map_or(f64::NAN, f64::from))))
    }

    /// The scheduled minutes from gate to gate.
    pub(super) fn block_minutes(&self) -> Result<Number> {
        self.numbers(Meaning::SchedElapsed.name())
    }

    /// The block time less that of the route's quick flights.
    pub(super) fn padding(&self) -> Result<Number> {
        let (mut block, times) =
            (self.block_minutes()?, self.context.quick_times.clone().unwrap_or_default());
        let airports = |end| {
            let times = times.clone();
            self.require(end).map(|column| self.keyed(column, move |key| times.airports.find(&key)))
        };
        let (mut origins, mut dests) = (airports(Origin)?, airports(Dest)?);
        self.context_tables.borrow_mut().insert(ContextTable::QuickTimes);
        Ok(Number::derived(move |row| {
            let quick =
                origins.get(row).zip(dests.get(row)).and_then(|(from, to)| times.minutes.get(&[from, to]));
            Ok(block.get(row)? - quick.unwrap_or(&f64::NAN))
        }))
    }

    /// From the scheduled arrival of the aircraft's leg before to this one's scheduled departure.
    pub(super) fn turn_minutes(&self) -> Result<Number> {
        self.require_single_flights()?;
        let turns = self.context.turns.clone().unwrap_or_default();
        let (of_tails, of_airports) = (turns.clone(), turns.clone());
        let mut tails = self.keyed(self.require(Tail)?, move |key| of_tails.tails.find(&key));
        let mut origins = self.keyed(self.require(Origin)?, move |key| of_airports.airports.find(&key));
        let (mut times, mut cancelled) = (self.timetable()?, self.cancelled());
        self.context_tables.borrow_mut().insert(ContextTable::Turns);
        Ok(Number::derived(move |row| {
            let (due, is_cancelled) = (times.departure(row)?, cancelled.is_set(row)?);
            let mut minutes =
                || turns.minutes(tails.get(row)?, due?.seconds.div_euclid(60) as i32, origins.get(row)?);
            Ok(minutes().filter(|_| !is_cancelled).map_or(f64::NAN, f64::from))
        }))
    }
}
