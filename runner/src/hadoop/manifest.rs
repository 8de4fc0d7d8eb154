//! What marks a folder as a run's output, and the names in such a folder.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::catalog::{Plan, Shape};
use crate::execute::Execution;

pub const MANIFEST: &str = "_flightmr.json";
/// The folder of input that was uploaded.
pub const INPUT: &str = "input";
pub const SUCCESS: &str = "_SUCCESS";
const VERSION: u32 = 1;

/// Stages count from 1.
pub fn stage_name(number: usize) -> String {
    format!("stage-{number}")
}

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
        File::open(&path)
            .map_err(Into::into)
            .and_then(Self::parse)
            .with_context(|| path.display().to_string())
    }

    pub(super) fn parse(text: impl Read) -> Result<Self> {
        let manifest: serde_json::Value = serde_json::from_reader(BufReader::new(text))?;
        ensure!(
            manifest["version"].as_u64() <= Some(VERSION.into()),
            "it is from a newer version of flightmr"
        );
        Ok(serde_json::from_value(manifest)?)
    }

    /// Whether a path within the folder is one that this manifest's run writes.
    pub(super) fn names(&self, path: &str) -> bool {
        // `hadoop fs -put` leaves the last ending if it is cut off.
        let upload =
            path.trim_end_matches("._COPYING_").strip_prefix(INPUT).and_then(|rest| rest.strip_prefix('/'));
        match upload.and_then(|name| name.split_once('.')) {
            Some((stem, "csv" | "csv.gz" | "csv.bz2")) => {
                stem.parse().is_ok_and(|number| number < self.inputs.len() && upload_stem(number) == stem)
            }
            _ => path == MANIFEST || (1..=self.stages.len()).any(|number| stage_name(number) == path),
        }
    }
}

/// An uploaded input's name, without its endings. Inputs count from 0.
pub(super) fn upload_stem(number: usize) -> String {
    format!("{number:05}")
}
