//! A record is a group with its flights that left, and the exact sums of the daily measures at their airports.

use anyhow::Result;
use flights::columns::{Number, Selection, Series};
use flights::schema::{DAILY, Detail};
use flights::{FlightMapper, Schema, Sink};
use mapreduce::accumulate::{Counts, Mean};

use crate::FlightProgram;
use crate::grouped::{Fold, add_known};
use crate::grouping::{ByDelayed, grouped_options};

pub const PROGRAM: FlightProgram = FlightProgram::with::<Weather>(
    "weather-mapper",
    "Writes the flights and the sums of rain, snow, temperature and wind for each group",
);

grouped_options! {
    /// `weather`: from the file's own columns, or else from a look-up table.
    Weather by ByDelayed
}

impl FlightMapper for Weather {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        let has_own = DAILY.iter().any(|&meaning| schema.has(meaning));
        if !has_own && schema.lookups.weather(Detail::Days).is_empty() {
            return Err(schema
                .missing("the weather (prcp, snow, tmax, awnd), and no weather table is given as --lookup"));
        }
        let measure = |at: usize| {
            if has_own {
                Ok(schema
                    .meanings
                    .column(DAILY[at])
                    .map_or(Number::MISSING, |column| schema.reading_at(column)))
            } else {
                schema.weather_of_day(DAILY[at])
            }
        };
        let measures = (0..DAILY.len()).map(|at| measure(at).map(Series::from)).collect::<Result<_>>()?;
        self.grouping.sink(
            schema,
            Conditions { delayed: schema.delayed_number().unwrap_or(Number::Constant(0.0)).into(), measures },
        )
    }
}

struct Conditions {
    delayed: Series,
    measures: Vec<Series>,
}

impl Fold for Conditions {
    type State = (Counts<1>, Vec<Mean>);

    fn read(&mut self, selection: &mut Selection<'_>) {
        let delayed = self.delayed.read(selection);
        selection.keep(delayed.map(|delayed| !delayed.is_nan()));
        self.measures.iter_mut().for_each(|measure| _ = measure.read(selection));
    }

    #[inline(always)]
    fn add(&self, row: usize, (flights, means): &mut Self::State) {
        flights.add([true]);
        add_known(means, &self.measures, row, Mean::add);
    }
}
