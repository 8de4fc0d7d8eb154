//! What one table is, by its own columns and first rows.

use anyhow::{Result, ensure};
use itertools::Itertools;

use super::is_result;
use crate::cell;
use crate::detect::{Meaning, SAMPLE_ROWS, fold};
use crate::lookup::{code_and_name, is_measured_lookup};
use crate::open::Source;
use crate::schema::Schema;

const SAMPLE_BYTES: u64 = 256 << 10;
/// Only a table of single flights has these.
const PARTICULARS: [Meaning; 8] = [
    Meaning::FlightNumber,
    Meaning::SchedDep,
    Meaning::SchedDepMinutes,
    Meaning::SchedArr,
    Meaning::DepBlock,
    Meaning::DepTime,
    Meaning::ArrTime,
    Meaning::Tail,
];
/// With the outcomes, these are what no other table has.
const MEASURES: [Meaning; 11] = [
    Meaning::Count,
    Meaning::AirTime,
    Meaning::Elapsed,
    Meaning::SchedElapsed,
    Meaning::TaxiOut,
    Meaning::TaxiIn,
    Meaning::CarrierDelay,
    Meaning::WeatherDelay,
    Meaning::NasDelay,
    Meaning::SecurityDelay,
    Meaning::LateAircraftDelay,
];
const KEYS: [Meaning; 9] = [
    Meaning::Airline,
    Meaning::Origin,
    Meaning::Dest,
    Meaning::Tail,
    Meaning::Date,
    Meaning::Month,
    Meaning::Day,
    Meaning::Weekday,
    Meaning::Hour,
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Flights,
    /// Each row stands for many flights.
    Totals,
    /// It has a delay for each airline or month, as a pivot table does.
    Averages,
    Lookup,
    /// Of columns, of codes that we have no use for, or prose.
    Description,
    Result,
    Unknown,
}

impl Kind {
    pub fn is_sure_flights(self) -> bool {
        matches!(self, Self::Flights | Self::Totals | Self::Averages)
    }

    /// None if it may hold flights.
    pub fn other_name(self) -> Option<&'static str> {
        match self {
            Self::Lookup => Some("a look-up"),
            Self::Description => Some("a description"),
            Self::Result => Some("a result of flightmr"),
            _ => None,
        }
    }

    pub fn of(source: &Source, schema: &Schema) -> Self {
        let has_any = |meanings: &[Meaning]| meanings.iter().any(|&meaning| schema.has(meaning));
        let has_measures = has_any(&MEASURES) || schema.meanings.any(|it| it.is_outcome() || it.is_total());
        // A table of planes has tail numbers too.
        let is_flights = has_measures || has_any(&PARTICULARS[..PARTICULARS.len() - 1]);
        let is_of_routes =
            schema.has(Meaning::Dest) || (schema.has(Meaning::Origin) && schema.has(Meaning::Airline));
        let sample = || Sample::of(source, schema);
        match () {
            () if is_result(&source.dialect.columns) => Self::Result,
            () if source.describes_columns => Self::Description,
            () if schema.layout_rule("table").is_some() => Self::Lookup,
            () if schema.has_totals() => Self::Totals,
            () if is_flights && !has_any(&PARTICULARS) && sample().has_averages() => Self::Averages,
            () if is_flights => Self::Flights,
            () if is_of_routes => Self::Unknown,
            () if is_measured_lookup(schema) => Self::Lookup,
            () if schema.has(Meaning::Date) => Self::Unknown,
            () => sample().kind_of_reference(source),
        }
    }
}

struct Sample<'a> {
    schema: &'a Schema,
    rows: Vec<Vec<String>>,
}

impl<'a> Sample<'a> {
    fn of(source: &Source, schema: &'a Schema) -> Self {
        let (mut rows, dialect) = (Vec::new(), &source.dialect);
        let skipped = if source.column_table().is_some() { 0 } else { dialect.preamble_lines };
        // What is wrong with the file is told by the scan that follows.
        let _: Result<()> = source.scan(SAMPLE_BYTES, &mut |block| {
            let data = block.rows().zip(block.first_line..).filter(|(_, line)| *line > skipped);
            let cells = data.map(|(row, _)| {
                row.cells().map(|raw| cell::clean(raw, dialect.encoding()).into_owned()).collect()
            });
            rows.extend(cells.take(SAMPLE_ROWS - rows.len()));
            ensure!(rows.len() < SAMPLE_ROWS, "no need to read on");
            Ok(())
        });
        Self { schema, rows }
    }

    /// Those that are not missing.
    fn cells(&self, column: usize) -> impl Iterator<Item = &String> + Clone {
        self.rows.iter().filter_map(move |row| row.get(column)).filter(|text| !cell::is_null(text))
    }

    fn keys(&self) -> Vec<usize> {
        let columns = KEYS.iter().filter_map(|&meaning| self.schema.meanings.column(meaning));
        columns.filter(|&column| self.schema.constant(column).is_none()).collect()
    }

    fn has_averages(&self) -> bool {
        let (keys, decimal) = (self.keys(), self.schema.dialect.decimal);
        let delays = [Meaning::DepDelay, Meaning::ArrDelay].map(|it| self.schema.meanings.column(it));
        let mut minutes = delays.into_iter().flatten().flat_map(|column| self.cells(column));
        let has_fractions = minutes.any(|text| cell::number(text, decimal).is_ok_and(|it| it.fract() != 0.0));
        let are_distinct =
            self.rows.iter().map(|row| keys.iter().map(|&at| row.get(at)).collect_vec()).all_unique();
        self.rows.len() > 1 && are_distinct && (keys.len() == 1 || has_fractions)
    }

    /// For a table without dates, routes or outcomes.
    fn kind_of_reference(&self, source: &Source) -> Kind {
        let is_key =
            |column: usize| self.cells(column).unique().count() * 10 >= self.cells(column).count() * 9;
        let (keys, names) = (self.keys(), &source.dialect.columns);
        match code_and_name(self.schema) {
            // BTS has some dozen tables with these two columns, of months, states and more.
            Some((code, Some(name)))
                if [code, name].map(|at| fold(&self.schema.columns()[at])) == ["code", "description"] =>
            {
                if self.names_airlines_or_airports(code, name) {
                    Kind::Lookup
                } else {
                    Kind::Description
                }
            }
            Some((code, _)) if is_key(code) => Kind::Lookup,
            _ => {
                let is_mostly_text = source.text_columns.len() * 2 >= names.len();
                let describes_codes = matches!(keys[..], [key] if is_key(key)) && is_mostly_text;
                let has_numbers = self.rows.iter().flatten().any(|text| text.parse::<f64>().is_ok());
                let is_prose =
                    keys.is_empty() && source.name.trim_end_matches(')').ends_with(".txt") && !has_numbers;
                if describes_codes || is_prose { Kind::Description } else { Kind::Unknown }
            }
        }
    }

    fn names_airlines_or_airports(&self, code: usize, name: usize) -> bool {
        let is_airport = |code: &&String| match code.parse::<u32>() {
            Ok(id) => (10_000..19_000).contains(&id),
            Err(_) => code.len() == 3,
        };
        let airports = self.cells(code).filter(is_airport).count();
        let airlines = self.cells(name).filter(|name| name.to_lowercase().contains("air")).count();
        airports * 2 > self.rows.len() || airlines * 5 > self.rows.len()
    }
}
