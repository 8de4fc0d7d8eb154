//! Readers of rows that stand for many flights. Such a row either tells of each of them, or has their totals.

use anyhow::Result;

use super::{End, Field, Number, Series, words};
use crate::accounting::RowError;
use crate::cell::Cause;
use crate::detect::{Meaning, find_column, fold};
use crate::schema::Schema;

/// Two numbers for each row: a count or a sum, and the flights that it is of.
pub struct Total {
    pub amount: Number,
    pub flights: Number,
}

const MAX_FLIGHTS: f64 = 1e12;

impl Schema {
    /// How many flights a row stands for: its `count`, or one.
    pub fn weight(&self) -> Number {
        self.weights().unwrap_or(Number::Constant(1.0))
    }

    /// None if each row is one flight.
    pub fn weights(&self) -> Option<Number> {
        self.flights(Meaning::Count)
    }

    /// A column that counts flights.
    pub fn flights(&self, meaning: Meaning) -> Option<Number> {
        self.whole(meaning, 0.0, MAX_FLIGHTS, Cause::Count).ok()
    }

    /// Whether any column says who flew, where, or how it went.
    pub fn has_flights(&self) -> bool {
        self.meanings.any(|meaning| {
            meaning.is_code() || meaning.is_clock() || meaning.is_outcome() || meaning.is_total()
        })
    }

    /// Whether the rows' numbers are of all their flights together.
    pub fn has_totals(&self) -> bool {
        self.has(Meaning::Count)
            && (self.meanings.any(Meaning::is_total) || !self.meanings.any(Meaning::is_outcome))
    }

    /// For what follows each flight, and so cannot use a weight.
    pub fn require_single_flights(&self) -> Result<()> {
        self.meanings.column(Meaning::Count).map_or(Ok(()), |_| Err(self.of_many("single flights")))
    }

    fn of_many(&self, wanted: &str) -> anyhow::Error {
        let weight = self.meanings.column(Meaning::Count).map_or("", |column| &self.columns()[column]);
        let reason = format!(
            "Each row stands for as many flights as {weight} says. To count each row once, use `flightmr sql` or give --map count="
        );
        self.unable(wanted, reason)
    }

    /// A row's flights, less those that the file counts under these meanings.
    fn flights_less(&self, lost: &[Meaning]) -> Number {
        let counts = |&it: &Meaning| Some((self.flights(it)?, self.meanings.column(it)? as u32));
        let (mut flights, mut lost) = (self.weight(), lost.iter().filter_map(counts).collect::<Vec<_>>());
        Number::derived(move |row| {
            lost.iter_mut().try_fold(flights.get(row)?, |left, (count, column)| {
                match left - count.get(row)? {
                    ..0.0 => Err(RowError { column: *column, cause: Cause::Count }),
                    left => Ok(left),
                }
            })
        })
    }

    fn departures(&self) -> Number {
        self.flights_less(&[Meaning::CancelledFlights, Meaning::UntimedFlights])
    }

    fn arrivals(&self) -> Number {
        self.flights_less(&[Meaning::CancelledFlights, Meaning::DivertedFlights, Meaning::UntimedFlights])
    }

    fn judged_total(&self, end: End, limit: Option<i32>, mut flights: Number) -> Result<Option<Total>> {
        let limit =
            if end.counts().iter().any(|&it| self.has(it)) { self.common_limit(end, limit)? } else { limit };
        let Some(column) = self.judged(end.counts(), limit, "count")?.filter(|_| self.has(Meaning::Count))
        else {
            return Ok(None);
        };
        let reader = || self.meanings.of(column).and_then(|it| self.flights(it)).unwrap_or(Number::MISSING);
        let (mut reached, amount) = (reader(), reader());
        let column = self.meanings.column(Meaning::Count).unwrap_or_default() as u32;
        let flights = Number::derived(move |row| match flights.get(row)? {
            flights if reached.get(row)? > flights => Err(RowError { column, cause: Cause::Count }),
            flights => Ok(flights),
        });
        Ok(Some(Total { amount, flights }))
    }

    /// The cancelled flights of all, if the file counts them. A row cannot have more of them than flights.
    pub fn cancelled_total(&self) -> Option<Total> {
        let (mut all, mut flown) = (self.weights()?, self.flights_less(&[Meaning::CancelledFlights]));
        let flights = Number::derived(move |row| flown.get(row).and_then(|_| all.get(row)));
        Some(Total { amount: self.flights(Meaning::CancelledFlights)?, flights })
    }

    /// The delayed flights of those that left, if the file counts them. `default` stands in for `--min-delay`.
    pub fn delayed_total(&self, default: Option<i32>) -> Result<Option<Total>> {
        self.judged_total(End::Departure, self.used_min_delay().or(default), self.departures())
    }

    /// The late flights of those that arrived, if the file counts them. `default` stands in for `--min-delay`.
    pub fn late_total(&self, default: Option<i32>) -> Result<Option<Total>> {
        let limit = self.used_min_delay().or(default);
        self.judged_total(End::Arrival, limit, self.arrivals())
    }

    /// The minutes of delay of all flights, or of the late ones, if the file has them summed or averaged.
    pub fn minutes_total(&self, of_arrivals: bool, of_all: bool) -> Result<Option<Total>> {
        if !self.has(Meaning::Count) {
            return Ok(None);
        }
        let (mean, flights): (_, fn(&Self) -> Number) = if of_arrivals {
            (Meaning::AvgArrDelay, Self::arrivals)
        } else {
            (Meaning::AvgDepDelay, Self::departures)
        };
        if !of_all && of_arrivals && self.has(Meaning::ArrDel15Minutes) {
            let (late, amount) = (self.late_total(None)?, self.number(Meaning::ArrDel15Minutes)?);
            return Ok(late.map(|late| Total { amount, flights: late.amount }));
        }
        let Ok(column) = self.require(mean) else { return Ok(None) };
        if !of_all {
            let reason = format!("{} is the mean of all flights. Give --all-flights", self.columns()[column]);
            return Err(self.unable("the delays of the delayed flights", reason));
        }
        let (mut mean, mut count) = (self.number_at(column), flights(self));
        let amount = Number::derived(move |row| Ok(mean.get(row)? * count.get(row)?));
        Ok(Some(Total { amount, flights: flights(self) }))
    }

    /// As [`Self::series`], for a value that each of a row's flights has.
    pub fn series_of_flights(&self, text: &str) -> Result<Series> {
        let series = self.series(text)?;
        if self.is_of_flights(text) {
            Ok(series)
        } else {
            Err(self.of_many(&format!("each flight's {text}")))
        }
    }

    /// Whether each of a row's flights has this value. Otherwise it is the row's own, as its count is.
    pub fn is_of_flights(&self, text: &str) -> bool {
        let meaning = match self.field(text) {
            Ok(Field::Column(column)) => self.meanings.of(column),
            Ok(Field::Number(..) | Field::Text(_)) => return true,
            Err(_) => None,
        };
        let is_of_place = matches!(
            meaning,
            Some(Meaning::Distance | Meaning::DistanceKm | Meaning::Latitude | Meaning::Longitude)
        );
        !self.has(Meaning::Count) || is_of_place || !(self.has_totals() || meaning == Some(Meaning::Count))
    }

    /// For a filter or a key: refuses the name of a flight's delay, duration or flag where the rows have totals under it.
    pub(crate) fn refuse_totals(&self, text: &str) -> Result<()> {
        let is_total = |name: &&str| {
            let is_of_one = |it: Meaning| it.is_delay() || it.is_duration() || it.is_flag();
            Meaning::of_column(name).is_some_and(is_of_one) && find_column(self.columns(), name).is_some()
        };
        match words(text).into_iter().chain([text]).filter(|_| self.has_totals()).find(is_total) {
            Some(name) => Err(self.of_many(&format!("each flight's {name}"))),
            None => Ok(()),
        }
    }

    /// Whether figures of these columns count each row once, which a warning then says. One of our names for
    /// a flight's value is refused if it is a total here.
    pub fn counts_rows(&self, columns: &[String]) -> Result<bool> {
        let is_ours = |name: &&String| {
            [Meaning::DepDelay, Meaning::ArrDelay, Meaning::AirTime]
                .iter()
                .any(|it| fold(it.name()) == fold(name))
        };
        let own: Vec<&String> = columns.iter().filter(|name| !self.is_of_flights(name)).collect();
        if let Some(name) = own.iter().copied().find(is_ours) {
            return Err(self.of_many(&format!("each flight's {name}")));
        }
        if let Some(name) = own.first() {
            self.warnings.add(format!(
                "{name} describes a whole row and not each of its flights, so these figures count rows"
            ));
        }
        Ok(!own.is_empty())
    }
}
