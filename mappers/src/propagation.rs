//! How a late aircraft passes its delay on. Every flight crosses the shuffle, keyed by its aircraft and its scheduled departure.

use std::io::{BufRead, Write};

use anyhow::{Context, Result};
use flights::columns::{Keys, Leg, Number, Selection, TextColumn, Threshold, Timetable};
use flights::{Batch, BatchStats, FlightMapper, Meaning, Schema, Sink};
use mapreduce::accumulate::Counts;
use mapreduce::{Mapper, Program, each_line, key, write_state};

use crate::grouping::grouped_options;
use crate::{FlightProgram, leg};

pub const PROGRAM: FlightProgram = FlightProgram::with::<Propagation>(
    "propagation-mapper",
    "Writes each flight that left under its aircraft and scheduled time",
);

pub const SUM: Program<dyn Mapper> = Program {
    name: "propagation-sum-mapper",
    about: "Writes the rows of propagation-reducer as records, so that those of several reducers can be added up",
    options: |command| command,
    build: |_| Ok(Box::new(Sum)),
};

const MAX_GROUPS: usize = 50_000;

grouped_options! {
    /// `propagation`: needs tail numbers, airports, dates and both delays. A turn belongs to its later leg's group.
    Propagation
}

impl FlightMapper for Propagation {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        schema.require_single_flights()?;
        Ok(Box::new(Legs {
            tail: schema.texts(Meaning::Tail)?,
            airports: [schema.texts(Meaning::Origin)?, schema.texts(Meaning::Dest)?],
            times: schema.timetable_from(schema.scheduled_departure()?)?,
            estimate: estimated_minutes(schema),
            actual: schema.clock(Meaning::DepTime).unwrap_or(Number::MISSING),
            delayed: schema.delayed()?,
            late: schema.late()?,
            keys: self.grouping.keys(schema)?.into(),
            group_keys: Vec::new(),
            groups: Vec::new(),
            kept: Vec::new(),
            lines: Vec::new(),
        }))
    }

    fn needs_context(&self) -> bool {
        true
    }
}

/// From gate to gate, for a file that has no scheduled arrivals: 40 minutes on the ground, and 8 miles a minute.
fn estimated_minutes(schema: &Schema) -> Number {
    let is_needed = !schema.has(Meaning::SchedArr) && !schema.has(Meaning::SchedElapsed);
    let miles = is_needed.then(|| schema.numbers("distance").ok()).flatten();
    miles.map_or(Number::MISSING, |miles| miles.map(|miles| 40.0 + miles / 8.0))
}

struct Legs {
    tail: TextColumn,
    airports: [TextColumn; 2],
    times: Timetable,
    estimate: Number,
    actual: Number,
    delayed: Threshold,
    late: Threshold,
    keys: Keys,
    /// The key of each group that has been seen, by its number.
    group_keys: Vec<String>,
    groups: Vec<u32>,
    kept: Vec<bool>,
    lines: Vec<u8>,
}

impl Sink for Legs {
    fn take(&mut self, batch: &Batch<'_>, stats: &mut BatchStats, out: &mut dyn Write) -> Result<()> {
        self.write(batch, b"\n", stats, out)
    }

    /// Such a leg can be the inbound one of a turn, but ends none.
    fn take_context(&mut self, batch: &Batch<'_>, stats: &mut BatchStats, out: &mut dyn Write) -> Result<()> {
        self.write(batch, b"\t-\n", stats, out)
    }
}

impl Legs {
    /// The value starts with the actual time, which breaks ties, and a digit: 1 for delayed plus 2 for late. Then come, with
    /// tabs, the two airports, the day at the origin, the scheduled minutes to the arrival, and the group.
    fn write(
        &mut self,
        batch: &Batch<'_>,
        end: &[u8],
        stats: &mut BatchStats,
        out: &mut dyn Write,
    ) -> Result<()> {
        if self.group_keys.len() > MAX_GROUPS {
            self.group_keys.clear();
            self.keys.reset();
        }
        self.lines.clear();
        let mut selection = Selection::new(*batch, stats, &mut self.kept);
        self.keys.fill(&mut selection, &mut self.groups);
        selection.each(|at, row| {
            let (tail, times) = (self.tail.id(row), self.times.leg(row)?);
            let flight = self.delayed.reached(row)?.zip(times).filter(|_| tail != TextColumn::MISSING);
            let Some((delayed, Leg { day, departure: due, arrival })) = flight else { return Ok(false) };
            let lasts =
                arrival.filter(|it| it.is_utc == due.is_utc).map(|it| (it.seconds - due.seconds) / 60);
            let lasts = lasts
                .or_else(|| self.estimate.get(row).ok().filter(|it| it.abs() < 1440.0).map(|it| it as i64));
            let (actual, late, group) =
                (self.actual.get(row)?, self.late.reached(row)?, self.groups[at] as usize);
            leg::push_aircraft_key(&mut self.lines, &self.tail.text(tail), due.seconds);
            leg::push_minutes(&mut self.lines, actual);
            self.lines.push(b'0' + u8::from(delayed) + 2 * u8::from(late == Some(true)));
            for airports in &mut self.airports {
                self.lines.push(b'\t');
                self.lines.extend_from_slice(airports.get(row).as_bytes());
            }
            for number in [Some(day), lasts] {
                self.lines.push(b'\t');
                if let Some(number) = number {
                    self.lines.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
                }
            }
            self.lines.push(b'\t');
            self.group_keys.resize(self.group_keys.len().max(group + 1), String::new());
            if self.group_keys[group].is_empty() {
                self.group_keys[group] = key::encode(&self.keys.cells(group as u32));
            }
            self.lines.extend_from_slice(self.group_keys[group].as_bytes());
            self.lines.extend_from_slice(end);
            Ok(true)
        });
        Ok(out.write_all(&self.lines)?)
    }
}

struct Sum;

impl Mapper for Sum {
    fn map(&self, input: &mut dyn BufRead, out: &mut dyn Write) -> Result<()> {
        each_line(input, |line| {
            let cells: Vec<&str> = std::str::from_utf8(line)?.split('\t').collect();
            let (group, [turns, inbound, passed, _]) =
                cells.split_last_chunk().context("this is not a row of propagation-reducer")?;
            write_state(
                out,
                key::encode(group).as_bytes(),
                &Counts([turns.parse()?, inbound.parse()?, passed.parse()?]),
            )
        })
    }
}
