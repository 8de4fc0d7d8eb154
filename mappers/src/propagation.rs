//! How a late aircraft passes its delay on. Every flight crosses the shuffle, keyed by its aircraft and its scheduled departure.

use std::io::{BufRead, Write};

use anyhow::{Context, Result};
use flights::columns::{Keys, Selection, Threshold};
use flights::{Batch, BatchStats, FlightMapper, Schema, Sink};
use mapreduce::accumulate::Counts;
use mapreduce::{Mapper, Program, each_line, key, write_state};

use crate::FlightProgram;
use crate::grouping::grouped_options;
use crate::leg::LegWriter;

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
            writer: LegWriter::estimating(schema)?,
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

struct Legs {
    writer: LegWriter,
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
    /// A leg's record ends with its group.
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
            let Some(delayed) = self.delayed.reached(row)? else { return Ok(false) };
            if !self.writer.push(row, [delayed, self.late.reached(row)? == Some(true)], &mut self.lines)? {
                return Ok(false);
            }
            let group = self.groups[at] as usize;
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
