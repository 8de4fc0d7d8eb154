//! Several single-pass analyses in one scan. Each record's key starts with the number of its analysis.

use std::io::Write;
use std::rc::Rc;

use anyhow::{Context, Result};
use clap::{Args, FromArgMatches};
use flights::columns::TALLIED_ROWS;
use flights::{Batch, BatchStats, FlightMapper, Schema, SharedColumns, Sink};
use query::value::CHUNK_ROWS;

use crate::{
    FlightProgram, adjusted, avg_delay, cancellations, causes, compare, on_time, percentiles, profile, rates,
    routes, stats, weather,
};

pub const PROGRAM: FlightProgram = FlightProgram {
    name: "report-mapper",
    about: "Runs several mappers over one scan of the input",
    options: Options::augment_args,
    build: |matches| {
        Ok(Box::new(SharedScan(
            Options::from_arg_matches(matches)?.part.iter().map(|part| build(part)).collect::<Result<_>>()?,
        )))
    },
};

macro_rules! parts {
    ($($mapper:path => $reducer:path,)*) => {
        const PARTS: &[&FlightProgram] = &[$(&$mapper),*];
    };
}
include!("../report-parts.rs");

#[derive(Args)]
struct Options {
    /// A mapper and its arguments, as in 'avg-delay-mapper --by=route' (repeatable)
    #[arg(long, value_name = "COMMAND", required = true)]
    part: Vec<String>,
}

fn build(part: &str) -> Result<Box<dyn FlightMapper>> {
    let words: Vec<String> = part.split(' ').map(str::to_owned).collect();
    PARTS
        .iter()
        .find(|program| program.name == words[0])
        .with_context(|| format!("{} cannot share a scan", words[0]))?
        .parse(&words[1..])
}

/// Each column is parsed once for all the mappers. A row that is bad for one is bad in the counts.
pub struct SharedScan(pub Vec<Box<dyn FlightMapper>>);

impl FlightMapper for SharedScan {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        Ok(Box::new(Sinks(
            self.0.iter().map(|mapper| mapper.plan(schema)).collect::<Result<_>>()?,
            Rc::default(),
        )))
    }
}

struct Sinks<'a>(Vec<Box<dyn Sink + 'a>>, Rc<SharedColumns>);

impl Sinks<'_> {
    fn each(
        &mut self,
        out: &mut dyn Write,
        mut step: impl FnMut(usize, &mut dyn Sink, &mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        let mut lines = Vec::new();
        for (number, sink) in self.0.iter_mut().enumerate() {
            lines.clear();
            step(number, &mut **sink, &mut lines)?;
            for line in lines.split_inclusive(|&byte| byte == b'\n') {
                out.write_all(&[format!("{number:02}:").as_bytes(), line].concat())?;
            }
        }
        Ok(())
    }
}

/// A row is bad if it is for any analysis, and otherwise counts as used.
fn count(batch: &Batch<'_>, mut all: BatchStats, stats: &mut BatchStats) {
    all.bad.sort_by_key(|(position, bad)| (*position, bad.cause != flights::Cause::DateOrder));
    all.bad.dedup_by_key(|(position, _)| *position);
    stats.used += (batch.len() - all.bad.len()) as u64;
    stats.bad.extend(all.bad);
}

impl Sink for Sinks<'_> {
    fn take(&mut self, batch: &Batch<'_>, stats: &mut BatchStats, out: &mut dyn Write) -> Result<()> {
        let (mut all, columns) = (BatchStats::default(), self.1.clone());
        let shared = batch.sharing(&columns);
        self.each(out, |_, sink, out| sink.take(&shared, &mut all, out))?;
        count(batch, all, stats);
        Ok(())
    }

    fn take_block(&mut self, block: &Batch<'_>, stats: &mut BatchStats, out: &mut dyn Write) -> Result<bool> {
        let (mut all, columns, mut have_taken) = (BatchStats::default(), self.1.clone(), Vec::new());
        self.each(out, |_, sink, out| sink.take_block(block, &mut all, out).map(|has| have_taken.push(has)))?;
        for batch in block.chunks(CHUNK_ROWS) {
            let shared = batch.sharing(&columns);
            self.each(
                out,
                |at, sink, out| if have_taken[at] { Ok(()) } else { sink.take(&shared, &mut all, out) },
            )?;
        }
        count(block, all, stats);
        Ok(true)
    }

    fn block_rows(&self) -> Option<usize> {
        Some(TALLIED_ROWS)
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<()> {
        self.each(out, |_, sink, out| sink.finish(out))
    }

    /// Many sinks push a block out of the first-level cache anyway, and each has a cost for every batch.
    fn block_size(&self) -> Option<usize> {
        (self.0.len() > 4).then_some(64 << 10)
    }
}
