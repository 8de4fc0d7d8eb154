//! The second job of `features`: all that one row and the look-ups say of a flight, keyed by its aircraft.

use std::fmt::Write as _;
use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use flights::cell::Date;
use flights::columns::{Number, TextColumn, Threshold};
use flights::{Batch, BatchStats, FlightMapper, Meaning, Row, RowError, Schema, Sink};
use foldhash::HashMap;
use mapreduce::Options;
use serde::Serialize;

use crate::leg;
use crate::program::{FlightProgram, each_result_row};

pub const PROGRAM: FlightProgram = FlightProgram::with::<FlightFeatures>(
    "features-mapper",
    "Writes each flight with its schedule, volumes, plane and weather under its aircraft, day and time",
);

/// The volumes are held in memory: one number for each month, airport and airline.
#[derive(Args, Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct FlightFeatures {
    /// The result of volumes-reducer
    #[arg(long, value_name = "FILE")]
    #[serde(serialize_with = "mapreduce::serialize_path")]
    pub volumes: PathBuf,
}

impl Options for FlightFeatures {
    type Task = dyn FlightMapper;

    fn build(&self) -> Result<Box<Self::Task>> {
        let mut volumes = Volumes::default();
        each_result_row(&self.volumes, |cells| volumes.add(cells))?;
        Ok(Box::new(volumes))
    }

    fn side_file(&mut self) -> Option<&mut PathBuf> {
        Some(&mut self.volumes)
    }
}

/// Flights by `yyyymm`, airport and airline, where None stands for all.
#[derive(Default)]
struct Volumes {
    numbers: HashMap<String, u32>,
    flights: HashMap<(u32, Option<u32>, Option<u32>), f64>,
}

impl Volumes {
    fn add(&mut self, cells: &[&str]) -> Option<()> {
        let &[month, origin, airline, flights] = cells else { return None };
        let (month, flights) = (month.replace('-', "").parse().unwrap_or(0), flights.parse::<f64>().ok()?);
        let [origin, airline] = [origin, airline].map(|name| {
            let next = self.numbers.len() as u32;
            Some(*self.numbers.entry(name.to_owned()).or_insert(next))
        });
        for key in [(month, origin, None), (month, None, airline), (month, origin, airline)] {
            *self.flights.entry(key).or_default() += flights;
        }
        Some(())
    }

    fn of(&self, date: Date, origin: &str, airline: &str) -> [f64; 3] {
        let [origin, airline] =
            [origin, airline].map(|name| Some(self.numbers.get(name).copied().unwrap_or(u32::MAX)));
        let flights = |(origin, airline)| {
            self.flights.get(&(date.0 / 100, origin, airline)).copied().unwrap_or(f64::NAN)
        };
        [(origin, None), (None, airline), (origin, airline)].map(flights)
    }
}

impl FlightMapper for Volumes {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        schema.require_single_flights()?;
        let optional = |number: Result<Number>| number.unwrap_or(Number::MISSING);
        Ok(Box::new(Flights {
            schema,
            volumes: self,
            numbers: [
                schema.date()?,
                schema.scheduled_departure()?,
                optional(schema.clock(Meaning::SchedArr)),
                optional(schema.distance()),
            ],
            codes: [
                schema.texts(Meaning::Origin)?,
                schema.texts(Meaning::Dest)?,
                schema.texts(Meaning::Airline)?,
            ],
            tail: schema.texts(Meaning::Tail).ok(),
            label: schema.delayed_15()?,
            value: String::new(),
            lines: Vec::new(),
        }))
    }

    fn needs_context(&self) -> bool {
        true
    }
}

struct Flights<'a> {
    schema: &'a Schema,
    volumes: &'a Volumes,
    numbers: [Number; 4],
    codes: [TextColumn; 3],
    tail: Option<TextColumn>,
    label: Threshold,
    value: String,
    lines: Vec<u8>,
}

impl Flights<'_> {
    /// The value is the columns of `model::FEATURE_COLUMNS` up to the weather, and then the label. A cancelled
    /// flight has no label. It is written too, since it was on the schedule when the others were planned.
    /// Nor has one that is not `reported`.
    fn add(&mut self, row: Row<'_>, is_reported: bool) -> Result<bool, RowError> {
        let [day, departure, arrival, distance] = Number::get_all(&mut self.numbers, row)?;
        let label = self.label.reached(row)?.filter(|_| is_reported);
        if (day + departure).is_nan() {
            return Ok(false);
        }
        let [origin, dest, airline] = self.codes.each_mut().map(|codes| codes.get(row));
        let tail = self.tail.as_mut().map(|tail| tail.get(row)).unwrap_or_default();
        let (date, lookups) = (Date(day as u32), &self.schema.lookups);
        let (north, east) = lookups.place(&origin).unwrap_or((f64::NAN, f64::NAN));
        let (built, seats) =
            lookups.planes.get(&*tail).map_or((f64::NAN, f64::NAN), |plane| (plane.year, plane.seats));
        let station = lookups.weather.station(&origin.to_uppercase());
        let hhmm = |minutes: f64| (minutes / 60.0).floor() * 100.0 + minutes % 60.0;

        let value = &mut self.value;
        value.clear();
        let _ = write!(value, "{date}\t{origin}");
        push_numbers(value, &[hhmm(departure), hhmm(arrival)]);
        let _ = write!(value, "\t{dest}\t{airline}\t{tail}");
        push_numbers(
            value,
            &[
                date.month().into(),
                date.weekday().into(),
                distance,
                north,
                east,
                f64::from(date.year()) - built,
                seats,
            ],
        );
        push_numbers(value, &self.volumes.of(date, &origin, &airline));
        push_numbers(value, &lookups.weather.day(station, day));
        push_numbers(value, &lookups.weather.hour(station, day, departure as u32 / 60 % 24));
        push_numbers(value, &[label.map_or(f64::NAN, f64::from)]);

        // Flights without an aircraft are spread by airport, and the reducer takes each on its own.
        leg::push_key(&mut self.lines, day, if tail.is_empty() { &origin } else { &tail }, departure);
        self.lines.extend_from_slice(value.as_bytes());
        self.lines.push(b'\n');
        Ok(label.is_some())
    }
}

/// Four decimals are beyond the precision of any of these measures.
fn push_numbers(line: &mut String, values: &[f64]) {
    for &value in values {
        line.push('\t');
        if value.fract() == 0.0 {
            line.push_str(itoa::Buffer::new().format(value as i64));
        } else if !value.is_nan() {
            let _ = write!(line, "{}", (value * 1e4).round() / 1e4 + 0.0);
        }
    }
}

impl Sink for Flights<'_> {
    fn take(&mut self, batch: &Batch<'_>, stats: &mut BatchStats, out: &mut dyn Write) -> Result<()> {
        self.lines.clear();
        batch.each(stats, |row| self.add(row, true));
        Ok(out.write_all(&self.lines)?)
    }

    fn take_context(&mut self, batch: &Batch<'_>, stats: &mut BatchStats, out: &mut dyn Write) -> Result<()> {
        self.lines.clear();
        batch.each(stats, |row| self.add(row, false));
        Ok(out.write_all(&self.lines)?)
    }
}
