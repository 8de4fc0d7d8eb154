//! The features that depend on other flights: the aircraft's earlier leg, and the airport's other departures.

use std::io::{BufRead, Write};

use anyhow::{Context, Result};
use itertools::Itertools;
use mapreduce::{Mode, Reducer, find_near};
use model::NO_LABEL;

use crate::runs::each_run;
use crate::{ReducerProgram, plain};

pub const PROGRAM: ReducerProgram = plain!(
    "features-reducer",
    "Prints each flight with its aircraft's leg of the day, previous airport and scheduled turnaround",
    Legs
);
pub const DEPARTURES: ReducerProgram = plain!(
    "departures-reducer",
    "Prints each flight that left, with the departures scheduled at its airport in the same hour",
    Departures
);

/// A row on its way to `model::FEATURE_COLUMNS`. New cells go between `features` and `label`, which holds
/// any columns to the right of those too, with commas between them.
#[derive(Clone, Copy)]
struct Flight<'a> {
    features: &'a [u8],
    label: &'a [u8],
}

const NO_FLIGHT: &str = "this is not a flight from features-mapper";
const ORIGIN: usize = 1;
const DEPARTURE: usize = 2;

impl<'a> Flight<'a> {
    fn parse(row: &'a [u8]) -> Result<Self> {
        let (features, label) = row.split_at(row.iter().rposition(|&byte| byte == b'\t').context(NO_FLIGHT)?);
        Ok(Self { features, label: &label[1..] })
    }

    /// `N` cells from the one at `first` on.
    #[inline]
    fn cells<const N: usize>(&self, first: usize) -> Result<[&'a [u8]; N]> {
        let (mut cells, mut rest) = ([self.features; N], self.features);
        for at in 0..first + N {
            let end = find_near([b'\t'], rest).context(NO_FLIGHT)?;
            (cells[at.saturating_sub(first)], rest) = (&rest[..end], &rest[end + 1..]);
        }
        Ok(cells)
    }
}

/// After midnight.
fn minutes(hhmm: &[u8]) -> Option<i32> {
    let digit = |byte: &u8| byte.is_ascii_digit().then(|| i32::from(byte - b'0'));
    let digits = Some(hhmm).filter(|digits| (1..9).contains(&digits.len()))?;
    let hhmm = digits.iter().try_fold(0, |number, byte| Some(number * 10 + digit(byte)?))?;
    Some(hhmm / 100 * 60 + hhmm % 100)
}

#[inline]
fn push_row<'a>(lines: &mut Vec<u8>, cells: impl IntoIterator<Item = &'a [u8]>) {
    for cell in cells {
        lines.extend_from_slice(cell);
        lines.push(b'\t');
    }
    lines.pop();
    lines.push(b'\n');
}

struct Legs;

impl Reducer for Legs {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        let (mut lines, [mut count, mut gap]) = (Vec::new(), [itoa::Buffer::new(); 2]);
        each_run(input, out, mode, b',', |_, rows, out| {
            let (mut from, mut landing, mut leg) = (&b""[..], None, 0_u32);
            lines.clear();
            for row in rows {
                let flight @ Flight { features, label } = Flight::parse(row)?;
                let [origin, departure, arrival, _, _, tail] = flight.cells(ORIGIN)?;
                if tail.is_empty() {
                    push_row(&mut lines, [features, b"", b"", b"", label]);
                    continue;
                }
                leg += 1;
                let departure = minutes(departure).context(NO_FLIGHT)?;
                let turnaround = landing.map_or("", |landing: i32| gap.format(departure - landing));
                push_row(
                    &mut lines,
                    [features, count.format(leg).as_bytes(), from, turnaround.as_bytes(), label],
                );
                (from, landing) = (origin, minutes(arrival));
            }
            Ok(out.write_all(&lines)?)
        })
    }
}

struct Departures;

impl Reducer for Departures {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        let (mut lines, mut count) = (Vec::new(), itoa::Buffer::new());
        each_run(input, out, mode, b'\t', |_, rows, out| {
            let timed = |row| {
                let flight = Flight::parse(row)?;
                let [departure] = flight.cells(DEPARTURE)?;
                anyhow::Ok((minutes(departure).context(NO_FLIGHT)?, flight))
            };
            let mut flights: Vec<_> = rows.map(timed).try_collect()?;
            flights.sort_by_key(|(departure, _)| *departure);
            lines.clear();
            for hour in flights.chunk_by(|a, b| a.0 / 60 == b.0 / 60) {
                let count = count.format(hour.len()).as_bytes();
                for &(_, Flight { features, label }) in
                    hour.iter().filter(|(_, flight)| !flight.label.is_empty())
                {
                    let labels = label.split(|&byte| byte == b',');
                    let labels = labels.map(|cell| cell.strip_prefix(NO_LABEL.as_bytes()).unwrap_or(cell));
                    push_row(&mut lines, [features, count].into_iter().chain(labels));
                }
            }
            Ok(out.write_all(&lines)?)
        })
    }
}
