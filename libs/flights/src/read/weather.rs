//! Reads a look-up table of weather.

use anyhow::Result;
use foldhash::HashMap;
use mapreduce::accumulate::Moments;

use crate::accounting::RowError;
use crate::columns::{Number, TextColumn};
use crate::detect::{Meaning, find_column};
use crate::scan::Row;
use crate::schema::{DAILY, HOURLY, Schema, Weather};

/// Hours add up to days: rain and snow by their sum, temperature by its highest
/// and wind by its mean.
pub struct WeatherReader {
    airport: TextColumn,
    date: Number,
    hour: Number,
    daily: Vec<Number>,
    hourly: Vec<Number>,
    days: HashMap<(u32, u32), [Moments; DAILY.len()]>,
}

impl WeatherReader {
    /// None if the table has no weather.
    pub fn plan(schema: &Schema, airport: Option<usize>) -> Option<Result<Self>> {
        let named = |name: &str| find_column(schema.columns(), name);
        let stand_ins = [None, None, named("temp"), named("wind_speed")];
        let daily: Vec<_> = DAILY
            .iter()
            .zip(stand_ins)
            .map(|(&meaning, other)| schema.meanings.column(meaning).or(other))
            .collect();
        let reader =
            |column: Option<usize>| column.map_or(Number::MISSING, |column| schema.number_at(column));
        daily.iter().any(Option::is_some).then(|| {
            Ok(Self {
                airport: schema
                    .texts_at(airport.ok_or_else(|| schema.missing("origin, the airport of the weather"))?),
                date: schema.date()?,
                hour: reader(schema.meanings.column(Meaning::Hour)),
                daily: daily.into_iter().map(reader).collect(),
                hourly: HOURLY.into_iter().map(named).map(reader).collect(),
                days: HashMap::default(),
            })
        })
    }

    pub fn add(&mut self, row: Row<'_>, weather: &mut Weather) -> Result<(), RowError> {
        let (date, hour) = (self.date.get(row)?, self.hour.get(row)?);
        if date.is_nan() {
            return Ok(());
        }
        let next = weather.airports.len() as u32;
        let station = *weather.airports.entry(self.airport.get(row).to_uppercase()).or_insert(next);
        for (moments, reader) in
            self.days.entry((station, date as u32)).or_default().iter_mut().zip(&mut self.daily)
        {
            let value = reader.get(row)?;
            if !value.is_nan() {
                moments.add(value);
            }
        }
        if !hour.is_nan() {
            let mut readings = [f64::NAN; HOURLY.len()];
            for (reading, reader) in readings.iter_mut().zip(&mut self.hourly) {
                *reading = reader.get(row)?;
            }
            // The hour that repeats when clocks go back keeps its first readings.
            weather.hours.entry((station, date as u32, hour as u32)).or_insert(readings);
        }
        Ok(())
    }

    pub fn finish(self, weather: &mut Weather) {
        for (key, day) in self.days {
            let values = [day[0].mean.sum(), day[1].mean.sum(), day[2].max, day[3].mean.mean()];
            weather.days.insert(
                key,
                std::array::from_fn(|at| if day[at].mean.count() == 0 { f64::NAN } else { values[at] }),
            );
        }
    }
}
