//! The weather that flights left in.

use anyhow::Result;
use clap::Args;
use flights::field::{Column, Number};
use flights::lookup::{self, DAILY};
use flights::{Bad, FlightMapper, Meaning, Row, Schema, Sink};
use mapreduce::accumulate::{Counts, Mean};

use crate::grouped::{Fold, Group, Grouping, add_known, options};
use crate::{FlightProgram, build};

pub const PROGRAM: FlightProgram = FlightProgram {
    name: "weather-mapper",
    about: "Writes the flights and the sums of rain, snow, temperature and wind for each group",
    options: |command| options::<Weather>(command, "delayed"),
    build: build::<Weather>,
};

#[derive(Args)]
struct Weather {
    #[command(flatten)]
    grouping: Grouping,
}

impl FlightMapper for Weather {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        let origin = if DAILY.iter().any(|&meaning| schema.has(meaning)) {
            Origin::Columns(Box::new(DAILY.map(|meaning| schema.number(meaning).unwrap_or(Number::MISSING))))
        } else if schema.lookups.weather.is_empty() {
            return Err(schema
                .missing("the weather (prcp, snow, tmax, awnd), and no weather table is given as --lookup"));
        } else {
            let lookups = schema.lookups.clone();
            let station = schema.keyed(schema.require(Meaning::Origin)?, move |airport| {
                lookups.weather.station(&airport.to_uppercase())
            });
            Origin::Table { table: &schema.lookups.weather, station, date: schema.date()? }
        };
        self.grouping.sink(
            schema,
            Conditions { delayed: schema.delayed_number().unwrap_or(Number::Constant(0.0)), origin },
        )
    }
}

enum Origin<'a> {
    Columns(Box<[Number; DAILY.len()]>),
    Table { table: &'a lookup::Weather, station: Column<Option<u32>>, date: Number },
}

struct Conditions<'a> {
    delayed: Number,
    origin: Origin<'a>,
}

impl Fold for Conditions<'_> {
    type State = (Counts<1>, Vec<Mean>);

    #[inline(always)]
    fn add(&mut self, row: Row<'_>, group: Group<'_, Self::State>) -> Result<bool, Bad> {
        if self.delayed.get(row)?.is_nan() {
            return Ok(false);
        }
        let values = match &mut self.origin {
            Origin::Columns(readers) => Number::get_all(readers, row)?,
            Origin::Table { table, station, date } => table.day(station.get(row), date.get(row)?),
        };
        let (flights, means) = group.of(row)?;
        flights.add([true]);
        add_known(means, values);
        Ok(true)
    }
}
