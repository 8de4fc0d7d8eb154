//! The mapper of a query's stage. docs/pipelines.md says what its records are.

use std::io::{BufRead, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::Args;
use flights::columns::{Probe, RowReader};
use flights::{Batch, BatchStats, FlightMapper, Schema, Sink};
use mapreduce::{Mapper, Options, Program};
use query::exec::{self, Context, MapTask, StageOptions};
use query::stages::{Output, Scan};
use serde::Serialize;

use crate::FlightProgram;

const NAME: &str = "sql-mapper";

pub const PROGRAM: FlightProgram = FlightProgram::with::<OfFlights>(
    NAME,
    "Maps flights for one stage of a query's plan. With --relay it passes on an earlier stage's records",
);
pub const RELAY: Program<dyn Mapper> =
    Program::with::<Relay>(NAME, "Passes on the records that an earlier stage of a query's plan wrote");

/// One binary is both programs, so that every stage has the same two.
pub fn serve() -> ExitCode {
    match std::env::args_os().any(|argument| argument == "--relay") {
        true => mapreduce::serve_mapper(&RELAY),
        false => crate::serve(&PROGRAM),
    }
}

/// For a stage that reads the flights.
#[derive(Args, Clone, Debug, Serialize)]
pub struct OfFlights {
    #[command(flatten)]
    #[serde(flatten)]
    pub stage: StageOptions,
}

/// For any other stage.
#[derive(Args, Clone, Debug, Serialize)]
pub struct Relay {
    /// Read records from standard input, and no flights
    #[arg(long, required = true)]
    relay: bool,
    #[command(flatten)]
    #[serde(flatten)]
    stage: StageOptions,
}

impl From<StageOptions> for Relay {
    fn from(stage: StageOptions) -> Self {
        Self { relay: true, stage }
    }
}

impl Options for OfFlights {
    type Task = dyn FlightMapper;

    fn build(&self) -> Result<Box<Self::Task>> {
        Ok(Box::new(Stage(flights::tables::open_stage(&self.stage)?)))
    }
}

impl Options for Relay {
    type Task = dyn Mapper;

    fn build(&self) -> Result<Box<Self::Task>> {
        Ok(Box::new(Stage(flights::tables::open_stage(&self.stage)?)))
    }
}

struct Stage(Context);

impl Mapper for Stage {
    fn map(&self, input: &mut dyn BufRead, out: &mut dyn Write) -> Result<()> {
        exec::relay(&self.0, input, out)
    }
}

impl FlightMapper for Stage {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        let mut rows = RowReader::of_scan(schema, &self.0.plan.scan)?;
        rows.gives_weights = self.0.takes_weights();
        Ok(Box::new(Rows(rows, Some(MapTask::new(&self.0)?))))
    }

    fn keeps_order(&self) -> bool {
        let stage = self.0.stage();
        stage.exchange.is_none() && matches!(stage.output, Output::Cells(_))
    }
}

/// Reads what every stage of a query does and writes nothing, so it needs no earlier stage's result.
pub struct Trial(pub Scan);

impl FlightMapper for Trial {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        Ok(Box::new(Rows(RowReader::of_scan(schema, &self.0)?, None)))
    }
}

struct Rows<'a>(RowReader, Option<MapTask<'a>>);

impl Sink for Rows<'_> {
    fn start_split(&mut self, position: u64) {
        self.0.start = position;
    }

    fn rules_out(&mut self, group: &Probe<'_>) -> bool {
        self.0.rules_out(group)
    }

    fn take(&mut self, batch: &Batch<'_>, stats: &mut BatchStats, out: &mut dyn Write) -> Result<()> {
        self.0.read(batch, stats, |chunk| self.1.as_mut().map_or(Ok(()), |task| task.push(chunk, out)))
    }

    fn take_block(&mut self, block: &Batch<'_>, stats: &mut BatchStats, out: &mut dyn Write) -> Result<bool> {
        self.take(block, stats, out)?;
        if let Some(test) = self.1.as_mut().map(|task| task.new_cutoff(out)).transpose()?.flatten() {
            self.0.cut_off(&test);
        }
        Ok(true)
    }

    fn block_rows(&self) -> Option<usize> {
        Some(self.0.block_rows())
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<()> {
        self.1.as_mut().map_or(Ok(()), |task| task.finish(out))
    }
}
