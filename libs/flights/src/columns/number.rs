//! Readers of numbers. NaN is a missing value.

use anyhow::Result;

use super::column::Derivation;
use super::{Column, Selection};
use crate::accounting::RowError;
use crate::cell::{self, Cause, Parsed};
use crate::detect::{KM_PER_MILE, Meaning, Warning};
use crate::scan::Row;
use crate::schema::Schema;

/// A parsed cell in eight bytes: a cause hides in the highest bit patterns, all of which are NaN.
type Packed = f64;

/// What a column is read as, for the sinks that share a batch.
#[derive(Clone, Copy)]
pub enum SharedAs {
    Number,
    Flag,
    WrittenDelay,
    Delay,
}

const FIRST_CAUSE: u64 = u64::MAX << 8;
/// No cause: the rest of the row decides.
const DOUBT: u64 = u64::MAX;

fn pack(parsed: Parsed) -> Packed {
    parsed.unwrap_or_else(|cause| f64::from_bits(FIRST_CAUSE + cause as u64))
}

#[inline(always)]
fn unpack(packed: Packed, column: &mut Column<Packed>, row: Row<'_>) -> Result<f64, RowError> {
    match (packed.to_bits().checked_sub(FIRST_CAUSE), &mut column.second_look) {
        (None, _) => Ok(packed),
        (_, Some(look)) if packed.to_bits() == DOUBT => look(row),
        (Some(cause), _) => {
            Err(RowError { column: column.index as u32, cause: Cause::OF_CELLS[cause as usize] })
        }
    }
}

/// Gives a finite number for each row, NaN for a missing one, or the error that makes the row bad.
pub enum Number {
    /// With its place among the shared numbers, if other readers of the column may parse the same.
    Cell(Column<Packed>, Option<SharedAs>),
    Constant(f64),
    /// Worked out from several cells.
    Derived(Derivation),
    Masked(Box<Masked>),
    TwoParts(Box<TwoParts>),
}

/// Two numbers as one, such as a year and a month: the first times 100, plus the second.
pub struct TwoParts {
    parts: [Number; 2],
    buffer: Vec<f64>,
}

impl TwoParts {
    fn get(&mut self, row: Row<'_>) -> Result<f64, RowError> {
        Number::get_all(&mut self.parts, row).map(|[high, low]| high * 100.0 + low)
    }

    fn fill(&mut self, selection: &mut Selection<'_>, values: &mut Vec<f64>) {
        self.parts[0].fill(selection, values);
        self.parts[1].fill(selection, &mut self.buffer);
        values.iter_mut().zip(&self.buffer).for_each(|(value, low)| *value = *value * 100.0 + low);
    }
}

/// A number that is missing wherever one of some flags is set.
pub struct Masked {
    value: Number,
    flags: Vec<Number>,
    buffer: Vec<f64>,
}

impl Masked {
    fn get(&mut self, row: Row<'_>) -> Result<f64, RowError> {
        let value = self.value.get(row)?;
        self.flags
            .iter_mut()
            .try_fold(value, |value, flag| Ok(if flag.is_set(row)? { f64::NAN } else { value }))
    }

    fn fill(&mut self, selection: &mut Selection<'_>, values: &mut Vec<f64>) {
        self.value.fill(selection, values);
        for flag in &mut self.flags {
            flag.fill(selection, &mut self.buffer);
            for (value, &flag) in values.iter_mut().zip(&self.buffer) {
                *value = if flag == 1.0 { f64::NAN } else { *value };
            }
        }
    }
}

impl Number {
    pub const MISSING: Self = Self::Constant(f64::NAN);

    pub(super) fn of_parts(high: Self, low: Self) -> Self {
        Self::TwoParts(Box::new(TwoParts { parts: [high, low], buffer: Vec::new() }))
    }

    pub fn derived(derive: impl FnMut(Row<'_>) -> Result<f64, RowError> + 'static) -> Self {
        Self::Derived(Box::new(derive))
    }

    #[inline(always)]
    pub fn get(&mut self, row: Row<'_>) -> Result<f64, RowError> {
        match self {
            Self::Cell(column, _) => unpack(column.get(row), column, row),
            Self::Constant(value) => Ok(*value),
            Self::Derived(derive) => derive(row),
            Self::Masked(masked) => masked.get(row),
            Self::TwoParts(parts) => parts.get(row),
        }
    }

    /// The value of each row of the selection. A bad cell takes its row out.
    pub(super) fn fill(&mut self, selection: &mut Selection<'_>, values: &mut Vec<f64>) {
        let batch = selection.batch;
        match self {
            Self::Cell(column, kind) => {
                match batch.shared.zip(*kind) {
                    Some((shared, kind)) => {
                        // Doubts are settled once. Causes stay, since each sink rejects its own rows.
                        let numbers = shared.fetch(
                            &shared.numbers[kind as usize],
                            column.index,
                            |(values, is_sound)| {
                                column.fill(&batch, values);
                                *is_sound = true;
                                replace_causes(values, |at, packed| {
                                    let read = unpack(packed, column, batch.row(at));
                                    *is_sound &= read.is_ok();
                                    read.unwrap_or(packed)
                                });
                            },
                        );
                        values.clone_from(&numbers.0);
                        if numbers.1 {
                            return;
                        }
                    }
                    None => column.fill(&batch, values),
                }
                replace_causes(values, |at, packed| {
                    or_missing(unpack(packed, column, batch.row(at)), at, selection)
                });
            }
            Self::Constant(value) => values.resize(batch.len(), *value),
            Self::Masked(masked) => masked.fill(selection, values),
            Self::TwoParts(parts) => parts.fill(selection, values),
            Self::Derived(derive) => {
                values.clear();
                values
                    .extend(batch.rows().enumerate().map(|(at, row)| or_missing(derive(row), at, selection)));
            }
        }
    }

    #[inline(always)]
    pub fn get_all<const N: usize>(readers: &mut [Self; N], row: Row<'_>) -> Result<[f64; N], RowError> {
        let mut values = [0.0; N];
        for (value, reader) in values.iter_mut().zip(readers) {
            *value = reader.get(row)?;
        }
        Ok(values)
    }

    /// Whether a flag is set. A missing flag is not.
    #[inline(always)]
    pub fn is_set(&mut self, row: Row<'_>) -> Result<bool, RowError> {
        Ok(self.get(row)? == 1.0)
    }

    /// Missing wherever one of these flags is set.
    pub(super) fn unless(self, flags: impl IntoIterator<Item = Self>) -> Self {
        let flags: Vec<Self> = flags.into_iter().filter(|flag| !matches!(flag, Self::Constant(_))).collect();
        match self {
            Self::Constant(_) => self,
            _ if flags.is_empty() => self,
            value => Self::Masked(Box::new(Masked { value, flags, buffer: Vec::new() })),
        }
    }

    /// Any function of several numbers, which is missing where one of them is.
    pub(super) fn of<const N: usize>(
        mut numbers: [Self; N],
        function: impl Fn([f64; N]) -> f64 + 'static,
    ) -> Self {
        Self::derived(move |row| {
            let values = Self::get_all(&mut numbers, row)?;
            Ok(if values.iter().any(|value| value.is_nan()) { f64::NAN } else { function(values) })
        })
    }

    /// Readers of one column that share their values have to parse alike.
    pub(super) fn shared_as(self, kind: SharedAs) -> Self {
        match self {
            Self::Cell(column, _) => Self::Cell(column, Some(kind)),
            other => other,
        }
    }

    /// Applies `change` to every value that is there.
    pub fn map(mut self, change: impl Fn(f64) -> f64 + 'static) -> Self {
        Self::derived(move |row| {
            self.get(row).map(|value| if value.is_nan() { value } else { change(value) })
        })
    }
}

/// Gives `replace` the place and the value of each cell that is no number yet.
#[inline(always)]
fn replace_causes(values: &mut [Packed], mut replace: impl FnMut(usize, Packed) -> f64) {
    // Only a cause loses its top bit in this sum, which every processor can do for several values at once.
    let lost = |value: &Packed| value.to_bits() & !value.to_bits().wrapping_sub(FIRST_CAUSE);
    if values.iter().fold(0, |any, value| any | lost(value)) >> 63 == 1 {
        for (at, value) in values.iter_mut().enumerate().filter(|(_, it)| it.to_bits() >= FIRST_CAUSE) {
            *value = replace(at, *value);
        }
    }
}

fn or_missing(read: Result<f64, RowError>, row: usize, selection: &mut Selection<'_>) -> f64 {
    read.unwrap_or_else(|bad| {
        selection.reject(row, bad);
        f64::NAN
    })
}

impl Schema {
    pub(crate) fn parsed(&self, column: usize, parse: impl Fn(&str) -> Parsed + 'static) -> Number {
        Number::Cell(self.column_of(column, move |text| pack(parse(text))), None)
    }

    /// For cells that `parse` cannot judge alone, `look` gives the value. The others cost no more for that.
    pub(crate) fn doubting(
        &self,
        column: usize,
        parse: impl Fn(&str) -> Result<Option<f64>, Cause> + 'static,
        mut look: Number,
    ) -> Number {
        let mut cells =
            self.column_of(column, move |text| parse(text).transpose().map_or(f64::from_bits(DOUBT), pack));
        cells.second_look = Some(Box::new(move |row| look.get(row)));
        Number::Cell(cells, None)
    }

    /// Where the column's value is missing, `other` gives it.
    pub(super) fn or_else(
        &self,
        column: usize,
        parse: impl Fn(&str) -> Parsed + 'static,
        other: Option<Number>,
    ) -> Number {
        let known = move |text: &str| Ok(Some(parse(text)?).filter(|value| !value.is_nan()));
        self.doubting(column, known, other.unwrap_or(Number::MISSING))
    }

    fn shareable(&self, column: usize, kind: SharedAs, parse: impl Fn(&str) -> Parsed + 'static) -> Number {
        Number::Cell(self.column_of(column, move |text| pack(parse(text))), Some(kind))
    }

    pub fn number_at(&self, column: usize) -> Number {
        let decimal = self.dialect.decimal;
        self.shareable(column, SharedAs::Number, move |text| cell::number(text, decimal))
    }

    pub fn number(&self, meaning: Meaning) -> Result<Number> {
        let column = self.require(meaning)?;
        let decimal = self.dialect.decimal;
        Ok(match meaning {
            Meaning::DepDelay | Meaning::ArrDelay => {
                self.parsed(column, self.delay_parser()).shared_as(SharedAs::WrittenDelay)
            }
            // The minutes of a cause may be a sum, which has no upper bound.
            _ if meaning.is_delay() => {
                let parse = self.delay_parser();
                let cause = move |text: &str| {
                    cell::number(text, decimal).and_then(|it| if it < 0.0 { parse(text) } else { Ok(it) })
                };
                self.parsed(column, cause).shared_as(SharedAs::WrittenDelay)
            }
            _ => self.number_at(column),
        })
    }

    /// An impossible delay is missing.
    pub(super) fn delay_parser(&self) -> impl Fn(&str) -> Parsed + use<> {
        let (decimal, warnings) = (self.dialect.decimal, self.warnings.clone());
        move |text| {
            let possible = cell::delay(text, decimal)?;
            if possible.is_none() {
                warnings.add(Warning::ImpossibleDelay.text());
            }
            Ok(possible.unwrap_or(f64::NAN))
        }
    }

    /// For the weather, with NOAA's traces and missing values.
    pub fn reading_at(&self, column: usize) -> Number {
        let decimal = self.dialect.decimal;
        self.parsed(column, move |text| cell::reading(text, decimal))
    }

    pub fn flag(&self, meaning: Meaning) -> Result<Number> {
        Ok(self.shareable(self.require(meaning)?, SharedAs::Flag, cell::flag))
    }

    /// Whole numbers from `low` to `high`.
    pub(crate) fn whole(&self, meaning: Meaning, low: f64, high: f64, cause: Cause) -> Result<Number> {
        let decimal = self.dialect.decimal;
        Ok(self.parsed(self.require(meaning)?, move |text| {
            let value = cell::ordinal(text, decimal)?;
            if value.is_nan() || (value.fract() == 0.0 && (low..=high).contains(&value)) {
                Ok(value)
            } else {
                Err(cause)
            }
        }))
    }

    /// In miles.
    pub fn distance(&self) -> Result<Number> {
        let decimal = self.dialect.decimal;
        let converted = self.require(Meaning::DistanceKm).ok().map(|column| {
            let name = &self.columns()[column];
            self.warnings.add(format!("distance is in miles, so {name} is converted from kilometres"));
            // Rounding keeps a whole number of miles whole.
            self.parsed(column, move |text| {
                Ok((cell::number(text, decimal)? / KM_PER_MILE * 1e6).round() / 1e6)
            })
        });
        match (self.require(Meaning::Distance), converted) {
            (Ok(column), None) => Ok(self.number_at(column)),
            (Ok(column), converted) => {
                Ok(self.or_else(column, move |text| cell::number(text, decimal), converted))
            }
            (Err(missing), converted) => converted.ok_or(missing),
        }
    }
}
