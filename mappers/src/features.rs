//! The second job of `features`: all that one row and the look-ups say of a flight, keyed by its aircraft.

use std::fmt::Write as _;
use std::hash::Hash;
use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use flights::cell::{Date, hhmm};
use flights::columns::{Number, Threshold};
use flights::schema::{Detail, Weather};
use flights::{Batch, BatchStats, FlightMapper, MissingColumn, Row, RowError, Schema, Sink};
use foldhash::HashMap;
use mapreduce::Options;
use model::horizon::{Horizon, Times};
use model::{FlightColumns, MORE_LABELS, NO_LABEL, Target, push_number};
use serde::Serialize;

use crate::leg;
use crate::program::{FlightProgram, each_result_row};

pub const PROGRAM: FlightProgram = FlightProgram::with::<FlightFeatures>(
    "features-mapper",
    "Writes each flight with its schedule, volumes, plane and weather under its aircraft, day and time",
);

/// The volumes are held in memory: one number for each month, airport and airline.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct FlightFeatures {
    /// The result of volumes-reducer
    #[arg(long, value_name = "FILE")]
    #[serde(serialize_with = "mapreduce::serialize_path")]
    pub volumes: PathBuf,
    #[command(flatten)]
    #[serde(flatten)]
    pub extras: Extras,
    /// Write every flight, with its times in place of its label, for the option --features of a model's mapper
    #[arg(long, conflicts_with = "all_labels", hide_short_help = true)]
    pub for_model: bool,
}

/// Each adds columns on the right.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Extras {
    /// Add what is known this long before the scheduled departure, such as 2h or 30m: recent delays, overdue
    /// flights and the aircraft's earlier legs
    #[arg(long, value_name = "TIME")]
    pub horizon: Option<Horizon>,
    /// Keep cancelled flights, and add the labels ARR_DEL15 and CANCELLED, for `train --target`
    #[arg(long)]
    pub all_labels: bool,
}

impl Options for FlightFeatures {
    type Task = dyn FlightMapper;

    fn build(&self) -> Result<Box<Self::Task>> {
        let mut volumes = Volumes::default();
        each_result_row(&self.volumes, |cells| volumes.add(cells))?;
        Ok(Box::new(Describing(volumes, self.clone())))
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

struct Describing(Volumes, FlightFeatures);

impl FlightMapper for Describing {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        schema.require_single_flights()?;
        let FlightFeatures { extras, for_model, .. } = &self.1;
        Ok(Box::new(Flights {
            schema,
            weather: schema.lookups.weather(Detail::Hours),
            volumes: &self.0,
            columns: FlightColumns::new(schema, extras.horizon.is_some())?,
            labels: if *for_model { Labels::Times } else { Labels::of(schema, extras.all_labels)? },
            formatted: FormattedCells::default(),
            value: String::new(),
            lines: Vec::new(),
        }))
    }

    fn needs_context(&self) -> bool {
        true
    }
}

/// What stands in a row's last cell.
enum Labels {
    /// That of the departure, and with `--all-labels` the others.
    Outcomes(Box<Threshold>, Option<Box<[Number; 2]>>),
    /// A schedule has none, so all its flights get a row with so many empty ones.
    Unknown(usize),
    Times,
}

impl Labels {
    fn of(schema: &Schema, all_labels: bool) -> Result<Self> {
        let targets = [Target::Departure, Target::Arrival, Target::Cancellation];
        if targets.iter().all(|target| target.label(schema).is_err_and(|error| error.is::<MissingColumn>())) {
            schema.warnings.add_for_analysis("a file has no outcomes, so its rows have empty labels");
            return Ok(Self::Unknown(if all_labels { targets.len() } else { 1 }));
        }
        Ok(Self::Outcomes(
            schema.delayed_15()?.into(),
            all_labels.then(|| more_labels(schema).map(Box::new)).transpose()?,
        ))
    }

    /// Appends them with commas between. False, with nothing appended, for a flight that gets no row.
    fn push(&mut self, row: Row<'_>, times: Option<Times>, cell: &mut String) -> Result<bool, RowError> {
        match self {
            Self::Outcomes(label, more) => {
                let (label, more) =
                    (label.reached(row)?, more.as_mut().map(|it| Number::get_all(it, row)).transpose()?);
                cell.extend(label.map(|is_late| if is_late { '1' } else { '0' }));
                more.into_iter().flatten().for_each(|label| push_number(cell, ',', label));
                return Ok(label.is_some() || more.is_some());
            }
            Self::Unknown(count) => cell.push_str(&vec![NO_LABEL; *count].join(",")),
            Self::Times => cell.push_str(&times.map_or(NO_LABEL.into(), |times| times.to_string())),
        }
        Ok(true)
    }
}

/// One of the two is enough.
fn more_labels(schema: &Schema) -> Result<[Number; 2]> {
    let lacking = |name: &str| {
        schema.warnings.add(format!("--all-labels: {name} is empty where a file does not record it"));
        Number::MISSING
    };
    match (Target::Arrival.label(schema), Target::Cancellation.label(schema)) {
        (Err(error), Err(_)) => Err(error),
        (late, cancelled) => Ok([
            late.unwrap_or_else(|_| lacking(MORE_LABELS[0])),
            cancelled.unwrap_or_else(|_| lacking(MORE_LABELS[1])),
        ]),
    }
}

struct Flights<'a> {
    schema: &'a Schema,
    weather: &'a Weather,
    volumes: &'a Volumes,
    columns: FlightColumns,
    labels: Labels,
    formatted: FormattedCells,
    value: String,
    lines: Vec<u8>,
}

/// Cells that many flights share, each after its tab, but for the date.
#[derive(Default)]
struct FormattedCells {
    /// Of the last row: the date, and its month and weekday.
    day: Option<(Date, String, String)>,
    /// By the id of the origin: its coordinates, and its weather station.
    places: Vec<Option<(String, Option<u32>)>>,
    /// By the month, and the ids of the origin and the airline.
    volumes: HashMap<(u32, u32, u32), String>,
    /// By the station, the day and the hour.
    weather: HashMap<Option<(u32, u32, u32)>, String>,
}

/// Beyond this many, formatted values are forgotten.
const MAX_FORMATTED: usize = 8192;

fn formatted<K: Eq + Hash>(
    known: &mut HashMap<K, String>,
    key: K,
    values: impl FnOnce() -> Vec<f64>,
) -> &str {
    if known.len() > MAX_FORMATTED {
        known.clear();
    }
    known.entry(key).or_insert_with(|| format_cells(&values()))
}

fn format_cells(values: &[f64]) -> String {
    let mut text = String::new();
    push_numbers(&mut text, values);
    text
}

impl Flights<'_> {
    /// The value is the columns of `model::FEATURE_COLUMNS` up to the weather, and then the label. A cancelled
    /// flight has no label. It is written too, since it was on the schedule when the others were planned.
    /// Nor has one that is not `reported`.
    ///
    /// More labels follow in the same cell, each after a comma. With a horizon, a space and the flight's times end it.
    fn add(&mut self, row: Row<'_>, is_reported: bool) -> Result<bool, RowError> {
        let columns = &mut self.columns;
        let Some([day, departure, arrival, distance]) = columns.schedule(row)? else { return Ok(false) };
        let times = columns.times(row)?;
        let ids = columns.codes.each_mut().map(|codes| codes.id(row));
        let [origin, dest, airline] = [0, 1, 2].map(|at| columns.codes[at].text(ids[at]));
        let tail = columns.tail.as_mut().map(|tail| tail.get(row));
        let tail = tail.as_deref().unwrap_or_default();
        let (date, lookups) = (Date(day as u32), &self.schema.lookups);
        let (built, seats) = lookups.planes.get(tail).map_or((f64::NAN, f64::NAN), |it| (it.year, it.seats));
        let FormattedCells { day: last_day, places, volumes, weather } = &mut self.formatted;
        last_day.take_if(|(last, ..)| *last != date);
        let (_, day_text, calendar) = last_day.get_or_insert_with(|| {
            (date, date.to_string(), format_cells(&[date.month().into(), date.weekday().into()]))
        });
        places.resize(places.len().max(ids[0] as usize + 1), None);
        let (place, station) = places[ids[0] as usize].get_or_insert_with(|| {
            let (north, east) = lookups.place(&origin).unwrap_or((f64::NAN, f64::NAN));
            (format_cells(&[north, east]), self.weather.station(&origin))
        });
        let (station, hour) = (*station, departure as u32 / 60 % 24);

        let value = &mut self.value;
        value.clone_from(day_text);
        push_texts(value, [&origin]);
        push_numbers(value, &[hhmm(departure), hhmm(arrival)]);
        push_texts(value, [&dest, &airline, tail]);
        value.push_str(calendar);
        push_number(value, '\t', distance);
        value.push_str(place);
        push_numbers(value, &[f64::from(date.year()) - built, seats]);
        value.push_str(formatted(volumes, (date.0 / 100, ids[0], ids[2]), || {
            self.volumes.of(date, &origin, &airline).into()
        }));
        value.push_str(formatted(weather, station.map(|station| (station, date.0, hour)), || {
            [&self.weather.day(station, day)[..], &self.weather.hour(station, day, hour)].concat()
        }));
        value.push('\t');
        let has_row = is_reported && self.labels.push(row, times, value)?;
        if columns.has_horizon() {
            value.push(' ');
            times.iter().for_each(|times| _ = write!(value, "{times}"));
        }

        // Flights without an aircraft are spread by airport, and the reducer takes each on its own.
        leg::push_key(&mut self.lines, day, if tail.is_empty() { &origin } else { tail }, departure);
        self.lines.extend_from_slice(value.as_bytes());
        self.lines.push(b'\n');
        Ok(has_row)
    }
}

fn push_texts<const N: usize>(line: &mut String, texts: [&str; N]) {
    for text in texts {
        line.push('\t');
        line.push_str(text);
    }
}

fn push_numbers(line: &mut String, values: &[f64]) {
    values.iter().for_each(|&value| push_number(line, '\t', value));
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
