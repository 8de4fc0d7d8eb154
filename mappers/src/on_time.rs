//! A record is a group with its scheduled arrivals by outcome; its scheduled departures, the timed and the punctual ones;
//! how many rows do not tell of departures, cancellations, diversions and causes; and the late flights that fall to each cause.

use anyhow::Result;
use clap::Args;
use flights::columns::{
    DOT_MINUTES, Directions, End, Number, Outcome, Outcomes, Selection, Series, Threshold, Total,
};
use flights::{FlightMapper, Meaning, Schema, Sink};
use mapreduce::accumulate::{Accumulator, Counts, Mean};
use serde::Serialize;

use crate::FlightProgram;
use crate::grouped::{Fold, add_known};
use crate::grouping::{Grouping, is_grouped_mapper};

pub const PROGRAM: FlightProgram = FlightProgram::with::<OnTime>(
    "on-time-mapper",
    "Writes the scheduled flights of each group by what became of them, and the causes of the late ones",
);

/// `on-time`: the US DOT's table. A flight is late from `--min-delay` minutes on, which is 15 unless given.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct OnTime {
    #[command(flatten)]
    #[serde(flatten)]
    pub grouping: Grouping,
    /// Leave the five columns of causes empty, which about halves the time on Parquet
    #[arg(long)]
    pub no_causes: bool,
}

is_grouped_mapper!(OnTime);

impl FlightMapper for OnTime {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        let causes = |meanings: [Meaning; 5]| {
            let all = meanings
                .into_iter()
                .filter(|_| !self.no_causes)
                .map(|cause| schema.number(cause).map(Series::from));
            all.collect::<Result<Vec<_>>>().unwrap_or_default()
        };
        if let Some(late) = schema.late_total(Some(DOT_MINUTES))? {
            let delayed = schema.delayed_total(Some(DOT_MINUTES)).ok().flatten();
            let [cancelled, diverted] = [Meaning::CancelledFlights, Meaning::DivertedFlights]
                .map(|count| schema.flights(count).unwrap_or(Number::MISSING));
            let Total { amount: delayed, flights: departed } =
                delayed.unwrap_or(Total { amount: Number::MISSING, flights: Number::MISSING });
            let counts = [schema.weight(), late.flights, late.amount, cancelled, diverted, departed, delayed];
            return self
                .grouping
                .sink(schema, Counted(counts.map(Series::from), causes(Meaning::CAUSE_SHARES)));
        }
        let flights = Flights {
            outcomes: schema.outcomes(schema.by_dot(End::Arrival)?),
            directions: schema.directions(),
            delayed: schema.by_dot(End::Departure).ok(),
            are_delayed: Vec::new(),
            causes: causes(Meaning::CAUSES),
        };
        self.grouping.sink(schema, flights)
    }
}

/// The first counts are in the order of [`Outcome`].
type State = ((Counts<5>, Counts<3>), (Counts<4>, Vec<Mean>));

struct Flights {
    outcomes: Outcomes,
    directions: Directions,
    delayed: Option<Threshold>,
    are_delayed: Vec<Option<bool>>,
    /// All five, or none.
    causes: Vec<Series>,
}

impl Flights {
    /// A late flight is shared among the causes by their minutes.
    fn prorate(&self, row: usize, shares: &mut Vec<Mean>) {
        let minutes = || self.causes.iter().map(|cause| cause[row].max(0.0));
        let all: f64 = minutes().sum();
        if all > 0.0 {
            shares.resize_with(self.causes.len(), Mean::default);
            for (share, minutes) in shares.iter_mut().zip(minutes()).filter(|(_, minutes)| *minutes > 0.0) {
                // A sum is quick to keep exact if its terms have nine decimals.
                share.add((minutes / all * 1e9).round() / 1e9);
            }
        }
    }
}

impl Fold for Flights {
    type State = State;

    fn read(&mut self, selection: &mut Selection<'_>) {
        self.outcomes.read(selection);
        self.directions.read(selection);
        self.are_delayed.clear();
        match &mut self.delayed {
            Some(delayed) => self.are_delayed.extend(delayed.read_all(selection)),
            None => self.are_delayed.resize(selection.batch.len(), None),
        }
        self.causes.iter_mut().for_each(|cause| _ = cause.read(selection));
    }

    #[inline(always)]
    fn add(&self, row: usize, ((arrivals, departures), (untold, shares)): &mut Self::State) {
        let (outcome, [is_departure, is_arrival]) = (self.outcomes.at(row), self.directions.ends(row));
        arrivals.0[outcome as usize] += u64::from(is_arrival);
        let is_delayed = self.are_delayed[row].filter(|_| outcome != Outcome::Cancelled);
        departures.add([is_departure, is_delayed.is_some(), is_delayed == Some(false)]);
        untold.add([
            self.delayed.is_none(),
            self.outcomes.cancelled[row].is_nan(),
            self.outcomes.diverted[row].is_nan() & (outcome != Outcome::Cancelled),
            self.causes.is_empty(),
        ]);
        if outcome == Outcome::Late {
            self.prorate(row, shares);
        }
    }
}

/// A row's flights; those that arrived, the late, the cancelled and the diverted; those that left, and the delayed.
/// Then its late flights by cause.
struct Counted([Series; 7], Vec<Series>);

impl Fold for Counted {
    type State = State;

    fn read(&mut self, selection: &mut Selection<'_>) {
        self.0.iter_mut().chain(&mut self.1).for_each(|counts| _ = counts.read(selection));
        let ([flights, arrived, late, ..], rows) = (&self.0, 0..selection.batch.len());
        selection.keep(rows.map(|row| flights[row] > 0.0 && !(arrived[row] + late[row]).is_nan()));
    }

    fn add(&self, row: usize, ((arrivals, departures), (untold, shares)): &mut Self::State) {
        let counts = self.0.each_ref().map(|counts| counts[row]);
        let [flights, arrived, late, cancelled, diverted, departed, delayed] =
            counts.map(|count| count as u64);
        let others = flights - arrived - cancelled - diverted;
        arrivals.merge(Counts([arrived - late, late, cancelled, diverted, others]));
        departures.merge(Counts([flights, departed, departed.saturating_sub(delayed)]));
        let [.., cancelled, diverted, departed, delayed] = counts.map(f64::is_nan);
        untold.add([departed || delayed, cancelled, diverted, self.1.is_empty()]);
        add_known(shares, &self.1, row, Mean::add);
    }

    fn ignores_weights(&self) -> bool {
        true
    }
}
