//! The files to ship and the `hadoop jar` arguments of each stage. A real run and `--dry-run` share them.

use std::collections::{BTreeSet, HashSet};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use engine::cleanup::Scratch;
use engine::uri::{escape_glob, with_slashes};
use flights::open::TablePart;
use flights::{BadRowOptions, FlightMapper};
use itertools::Itertools;
use mappers::task::{PARQUET_DECODER, TaskConfig, TaskInput, path_signature};
use mapreduce::{open_side_file, usage};
use query::stages::result_name;

use super::cluster::plain_scratch;
use super::context::RunContext;
use super::inputs::{is_parquet, stage_parquet, stage_source};
use super::manifest::{INPUT, MANIFEST, Manifest, NO_INPUT, stage_name, upload_stem};
use super::{parquet, properties, workers};
use crate::plan::{Invocation, PLAN_FILE, Partitioning, QueryStage, SideResult, Stage, to_arguments};

/// The user's model. An earlier stage's result has the name of the option that takes it.
const SIDE_FILE: &str = "side-file";

/// One `hadoop jar` call.
#[derive(Default)]
pub struct Submission {
    pub label: String,
    /// The streaming jar's options, but for the inputs.
    pub options: Vec<String>,
    /// Each is the value of an `-input`.
    pub inputs: Vec<String>,
    /// `NAME=VALUE` for each property that must have no other value.
    pub settled: Vec<String>,
    pub output: String,
    /// Earlier stages' outputs, each with the local file that it must be fetched to first.
    pub sides: Vec<(String, PathBuf)>,
    /// Where its mapper and reducer were found.
    pub programs: Vec<PathBuf>,
}

/// All that a run will put on the cluster, ready in a local folder. Making it changes nothing there.
pub struct Launch {
    pub scratch: Scratch,
    /// The run's folder on the cluster.
    pub folder: String,
    pub manifest: Manifest,
    /// Files to copy from the scratch folder to the same place in the run's. The first is the manifest.
    pub uploads: Vec<String>,
    pub jobs: Vec<Submission>,
    /// Some text is read where it lies, without our having looked through it.
    pub reads_in_place: bool,
    /// The numbers of the inputs that tasks get as Parquet.
    parquet: BTreeSet<usize>,
    /// The size of the largest input that tasks get as bzip2.
    largest_bzip2: Option<u64>,
}

impl Launch {
    /// `qualify` completes the folder's path.
    pub fn new(
        run: &RunContext<'_>,
        convert_all: bool,
        qualify: impl FnOnce(&str) -> Result<String>,
    ) -> Result<Self> {
        let scratch = plain_scratch()?;
        let default = format!("/tmp/{}-output", scratch.path().file_name().unwrap_or_default().display());
        let folder =
            run.options.folder.as_ref().map_or(&default, |folder| &folder.path).trim_end_matches('/');
        if folder.contains("${") || folder.contains(char::is_control) || folder.is_empty() {
            return Err(usage(
                "--hdfs-output needs a folder's name without control characters or ${...}, which Hadoop would expand",
            ));
        }
        let mut launch = Self {
            manifest: Manifest::new(run.plan, run.input),
            uploads: vec![MANIFEST.into()],
            scratch,
            folder: with_slashes(&qualify(folder)?).trim_end_matches('/').to_owned(),
            jobs: Vec::new(),
            reads_in_place: false,
            parquet: BTreeSet::new(),
            largest_bzip2: None,
        };
        fs::write(launch.scratch.path().join(MANIFEST), serde_json::to_vec_pretty(&launch.manifest)?)?;
        let inputs = launch.place_inputs(run, convert_all)?;
        while launch.jobs.len() < run.plan.stages.len() {
            let job = launch.submission(run, &inputs)?;
            launch.jobs.push(job);
        }
        Ok(launch)
    }

    /// Whether the run writes this path within its folder.
    pub fn writes(&self, path: &str) -> bool {
        self.uploads.iter().any(|name| name == path)
            || (1..=self.jobs.len()).any(|number| stage_name(number) == path)
    }

    fn place_inputs(&mut self, run: &RunContext<'_>, convert_all: bool) -> Result<Vec<TaskInput>> {
        let staged = self.scratch.path().join(INPUT);
        fs::create_dir(&staged)?;
        let (mut inputs, mut signatures) = (Vec::new(), HashSet::new());
        for (number, (source, remote)) in run.sources().enumerate() {
            let in_place = remote.filter(|remote| {
                (!convert_all || is_parquet(source))
                    && remote.is_readable_in_place(source)
                    && signatures.insert(path_signature(&remote.uri))
            });
            let path = match in_place {
                Some(remote) => remote.uri.clone(),
                None => {
                    let stem = upload_stem(number);
                    let name = stage_parquet(source, &staged, &stem)?;
                    let name =
                        format!("{INPUT}/{}", name.map_or_else(|| stage_source(source, &staged, &stem), Ok)?);
                    self.uploads.push(name.clone());
                    format!("{}/{name}", self.folder)
                }
            };
            if path.ends_with(".bz2") {
                let length = in_place.map_or_else(
                    || fs::metadata(&source.file).map(|file| Some(file.len())),
                    |remote| Ok(remote.entry.length),
                )?;
                self.largest_bzip2 = self.largest_bzip2.max(length);
            }
            let stays_parquet = is_parquet(source) && (in_place.is_some() || path.ends_with(".parquet"));
            self.parquet.extend(stays_parquet.then_some(number));
            self.reads_in_place |= in_place.is_some() && !stays_parquet;

            inputs.push(TaskInput { path, name: source.name.clone(), dialect: (*source.dialect).clone() });
        }
        let lacks_input = |stage: &Stage| {
            stage.flight_mapper().is_none() && stage.query.as_ref().is_some_and(|it| it.relays.is_none())
        };
        if run.plan.stages.iter().any(lacks_input) {
            fs::write(staged.join(NO_INPUT), "\n")?;
            self.uploads.push(format!("{INPUT}/{NO_INPUT}"));
        }
        Ok(inputs)
    }

    /// The next stage's job.
    fn submission(&self, run: &RunContext<'_>, inputs: &[TaskInput]) -> Result<Submission> {
        let (number, stages, options) = (self.jobs.len() + 1, &run.plan.stages, run.options);
        let (stage, shipped) = (&stages[number - 1], self.scratch.path().join(stage_name(number)));
        fs::create_dir(&shipped)?;
        let reads_parquet = stage.flight_mapper().is_some() && !self.parquet.is_empty();
        let program = if reads_parquet { PARQUET_DECODER } else { stage.mapper.name() };
        let mut programs = Vec::new();
        for name in [program].into_iter().chain(stage.reducer.as_ref().map(Invocation::name)) {
            let found = workers::find(name)?;
            fs::copy(&found, shipped.join(name))?;
            programs.push(found);
        }
        let output_of =
            |query: &QueryStage, earlier| self.jobs[query.place_of(earlier, number - 1)].output.clone();
        let previous = match stage.query.as_ref().map(|query| query.relays.map(|it| output_of(query, it))) {
            None => self.jobs.last().map(|previous| previous.output.clone()).unwrap_or_default(),
            Some(Some(earlier)) => earlier,
            Some(None) => format!("{}/{INPUT}/{NO_INPUT}", self.folder),
        };
        let (mapper, paths) = match stage.flight_mapper() {
            None => (
                stage.mapper_words().into_iter().chain(side_arguments(stage)).join(" "),
                vec![escape_glob(&previous)],
            ),
            Some(mapper) => {
                let config = TaskConfig {
                    arguments: ship_files(run, stage, mapper, &shipped)?,
                    inputs: inputs.to_vec(),
                    cell_kinds: run.input.reader.cell_kinds.clone(),
                    expressions: run.input.reader.expressions.bound().unwrap_or_default(),
                    parquet: self.parquet.clone(),
                };
                fs::write(shipped.join("job.json"), serde_json::to_vec(&config)?)?;
                let paths = inputs.iter().map(|input| escape_glob(&input.path)).collect();
                let words =
                    reads_parquet.then_some(program).into_iter().chain([mapper.name(), "--job", "job.json"]);
                (words.collect_vec().join(" "), paths)
            }
        };
        let side =
            |side: &SideResult| (self.jobs[number - 1 - side.back].output.clone(), shipped.join(side.option));
        let mut sides = stage.sides.iter().map(side).collect_vec();
        if let Some(own @ QueryStage { query, results, tables, .. }) = &stage.query {
            fs::write(shipped.join(PLAN_FILE), &query.json)?;
            for (name, file) in query.files.iter().filter(|(name, _)| tables.contains(name)) {
                ship(file, &shipped, name.clone())?;
            }
            sides.extend(results.iter().map(|&at| (output_of(own, at), shipped.join(result_name(at)))));
        }
        let tables = self.parquet.iter().filter_map(|&number| run.input.sources[number].column_table());
        let input_format =
            reads_parquet.then(|| parquet::ship(tables.map(|it| it.contents()), &shipped)).transpose()?;
        let files: Vec<PathBuf> = shipped.read_dir()?.map_ok(|entry| entry.path()).try_collect()?;
        let files = files
            .iter()
            .chain(sides.iter().map(|(_, file)| file))
            .sorted()
            .map(|file| format!("file://{}", file.display()))
            .join(",");

        let label = format!("{} ({number}/{})", stage.mapper.name(), stages.len());
        let mut properties = vec![format!("mapreduce.job.name=flightmr-{}", stage.mapper.name())];
        if let Some(splits) = options.splits.filter(|_| stage.flight_mapper().is_some()) {
            properties.push(format!("mapreduce.job.maps={splits}"));
        }
        properties
            .extend(properties::DEFAULTS.iter().chain(properties::needed(stage)).map(|&text| text.into()));
        properties.extend(reads_parquet.then(|| parquet::PROPERTY.into()));
        properties.extend_from_slice(&options.properties);
        properties
            .extend(self.largest_bzip2.filter(|_| stage.flight_mapper().is_some()).map(properties::unsplit));
        // A dry run's lines join this stage's parts as they are.
        if run.plan.side_option(number - 1).is_some()
            || stages.get(number).is_some_and(|next| next.query.is_some())
        {
            properties.push(properties::UNCOMPRESSED.into());
        }
        let output = format!("{}/{}", self.folder, stage_name(number));
        let mut arguments = properties.iter().map(|property| format!("-D{property}")).collect_vec();
        let mut add = |option: &str, value: String| arguments.extend([option.to_owned(), value]);
        add("-files", files);
        input_format.into_iter().flatten().for_each(|(option, value)| add(option, value));
        add("-output", output.clone());
        add("-mapper", mapper);
        if let Some(reducer) = &stage.reducer {
            let reducer = reducer.words().join(" ");
            match stage.partitioning {
                Partitioning::SecondarySort => {
                    add("-partitioner", "org.apache.hadoop.mapred.lib.KeyFieldBasedPartitioner".into())
                }
                Partitioning::Hash => {}
                // A query's mapper has combined all that can be.
                _ if stage.query.is_some() => {}
                Partitioning::Aggregate | Partitioning::Single => {
                    add("-combiner", format!("{reducer} --combine"))
                }
            }
            add("-reducer", reducer);
        }
        let asked = options.reducers.filter(|_| stage.partitioning != Partitioning::Single);
        let reducers = if stage.reducer.is_some() { asked.map_or(1, |count| count.get()) } else { 0 };
        add("-numReduceTasks", reducers.to_string());
        Ok(Submission {
            label,
            options: arguments,
            inputs: paths,
            settled: properties::settled(stage),
            output,
            sides,
            programs,
        })
    }
}

/// Copies a table to the folder that is shipped, and gives its name there.
fn ship(table: &TablePart, shipped: &Path, name: String) -> Result<PathBuf> {
    table
        .copy(&mut File::create(shipped.join(&name))?)
        .with_context(|| format!("cannot ship {}", table.file.display()))?;
    Ok(name.into())
}

/// Copies the files that the mapper reads to where they are shipped from, and gives its arguments, which name the
/// copies. Options that only the client acts on are left out.
fn ship_files(
    run: &RunContext<'_>,
    stage: &Stage,
    mapper: &Invocation<dyn FlightMapper>,
    shipped: &Path,
) -> Result<Vec<String>> {
    let mut mapper = mapper.clone();
    if let Some(file) = stage.user_file() {
        mapper = mapper.with_side_file(SIDE_FILE);
        io::copy(&mut open_side_file(&file)?, &mut File::create(shipped.join(SIDE_FILE))?)?;
    }
    let mut read = run.plan.input.options.clone();
    read.lookup = run
        .input
        .reader
        .lookups
        .tables()
        .zip(0..)
        .map(|(file, number)| ship(file, shipped, format!("lookup-{number}")))
        .try_collect()?;
    // The client judges the bad rows of all tasks together, and can give their true lines.
    let bad_rows = BadRowOptions { strict: read.bad_rows.strict, ..BadRowOptions::allowing_all() };
    (read.format.header, read.bad_rows) = (None, bad_rows);
    Ok([mapper.arguments(), to_arguments(&stage.scope), side_arguments(stage), to_arguments(&read)].concat())
}

fn side_arguments(stage: &Stage) -> Vec<String> {
    stage.sides.iter().map(|side| format!("--{0}={0}", side.option)).collect()
}
