//! The stages of one run, with its input and its result.

use anyhow::Result;
use flights::{FlightReader, Source};
use mapreduce::output::Guard;
use table::Schema;

use super::{Input, ResultKind, Stage, result};

/// Each stage runs when the one before has ended. The last one's part files are the result.
#[derive(Clone)]
pub struct Plan {
    pub input: Input,
    pub stages: Vec<Stage>,
    pub kind: ResultKind,
    /// What depends on the files is missing until [`Self::complete`].
    pub schema: Schema,
}

impl Plan {
    /// The user's files that stages read besides the input: a model, if any.
    pub fn side_files(&self) -> Vec<std::path::PathBuf> {
        self.stages.iter().filter_map(Stage::user_file).collect()
    }

    pub fn guard(&self) -> Result<Guard> {
        self.input.guard(&self.side_files())
    }

    /// The same plan with the names and types that come from the files.
    pub fn complete(&self, reader: &FlightReader, sources: &[Source]) -> Result<Self> {
        let schema = result::complete(self.kind, &self.schema, &self.stages[0], reader, sources)?;
        Ok(Self { schema, ..self.clone() })
    }
}
