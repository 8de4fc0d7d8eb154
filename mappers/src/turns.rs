//! Every flight that was not cancelled, under its aircraft and its scheduled departure: the stage before `turn_minutes`.

use std::io::Write;

use anyhow::Result;
use clap::Args;
use flights::columns::Number;
use flights::{Batch, BatchStats, FlightMapper, Schema, Sink};
use serde::Serialize;

use crate::leg::LegWriter;
use crate::program::{FlightProgram, is_mapper};

pub const PROGRAM: FlightProgram =
    FlightProgram::with::<Turns>("turns-mapper", "Writes each flight under its aircraft and scheduled time");

#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Turns {}

is_mapper!(Turns);

impl FlightMapper for Turns {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        schema.require_single_flights()?;
        Ok(Box::new(Legs {
            writer: LegWriter::new(schema)?,
            cancelled: schema.cancelled(),
            lines: Vec::new(),
        }))
    }
}

struct Legs {
    writer: LegWriter,
    cancelled: Number,
    lines: Vec<u8>,
}

impl Sink for Legs {
    /// A leg's record ends with its tail number.
    fn take(&mut self, batch: &Batch<'_>, stats: &mut BatchStats, out: &mut dyn Write) -> Result<()> {
        self.lines.clear();
        batch.each(stats, |row| {
            let is_leg =
                !self.cancelled.is_set(row)? && self.writer.push(row, [false; 2], &mut self.lines)?;
            if is_leg {
                self.lines.extend(self.writer.tail(row).bytes().chain([b'\n']));
            }
            Ok(is_leg)
        });
        Ok(out.write_all(&self.lines)?)
    }
}
