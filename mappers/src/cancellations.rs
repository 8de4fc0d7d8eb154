//! A record is a group with its flights by fate, and with how many of them could have shown each fate.

use anyhow::Result;
use flights::cell::{self, Reason};
use flights::columns::{Column, Number, Selection, Series, Total};
use flights::{FlightMapper, Meaning, Schema, Sink};
use mapreduce::accumulate::{Accumulator, Counts};

use crate::FlightProgram;
use crate::grouped::Fold;
use crate::grouping::grouped_options;

pub const PROGRAM: FlightProgram = FlightProgram::with::<Cancellations>(
    "cancellations-mapper",
    "Writes the flights, cancellations by reason and diversions for each group",
);

grouped_options! {
    /// `cancellations`: counts every scheduled flight. It needs a file that can show a cancellation.
    Cancellations
}

impl FlightMapper for Cancellations {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        if let Some(Total { amount: cancelled, flights }) = schema.cancelled_total() {
            let diverted = schema.flights(Meaning::DivertedFlights).unwrap_or(Number::MISSING);
            return self.grouping.sink(schema, Counted([flights, cancelled, diverted].map(Series::from)));
        }
        let fates = Fates {
            cancelled: schema.recorded_cancelled()?.into(),
            reasons: Vec::new(),
            diverted: schema.diverted().ok().map(Series::from),
            reason: schema
                .meanings
                .column(Meaning::CancellationCode)
                .map(|column| schema.column_of(column, cell::reason)),
        };
        self.grouping.sink(schema, fates)
    }
}

struct Fates {
    cancelled: Series,
    diverted: Option<Series>,
    reason: Option<Column<Option<Reason>>>,
    reasons: Vec<Option<Reason>>,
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
        let cancelled = self.cancelled[row] == 1.0;
        // A flight that was cancelled was not diverted, whatever its cell says.
        let diverted =
            self.diverted.as_ref().map(|diverted| diverted[row]).filter(|flag| cancelled || !flag.is_nan());
        let reason = self.reasons.get(row).map(|reason| reason.filter(|_| cancelled));
        let [a, b, c, d] = [Reason::Carrier, Reason::Weather, Reason::Nas, Reason::Security]
            .map(|it| reason == Some(Some(it)));
        counts.add([
            true,
            cancelled,
            diverted.is_some(),
            diverted == Some(1.0),
            reason.is_some(),
            a,
            b,
            c,
            d,
        ]);
    }
}

/// A row's flights, the cancelled and the diverted.
struct Counted([Series; 3]);

impl Fold for Counted {
    type State = Counts<9>;

    fn read(&mut self, selection: &mut Selection<'_>) {
        let [flights, cancelled, diverted] = &mut self.0;
        _ = diverted.read(selection);
        let rows = flights.read(selection).zip(cancelled.read(selection));
        selection.keep(rows.map(|(flights, cancelled)| flights > 0.0 && !cancelled.is_nan()));
    }

    fn add(&self, row: usize, counts: &mut Self::State) {
        let [flights, cancelled, diverted] = self.0.each_ref().map(|counts| counts[row] as u64);
        let with_diversions = if self.0[2][row].is_nan() { 0 } else { flights };
        counts.merge(Counts([flights, cancelled, with_diversions, diverted, 0, 0, 0, 0, 0]));
    }

    fn ignores_weights(&self) -> bool {
        true
    }
}
