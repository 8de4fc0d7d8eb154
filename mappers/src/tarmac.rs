//! A record is a flight with its long ground times, each named by its airport, its phase and its minutes.

use anyhow::Result;
use clap::Args;
use flights::columns::{KeyReader, Number, Selection, Series, TextColumn};
use flights::{FlightMapper, Meaning, Schema, Sink};
use mapreduce::accumulate::{Counts, Named};
use mapreduce::cells::number;
use serde::Serialize;

use crate::Combining;
use crate::grouped::Fold;
use crate::program::{FlightProgram, is_mapper};

pub const PROGRAM: FlightProgram =
    FlightProgram::with::<Tarmac>("tarmac-mapper", "Writes each flight that has a long ground time");

/// The US DOT's limit for a domestic flight.
const LIMIT: u16 = 180;
/// BTS has columns for so many landings of a diverted flight.
const DIVERSIONS: usize = 5;

/// `tarmac`: a row for each ground time, so a flight may have several.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Tarmac {
    /// List the ground times that are longer than this
    #[arg(long, value_name = "MINUTES", default_value = LIMIT.to_string())]
    pub over: Option<u16>,
    #[command(flatten)]
    #[serde(flatten)]
    pub combining: Combining,
}

is_mapper!(Tarmac);

impl Tarmac {
    pub fn limit(&self) -> u16 {
        self.over.unwrap_or(LIMIT)
    }
}

impl FlightMapper for Tarmac {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        schema.require_single_flights()?;
        let phase = |name, minutes: Option<Number>, airport: Option<usize>| {
            Some(Phase {
                name,
                minutes: minutes?.into(),
                airports: airport.map(|column| schema.texts_at(column)),
            })
        };
        let recorded = |name: &str| schema.find(name).map(|column| schema.number_at(column));
        let [origin, dest] = [Meaning::Origin, Meaning::Dest].map(|end| schema.meanings.column(end));
        let mut phases = vec![
            phase(TAXI[0], schema.numbers("taxi_out").ok(), origin),
            phase(TAXI[1], schema.numbers("taxi_in").ok(), dest),
            phase("gate return", recorded("LongestAddGTime"), origin),
        ];
        phases.extend((1..=DIVERSIONS).map(|landing| {
            let airport = schema.find(&format!("Div{landing}Airport"));
            phase("diversion", recorded(&format!("Div{landing}LongestGTime")), airport)
        }));
        if phases.iter().all(Option::is_none) {
            return Err(schema.missing("taxi_out or taxi_in"));
        }
        let names = ["taxi-out times", "taxi-in times", "gate returns", "diversions"];
        let absent: Vec<&str> =
            names.into_iter().zip(&phases).filter(|it| it.1.is_none()).map(|it| it.0).collect();
        if !absent.is_empty() {
            schema.warnings.add_for_analysis(format!(
                "the input does not record every ground time. The list lacks: {}",
                absent.join(", ")
            ));
        }
        let keys = ["date", "airline", "flight_number", "origin", "dest"];
        let times = GroundTimes {
            phases: phases.into_iter().flatten().collect(),
            elapsed: schema.number(Meaning::Elapsed).unwrap_or(Number::MISSING),
            limit: self.limit().into(),
            found: Vec::new(),
        };
        Ok(self.combining.sink(schema, KeyReader::default().and_if_known(schema, &keys), times))
    }
}

const TAXI: [&str; 2] = ["taxi-out", "taxi-in"];

struct Phase {
    name: &'static str,
    minutes: Series,
    airports: Option<TextColumn>,
}

struct GroundTimes {
    phases: Vec<Phase>,
    elapsed: Number,
    limit: f64,
    /// Those of the last batch, each with its row.
    found: Vec<(usize, String)>,
}

impl Fold for GroundTimes {
    type State = Named<Counts<1>>;

    fn read(&mut self, selection: &mut Selection<'_>) {
        self.found.clear();
        let (batch, limit) = (selection.batch, self.limit);
        for Phase { name, minutes, airports } in &mut self.phases {
            for (at, minutes) in minutes.read(selection).enumerate().filter(|&(_, minutes)| minutes > limit) {
                // Older files have a day added to some taxi times, which then outlast their flights.
                if !(TAXI.contains(name)
                    && self.elapsed.get(batch.row(at)).is_ok_and(|all| minutes > all && all > 0.0))
                {
                    let airport = airports.as_mut().map(|it| it.get(batch.row(at))).unwrap_or_default();
                    self.found.push((at, format!("{airport}\t{name}\t{}", number(minutes))));
                }
            }
        }
        self.found.sort_unstable();
        selection.keep((0..batch.len()).map(|row| self.of_row(row).next().is_some()));
    }

    fn add(&self, row: usize, times: &mut Self::State) {
        self.of_row(row).for_each(|time| times.push(time, Counts([1])));
    }
}

impl GroundTimes {
    fn of_row(&self, row: usize) -> impl Iterator<Item = &str> {
        let rest = &self.found[self.found.partition_point(|(at, _)| *at < row)..];
        rest.iter().take_while(move |(at, _)| *at == row).map(|(_, time)| time.as_str())
    }
}
