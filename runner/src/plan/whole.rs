//! The stages of one run, with its input and its result.

use anyhow::Result;
use flights::tables::Query;
use flights::{FlightReader, Source};
use mapreduce::output::Guard;
use table::Schema;

use super::{Compiled, Input, ResultKind, Stage, query, result};

/// Each stage runs when the one before has ended. The last one's part files are the result.
#[derive(Clone)]
pub struct Plan {
    pub input: Input,
    /// Its stages come before the others, once [`Self::compile`] has made them.
    pub query: Option<Query>,
    pub stages: Vec<Stage>,
    pub kind: ResultKind,
    /// What depends on the files is missing until [`Self::complete`].
    pub schema: Schema,
}

impl Plan {
    /// The user's files that stages read besides the input: a model, or a query's tables.
    pub fn side_files(&self) -> Vec<std::path::PathBuf> {
        let tables = self.query.iter().flat_map(|query| &query.tables).map(|(_, path)| path.clone());
        self.stages.iter().filter_map(Stage::user_file).chain(tables).collect()
    }

    /// The same plan with its query's stages and columns, if it has a query.
    pub fn compile(&self, reader: &mut FlightReader, sources: &mut [Source]) -> Result<Self> {
        let mut plan = self.clone();
        let Some(query) = plan.query.take() else { return Ok(plan) };
        plan.stages.splice(..0, query::compile(&query, reader, sources)?);
        let mut fields = plan.compiled().map(|compiled| compiled.fields.clone()).unwrap_or_default();
        // An analysis has named its columns, and may have one name twice.
        fields
            .iter_mut()
            .zip(&plan.schema.fields)
            .for_each(|(field, named)| field.name.clone_from(&named.name));
        plan.schema.fields = fields;
        Ok(plan)
    }

    pub fn compiled(&self) -> Option<&Compiled> {
        Some(&self.stages.first()?.query.as_ref()?.query)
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
