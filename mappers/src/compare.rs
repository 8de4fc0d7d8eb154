//! A record is a group with its scheduled, on-time and cancelled flights, a histogram of its arrival delays,
//! how many flights are left out of those last two because their file does not tell, and each day's on-time flights.

use anyhow::Result;
use flights::columns::{DOT_MINUTES, DayCodes, Directions, End, Number, Selection, Series};
use flights::{FlightMapper, Meaning, Schema, Sink};
use mapreduce::accumulate::{Accumulator, Counts, Histogram, Trials};

use crate::FlightProgram;
use crate::grouped::Fold;
use crate::grouping::grouped_options;
use crate::totals::Totals;

pub const PROGRAM: FlightProgram = FlightProgram::with::<Compare>(
    "compare-mapper",
    "Writes the scheduled, on-time and cancelled flights and a histogram of arrival delays for each group",
);

grouped_options! {
    /// `compare`: on time means less than `--min-delay` minutes late, which is 15 unless given.
    Compare
}

impl FlightMapper for Compare {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        let days = schema.day_codes().unwrap_or_default();
        if let Some(late) = schema.late_total(Some(DOT_MINUTES))? {
            let cancelled = schema.flights(Meaning::CancelledFlights).unwrap_or(Number::MISSING).into();
            return self.grouping.sink(
                schema,
                Counted { late: late.into(), flights: schema.weight().into(), cancelled, days },
            );
        }
        let late = schema.min_delay_or(DOT_MINUTES);
        let (delay, is_signed) = match schema.arr_delay() {
            Ok(delay) => (delay.into(), true),
            Err(_) => (schema.delay_from(End::Arrival, late)?.into(), false),
        };
        let cancelled = schema.recorded_cancelled().unwrap_or(Number::MISSING).into();
        self.grouping.sink(
            schema,
            Arrivals { delay, is_signed, cancelled, days, late, directions: schema.directions() },
        )
    }
}

type State = ((Counts<3>, Histogram), (Counts<2>, Trials));

struct Arrivals {
    delay: Series,
    /// A file that has 0 for early flights gives no percentile.
    is_signed: bool,
    cancelled: Series,
    days: DayCodes,
    late: f64,
    directions: Directions,
}

impl Fold for Arrivals {
    type State = State;

    fn read(&mut self, selection: &mut Selection<'_>) {
        self.directions.keep_arrivals(selection);
        _ = (self.delay.read(selection), self.cancelled.read(selection), self.days.read(selection.batch));
    }

    #[inline(always)]
    fn add(&self, row: usize, ((counts, delays), (Counts([unknown, unranked]), days)): &mut Self::State) {
        let (delay, cancelled) = (self.delay[row], self.cancelled[row] == 1.0);
        let is_on_time = (delay < self.late) & !cancelled;
        counts.add([true, is_on_time, cancelled]);
        days.add(self.days.codes()[row].abs(), [1, is_on_time.into()]);
        *unknown += u64::from(self.cancelled[row].is_nan());
        *unranked += u64::from(!self.is_signed);
        if !delay.is_nan() && !cancelled {
            delays.add(delay);
        }
    }
}

struct Counted {
    late: Totals,
    flights: Series,
    cancelled: Series,
    days: DayCodes,
}

impl Fold for Counted {
    type State = State;

    fn read(&mut self, selection: &mut Selection<'_>) {
        self.late.read(selection, 0.0);
        _ = (self.cancelled.read(selection), self.days.read(selection.batch));
        let flights = self.flights.read(selection);
        selection.keep(flights.map(|flights| flights > 0.0));
    }

    fn add(&self, row: usize, ((counts, _), (unknown, days)): &mut Self::State) {
        let (flights, cancelled) = (self.flights[row] as u64, self.cancelled[row]);
        let on_time = self.late.flights(row) - self.late.amount(row) as u64;
        counts.merge(Counts([flights, on_time, cancelled as u64]));
        days.add(self.days.codes()[row].abs(), [flights, on_time]);
        unknown.merge(Counts([if cancelled.is_nan() { flights } else { 0 }, flights]));
    }

    fn ignores_weights(&self) -> bool {
        true
    }
}
