//! A record is a flight number on a route, with a histogram of its arrival delays, one of its scheduled times, and each
//! day's flights, those on time and the cancelled. Then come how many rows do not tell of cancellations and of minutes,
//! and for alternatives the times to be near. A record without cells has the input's last day.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use flights::columns::{
    Column, Dates, DayCodes, Directions, End, KeyReader, Number, Outcome, Outcomes, Selection, Series,
};
use flights::{Batch, BatchStats, Exemption, FlightMapper, Meaning, Schema, Sink};
use foldhash::HashMap;
use mapreduce::accumulate::{Counts, Distinct, Histogram, Tally};
use mapreduce::{Options, key, push_state, write_state};
use serde::Serialize;

use crate::Combining;
use crate::grouped::Fold;
use crate::program::{FlightProgram, each_result_row};

pub const PROGRAM: FlightProgram = FlightProgram::with::<Flights>(
    "flight-mapper",
    "Writes the days, times and delays of each flight number on each of its routes",
);

/// The mapper's options.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Flights {
    /// Take all flights on the routes in this result of flight-reducer, whatever --flight says
    #[arg(long, value_name = "FILE")]
    #[serde(serialize_with = "mapreduce::serialize_paths")]
    pub routes: Option<PathBuf>,
    #[command(flatten)]
    #[serde(flatten)]
    pub combining: Combining,
}

/// The usual times of the flights that were asked for, by origin and destination.
type Routes = HashMap<[String; 2], Distinct>;

impl Options for Flights {
    type Task = dyn FlightMapper;

    fn build(&self) -> Result<Box<Self::Task>> {
        let load = |path| {
            let mut routes = Routes::default();
            each_result_row(path, |cells| {
                let [_, _, origin, dest, _, _, time, ..] = *cells else { return None };
                routes.entry([origin, dest].map(str::to_owned)).or_default().0.insert(time.into());
                Some(())
            })
            .map(|()| routes)
        };
        Ok(Box::new(Mapper {
            routes: self.routes.as_deref().map(load).transpose()?,
            combining: self.combining.clone(),
        }))
    }

    fn set_side_file(&mut self, path: PathBuf) {
        self.routes = Some(path);
    }
}

struct Mapper {
    routes: Option<Routes>,
    combining: Combining,
}

impl FlightMapper for Mapper {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        let keys =
            KeyReader::new(schema, &["airline", "flight_number"])?.and_if_known(schema, &["origin", "dest"]);
        let minutes = match self.routes {
            Some(_) => schema.departure_minute()?,
            None => schema.departure_minute().unwrap_or(Number::MISSING),
        };
        let delays = schema.arr_delay().ok();
        let flights = History {
            routes: self.routes.as_ref(),
            outcomes: schema.outcomes(schema.by_dot(End::Arrival)?),
            directions: schema.directions(),
            dates: schema.dates()?,
            minutes: minutes.into(),
            has_delays: delays.is_some(),
            delays: delays.unwrap_or(Number::MISSING).into(),
        };
        let sink = self.combining.sink(schema, keys, flights);
        let Some(routes) = &self.routes else { return Ok(sink) };
        let is_end = |at: usize, end| {
            let airports: Vec<String> = routes.keys().map(|route| route[at].clone()).collect();
            schema.require(end).map(|column| schema.keyed(column, move |airport| airports.contains(&airport)))
        };
        let ends = [is_end(0, Meaning::Origin)?, is_end(1, Meaning::Dest)?].map(|end| (end, Vec::new()));
        Ok(Box::new(NearRoutes { sink, ends, days: schema.day_codes().unwrap_or_default(), last_day: 0 }))
    }

    fn exemption(&self) -> Exemption {
        if self.routes.is_some() { Exemption::Flight } else { Exemption::None }
    }
}

struct History<'a> {
    routes: Option<&'a Routes>,
    outcomes: Outcomes,
    directions: Directions,
    dates: Dates,
    minutes: Series,
    has_delays: bool,
    delays: Series,
}

type State = (((Histogram, Histogram), Tally<3>), (Counts<2>, Distinct));

impl Fold for History<'_> {
    type State = State;

    fn read(&mut self, selection: &mut Selection<'_>) {
        self.dates.read(selection);
        self.directions.keep_arrivals(selection);
        self.outcomes.read(selection);
        _ = (self.minutes.read(selection), self.delays.read(selection));
    }

    fn add(&self, row: usize, (((delays, times), days), (untold, _)): &mut Self::State) {
        let outcome = self.outcomes.at(row);
        days.add(
            self.dates.at(row).0.0,
            [true, outcome == Outcome::OnTime, outcome == Outcome::Cancelled].map(u64::from),
        );
        untold.add([self.outcomes.cancelled[row].is_nan(), !self.has_delays]);
        if !self.delays[row].is_nan() && outcome != Outcome::Cancelled {
            delays.add(self.delays[row]);
        }
        if !self.minutes[row].is_nan() {
            times.add(self.minutes[row]);
        }
    }

    fn push(&self, key: &[u8], mut state: Self::State, lines: &mut Vec<u8>) -> Result<()> {
        if let Some(routes) = self.routes {
            let Some(times) = key::decode(key)?.last_chunk().and_then(|route| routes.get(route)) else {
                return Ok(());
            };
            state.1.1 = times.clone();
        }
        push_state(lines, key, &state);
        Ok(())
    }
}

/// Hands on only the rows between the airports of the routes, and notes the last day of all.
struct NearRoutes<'a> {
    sink: Box<dyn Sink + 'a>,
    /// Whether a row's origin is that of some route, and whether its destination is.
    ends: [(Column<bool>, Vec<bool>); 2],
    days: DayCodes,
    last_day: i32,
}

impl Sink for NearRoutes<'_> {
    fn take(&mut self, batch: &Batch<'_>, stats: &mut BatchStats, out: &mut dyn Write) -> Result<()> {
        self.last_day = self.days.read(*batch).iter().copied().fold(self.last_day, i32::max);
        let (mut kept, mut rows, mut positions) = Default::default();
        let mut selection = Selection::new(*batch, stats, &mut kept);
        for (end, passing) in &mut self.ends {
            end.fill(batch, passing);
            selection.keep(passing.iter().copied());
        }
        selection.list(&mut rows, &mut positions);
        if rows.is_empty() { Ok(()) } else { self.sink.take(&batch.narrowed(&positions), stats, out) }
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<()> {
        let mut state = State::default();
        state.0.1.add(self.last_day, [0; 3]);
        write_state(out, key::NO_CELLS.as_bytes(), &state).and_then(|()| self.sink.finish(out))
    }
}
