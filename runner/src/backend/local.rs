//! Runs a plan's stages on the engine, calling the mappers and reducers on its threads.

use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::Result;
use engine::cleanup::Scratch;
use engine::{KeyFields, Resources, Rules, part_files};
use flights::{CutRecord, FlightMapper, ScanStats, Source};
use mapreduce::{Mode, Reducer};
use query::stages::result_name;

use super::budget::Budget;
use super::outcome::{Executed, Scan};
use super::splits::Splits;
use super::{LocalOptions, OpenInput, parts, progress};
use crate::plan::{Compiled, Invocation, PLAN_FILE, Partitioning, Plan, SideResult, Stage, StageMapper};

/// Records that combine are seldom enough to keep more busy.
const MAX_AGGREGATE_REDUCERS: usize = 8;

pub(super) fn run(plan: &Plan, input: &mut OpenInput, options: &LocalOptions) -> Result<Executed> {
    let scratch = Scratch::new()?;
    let budget = Budget::of(options, &input.sources);
    input.reader.table_bytes = budget.table;
    let (mut scans, mut spills, mut previous) = (Vec::new(), 0, PathBuf::new());
    let output_of = |at: usize| scratch.path().join(format!("stage-{}", at + 1));
    plan.compiled().map(|query| place_query(query, scratch.path())).transpose()?;
    for (stage, number) in plan.stages.iter().zip(1..) {
        let (output, share) = (output_of(number - 1), Some(budget.task));
        let (stage, place) = (&stage.placed(scratch.path(), share), number - 1);
        for (query, &earlier) in
            stage.query.iter().flat_map(|query| query.results.iter().map(move |it| (query, it)))
        {
            parts::join(
                &output_of(query.place_of(earlier, place)),
                &scratch.path().join(result_name(earlier)),
            )?;
        }
        let side_file = |side: &SideResult| scratch.path().join(side.option);
        stage
            .sides
            .iter()
            .try_for_each(|side| parts::join(&output_of(place - side.back), &side_file(side)))?;
        let reducer = stage.reducer.as_ref().map(Invocation::build).transpose()?;
        let resources =
            Resources { threads: budget.threads, memory: budget.shuffle(stage), temp: scratch.path() };
        let run = StageRun {
            reducer: reducer.as_deref(),
            rules: rules(stage, options.reducers.map(|count| count.get().into()), budget.threads),
            options,
            budget: &budget,
            resources: &resources,
            output: &output,
            label: format!("{} ({number}/{})", stage.mapper.name(), plan.stages.len()),
        };
        if let StageMapper::Rows(mapper) = &stage.mapper {
            let mapper = stage.build(mapper, &side_file)?;
            let parts =
                match stage.query.as_ref().map(|query| query.relays.map(|it| query.place_of(it, place))) {
                    None => part_files(&previous)?,
                    Some(Some(earlier)) => part_files(&output_of(earlier))?,
                    Some(None) => vec!["/dev/null".into()],
                };
            spills += run.run(&[], parts.len(), &|task, out| {
                let part = File::open(&parts[task])?;
                // Only a query may read a result twice. Other parts free their space as soon as they are mapped.
                if stage.query.is_none() {
                    std::fs::remove_file(&parts[task])?;
                }
                mapper.map(&mut BufReader::with_capacity(128 << 10, part), out)
            })?;
        } else if let Some(mapper) = stage.build_scan(&side_file)? {
            let (scan, more) = run.on_flights(input, &*mapper)?;
            scans.push(Scan::new(stage, scan));
            spills += more;
        }
        reducer
            .and_then(|reducer| reducer.note())
            .into_iter()
            .for_each(|note| input.reader.warnings.add(note));
        previous = output;
    }
    let (OpenInput { reader, sources }, scan) = (&*input, scans.first());
    let gaps = scan.map(|scan| reader.check_inputs(sources, &scan.stats.days, budget.threads)).transpose()?;
    let mut table = parts::table(&previous, plan.schema.clone(), plan.kind, Some(scratch))?;
    (table.threads, table.memory) = (budget.threads, budget.memory);
    Ok(Executed { table: Some(table), scans, gaps: gaps.unwrap_or_default(), spills })
}

/// Puts the plan and its tables into `folder`.
fn place_query(query: &Compiled, folder: &Path) -> Result<()> {
    std::fs::write(folder.join(PLAN_FILE), &query.json)?;
    for (name, table) in &query.files {
        match table.file.canonicalize() {
            Ok(file) if file.is_file() && table.is_plain => {
                std::os::unix::fs::symlink(file, folder.join(name))?
            }
            _ => table.copy(&mut File::create(folder.join(name))?)?,
        }
    }
    Ok(())
}

fn rules(stage: &Stage, asked: Option<usize>, threads: usize) -> Rules {
    let reducers = match stage.partitioning {
        _ if stage.reducer.is_none() => 0,
        Partitioning::Single => 1,
        Partitioning::Aggregate if stage.query.is_some() => asked.unwrap_or(1),
        Partitioning::Aggregate => asked.unwrap_or(threads.min(MAX_AGGREGATE_REDUCERS)),
        Partitioning::Hash | Partitioning::SecondarySort => asked.unwrap_or(threads),
    };
    let partitioner =
        KeyFields::parse("-k1,1", b',').ok().filter(|_| stage.partitioning == Partitioning::SecondarySort);
    Rules { partitioner, ..Rules::plain(reducers) }
}

type MapFn<'a> = &'a (dyn Fn(usize, &mut dyn Write) -> Result<()> + Sync);

struct StageRun<'a> {
    reducer: Option<&'a dyn Reducer>,
    rules: Rules,
    options: &'a LocalOptions,
    budget: &'a Budget,
    resources: &'a Resources<'a>,
    output: &'a Path,
    label: String,
}

impl StageRun<'_> {
    fn run(&self, sources: &[Source], maps: usize, map: MapFn<'_>) -> Result<u64> {
        // A second attempt must not find the first one's parts.
        let _ = std::fs::remove_dir_all(self.output);
        std::fs::create_dir(self.output)?;
        let job = Tasks { maps, map, reducer: self.reducer };
        progress::while_reading(sources, &self.label, self.options.shows_progress, || {
            engine::run(&job, &self.rules, self.resources, self.output)
        })
    }

    fn on_flights(&self, input: &OpenInput, mapper: &dyn FlightMapper) -> Result<(ScanStats, u64)> {
        // Where a line break within quotes falls on a cut, that file is read again from start to end.
        let mut uncut: Vec<&Source> = Vec::new();
        'attempt: loop {
            let splits = Splits::new(input, self.options.splits, self.budget, &uncut, self.reducer.is_none());
            // A task that takes split after split writes its groups only once. Rows that must stay in order,
            // and splits that were asked for, get a task each.
            let spills = if self.reducer.is_some() && self.options.splits.is_none() {
                let next = AtomicUsize::new(0);
                let tasks = self.resources.threads.min(splits.turns());
                self.run(&input.sources, tasks, &|_, out| {
                    let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                    splits
                        .map(numbers, mapper, out)
                        .inspect_err(|_| next.store(splits.turns(), Ordering::Relaxed))
                })
            } else {
                self.run(&input.sources, splits.turns(), &|task, out| {
                    splits.map([task].into_iter(), mapper, out)
                })
            };
            let mut scan = ScanStats::default();
            for (split, outcome) in splits.outcomes() {
                if outcome.as_ref().is_err_and(|error| error.is::<CutRecord>()) {
                    uncut.push(split.source);
                    continue 'attempt;
                }
                scan.add(&split, outcome)?;
            }
            input.reader.corrections.check()?;
            return Ok((scan, spills?));
        }
    }
}

struct Tasks<'a> {
    maps: usize,
    map: MapFn<'a>,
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
