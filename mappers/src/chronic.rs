//! A record is an airline's route, with its flights, the late and the cancelled for each slot of its timetable, and
//! how many of its rows do not tell of cancellations.

use anyhow::Result;
use clap::Args;
use flights::columns::{
    Dates, Directions, End, KeyReader, Number, Outcome, Outcomes, Selection, Series, Slot,
};
use flights::{Exemption, FlightMapper, Meaning, Schema, Sink};
use mapreduce::accumulate::{Counts, Tally};
use serde::Serialize;

use crate::Combining;
use crate::grouped::Fold;
use crate::program::{FlightProgram, is_mapper};

pub const PROGRAM: FlightProgram = FlightProgram::with::<Chronic>(
    "chronic-mapper",
    "Writes the flights of each airline and route by month and scheduled time, with the late and the cancelled",
);

/// 14 CFR 399.81 counts the flights that arrive more than so many minutes late.
const LATE_AFTER: f64 = 30.0;

/// `chronic`: the filters by date choose the months that are listed. Earlier ones still count for the months in a row.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Chronic {
    #[command(flatten)]
    #[serde(flatten)]
    pub combining: Combining,
}

is_mapper!(Chronic);

impl FlightMapper for Chronic {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        let mut keys = KeyReader::new(schema, &["airline", "origin", "dest"])?;
        keys.complete_only = true;
        let numbers =
            if schema.has(Meaning::FlightNumber) { schema.flight_numbers()? } else { Number::MISSING };
        let timetable = Timetable {
            outcomes: schema.outcomes(schema.late_from(End::Arrival, LATE_AFTER.next_up())?),
            directions: schema.directions(),
            dates: schema.dates()?,
            minutes: schema.departure_minute()?.into(),
            numbers: numbers.into(),
        };
        Ok(self.combining.sink(schema, keys, timetable))
    }

    fn exemption(&self) -> Exemption {
        Exemption::Period
    }
}

struct Timetable {
    outcomes: Outcomes,
    directions: Directions,
    dates: Dates,
    minutes: Series,
    numbers: Series,
}

impl Fold for Timetable {
    type State = (Tally<3>, Counts<1>);

    fn read(&mut self, selection: &mut Selection<'_>) {
        self.directions.keep_arrivals(selection);
        self.outcomes.read(selection);
        self.dates.read(selection);
        _ = self.numbers.read(selection);
        let minutes = self.minutes.read(selection);
        selection.keep(minutes.map(|minute| !minute.is_nan()));
    }

    #[inline(always)]
    fn add(&self, row: usize, (slots, untold): &mut Self::State) {
        untold.add([self.outcomes.cancelled[row].is_nan()]);
        let ((date, is_asked), outcome, number) =
            (self.dates.at(row), self.outcomes.at(row), self.numbers[row]);
        let slot = Slot {
            month: date.year() * 12 + date.month() - 1,
            minute: self.minutes[row] as u32,
            number: (!number.is_nan()).then_some(number as u32),
            is_asked,
        };
        slots.add(slot, [1, outcome.is_bad().into(), (outcome == Outcome::Cancelled).into()]);
    }
}
