//! Cancelled and diverted flights.

use anyhow::Result;
use clap::Args;
use flights::field::{Column, Number};
use flights::{Bad, FlightMapper, Meaning, Row, Schema, Sink};
use mapreduce::accumulate::Counts;

use crate::grouped::{Fold, Group, Grouping, options};
use crate::{FlightProgram, build};

pub const PROGRAM: FlightProgram = FlightProgram {
    name: "cancellations-mapper",
    about: "Writes the flights, cancellations by reason and diversions for each group",
    options: |command| options::<Cancellations>(command, "airline"),
    build: build::<Cancellations>,
};

#[derive(Args)]
struct Cancellations {
    #[command(flatten)]
    grouping: Grouping,
}

impl FlightMapper for Cancellations {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        let fates = Fates {
            cancelled: schema.recorded_cancelled()?,
            diverted: schema.flag(Meaning::Diverted).ok(),
            reason: schema
                .meanings
                .column(Meaning::CancellationCode)
                .map(|column| schema.column_of(column, reason)),
        };
        self.grouping.sink(schema, fates)
    }
}

/// BTS's letter for a reason, from the letter or its meaning.
fn reason(text: &str) -> u8 {
    match flights::meaning::fold(text).as_str() {
        "a" | "carrier" | "airline" | "airlinecarrier" => b'A',
        "b" | "weather" => b'B',
        "c" | "nas" | "nationalairsystem" => b'C',
        "d" | "security" => b'D',
        _ => 0,
    }
}

struct Fates {
    cancelled: Number,
    diverted: Option<Number>,
    reason: Option<Column<u8>>,
}

impl Fold for Fates {
    /// Flights and cancelled; then flights whose file records diversions, and diverted; then flights whose
    /// file records reasons, and the cancelled for each.
    type State = Counts<9>;

    #[inline(always)]
    fn add(&mut self, row: Row<'_>, group: Group<'_, Self::State>) -> Result<bool, Bad> {
        let cancelled = self.cancelled.is_set(row)?;
        let diverted = self.diverted.as_mut().map(|flag| flag.is_set(row)).transpose()?;
        let reason = self.reason.as_mut().map(|reason| if cancelled { reason.get(row) } else { 0 });
        let [a, b, c, d] = [b'A', b'B', b'C', b'D'].map(|letter| reason == Some(letter));
        group.of(row)?.add([
            true,
            cancelled,
            diverted.is_some(),
            diverted == Some(true),
            reason.is_some(),
            a,
            b,
            c,
            d,
        ]);
        Ok(true)
    }
}
