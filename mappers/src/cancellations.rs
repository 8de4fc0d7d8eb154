//! A record is a group with its flights by fate, and with how many of them could have shown each fate.

use anyhow::Result;
use clap::Args;
use flights::columns::{Column, Selection, Series};
use flights::{FlightMapper, Meaning, Schema, Sink};
use mapreduce::accumulate::Counts;
use serde::Serialize;

use crate::FlightProgram;
use crate::grouped::Fold;
use crate::grouping::{Grouping, is_grouped_mapper};

pub const PROGRAM: FlightProgram = FlightProgram::with::<Cancellations>(
    "cancellations-mapper",
    "Writes the flights, cancellations by reason and diversions for each group",
);

/// `cancellations`: counts every scheduled flight. It needs a file that can show a cancellation.
#[derive(Args, Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Cancellations {
    #[command(flatten)]
    #[serde(flatten)]
    pub grouping: Grouping,
}

is_grouped_mapper!(Cancellations);

impl FlightMapper for Cancellations {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        let fates = Fates {
            cancelled: schema.recorded_cancelled()?.into(),
            reasons: Vec::new(),
            diverted: schema.flag(Meaning::Diverted).ok().map(Series::from),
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
    match flights::detect::fold(text).as_str() {
        "a" | "carrier" | "airline" | "airlinecarrier" => b'A',
        "b" | "weather" => b'B',
        "c" | "nas" | "nationalairsystem" => b'C',
        "d" | "security" => b'D',
        _ => 0,
    }
}

struct Fates {
    cancelled: Series,
    diverted: Option<Series>,
    reason: Option<Column<u8>>,
    reasons: Vec<u8>,
}

impl Fold for Fates {
    /// Flights and cancelled; then flights whose file records diversions, and diverted; then flights whose
    /// file records reasons, and the cancelled for each.
    type State = Counts<9>;

    fn read(&mut self, selection: &mut Selection<'_>) {
        _ = self.cancelled.read(selection);
        self.diverted.iter_mut().for_each(|diverted| _ = diverted.read(selection));
        self.reason.iter_mut().for_each(|reason| reason.fill(&selection.batch, &mut self.reasons));
    }

    #[inline(always)]
    fn add(&self, row: usize, counts: &mut Self::State) {
        let (cancelled, diverted) =
            (self.cancelled[row] == 1.0, self.diverted.as_ref().map(|diverted| diverted[row] == 1.0));
        let reason = self.reasons.get(row).map(|&reason| if cancelled { reason } else { 0 });
        let [a, b, c, d] = [b'A', b'B', b'C', b'D'].map(|letter| reason == Some(letter));
        counts.add([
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
    }
}
