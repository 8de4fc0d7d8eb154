//! Runs a plan's stages on the engine, calling the mappers and reducers on its threads.

use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use anyhow::{Result, ensure};
use flights::{CutRecord, FlightMapper, FlightReader, ScanStats, Source, Split, SplitStats};
use mapreduce::{Mode, Reducer};

use crate::catalog::{Map, Plan, Spread, Stage};
use crate::execute::{Execution, Outcome};
use crate::output::Parts;
use crate::progress;
use engine::cleanup::Scratch;
use engine::part_files;
use engine::{KeyFields, Resources, Rules};

/// Splits are small, so that a slow core takes fewer of them, and at most this many, since each may keep a
/// file of bad rows open.
const MAX_SPLITS: u64 = 96;
const MIN_SPLIT_BYTES: u64 = 2 << 20;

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

    fn on_flights(&self, execution: &Execution, mapper: &dyn FlightMapper) -> Result<(ScanStats, u64)> {
        // Where a line break within quotes falls on a cut, that file is read again in one piece.
        let mut uncut: Vec<&Source> = Vec::new();
        'attempt: loop {
            let pieces = Pieces::new(execution, &uncut);
            // A task that takes piece after piece writes its groups only once. Rows that must stay in order,
            // and splits that were asked for, get a task each.
            let spills = if self.reducer.is_some() && execution.options.splits.is_none() {
                let next = AtomicUsize::new(0);
                let tasks = self.resources.threads.min(pieces.pieces.len());
                self.run(&execution.sources, tasks, &|_, out| {
                    let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                    pieces
                        .map(numbers, mapper, out)
                        .inspect_err(|_| next.store(pieces.pieces.len(), Ordering::Relaxed))
                })
            } else {
                self.run(&execution.sources, pieces.pieces.len(), &|task, out| {
                    pieces.map([task].into_iter(), mapper, out)
                })
            };
            let mut ledger = ScanStats::default();
            for (piece, outcome) in pieces.pieces.iter().zip(pieces.outcomes) {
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
}

/// The input cut up, and what each piece came to.
struct Pieces<'a> {
    reading: &'a FlightReader,
    pieces: Vec<Split<'a>>,
    outcomes: Vec<Mutex<Option<Result<SplitStats>>>>,
}

impl<'a> Pieces<'a> {
    fn new(execution: &'a Execution, uncut: &[&Source]) -> Self {
        let sizes: Vec<u64> = execution.sources.iter().map(|source| source.size().unwrap_or(0)).collect();
        let total = sizes.iter().sum::<u64>().max(1);
        let split_bytes = execution
            .options
            .splits
            .map_or((total / MAX_SPLITS).max(MIN_SPLIT_BYTES), |splits| total.div_ceil(splits.into()));
        let cut = |(source, size): (&'a Source, u64)| {
            source.pieces(if uncut.iter().any(|other| std::ptr::eq(*other, source)) {
                1
            } else {
                size.div_ceil(split_bytes)
            })
        };
        let pieces: Vec<_> = execution.sources.iter().zip(sizes).flat_map(cut).collect();
        Self {
            reading: &execution.reading,
            outcomes: pieces.iter().map(|_| Mutex::default()).collect(),
            pieces,
        }
    }

    /// Maps the pieces of these numbers, until one fails or a number is beyond the last.
    fn map(
        &self,
        numbers: impl Iterator<Item = usize>,
        mapper: &dyn FlightMapper,
        out: &mut dyn Write,
    ) -> Result<()> {
        let mut pieces =
            numbers.map_while(|number| self.pieces.get(number).zip(self.outcomes.get(number))).peekable();
        while let Some(source) = pieces.peek().map(|(piece, _)| piece.source) {
            self.reading.with_mapping(&source.dialect, mapper, out, |mapping| {
                while let Some((piece, outcome)) =
                    pieces.next_if(|(piece, _)| std::ptr::eq(piece.source, source))
                {
                    let tally = piece.read(|input| mapping.read(input, piece.place));
                    ensure!(
                        outcome.lock().unwrap_or_else(PoisonError::into_inner).insert(tally).is_ok(),
                        "a map task failed"
                    );
                }
                Ok(())
            })?;
        }
        Ok(())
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
