//! The files to ship and the `hadoop jar` arguments of each stage. A real run and `--dry-run` share them.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use itertools::Itertools;
use mappers::job::{Job, JobInput, path_signature};
use mapreduce::usage;

use super::client::on_path;
use super::cluster::plain_scratch;
use super::inputs::stage_source;
use super::manifest::{INPUT, MANIFEST, Manifest, stage_name, upload_stem};
use super::properties;
use crate::catalog::{Map, Plan, Spread, Stage};
use crate::execute::Execution;
use engine::cleanup::Scratch;
use engine::uri::{escape_glob, with_slashes};

const SIDE_FILE: &str = "previous.tsv";

pub struct Submission {
    pub label: String,
    /// The streaming jar's options, but for the inputs.
    pub options: Vec<String>,
    /// Each is the value of an `-input`.
    pub inputs: Vec<String>,
    /// `NAME=VALUE` for each property that must have no other value.
    pub settled: Vec<String>,
    pub output: String,
    /// The previous stage's output, and the local file that it must be fetched to first.
    pub side: Option<(String, PathBuf)>,
}

pub struct Launch {
    pub scratch: Scratch,
    /// The run's folder on the cluster.
    pub folder: String,
    pub manifest: Manifest,
    /// Files to copy from the scratch folder to the same place in the run's. The first is the manifest.
    pub uploads: Vec<String>,
    pub jobs: Vec<Submission>,
    /// Some input is read where it lies, without our having looked through it.
    pub reads_in_place: bool,
}

/// A mapper or reducer: in FLIGHTMR_BIN, beside this program, or on PATH.
fn find_binary(name: &str) -> Result<PathBuf> {
    let beside = std::env::current_exe().ok().and_then(|own| Some(own.parent()?.to_owned()));
    let folders = std::env::var_os("FLIGHTMR_BIN").map(PathBuf::from).into_iter().chain(beside);
    let found = folders.map(|folder| folder.join(name)).find(|path| path.is_file()).or_else(|| on_path(name));
    found.with_context(|| format!("{name} is neither beside flightmr nor on PATH. Install the mappers and reducers, or set FLIGHTMR_BIN"))
}

impl Launch {
    /// `qualify` completes the folder's path.
    pub fn new(
        execution: &Execution,
        plan: &Plan,
        convert_all: bool,
        qualify: impl FnOnce(&str) -> Result<String>,
    ) -> Result<Self> {
        let scratch = plain_scratch()?;
        let default = format!("/tmp/{}-output", scratch.path().file_name().unwrap_or_default().display());
        let folder = execution.options.hadoop.hdfs_output.as_ref().unwrap_or(&default).trim_end_matches('/');
        if folder.contains("${") || folder.contains(char::is_control) || folder.is_empty() {
            return Err(usage(
                "--hdfs-output needs a folder's name without control characters or ${...}, which Hadoop would expand",
            ));
        }
        let mut launch = Self {
            manifest: Manifest::new(execution, plan),
            uploads: vec![MANIFEST.into()],
            scratch,
            folder: with_slashes(&qualify(folder)?).trim_end_matches('/').to_owned(),
            jobs: Vec::new(),
            reads_in_place: false,
        };
        fs::write(launch.scratch.path().join(MANIFEST), serde_json::to_vec_pretty(&launch.manifest)?)?;
        let inputs = launch.place_inputs(execution, convert_all)?;
        while launch.jobs.len() < plan.stages.len() {
            let job = launch.submission(execution, &plan.stages, &inputs)?;
            launch.jobs.push(job);
        }
        Ok(launch)
    }

    /// Whether the run writes this path within its folder.
    pub fn writes(&self, path: &str) -> bool {
        self.uploads.iter().any(|name| name == path)
            || (1..=self.jobs.len()).any(|number| stage_name(number) == path)
    }

    fn place_inputs(&mut self, execution: &Execution, convert_all: bool) -> Result<Vec<JobInput>> {
        let staged = self.scratch.path().join(INPUT);
        fs::create_dir(&staged)?;
        let (mut inputs, mut signatures) = (Vec::new(), HashSet::new());
        for (number, (source, remote)) in execution.sources.iter().zip(&execution.remotes).enumerate() {
            let in_place = remote.as_ref().filter(|remote| {
                !convert_all
                    && remote.is_readable_in_place(source)
                    && signatures.insert(path_signature(&remote.uri))
            });
            let path = match in_place {
                Some(remote) => remote.uri.clone(),
                None => {
                    let name = format!("{INPUT}/{}", stage_source(source, &staged, &upload_stem(number))?);
                    self.uploads.push(name.clone());
                    format!("{}/{name}", self.folder)
                }
            };
            self.reads_in_place |= in_place.is_some();
            inputs.push(JobInput { path, name: source.name.clone(), dialect: source.dialect.clone() });
        }
        Ok(inputs)
    }

    /// The next stage's job.
    fn submission(&self, execution: &Execution, stages: &[Stage], inputs: &[JobInput]) -> Result<Submission> {
        let (number, stage) = (self.jobs.len() + 1, &stages[self.jobs.len()]);
        let (options, job) = (&execution.options, stage.job);
        let shipped = self.scratch.path().join(stage_name(number));
        fs::create_dir(&shipped)?;
        for name in [Some(job.mapper.name()), job.reducer.map(|reducer| reducer.name)].into_iter().flatten() {
            fs::copy(find_binary(name)?, shipped.join(name))?;
        }
        let previous = self.jobs.last().map(|previous| previous.output.clone()).unwrap_or_default();
        let (mapper_arguments, paths) = match job.mapper {
            Map::Rows(_) => (stage.mapper_arguments.clone(), vec![escape_glob(&previous)]),
            Map::Flights(_) => {
                let mut arguments =
                    ship_files(stage.mapper_arguments.iter().chain(&execution.read_arguments), &shipped)?;
                arguments.extend(job.side.map(|option| format!("--{option}={SIDE_FILE}")));
                fs::write(
                    shipped.join("job.json"),
                    serde_json::to_vec(&Job { arguments, inputs: inputs.to_vec() })?,
                )?;
                (
                    vec!["--job".into(), "job.json".into()],
                    inputs.iter().map(|input| escape_glob(&input.path)).collect(),
                )
            }
        };
        let side = job.side.map(|_| (previous, shipped.join(SIDE_FILE)));
        let files: Vec<PathBuf> = shipped.read_dir()?.map_ok(|entry| entry.path()).try_collect()?;
        let files = files
            .iter()
            .chain(side.as_ref().map(|(_, file)| file))
            .sorted()
            .map(|file| format!("file://{}", file.display()))
            .join(",");

        let label = format!("{} ({number}/{})", job.mapper.name(), stages.len());
        let mut properties = vec![format!("mapreduce.job.name=flightmr-{}", job.mapper.name())];
        if let Some(splits) = options.splits.filter(|_| matches!(job.mapper, Map::Flights(_))) {
            properties.push(format!("mapreduce.job.maps={splits}"));
        }
        properties
            .extend(properties::DEFAULTS.iter().chain(properties::needed(stage)).map(|&text| text.into()));
        properties.extend_from_slice(&options.hadoop.define);
        // A dry run's lines join this stage's parts as they are.
        if stages.get(number).is_some_and(|next| next.job.side.is_some()) {
            properties.push(properties::UNCOMPRESSED.into());
        }
        let output = format!("{}/{}", self.folder, stage_name(number));
        let mut arguments = properties.iter().map(|property| format!("-D{property}")).collect_vec();
        let mut add = |option: &str, value: String| arguments.extend([option.to_owned(), value]);
        let command = |name: &str, arguments: &[String]| {
            [name].into_iter().chain(arguments.iter().map(String::as_str)).join(" ")
        };
        add("-files", files);
        add("-output", output.clone());
        add("-mapper", command(job.mapper.name(), &mapper_arguments));
        if let Some(reducer) = job.reducer {
            let reducer = command(reducer.name, &stage.reducer_arguments);
            match job.spread {
                Spread::Aircraft => {
                    add("-partitioner", "org.apache.hadoop.mapred.lib.KeyFieldBasedPartitioner".into())
                }
                Spread::Flights => {}
                Spread::Groups | Spread::One => add("-combiner", format!("{reducer} --combine")),
            }
            add("-reducer", reducer);
        }
        let reducers =
            job.reducer.map_or(0, |_| options.reducers.filter(|_| job.spread != Spread::One).unwrap_or(1));
        add("-numReduceTasks", reducers.to_string());
        Ok(Submission {
            label,
            options: arguments,
            inputs: paths,
            settled: properties::settled(stage),
            output,
            side,
        })
    }
}

/// Copies the files that the arguments name to where they are shipped from, and names the copies instead.
/// Options that only the client acts on are dropped.
fn ship_files<'a>(arguments: impl Iterator<Item = &'a String>, shipped: &Path) -> Result<Vec<String>> {
    let mut rewritten = Vec::new();
    for argument in arguments {
        match argument.split_once('=') {
            Some(("--header" | "--rejects", _)) => {}
            Some((option @ ("--lookup" | "--model"), path)) => {
                for file in flights::open::expand(Path::new(path))? {
                    let name = format!("file-{}", rewritten.len());
                    mapreduce::open_side_file(&file)
                        .and_then(|mut bytes| io::copy(&mut bytes, &mut File::create(shipped.join(&name))?))
                        .with_context(|| format!("cannot ship {}", file.display()))?;
                    rewritten.push(format!("{option}={name}"));
                }
            }
            _ => rewritten.push(argument.clone()),
        }
    }
    Ok(rewritten)
}
