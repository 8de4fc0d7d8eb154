//! A run's folder on the cluster. Only what a manifest marks as ours is ever removed from it.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};

use super::HadoopOptions;
use super::client::{Hadoop, escape_glob};
use super::launch::Launch;
use crate::catalog::{Plan, Shape};
use crate::cleanup::Undo;
use crate::execute::Execution;

pub const MANIFEST: &str = "_flightmr.json";
const VERSION: u32 = 1;

/// What was run, so that a later call can resume it or print its result.
#[derive(PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    version: u32,
    inputs: Vec<String>,
    options: Vec<String>,
    /// Each stage's mapper with its arguments, then the reducer's arguments.
    pub stages: Vec<Vec<String>>,
    pub shape: Shape,
}

impl Manifest {
    pub fn new(execution: &Execution, plan: &Plan) -> Self {
        let stages = plan.stages.iter().map(|stage| {
            [&[stage.job.mapper.name().to_owned()][..], &stage.mapper_arguments, &stage.reducer_arguments]
                .concat()
        });
        Self {
            version: VERSION,
            inputs: execution.sources.iter().map(|source| source.name.clone()).collect(),
            options: execution.read_arguments.clone(),
            stages: stages.collect(),
            shape: plan.shape.clone(),
        }
    }

    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(MANIFEST);
        std::fs::read_to_string(&path)
            .map_err(Into::into)
            .and_then(|text| Self::parse(&text))
            .with_context(|| path.display().to_string())
    }

    fn parse(text: &str) -> Result<Self> {
        let manifest: serde_json::Value = serde_json::from_str(text)?;
        ensure!(
            manifest["version"].as_u64() <= Some(VERSION.into()),
            "it is from a newer version of flightmr"
        );
        Ok(serde_json::from_value(manifest)?)
    }
}

/// Until it is told that the run succeeded, dropping it removes what the run added, so the same command can be
/// typed again.
pub struct Folder {
    hadoop: Hadoop,
    /// Stages that an earlier call finished.
    pub finished: usize,
    undo: Vec<Undo>,
    temporary: bool,
}

impl Folder {
    pub fn claim(hadoop: &Hadoop, launch: &Launch, options: &HadoopOptions) -> Result<Self> {
        let (name, glob) = (&launch.folder, escape_glob(&launch.folder));
        let mut folder = Self {
            hadoop: hadoop.clone(),
            finished: 0,
            undo: Vec::new(),
            temporary: options.hdfs_output.is_none(),
        };
        let ours = format!("{glob}/{{{MANIFEST},input,stage-[0-9]}}");
        let files = if folder.temporary { Vec::new() } else { hadoop.list(&glob)?.unwrap_or_default() };
        if !files.is_empty() {
            let has = |ending: &str| {
                files.iter().any(|(path, _)| {
                    path.ends_with(&format!("{}/{ending}", name.rsplit('/').next().unwrap_or(name)))
                })
            };
            ensure!(
                has(MANIFEST),
                "{name} exists and is not the output of a flightmr run, so it is left alone. Name a new folder"
            );
            let finished = (1..).take_while(|stage| has(&format!("stage-{stage}/_SUCCESS"))).count();
            if options.resume && finished > 0 {
                let earlier = Manifest::parse(&hadoop.fs(&["-cat", &format!("{glob}/{MANIFEST}")])?)?;
                ensure!(
                    earlier == launch.manifest,
                    "{name} holds a run with other input or options, which cannot be resumed with these"
                );
                folder.finished = finished;
                if finished < launch.jobs.len() {
                    hadoop.fs(&["-rm", "-r", "-f", &escape_glob(&launch.jobs[finished].output)])?;
                }
                return Ok(folder);
            }
            if finished > 0 && !options.overwrite {
                bail!("{name} already holds a result. Give --overwrite to replace it, or name a new folder");
            }
            let is_inside = |input: &String| {
                files.iter().any(|(path, _)| input.ends_with(path.as_str()) || path.ends_with(input.as_str()))
            };
            ensure!(
                !launch.manifest.inputs.iter().any(is_inside),
                "{name} holds this run's own input, so it is not overwritten"
            );
            hadoop.fs(&["-rm", "-r", "-f", &ours])?;
        }
        hadoop.fs(&["-mkdir", "-p", name])?;
        folder.remove_on_failure(if folder.temporary { glob.clone() } else { ours })?;
        hadoop.fs(&["-put"]
            .into_iter()
            .chain(launch.uploads.iter().map(String::as_str))
            .chain([glob.as_str()])
            .collect::<Vec<_>>())?;
        Ok(folder)
    }

    fn remove_on_failure(&mut self, glob: String) -> Result<()> {
        let hadoop = self.hadoop.clone();
        self.undo.push(Undo::new(move || _ = hadoop.fs(&["-rm", "-r", "-f", "-skipTrash", &glob]))?);
        Ok(())
    }

    /// Notes that a stage is about to write `output`.
    pub fn starting(&mut self, output: &str) -> Result<()> {
        if self.finished > 0 { self.remove_on_failure(escape_glob(output)) } else { Ok(()) }
    }

    pub fn succeeded(self) {
        if !self.temporary {
            self.undo.into_iter().for_each(Undo::cancel);
        }
    }
}
