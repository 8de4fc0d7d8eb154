//! The legs of a trip with one change of planes, gathered by where they could meet.
//!
//! A key is that airport, the airline, and a kind. Kind 0 has the second legs' departures. A higher one has the first
//! legs' arrivals, and goes on with their cells of `--by`: 1 if the layover is not among those, and otherwise 2 plus
//! its place. Times are minutes from 1970, and delays are seconds. A key of one cell is an airport that has departures.

use std::io::Write;

use anyhow::Result;
use clap::Args;
use flights::columns::{Column, KeyReader, Keys, Number, Selection, TextColumn, Timetable};
use flights::detect::fold;
use flights::{Batch, BatchStats, FlightMapper, Meaning, Schema, Sink};
use mapreduce::accumulate::Events;
use mapreduce::{key, usage, write_state};
use serde::Serialize;

use crate::FlightProgram;
use crate::grouping::{ByVia, Grouping, is_grouped_mapper};

pub const PROGRAM: FlightProgram = FlightProgram::with::<Legs>(
    "connections-mapper",
    "Writes the arrivals from --origin and the departures to --dest of each airport and airline",
);

/// The filters `origin` and `dest` are the trip's ends. The other filters, and the keys, are of the first leg.
#[derive(Args, Clone, Debug, Default, Serialize)]
#[command(mut_arg("by", |by| by.help(
    "Group by via, airline, layover (in bands of 15 minutes), any key of the first flight such as month or hour, or all"
)))]
pub struct Legs {
    #[command(flatten)]
    #[serde(flatten)]
    pub grouping: Grouping<ByVia>,
}

is_grouped_mapper!(Legs);

impl FlightMapper for Legs {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        let (is_start, is_end) = (schema.trip_end(Meaning::Origin)?, schema.trip_end(Meaning::Dest)?);
        let (mut by, mut kind) = (vec!["dest".to_owned(), "airline".into()], 1);
        for (at, name) in self.grouping.columns().into_iter().enumerate() {
            match &*fold(&name) {
                "layover" if kind > 1 => return Err(usage("--by has layover twice")),
                "layover" => kind = 2 + at,
                "via" => by.push("dest".into()),
                _ if Meaning::of_column(&name) == Some(Meaning::Dest) => {
                    return Err(usage(
                        "--by: keys are those of the first flight, whose destination is `via`",
                    ));
                }
                _ => by.push(name),
            }
        }
        schema.require_single_flights()?;
        let side = |keys: &[String], delay, kind| -> Result<_> {
            Ok(Side { keys: KeyReader::new(schema, keys)?.into(), delay, kind, legs: Vec::new(), count: 0 })
        };
        Ok(Box::new(Gathering {
            limit: schema.table_bytes,
            times: schema.timetable()?,
            first: side(&by, schema.arr_delay()?, kind)?,
            second: side(&["origin".into(), "airline".into()], schema.dep_delay()?, 0)?,
            cancelled: schema.cancelled_flag(),
            airlines: schema.texts(Meaning::Airline)?,
            dests: schema.texts(Meaning::Dest)?,
            origins: schema.texts(Meaning::Origin)?,
            starts: Vec::new(),
            is_start: Box::new(is_start),
            is_end: schema.keyed(schema.require(Meaning::Dest)?, move |airport| is_end(&airport)),
            each_batch: self.grouping.combining.no_combine,
            buffers: Buffers::default(),
        }))
    }

    fn needs_context(&self) -> bool {
        true
    }

    fn exemption(&self) -> flights::Exemption {
        flights::Exemption::TripEnds
    }
}

/// First or second legs.
struct Side {
    /// They start with the airport of the change and the airline.
    keys: Keys,
    delay: Number,
    kind: usize,
    /// By the number of the group.
    legs: Vec<Events>,
    count: usize,
}

impl Side {
    fn finish(&mut self, out: &mut dyn Write) -> Result<()> {
        self.count = 0;
        for (legs, group) in self.legs.drain(..).zip(0..).filter(|(legs, _)| !legs.0.is_empty()) {
            let mut cells = self.keys.cells(group);
            cells.insert(2, self.kind.to_string());
            write_state(out, key::encode(&cells).as_bytes(), &legs)?;
        }
        self.keys.reset();
        Ok(())
    }

    fn bytes(&self) -> usize {
        self.keys.heap_bytes() + self.count * size_of::<(i64, Option<i32>)>()
    }
}

#[derive(Default)]
struct Buffers {
    origins: Vec<u32>,
    ends: Vec<bool>,
    kept: Vec<bool>,
    rows: Vec<u32>,
    positions: Vec<u32>,
    groups: Vec<u32>,
}

struct Gathering {
    times: Timetable,
    first: Side,
    second: Side,
    cancelled: Number,
    airlines: TextColumn,
    dests: TextColumn,
    origins: TextColumn,
    /// For each of the origins so far.
    starts: Vec<bool>,
    is_start: Box<dyn Fn(&str) -> bool>,
    is_end: Column<bool>,
    each_batch: bool,
    limit: usize,
    buffers: Buffers,
}

impl Gathering {
    /// A flight from the start straight to the end is neither leg.
    fn gather(&mut self, batch: Batch<'_>, sides: &[bool], stats: &mut BatchStats) {
        let Buffers { origins, ends, kept, rows, positions, groups } = &mut self.buffers;
        self.origins.fill(&batch, origins);
        self.is_end.fill(&batch, ends);
        let new = self.starts.len() as u32..self.origins.count() as u32;
        self.starts.extend(new.map(|id| (self.is_start)(&self.origins.text(id))));
        for &is_first in sides {
            let mut selection = Selection::new(batch, stats, kept);
            let roles = origins.iter().zip(&*ends).map(|(&origin, &end)| (self.starts[origin as usize], end));
            selection.keep(roles.map(|(start, end)| (start == is_first) & (end != is_first)));
            selection.list(rows, positions);
            let mut selection = Selection::new(batch.narrowed(positions), stats, kept);
            let side = if is_first { &mut self.first } else { &mut self.second };
            let via = if is_first { &mut self.dests } else { &mut self.origins };
            for codes in [via, &mut self.airlines] {
                codes.fill(&selection.batch, groups);
                selection.keep(groups.iter().map(|&id| id != TextColumn::MISSING));
            }
            side.keys.fill(&mut selection, groups);
            side.legs.resize_with(side.keys.bound(), Events::default);
            selection.each(|at, row| {
                let due = if is_first { self.times.arrival(row) } else { self.times.departure(row) };
                let (Some(due), delay) = (due?, side.delay.get(row)?) else { return Ok(false) };
                let has_flown = !self.cancelled.is_set(row)? && !delay.is_nan();
                let leg = (due.seconds / 60, has_flown.then(|| (delay * 60.0).round() as i32));
                side.legs[groups[at] as usize].0.push(leg);
                side.count += 1;
                Ok(true)
            });
        }
    }
}

impl Sink for Gathering {
    fn take(&mut self, batch: &Batch<'_>, stats: &mut BatchStats, out: &mut dyn Write) -> Result<()> {
        self.gather(*batch, &[true, false], stats);
        let bytes = self.first.bytes() + self.second.bytes() + self.origins.heap_bytes();
        if self.each_batch || bytes > self.limit / 2 { self.finish(out) } else { Ok(()) }
    }

    /// The filters choose where a trip starts, and it may go on with any flight.
    fn take_context(&mut self, batch: &Batch<'_>, stats: &mut BatchStats, _: &mut dyn Write) -> Result<()> {
        self.gather(*batch, &[false], stats);
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<()> {
        for id in 0..self.origins.count() as u32 {
            write_state(out, key::encode(&[self.origins.text(id)]).as_bytes(), &Events::default())?;
        }
        self.origins.reset();
        self.starts.clear();
        self.first.finish(out).and_then(|()| self.second.finish(out))
    }
}
