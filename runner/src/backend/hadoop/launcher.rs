//! Submits a plan's stages in turn, and fetches the result.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use engine::uri;
use flights::accounting::Lack;
use flights::schema::CellKind;
use flights::{Gaps, ScanStats, Source, Warning};
use itertools::Itertools;
use mappers::task::{OPEN_QUOTE_COUNTER, correction_counter};
use mapreduce::temporary;

use super::cluster::Cluster;
use super::context::RunContext;
use super::folder::Folder;
use super::inputs::{self, Remote};
use super::launch::Launch;
use super::manifest::stage_name;
use super::monitor::SilentFailure;
use super::{check, monitor, platform, script};
use crate::backend::outcome::{Executed, Scan};
use crate::backend::{HadoopOptions, OpenInput, parts};
use crate::plan::{Plan, Stage};

/// It looks for Hadoop only when it first needs it, so that a fault in a local file is told first.
pub struct Launcher<'a> {
    options: &'a HadoopOptions,
    cluster: OnceCell<Cluster>,
    remotes: BTreeMap<usize, Remote>,
}

impl<'a> Launcher<'a> {
    pub fn new(options: &'a HadoopOptions) -> Self {
        Self { options, cluster: OnceCell::new(), remotes: BTreeMap::new() }
    }

    /// Opens files of the cluster or of this machine as the input.
    pub fn open(&mut self, paths: &[PathBuf], input: &mut OpenInput) -> Result<()> {
        let (mut entries, mut files) = (Vec::new(), BTreeMap::new());
        for paths in paths.chunk_by(|a, b| !uri::is_remote(a) && !uri::is_remote(b)) {
            if uri::is_remote(&paths[0]) {
                let (found, remotes) = inputs::open(&self.cluster()?.files, &paths[0], &input.reader)?;
                entries.extend(found);
                files.extend(remotes.into_iter().map(|remote| (remote.uri.clone(), remote)));
            } else {
                entries.extend(input.reader.entries(paths)?);
            }
        }
        input.sources = input.reader.adopt(entries)?.checked()?.flights;
        let remote = |(number, source): (usize, &Source)| Some((number, files.get(&source.file)?.clone()));
        self.remotes = input.sources.iter().enumerate().filter_map(remote).collect();
        // The tasks that check a large input cannot look beyond their splits for the order of its dates.
        if check::is_large(&self.options.properties, inputs::bytes(self.remotes.values()))? {
            input.sources.iter_mut().try_for_each(|source| input.reader.settle_dates(source))?;
        }
        Ok(())
    }

    /// The lines that would run. The files that they ship are left for them.
    pub fn script(&self, plan: &Plan, input: &OpenInput) -> Result<Vec<String>> {
        let (hadoop, run) = (&self.cluster()?.hadoop, self.context(plan, input));
        script::lines(
            Launch::new(&run, false, |folder| Ok(folder.into()))?,
            self.options.folder.is_none(),
            hadoop,
        )
    }

    pub(in crate::backend) fn run(&self, plan: &Plan, input: &OpenInput) -> Result<Executed> {
        let (cluster, run) = (self.cluster()?, self.context(plan, input));
        cluster.hadoop.streaming_jar()?;
        let run_job = |plan: &Plan| Ok(self.run_aside(plan, input)?.table);
        execute(cluster, &run, &|| check::inputs(&run, run_job)).map_err(temporary::explain)
    }

    /// In a temporary folder, whatever the options say, and without a check of the inputs against each other.
    pub(in crate::backend) fn run_aside(&self, plan: &Plan, input: &OpenInput) -> Result<Executed> {
        let (cluster, options) = (self.cluster()?, &HadoopOptions { folder: None, ..self.options.clone() });
        cluster.hadoop.streaming_jar()?;
        execute(cluster, &RunContext { options, ..self.context(plan, input) }, &|| Ok(Gaps::default()))
    }

    fn cluster(&self) -> Result<&Cluster> {
        match self.cluster.get() {
            Some(cluster) => Ok(cluster),
            None => Cluster::find(&self.options.properties).map(|found| self.cluster.get_or_init(|| found)),
        }
    }

    fn context<'r>(&'r self, plan: &'r Plan, input: &'r OpenInput) -> RunContext<'r> {
        RunContext { plan, input, options: self.options, remotes: &self.remotes }
    }
}

/// Checks the inputs. It is called before the first job that reads them.
type Check<'a> = &'a dyn Fn() -> Result<Gaps>;

fn execute(cluster: &Cluster, run: &RunContext<'_>, check: Check<'_>) -> Result<Executed> {
    let mut gaps = None;
    let mut check_once = || {
        if gaps.is_none() {
            gaps = Some(check()?);
        }
        Ok(())
    };
    let executed = match attempt(cluster, run, false, &mut check_once)? {
        Some(executed) => executed,
        None => {
            if run.options.shows_progress {
                mapreduce::say!(
                    "a split ended within quotes, so the input is converted to one record on each line and run again"
                );
            }
            attempt(cluster, run, true, &mut check_once)?.expect("converted input is not converted again")
        }
    };
    Ok(Executed { gaps: gaps.unwrap_or_default(), ..executed })
}

/// None if a file that was read where it lies turns out to have a line break within quotes on a cut.
fn attempt(
    cluster: &Cluster,
    run: &RunContext<'_>,
    convert_all: bool,
    check: &mut dyn FnMut() -> Result<()>,
) -> Result<Option<Executed>> {
    let (Cluster { hadoop, files, .. }, RunContext { plan, options, .. }) = (cluster, run);
    let launch = Launch::new(run, convert_all, |folder| files.qualify(folder))?;
    let folder = Folder::claim(files, &launch, run)?;
    run.input.sources.iter().try_for_each(Source::check_unchanged)?;
    let stop_after = options.folder.as_ref().and_then(|folder| folder.stop_after);
    let last = stop_after.map_or(usize::MAX, |stage| stage.get().into()).min(plan.stages.len());
    let mut scans = Vec::new();
    for (at, (job, stage)) in
        launch.jobs.iter().zip(&plan.stages).enumerate().take(last).skip(folder.finished)
    {
        stage.flight_mapper().map_or(Ok(()), |_| check())?;
        let local = |name: &str| launch.scratch.path().join(format!("{name}-{at}"));
        for ((earlier, file), number) in job.sides.iter().zip(0..) {
            let fetched = local(&format!("side-{number}"));
            files.fetch_parts(earlier, &fetched)?;
            parts::join(&fetched, file)?;
        }
        let diagnose = |error: anyhow::Error| {
            let mismatch = || platform::mismatch(cluster, job, &options.properties, &local("uname"));
            error.is::<SilentFailure>().then(mismatch).flatten().unwrap_or(error)
        };
        let counters = folder.fill(&job.output, || {
            monitor::run(hadoop, job, &local("client"), options.shows_progress).map_err(diagnose)
        })?;
        let count = |name: &str| counters.get(name).copied().unwrap_or(0);
        if count(OPEN_QUOTE_COUNTER) > 0 && launch.reads_in_place {
            return Ok(None);
        }
        for name in run.input.sources.iter().flat_map(|source| source.dialect.names()).unique() {
            let kinds = CellKind::ALL.into_iter().filter(|&kind| count(&correction_counter(&name, kind)) > 0);
            kinds.for_each(|kind| run.input.reader.corrections.add(&name, kind));
        }
        run.input.reader.corrections.check()?;
        Warning::ALL
            .iter()
            .filter(|warning| count(warning.counter()) > 0)
            .for_each(|warning| run.input.reader.warnings.add(warning.text()));
        if let Some(note) = mapreduce::notes::from_counters(counters.keys().map(String::as_str)) {
            run.input.reader.warnings.add(note);
        }
        run.input.reader.filter_matches.adopt(counters.keys().map(String::as_str));
        let shipped = launch.scratch.path().join(stage_name(at + 1));
        scans.extend(account(run, stage, &shipped, &counters)?.map(|stats| Scan::new(stage, stats)));
        // A result that will be refused must not stay behind as a finished one.
        if scans.last().is_some_and(|Scan { stats, .. }| {
            stats.totals.read == 0 || stats.check(&run.input.reader.options.bad_rows).is_err()
        }) {
            return Ok(Some(Executed { scans, ..Executed::default() }));
        }
    }
    let table = if stop_after.is_none() {
        let fetched = launch.scratch.path().join("result");
        files.fetch_parts(&launch.jobs[last - 1].output, &fetched)?;
        Some(parts::table(&fetched, plan.schema.clone(), plan.kind, Some(launch.scratch))?)
    } else {
        None
    };
    folder.succeeded();
    Ok(Some(Executed { table, scans, ..Executed::default() }))
}

/// The stage's counters as row counts, if it read flights. Tasks' messages do not reach the client, so bad rows
/// are found by reading the input again here.
fn account(
    run: &RunContext<'_>,
    stage: &Stage,
    shipped: &Path,
    counters: &BTreeMap<String, u64>,
) -> Result<Option<ScanStats>> {
    if stage.flight_mapper().is_none() {
        return Ok(None);
    }
    ensure!(
        counters.contains_key("rows read"),
        "the job's counters did not arrive, so its rows cannot be accounted for"
    );
    let count = |name: &str| counters.get(name).copied().unwrap_or(0);
    let (reader, mut scan) = (&run.input.reader, ScanStats::default());
    let is_large = check::is_large(&run.options.properties, run.remote_bytes())?;
    if count("rows bad") > 0
        && (!is_large || reader.options.bad_rows.rejects.is_some())
        && let Some(mapper) = stage.build_trial(&|side| shipped.join(side.option))?
    {
        for split in run.input.sources.iter().map(Source::whole) {
            scan.add(&split, reader.map(&split, &*mapper, &mut io::sink()))?;
        }
    } else if count("rows bad") > 0 {
        reader.warnings.add("the first bad rows are in the tasks' logs. --rejects FILE lists them all");
    }
    scan.totals.named().into_iter().for_each(|(name, total)| *total = count(name));
    Lack::ALL.into_iter().for_each(|lack| scan.lacks.set(lack, count(&lack.counter())));
    Ok(Some(scan))
}
