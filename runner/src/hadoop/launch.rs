//! The files to ship and the `hadoop jar` arguments of each stage. A real run and `--dry-run` share them.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use itertools::Itertools;
use mappers::job::{Job, JobInput, path_signature};
use mapreduce::usage;

use super::client::{Hadoop, IMPATIENCE, escape_glob, on_path};
use super::folder::{MANIFEST, Manifest};
use super::inputs::stage_source;
use crate::catalog::{Map, Plan, Spread, Stage};
use crate::cleanup::Scratch;
use crate::execute::Execution;
use crate::shell;

const SIDE_FILE: &str = "previous.tsv";

pub struct Submission {
    pub label: String,
    /// All that follows `hadoop`.
    pub arguments: Vec<String>,
    pub output: String,
    /// The previous stage's parts, and the local file that they must be fetched to first.
    pub side: Option<(String, PathBuf)>,
}

pub struct Launch {
    pub scratch: Scratch,
    /// The run's folder on the cluster.
    pub folder: String,
    pub manifest: Manifest,
    /// Local files and folders to put into that folder.
    pub uploads: Vec<String>,
    pub jobs: Vec<Submission>,
    /// Some input is read where it lies, without our having looked through it.
    pub reads_in_place: bool,
    hadoop: Hadoop,
}

fn is_plain(path: &Path) -> bool {
    path.to_str()
        .is_some_and(|text| text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"/._-".contains(&byte)))
}

/// A mapper or reducer: in FLIGHTMR_BIN, beside this program, or on PATH.
fn find_binary(name: &str) -> Result<PathBuf> {
    let beside = std::env::current_exe().ok().and_then(|own| Some(own.parent()?.to_owned()));
    let folders = std::env::var_os("FLIGHTMR_BIN").map(PathBuf::from).into_iter().chain(beside);
    let found = folders.map(|folder| folder.join(name)).find(|path| path.is_file()).or_else(|| on_path(name));
    found.with_context(|| format!("{name} is neither beside flightmr nor on PATH. Install the mappers and reducers, or set FLIGHTMR_BIN"))
}

impl Launch {
    pub fn new(execution: &Execution, plan: &Plan, hadoop: &Hadoop, convert_all: bool) -> Result<Self> {
        // `-files` takes a list of URIs, so everything that it names gets a plain path.
        let scratch = if is_plain(&std::env::temp_dir()) {
            Scratch::new()
        } else {
            Scratch::within(Path::new("/tmp"), "flightmr-")
        }?;
        let default = || format!("/tmp/{}-output", scratch.path().file_name().unwrap_or_default().display());
        let folder = execution
            .options
            .hadoop
            .hdfs_output
            .as_ref()
            .map_or_else(default, |folder| folder.trim_end_matches('/').to_owned());
        if folder.contains("${") || folder.is_empty() {
            return Err(usage(
                "--hdfs-output needs a folder's name without ${...}, which Hadoop would expand",
            ));
        }
        let mut launch = Self {
            manifest: Manifest::new(execution, plan),
            uploads: vec![scratch.path().join(MANIFEST).display().to_string()],
            scratch,
            folder,
            jobs: Vec::new(),
            reads_in_place: false,
            hadoop: hadoop.clone(),
        };
        fs::write(&launch.uploads[0], serde_json::to_vec_pretty(&launch.manifest)?)?;
        let inputs = launch.place_inputs(execution, convert_all)?;
        for stage in &plan.stages {
            let job = launch.submission(execution, stage, &inputs, plan.stages.len())?;
            launch.jobs.push(job);
        }
        Ok(launch)
    }

    /// Hadoop's local mode links shipped files into the client's folder, so that is ours when paths allow.
    pub fn working_folder(&self) -> &Path {
        if self.folder.starts_with('/') || self.folder.contains("://") {
            self.scratch.path()
        } else {
            Path::new(".")
        }
    }

    fn place_inputs(&mut self, execution: &Execution, convert_all: bool) -> Result<Vec<JobInput>> {
        let staged = self.scratch.path().join("input");
        fs::create_dir(&staged)?;
        let mut inputs: Vec<JobInput> = Vec::new();
        for (number, (source, remote)) in execution.sources.iter().zip(&execution.remotes).enumerate() {
            let is_distinct =
                |path: &str| inputs.iter().all(|input| path_signature(&input.path) != path_signature(path));
            let path = match remote.as_ref().filter(|remote| {
                !convert_all && remote.is_readable_in_place(source) && is_distinct(&remote.path)
            }) {
                Some(remote) => {
                    self.reads_in_place = true;
                    remote.path.clone()
                }
                None => format!(
                    "{}/input/{}",
                    self.folder,
                    stage_source(source, &staged, &format!("{number:05}"))?
                ),
            };
            inputs.push(JobInput { path, name: source.name.clone(), dialect: source.dialect.clone() });
        }
        if staged.read_dir()?.next().is_some() {
            self.uploads.push(staged.display().to_string());
        }
        Ok(inputs)
    }

    fn submission(
        &self,
        execution: &Execution,
        stage: &Stage,
        inputs: &[JobInput],
        stages: usize,
    ) -> Result<Submission> {
        let (number, options, job) = (self.jobs.len() + 1, &execution.options, stage.job);
        let shipped = self.scratch.path().join(format!("stage-{number}"));
        fs::create_dir(&shipped)?;
        for name in [Some(job.mapper.name()), job.reducer.map(|reducer| reducer.name)].into_iter().flatten() {
            fs::copy(find_binary(name)?, shipped.join(name))?;
        }
        let previous = self.jobs.last().map(|previous| escape_glob(&previous.output)).unwrap_or_default();
        let (mapper_arguments, paths) = match job.mapper {
            Map::Rows(_) => (stage.mapper_arguments.clone(), vec![previous.clone()]),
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
        let side = job.side.map(|_| (format!("{previous}/part-*"), shipped.join(SIDE_FILE)));
        let files: Vec<PathBuf> = shipped.read_dir()?.map_ok(|entry| entry.path()).try_collect()?;
        let files = files
            .iter()
            .chain(side.as_ref().map(|(_, file)| file))
            .sorted()
            .map(|file| format!("file://{}", file.display()))
            .join(",");

        let label = format!("{} ({number}/{stages})", job.mapper.name());
        let mut properties = vec![format!("mapreduce.job.name=flightmr-{}", job.mapper.name())];
        if let Some(splits) = options.splits.filter(|_| matches!(job.mapper, Map::Flights(_))) {
            properties.push(format!("mapreduce.job.maps={splits}"));
        }
        if job.spread == Spread::Aircraft {
            properties.extend([
                "mapreduce.map.output.key.field.separator=,".into(),
                "mapreduce.partition.keypartitioner.options=-k1,1".into(),
            ]);
        }
        if job.reducer.is_none() {
            properties.push("stream.map.output=keyonlytext".into());
        }
        let output = format!("{}/stage-{number}", self.folder);
        let mut arguments = vec!["jar".to_owned(), self.hadoop.streaming_jar()?.display().to_string()];
        arguments.extend(IMPATIENCE.map(str::to_owned));
        arguments
            .extend(properties.iter().chain(&options.hadoop.define).map(|property| format!("-D{property}")));
        let mut add = |option: &str, value: String| arguments.extend([option.to_owned(), value]);
        let command = |name: &str, arguments: &[String]| {
            [name].into_iter().chain(arguments.iter().map(String::as_str)).join(" ")
        };
        add("-files", files);
        paths.into_iter().for_each(|path| add("-input", path));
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
        Ok(Submission { label, arguments, output, side })
    }

    /// The run as shell lines. The files that they name are kept.
    pub fn script(self) -> Vec<String> {
        let on_path = on_path("hadoop").is_some_and(|found| found == self.hadoop.command);
        let hadoop =
            if on_path { "hadoop".into() } else { shell::line([self.hadoop.command.to_string_lossy()]) };
        let fs = |arguments: &[&str]| format!("{hadoop} fs {}", shell::line(arguments));
        let (scratch, folder) = (self.scratch.keep(), escape_glob(&self.folder));
        let put =
            ["-put"].into_iter().chain(self.uploads.iter().map(String::as_str)).chain([folder.as_str()]);
        let mut lines = vec![
            format!("# These lines ship the files in {}. Remove that folder afterwards.", scratch.display()),
            fs(&["-mkdir", "-p", &self.folder]),
            fs(&put.collect_vec()),
        ];
        for job in &self.jobs {
            lines.extend(
                job.side
                    .iter()
                    .map(|(pattern, file)| format!("{} > {}", fs(&["-cat", pattern]), file.display())),
            );
            // A failed job leaves an empty folder, which would make Hadoop refuse the next try.
            lines.push(format!(
                "{hadoop} {} || {{ {}; false; }}",
                shell::line(&job.arguments),
                fs(&["-rmdir", &escape_glob(&job.output)])
            ));
        }
        let (manifest, last) =
            (format!("{folder}/{MANIFEST}"), format!("{folder}/stage-{}", self.jobs.len()));
        let result = scratch.join("result").display().to_string();
        lines.push(format!(
            "mkdir {result} && {} && flightmr collect {result}",
            fs(&["-get", &manifest, &last, &result])
        ));
        lines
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
                for file in flights::source::expand(Path::new(path))? {
                    let name = format!("file-{}", rewritten.len());
                    fs::copy(&file, shipped.join(&name))
                        .with_context(|| format!("cannot ship {}", file.display()))?;
                    rewritten.push(format!("{option}={name}"));
                }
            }
            _ => rewritten.push(argument.clone()),
        }
    }
    Ok(rewritten)
}
