//! Runs a plan through the real `hadoop` command.

mod client;
mod cluster;
mod files;
mod folder;
mod helper;
mod inputs;
mod launch;
pub mod manifest;
mod monitor;
mod properties;
mod script;
mod session;

use std::collections::BTreeMap;
use std::fs::File;
use std::io;

use anyhow::{Result, ensure};
use clap::Args;
pub use cluster::Cluster;
pub use files::FileSystem;
use flights::{ScanStats, Warning};
pub use folder::Earlier;
pub use inputs::{Remote, open, stage_source};
use mappers::job::OPEN_QUOTE_COUNTER;

use self::folder::Folder;
use self::launch::Launch;
use crate::catalog::{Plan, Stage};
use crate::execute::{Execution, Outcome};
use crate::output::Parts;
use engine::part_files;

/// Beyond this, input on the cluster is read back to find its bad rows only for `--rejects`.
const MAX_BYTES_TO_REREAD: u64 = 1 << 30;

#[derive(Args)]
#[command(next_help_heading = "Hadoop")]
pub struct HadoopOptions {
    /// Keep each stage's output in this new folder on the cluster [default: a temporary one, removed at the end]
    #[arg(long, value_name = "FOLDER")]
    hdfs_output: Option<String>,
    /// Replace an earlier run's output in that folder
    #[arg(long, requires = "hdfs_output", conflicts_with = "resume")]
    overwrite: bool,
    /// Run only the stages that have not finished in that folder
    #[arg(long, requires = "hdfs_output")]
    resume: bool,
    /// Stop after this stage, counted from 1
    #[arg(long, value_name = "N", requires = "hdfs_output", value_parser = clap::value_parser!(u16).range(1..))]
    stop_after: Option<u16>,
    /// A Hadoop property for every job, such as mapreduce.job.queuename=etl (repeatable)
    #[arg(short = 'D', long, value_name = "NAME=VALUE")]
    pub define: Vec<String>,
}

/// Prints the lines that would run, and leaves the files that they ship.
pub fn dry_run(execution: &Execution, plan: &Plan) -> Result<()> {
    let hadoop = &execution.cluster()?.hadoop;
    let lines = script::lines(Launch::new(execution, plan, false, |folder| Ok(folder.into()))?, hadoop)?;
    execution.reading.notes.print();
    mapreduce::with_stdout(|out| Ok(lines.iter().try_for_each(|line| writeln!(out, "{line}"))?))
}

pub fn run(execution: &Execution, plan: &Plan) -> Result<Outcome> {
    execution.cluster()?.hadoop.streaming_jar()?;
    if let Some(outcome) = attempt(execution, plan, false)? {
        return Ok(outcome);
    }
    eprintln!(
        "a split ended within quotes, so the input is converted to one record on each line and run again"
    );
    attempt(execution, plan, true).map(|outcome| outcome.expect("converted input is not converted again"))
}

/// None if a file that was read where it lies turns out to have a line break within quotes on a cut.
fn attempt(execution: &Execution, plan: &Plan, convert_all: bool) -> Result<Option<Outcome>> {
    let (options, Cluster { hadoop, files, .. }) = (&execution.options.hadoop, execution.cluster()?);
    let launch = Launch::new(execution, plan, convert_all, |folder| files.qualify(folder))?;
    let folder = Folder::claim(files, &launch, execution)?;
    let last = options.stop_after.map_or(plan.stages.len(), usize::from).min(plan.stages.len());
    let mut ledgers = Vec::new();
    for (at, (job, stage)) in
        launch.jobs.iter().zip(&plan.stages).enumerate().take(last).skip(folder.finished)
    {
        let local = |name: &str| launch.scratch.path().join(format!("{name}-{at}"));
        if let Some((previous, file)) = &job.side {
            files.fetch_parts(previous, &local("side"))?;
            let mut joined = File::create(file)?;
            for part in part_files(&local("side"))? {
                io::copy(&mut File::open(part)?, &mut joined)?;
            }
        }
        let counters = folder.fill(&job.output, || monitor::run(hadoop, job, &local("client")))?;
        let count = |name: &str| counters.get(name).copied().unwrap_or(0);
        if count(OPEN_QUOTE_COUNTER) > 0 && launch.reads_in_place {
            return Ok(None);
        }
        Warning::ALL
            .iter()
            .filter(|warning| count(warning.counter()) > 0)
            .for_each(|warning| execution.reading.notes.add(warning.text()));
        ledgers.extend(ledger(execution, stage, &counters)?);
        // A result that will be refused must not stay behind as a finished one.
        if ledgers.last().is_some_and(|ledger| {
            ledger.totals.read == 0 || ledger.check(&execution.reading.options.bad_rows).is_err()
        }) {
            return Ok(Some(Outcome { result: None, ledgers, spills: 0 }));
        }
    }
    let result = if last == plan.stages.len() && options.stop_after.is_none() {
        let fetched = launch.scratch.path().join("result");
        files.fetch_parts(&launch.jobs[last - 1].output, &fetched)?;
        Some(Parts::new(&fetched, plan.shape.clone(), Some(launch.scratch))?)
    } else {
        None
    };
    folder.succeeded();
    Ok(Some(Outcome { result, ledgers, spills: 0 }))
}

/// The stage's counters as a ledger, if it read flights. Tasks' messages do not reach the client, so bad rows
/// are found by reading the input again here.
fn ledger(
    execution: &Execution,
    stage: &Stage,
    counters: &BTreeMap<String, u64>,
) -> Result<Option<ScanStats>> {
    let Some(mapper) = stage.trial_mapper()? else { return Ok(None) };
    ensure!(
        counters.contains_key("rows read"),
        "the job's counters did not arrive, so its rows cannot be accounted for"
    );
    let count = |name: &str| counters.get(name).copied().unwrap_or(0);
    let (reading, mut ledger) = (&execution.reading, ScanStats::default());
    let remote_bytes: u64 = execution.remotes.iter().flatten().filter_map(|remote| remote.entry.length).sum();
    if count("rows bad") > 0
        && (remote_bytes <= MAX_BYTES_TO_REREAD || reading.options.bad_rows.rejects.is_some())
    {
        for piece in execution.sources.iter().map(flights::Source::whole) {
            ledger.add(&piece, reading.map(&piece, &*mapper, &mut io::sink()))?;
        }
    } else if count("rows bad") > 0 {
        reading.notes.add("the first bad rows are in the tasks' logs. --rejects FILE lists them all");
    }
    ledger.totals.named().into_iter().for_each(|(name, total)| *total = count(name));
    Ok(Some(ledger))
}
