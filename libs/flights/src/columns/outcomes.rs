//! What became of each scheduled flight, in the classes of the US DOT's tables.

use super::{Column, Number, Selection, Series, Threshold};
use crate::detect::is_departure;
use crate::schema::Schema;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    OnTime,
    Late,
    Cancelled,
    /// Where a file does not record diversions, any flight that left and has no arrival.
    Diverted,
    /// The file says that it was neither cancelled nor diverted, and has no delay for it.
    Unknown,
}

impl Outcome {
    /// Late, cancelled or diverted.
    #[inline(always)]
    pub fn is_bad(self) -> bool {
        matches!(self, Self::Late | Self::Cancelled | Self::Diverted)
    }
}

/// Reads each row's outcome.
pub struct Outcomes {
    late: Threshold,
    /// Both are missing where a row does not tell.
    pub cancelled: Series,
    pub diverted: Series,
    values: Vec<Outcome>,
}

impl Outcomes {
    pub fn read(&mut self, selection: &mut Selection<'_>) {
        let fates = self.cancelled.read(selection).zip(self.diverted.read(selection));
        let outcome = |(late, (cancelled, diverted)): (Option<bool>, (f64, f64))| match late {
            _ if cancelled == 1.0 => Outcome::Cancelled,
            _ if diverted == 1.0 => Outcome::Diverted,
            Some(is_late) => [Outcome::OnTime, Outcome::Late][usize::from(is_late)],
            None if diverted.is_nan() => Outcome::Diverted,
            None => Outcome::Unknown,
        };
        self.values.clear();
        self.values.extend(self.late.read_all(selection).zip(fates).map(outcome));
    }

    #[inline(always)]
    pub fn at(&self, row: usize) -> Outcome {
        self.values[row]
    }
}

/// In an airport's own records a row is either an arrival or a departure, and tells nothing of the other end.
pub struct Directions {
    mark: Option<Column<bool>>,
    are_departures: Vec<bool>,
}

impl Directions {
    pub fn read(&mut self, selection: &Selection<'_>) {
        self.mark.iter_mut().for_each(|mark| mark.fill(&selection.batch, &mut self.are_departures));
    }

    /// Reads a batch, and filters out the rows that are only departures.
    pub fn keep_arrivals(&mut self, selection: &mut Selection<'_>) {
        self.read(selection);
        selection.keep(self.are_departures.iter().map(|is_departure| !is_departure));
    }

    /// Whether the row tells of a departure, and whether of an arrival.
    #[inline(always)]
    pub fn ends(&self, row: usize) -> [bool; 2] {
        self.are_departures.get(row).map_or([true; 2], |&is_departure| [is_departure, !is_departure])
    }
}

impl Schema {
    /// `late` says which of the flights that arrived were late.
    pub fn outcomes(&self, late: Threshold) -> Outcomes {
        let [cancelled, diverted] =
            [self.recorded_cancelled(), self.diverted()].map(|flag| flag.unwrap_or(Number::MISSING).into());
        Outcomes { late, cancelled, diverted, values: Vec::new() }
    }

    pub fn directions(&self) -> Directions {
        let mark = |column| self.column_of(column, |text| is_departure(text) == Some(true));
        Directions { mark: self.dialect.findings.direction.map(mark), are_departures: Vec::new() }
    }
}
