//! Readers of delays, as docs/meanings.md defines them.

use anyhow::Result;

use super::Number;
use super::number::SharedAs;
use crate::detect::{Meaning, Verdict, fold};
use crate::schema::Schema;

/// The departure or the arrival.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum End {
    Departure,
    Arrival,
}

impl End {
    pub(super) fn of_clock(meaning: Meaning) -> Self {
        if matches!(meaning, Meaning::SchedArr | Meaning::ArrTime) { Self::Arrival } else { Self::Departure }
    }

    pub(super) fn pick<T>(self, departure: T, arrival: T) -> T {
        if self == Self::Departure { departure } else { arrival }
    }

    pub(super) fn delay(self) -> Meaning {
        self.pick(Meaning::DepDelay, Meaning::ArrDelay)
    }

    pub(super) fn scheduled(self) -> Meaning {
        self.pick(Meaning::SchedDep, Meaning::SchedArr)
    }

    pub(super) fn actual(self) -> Meaning {
        self.pick(Meaning::DepTime, Meaning::ArrTime)
    }

    pub(super) fn airport(self) -> Meaning {
        self.pick(Meaning::Origin, Meaning::Dest)
    }

    /// By the DOT's rule, and by one that the file does not state.
    pub(super) fn flags(self) -> [Meaning; 2] {
        self.pick([Meaning::DepDel15, Meaning::DepFlag], [Meaning::ArrDel15, Meaning::ArrFlag])
    }

    /// The same, where rows are totals.
    pub(super) fn counts(self) -> [Meaning; 2] {
        self.pick(
            [Meaning::DepDel15Flights, Meaning::DelayedFlights],
            [Meaning::ArrDel15Flights, Meaning::LateFlights],
        )
    }
}

impl Schema {
    /// A cancelled flight has none.
    pub fn dep_delay(&self) -> Result<Number> {
        self.delay(End::Departure)
    }

    /// A cancelled or diverted flight has none.
    pub fn arr_delay(&self) -> Result<Number> {
        self.delay(End::Arrival)
    }

    pub(super) fn delay(&self, end: End) -> Result<Number> {
        self.delay_from(end, f64::NEG_INFINITY)
    }

    /// For those who need only the delays of at least so many minutes. Any other is merely some number below that, so a
    /// file that has 0 for its early flights can serve them.
    pub fn delay_from(&self, end: End, least: f64) -> Result<Number> {
        Ok(self.minutes(end, least <= 0.0)?.unless(self.mishaps(end)))
    }

    /// Faster than [`Self::delay_from`], for those who leave out the zeros and the cancelled flights anyway.
    pub fn dep_delay_as_written(&self) -> Result<Number> {
        self.number(Meaning::DepDelay).or_else(|_| self.minutes(End::Departure, false))
    }

    /// The flags of the flights that did not get this far.
    pub(super) fn mishaps(&self, end: End) -> impl Iterator<Item = Number> {
        let diverted = if end == End::Arrival { self.diverted().ok() } else { None };
        [self.cancelled_flag()].into_iter().chain(diverted)
    }

    pub(super) fn has_minutes(&self, end: End) -> bool {
        self.has(end.delay()) || (self.has(end.scheduled()) && self.has(end.actual()))
    }

    fn minutes(&self, end: End, needs_sign: bool) -> Result<Number> {
        let Ok(column) = self.require(end.delay()) else {
            return self
                .time_between(end.scheduled(), end.actual())
                .map(|by_clock| self.with_whole_days(end, by_clock))
                .ok_or_else(|| self.missing(end.delay().name()));
        };
        let is_clipped = self.is_found(end.delay(), Verdict::Clipped);
        let mut zero =
            if is_clipped && needs_sign { self.earliness(end, column)? } else { Number::Constant(0.0) };
        let mut is_filler = match self.is_filler(end) {
            None if !(is_clipped && needs_sign) => return self.number(end.delay()),
            is_filler => is_filler.unwrap_or(Number::Constant(0.0)),
        };
        let parse = self.delay_parser();
        let look =
            Number::derived(move |row| if is_filler.is_set(row)? { Ok(f64::NAN) } else { zero.get(row) });
        let number =
            self.doubting(column, move |text| Ok(Some(parse(text)?).filter(|&value| value != 0.0)), look);
        Ok(if is_clipped { number } else { number.shared_as(SharedAs::Delay) })
    }

    /// Whether a delay of 0 only fills the cell of a flight that did not fly. None where flags tell of every such flight.
    fn is_filler(&self, end: End) -> Option<Number> {
        let has_flags =
            self.has(Meaning::Cancelled) && (end == End::Departure || self.has(Meaning::Diverted));
        let signs = || {
            let filled_in = |end: End| self.is_filled_in(end.delay(), end.scheduled(), end.actual());
            Number::of([filled_in(End::Departure), filled_in(end)], |signs| f64::from(signs.contains(&1.0)))
        };
        (!has_flags).then(signs)
    }

    /// The delay of a flight for which the file has 0 or less.
    fn earliness(&self, end: End, column: usize) -> Result<Number> {
        let by_times =
            self.time_between(end.scheduled(), end.actual()).or_else(|| self.lateness_by_timetable(end));
        by_times.map(|minutes| minutes.map(|minutes| minutes.min(0.0))).ok_or_else(|| {
            let (name, delay) = (&self.columns()[column], end.delay().name());
            let reason = format!(
                "{name} is 0 for an early flight, and the file has no times that show how early it was. To use its values anyway, name that column, \
                 or give --map {delay}={}",
                fold(name)
            );
            self.unable(delay, reason)
        })
    }
}
