//! What marks a folder as a run's output, and the names in such a folder.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use flights::schema::CellKinds;
use serde::{Deserialize, Serialize};
use table::{DataType, Field, Schema};

use crate::backend::OpenInput;
use crate::plan::{Invocation, Plan, ResultKind, file_field, to_arguments};

pub const MANIFEST: &str = "_flightmr.json";
/// The folder of input that was uploaded.
pub const INPUT: &str = "input";
/// In that folder: what a stage without input reads, since a job needs a split.
pub const NO_INPUT: &str = "none";
pub const SUCCESS: &str = "_SUCCESS";
/// It goes up when the stages of any analysis change.
const VERSION: u32 = 2;

/// Stages count from 1.
pub fn stage_name(number: usize) -> String {
    format!("stage-{number}")
}

/// What was run, so that a later call can resume it or print its result.
#[derive(Serialize, Deserialize)]
pub struct Manifest {
    version: u32,
    inputs: Vec<String>,
    options: Vec<String>,
    /// Each stage's mapper with its arguments, then the reducer's arguments.
    pub stages: Vec<Vec<String>>,
    shape: Shape,
    /// The type of each column, or null where its cells decide. Format 1 may lack them.
    #[serde(default)]
    types: Vec<Option<DataType>>,
    /// What the figures count. Earlier releases lack it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    caption: Option<String>,
    /// If the run is a query: its plan.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    query: Option<String>,
    /// What the run knew of its columns, so that a later call comes to the same types. Format 1 lacks it.
    #[serde(default)]
    pub(super) cell_kinds: CellKinds,
}

/// What the last stage's part files hold.
#[derive(PartialEq, Serialize, Deserialize)]
struct Shape {
    columns: Vec<String>,
    keys: usize,
    main: Option<String>,
    csv: bool,
}

impl Manifest {
    pub fn new(plan: &Plan, input: &OpenInput) -> Self {
        let stages = plan.stages.iter().map(|stage| {
            [stage.mapper_words(), stage.reducer.as_ref().map(Invocation::arguments).unwrap_or_default()]
                .concat()
        });
        let (schema, csv) = (&plan.schema, plan.kind == ResultKind::Rows);
        Self {
            version: VERSION,
            inputs: input.sources.iter().map(|source| source.name.clone()).collect(),
            options: to_arguments(&plan.input.options),
            stages: stages.collect(),
            shape: Shape { columns: schema.names(), keys: schema.keys, main: schema.main.clone(), csv },
            types: schema.fields.iter().map(|field| field.data_type).collect(),
            caption: schema.caption.clone(),
            query: plan.compiled().map(|query| query.json.clone()),
            cell_kinds: input.reader.cell_kinds.clone(),
        }
    }

    /// Whether `stored` has the same input and result, whatever its options and stages.
    pub fn resembles(&self, stored: &Self) -> bool {
        (&self.inputs, &self.shape) == (&stored.inputs, &stored.shape)
    }

    /// Whether this is the run that `stored` describes.
    pub fn continues(&self, stored: &Self) -> bool {
        self.resembles(stored)
            && (&self.options, &self.stages, &self.query) == (&stored.options, &stored.stages, &stored.query)
    }

    /// Our stages cannot take what its stages wrote.
    pub fn is_older(&self) -> bool {
        self.version < VERSION
    }

    /// The result's columns, and how its parts hold them.
    pub fn result(&self) -> (Schema, ResultKind) {
        let Shape { columns, keys, main, csv } = &self.shape;
        let field = |(at, name): (usize, &String)| match self.types.get(at) {
            Some(&data_type) => Field::new(name, data_type),
            // A value such as the minutes of `carrier` is no code.
            None if at >= *keys && main.is_some() && name != "column" => Field::new(name, None),
            None => file_field(name),
        };
        let kind = match (csv, &self.query) {
            (true, _) => ResultKind::Rows,
            (_, Some(_)) => ResultKind::Query,
            _ => ResultKind::Fixed,
        };
        let schema = Schema::new(columns.iter().enumerate().map(field).collect(), *keys, main.as_deref());
        (Schema { caption: self.caption.clone(), ..schema }, kind)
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
            Some((stem, "csv" | "csv.gz" | "csv.bz2" | "parquet")) => {
                stem.parse().is_ok_and(|number| number < self.inputs.len() && upload_stem(number) == stem)
            }
            _ if upload == Some(NO_INPUT) => self.query.is_some(),
            _ => path == MANIFEST || (1..=self.stages.len()).any(|number| stage_name(number) == path),
        }
    }
}

/// An uploaded input's name, without its endings. Inputs count from 0.
pub(super) fn upload_stem(number: usize) -> String {
    format!("{number:05}")
}

#[cfg(test)]
mod tests {
    use rstest::rstest;
    use serde_json::json;

    use super::*;

    fn manifest(option: &str, stage: &str) -> Manifest {
        let shape = json!({"columns": ["airport", "carrier"], "keys": 1, "main": "carrier", "csv": false});
        let stages = [["pagerank-mapper", stage]];
        let all =
            json!({"version": 1, "inputs": ["f"], "options": [option], "stages": stages, "shape": shape});
        Manifest::parse(all.to_string().as_bytes()).unwrap()
    }

    #[rstest]
    #[case::the_same("--month=1", "--reset=0.1", true)]
    #[case::other_month("--month=2", "--reset=0.1", false)]
    #[case::other_reset("--month=1", "--reset=0.2", false)]

    fn a_run_is_resumed_only_with_its_own_options(
        #[case] option: &str,
        #[case] stage: &str,
        #[case] expected: bool,
    ) {
        assert_eq!(manifest("--month=1", "--reset=0.1").continues(&manifest(option, stage)), expected);
    }

    #[test]
    fn without_types_only_a_key_can_be_a_code() {
        let fields = manifest("", "").result().0.fields;
        assert_eq!(fields, [Field::new("airport", DataType::Text), Field::new("carrier", None)]);
    }
}
