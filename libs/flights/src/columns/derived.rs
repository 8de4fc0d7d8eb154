//! Our names for what a file has no column for, and other columns tell.

use mapreduce::cells;

use super::times::DAY;
use super::{End, Field, Number, NumberFormat, Rewriter};
use crate::cell::hhmm;
use crate::detect::KM_PER_MILE;
use crate::detect::Meaning::{self, *};
use crate::reference::Airport;
use crate::schema::Detail::Days;
use crate::schema::{DAILY, Schema};

/// The parts of a flight from gate to gate.
const PHASES: [Meaning; 3] = [TaxiOut, AirTime, TaxiIn];

impl Schema {
    pub(super) fn derived_field(&self, name: &str) -> Option<Field> {
        let meaning = Meaning::from_name(name)?;
        Some(match meaning {
            AirlineName => Field::Text(self.airline_names()?),
            DepBlock => Field::Text(self.blocks()?),
            Status => Field::Text(self.statuses()?),
            _ if meaning.is_clock() => {
                Field::Number(self.derived_clock(meaning)?.map(hhmm), NumberFormat::Clock)
            }
            _ => Field::Number(self.derived_number(meaning)?, NumberFormat::Plain),
        })
    }

    /// In minutes after midnight. Without a column of its own, it follows from the scheduled duration.
    pub fn scheduled_arrival(&self) -> anyhow::Result<Number> {
        self.clock(SchedArr).or_else(|missing| self.derived_clock(SchedArr).ok_or(missing))
    }

    /// In minutes after midnight.
    fn derived_clock(&self, meaning: Meaning) -> Option<Number> {
        let end = End::of_clock(meaning);
        let scheduled = self
            .exact_schedule(end)
            .or_else(|| self.arrival_by_timetable().filter(|_| end == End::Arrival))?;
        if meaning == end.scheduled() {
            return Some(scheduled);
        }
        let delay = self.delay(end).ok()?;
        Some(Number::of([scheduled, delay], |[due, delay]| (due + delay.round()).rem_euclid(DAY)))
    }

    fn derived_number(&self, meaning: Meaning) -> Option<Number> {
        let delays = || {
            Some(Number::of([self.arr_delay().ok()?, self.dep_delay().ok()?], |[late, delayed]| {
                late - delayed
            }))
        };
        let known = |meaning| self.number(meaning).ok().or_else(|| self.derived_number(meaning));
        match meaning {
            SchedDepMinutes => self.exact_schedule(End::Departure),
            SchedElapsed => self.scheduled_minutes().or_else(|| {
                Some(Number::of([self.number(Elapsed).ok()?, delays()?], |[elapsed, lost]| elapsed - lost))
            }),
            Elapsed => match PHASES.map(|phase| self.number(phase).ok()) {
                [Some(out), Some(air), Some(back)] => {
                    Some(Number::of([out, air, back], |parts| parts.iter().sum()))
                }
                _ => Some(Number::of([known(SchedElapsed)?, delays()?], |[planned, lost]| planned + lost)),
            },
            TaxiOut | AirTime | TaxiIn => {
                let mut others =
                    PHASES.into_iter().filter(|&phase| phase != meaning).map(|phase| self.number(phase).ok());
                let parts = [others.next()??, others.next()??, known(Elapsed)?];
                Some(Number::of(parts, |[one, other, all]| all - one - other))
            }
            Latitude => self.coordinate(Origin, |(north, _)| north),
            Longitude => self.coordinate(Origin, |(_, east)| east),
            Distance => {
                let parts = [Origin, Dest]
                    .map(|end| Some([self.coordinate(end, |it| it.0)?, self.coordinate(end, |it| it.1)?]));
                let [Some([a, b]), Some([c, d])] = parts else { return None };
                Some(Number::of([a, b, c, d], |[a, b, c, d]| Airport::miles((a, b), (c, d)).round()))
            }
            DistanceKm => Some(known(Distance)?.map(|miles| miles * KM_PER_MILE)),
            Prcp | Snow | Tmax | Awnd => {
                self.weather_of_day(meaning).ok().filter(|_| !self.lookups.weather(Days).is_empty())
            }
            // What follows is of one flight, so a row has to be one.
            _ if self.has(Count) && (meaning.is_total() || self.has_totals()) => None,
            Count => Some(self.weight()),
            DepDel15 | DepDel15Flights => Some(self.delayed_15().ok()?.into_number()),
            ArrDel15 | ArrDel15Flights => Some(self.late_15().ok()?.into_number()),
            DepFlag | DelayedFlights => self.delayed_number().ok(),
            ArrFlag | LateFlights => self.late_number().ok(),
            CancelledFlights => self.recorded_cancelled().ok(),
            DivertedFlights => self.diverted().ok(),
            AvgDepDelay => self.dep_delay().ok(),
            AvgArrDelay => self.arr_delay().ok(),
            ArrDel15Minutes => {
                Some(self.delay_from(End::Arrival, 15.0).ok()?.map(|it| if it < 15.0 { 0.0 } else { it }))
            }
            _ => None,
        }
    }

    fn coordinate(&self, airport: Meaning, part: fn((f64, f64)) -> f64) -> Option<Number> {
        let lookups = self.lookups.clone();
        let mut degrees =
            self.keyed(self.meanings.column(airport)?, move |key| lookups.place(&key).map_or(f64::NAN, part));
        Some(Number::derived(move |row| Ok(degrees.get(row))))
    }

    /// One of the daily measures at the flight's origin, from the look-ups.
    pub fn weather_of_day(&self, measure: Meaning) -> anyhow::Result<Number> {
        let (stations, days) = (self.lookups.clone(), self.lookups.clone());
        let mut station =
            self.keyed(self.require(Origin)?, move |airport| stations.weather(Days).station(&airport));
        let (mut date, at) = (self.date()?, DAILY.iter().position(|&it| it == measure).unwrap_or_default());
        Ok(Number::derived(move |row| Ok(days.weather(Days).day(station.get(row), date.get(row)?)[at])))
    }

    fn airline_names(&self) -> Option<Rewriter> {
        let (mut keys, mut years) = (self.texts(Airline).ok()?, self.optional_years());
        let (lookups, has_codes) = (self.lookups.clone(), self.has_codes(Airline));
        Some(Box::new(move |row| {
            let (key, year) = (keys.get(row), years.as_mut().and_then(|years| years(row)));
            let name = lookups.name_in(Airline, &key, year);
            Ok(name.unwrap_or(if has_codes { "" } else { &key }).to_owned())
        }))
    }

    /// As BTS has them: hours, but for one block until six.
    fn blocks(&self) -> Option<Rewriter> {
        let mut hours = self.hour().ok()?;
        Some(Box::new(move |row| {
            Ok(match hours.get(row)? {
                ..6.0 => "0001-0559".into(),
                hour if hour.is_nan() => String::new(),
                hour => format!("{0:0>2}00-{0:0>2}59", cells::number(hour)),
            })
        }))
    }

    fn statuses(&self) -> Option<Rewriter> {
        let late = self.late_number().ok().filter(|_| !self.has_totals())?;
        let mut signs = [self.cancelled(), self.diverted().unwrap_or(Number::MISSING), late];
        Some(Box::new(move |row| {
            let status = match Number::get_all(&mut signs, row)? {
                [1.0, ..] => "cancelled",
                [_, 1.0, _] => "diverted",
                [.., 1.0] => "late",
                [.., 0.0] => "on time",
                _ => "",
            };
            Ok(status.into())
        }))
    }
}
