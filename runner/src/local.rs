//! Runs a plan's stages on the engine, calling the mappers and reducers on its threads.

use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use anyhow::{Result, anyhow};
use flights::{CutRecord, FlightMapper, Ledger, Piece, Source};
use mapreduce::{Mode, Reducer};

use crate::catalog::{Map, Plan, Spread, Stage};
use crate::cleanup::Scratch;
use crate::engine::{self, KeyFields, Resources, Rules};
use crate::execute::{Execution, Outcome};
use crate::output::{Parts, part_files};
use crate::progress;

/// Each split warms its own tables and writes its own groups, so there are no more than it takes to fill
/// the cores.
const SPLIT_BYTES: std::ops::RangeInclusive<u64> = 1 << 20..=1 << 30;

pub fn run(execution: &Execution, plan: &Plan) -> Result<Outcome> {
    let scratch = Scratch::new()?;
    let threads = execution.options.threads.map_or_else(engine::cores, usize::from);
    let resources = Resources { threads, memory: execution.options.memory, temp: scratch.path() };
    let (mut ledgers, mut spills, mut previous) = (Vec::new(), 0, PathBuf::new());
    for (stage, number) in plan.stages.iter().zip(1..) {
        let output = scratch.path().join(format!("stage-{number}"));
        let reducer = stage.job.reducer.map(|program| program.parse(&stage.reducer_arguments)).transpose()?;
        let label = format!("{} ({number}/{})", stage.job.mapper.name(), plan.stages.len());
        let run = StageRun {
            reducer: reducer.as_deref(),
            rules: rules(stage, execution, threads),
            resources: &resources,
            output: &output,
            label,
        };
        spills += match stage.job.mapper {
            Map::Flights(program) => {
                let mapper =
                    stage.flight_mapper(program, &engine::part_path(&previous, 0).to_string_lossy())?;
                let (ledger, spills) = run.on_flights(execution, &*mapper)?;
                ledgers.push(ledger);
                spills
            }
            Map::Rows(program) => {
                let (mapper, parts) = (program.parse(&stage.mapper_arguments)?, part_files(&previous)?);
                run.run(&[], parts.len(), &|task, out| {
                    mapper.map(&mut BufReader::with_capacity(128 << 10, File::open(&parts[task])?), out)
                })?
            }
        };
        previous = output;
    }
    Ok(Outcome { result: Some(Parts::new(&previous, plan.shape.clone(), Some(scratch))?), ledgers, spills })
}

fn rules(stage: &Stage, execution: &Execution, threads: usize) -> Rules {
    let asked = execution.options.reducers.map(usize::from);
    let reducers = match stage.job.spread {
        _ if stage.job.reducer.is_none() => 0,
        Spread::One => 1,
        Spread::Groups => asked.unwrap_or(1),
        Spread::Flights | Spread::Aircraft => asked.unwrap_or(threads),
    };
    let partitioner = KeyFields::parse("-k1,1", b',').ok().filter(|_| stage.job.spread == Spread::Aircraft);
    Rules { partitioner, ..Rules::plain(reducers) }
}

type MapTask<'a> = &'a (dyn Fn(usize, &mut dyn Write) -> Result<()> + Sync);

struct StageRun<'a> {
    reducer: Option<&'a dyn Reducer>,
    rules: Rules,
    resources: &'a Resources<'a>,
    output: &'a Path,
    label: String,
}

impl StageRun<'_> {
    fn run(&self, sources: &[Source], maps: usize, map: MapTask<'_>) -> Result<u64> {
        // A second attempt must not find the first one's parts.
        let _ = std::fs::remove_dir_all(self.output);
        std::fs::create_dir(self.output)?;
        let job = Tasks { maps, map, reducer: self.reducer };
        progress::while_reading(sources, &self.label, || {
            engine::run(&job, &self.rules, self.resources, self.output)
        })
    }

    fn on_flights(&self, execution: &Execution, mapper: &dyn FlightMapper) -> Result<(Ledger, u64)> {
        // Where a line break within quotes falls on a cut, that file is read again in one piece.
        let mut uncut: Vec<&Source> = Vec::new();
        'attempt: loop {
            let pieces = self.pieces(execution, &uncut);
            let outcomes: Vec<Mutex<Option<_>>> = pieces.iter().map(|_| Mutex::new(None)).collect();
            let spills = self.run(&execution.sources, pieces.len(), &|task, out| {
                let outcome = execution.reading.map(&pieces[task], mapper, out);
                let failed = outcome.is_err();
                *outcomes[task].lock().unwrap_or_else(PoisonError::into_inner) = Some(outcome);
                if failed { Err(anyhow!("a map task failed")) } else { Ok(()) }
            });
            let mut ledger = Ledger::default();
            for (piece, outcome) in pieces.iter().zip(outcomes) {
                match outcome.into_inner().unwrap_or_else(PoisonError::into_inner) {
                    Some(Err(error)) if error.is::<CutRecord>() => {
                        uncut.push(piece.source);
                        continue 'attempt;
                    }
                    Some(outcome) => ledger.add(piece, outcome)?,
                    None => break,
                }
            }
            return Ok((ledger, spills?));
        }
    }

    fn pieces<'s>(&self, execution: &'s Execution, uncut: &[&Source]) -> Vec<Piece<'s>> {
        let sizes: Vec<u64> = execution.sources.iter().map(|source| source.size().unwrap_or(0)).collect();
        let (total, threads) = (sizes.iter().sum::<u64>().max(1), self.resources.threads as u64);
        let even = total
            .div_ceil(*SPLIT_BYTES.end())
            .next_multiple_of(threads)
            .min(total.div_ceil(*SPLIT_BYTES.start()));
        let split_bytes = total.div_ceil(execution.options.splits.map_or(even, u64::from));
        let count = |source: &Source, size: u64| {
            if uncut.iter().any(|other| std::ptr::eq(*other, source)) {
                1
            } else {
                size.div_ceil(split_bytes)
            }
        };
        execution
            .sources
            .iter()
            .zip(sizes)
            .flat_map(|(source, size)| source.pieces(count(source, size)))
            .collect()
    }
}

struct Tasks<'a> {
    maps: usize,
    map: MapTask<'a>,
    reducer: Option<&'a dyn Reducer>,
}

impl engine::Job for Tasks<'_> {
    fn maps(&self) -> usize {
        self.maps
    }

    fn map(&self, task: usize, out: &mut dyn Write) -> Result<()> {
        (self.map)(task, out)
    }

    fn reduce(&self, _: usize, input: &mut dyn BufRead, out: &mut dyn Write) -> Result<()> {
        self.reducer
            .map_or(Ok(()), |reducer| reducer.reduce(input, out, Mode { combine: false, sorted: true }))
    }
}
