//! The stages of one run, with its input and its result.

use std::collections::BTreeSet;

use anyhow::Result;
use flights::schema::ContextTable;
use flights::tables::Query;
use flights::{FlightReader, Source};
use mapreduce::output::Guard;
use table::Schema;

use super::{Comparison, Compiled, Input, ResultKind, Stage, context, query, result};

/// Each stage runs when the one before has ended. The last one's part files are the result.
#[derive(Clone)]
pub struct Plan {
    pub input: Input,
    /// Its stages come before the others, once [`Self::compile`] has made them.
    pub query: Option<Query>,
    /// [`Self::compile`] adds its stages too.
    pub comparison: Option<Comparison>,
    pub stages: Vec<Stage>,
    pub kind: ResultKind,
    /// What depends on the files is missing until [`Self::complete`].
    pub schema: Schema,
}

impl Plan {
    /// Its columns do not depend on the files.
    pub fn of_stages(input: Input, stages: Vec<Stage>, schema: Schema) -> Self {
        Self { input, query: None, comparison: None, stages, kind: ResultKind::Fixed, schema }
    }

    /// The user's files that stages read besides the input: a model, or a query's tables.
    pub fn side_files(&self) -> Vec<std::path::PathBuf> {
        let tables = self.query.iter().flat_map(|query| &query.tables).map(|(_, path)| path.clone());
        self.stages.iter().filter_map(Stage::user_file).chain(tables).collect()
    }

    /// The same plan with the stages of its query and of its comparison, and with the query's columns.
    pub fn compile(&self, reader: &mut FlightReader, sources: &mut [Source]) -> Result<Self> {
        let mut plan = self.clone();
        if let Some(query) = plan.query.take() {
            plan.stages.splice(..0, query::compile(&query, reader, sources)?);
            let typed = plan.compiled().map(|compiled| compiled.fields.clone()).unwrap_or_default();
            // An analysis has named its columns, and may have one name twice.
            plan.schema
                .fields
                .iter_mut()
                .zip(&typed)
                .for_each(|(field, typed)| field.data_type = typed.data_type);
            if plan.schema.fields.is_empty() {
                plan.schema.fields = typed;
            }
        }
        if let Some(comparison) = plan.comparison.take() {
            reader.other_period = Some(plan.input.options.filters.with(&comparison.replacements)?.period());
            comparison.insert(&mut plan.stages);
        }
        Ok(plan)
    }

    /// The same plan after stages that gather these tables.
    pub fn with_context(mut self, tables: &BTreeSet<ContextTable>) -> Result<Self> {
        context::prepend(tables, &mut self.stages)?;
        Ok(self)
    }

    pub fn compiled(&self) -> Option<&Compiled> {
        self.stages.iter().find_map(|stage| Some(&*stage.query.as_ref()?.query))
    }

    /// Whether it only finds the values of its query's PIVOT.
    pub fn is_probe(&self) -> bool {
        self.compiled().is_some_and(|query| query.is_probe)
    }

    /// The option under which a later stage reads the result of the one at this place, if any does.
    pub fn side_option(&self, place: usize) -> Option<&'static str> {
        let mut later = self
            .stages
            .iter()
            .enumerate()
            .flat_map(|(at, stage)| stage.sides.iter().map(move |side| (at, side)));
        later.find(|(at, side)| at - side.back == place).map(|(_, side)| side.option)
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
