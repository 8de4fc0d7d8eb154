//! The features that depend on other flights: the aircraft's earlier leg, and the airport's other departures.

use std::io::{BufRead, Write};

use anyhow::{Context, Result};
use itertools::Itertools;
use mapreduce::{Mode, Reducer};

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
    origin: &'a [u8],
    tail: &'a [u8],
    /// Minutes after midnight.
    departure: i32,
    arrival: Option<i32>,
}

impl<'a> Flight<'a> {
    fn parse(row: &'a [u8]) -> Result<Self> {
        let parse = || {
            let (features, label) = row.split_at(row.iter().rposition(|&byte| byte == b'\t')?);
            let (_, origin, departure, arrival, _, _, tail) =
                features.split(|&byte| byte == b'\t').next_tuple()?;
            let (departure, arrival) = (minutes(departure)?, minutes(arrival));
            Some(Self { features, label: &label[1..], origin, tail, departure, arrival })
        };
        parse().context("this is not a flight from features-mapper")
    }
}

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
        each_run(input, out, mode, b',', |rows, out| {
            let (mut previous, mut leg): (Option<Flight<'_>>, u32) = (None, 0);
            lines.clear();
            for row in rows {
                let flight @ Flight { features, label, .. } = Flight::parse(row)?;
                if flight.tail.is_empty() {
                    push_row(&mut lines, [features, b"", b"", b"", label]);
                    continue;
                }
                leg += 1;
                let arrival = previous.and_then(|previous| previous.arrival);
                let turnaround = arrival.map_or("", |arrival| gap.format(flight.departure - arrival));
                let from = previous.map(|previous| previous.origin).unwrap_or_default();
                push_row(
                    &mut lines,
                    [features, count.format(leg).as_bytes(), from, turnaround.as_bytes(), label],
                );
                previous = Some(flight);
            }
            Ok(out.write_all(&lines)?)
        })
    }
}

struct Departures;

impl Reducer for Departures {
    fn reduce(&self, input: &mut dyn BufRead, out: &mut dyn Write, mode: Mode) -> Result<()> {
        let (mut lines, mut count) = (Vec::new(), itoa::Buffer::new());
        each_run(input, out, mode, b'\t', |rows, out| {
            let mut flights: Vec<Flight<'_>> = rows.map(Flight::parse).try_collect()?;
            flights.sort_by_key(|flight| flight.departure);
            lines.clear();
            for hour in flights.chunk_by(|a, b| a.departure / 60 == b.departure / 60) {
                let count = count.format(hour.len()).as_bytes();
                for &Flight { features, label, .. } in hour.iter().filter(|flight| !flight.label.is_empty()) {
                    push_row(
                        &mut lines,
                        [features, count].into_iter().chain(label.split(|&byte| byte == b',')),
                    );
                }
            }
            Ok(out.write_all(&lines)?)
        })
    }
}
