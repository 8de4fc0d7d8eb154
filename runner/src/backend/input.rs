//! The input, opened, and whether it can serve a plan.

use std::ops::Range;
use std::path::PathBuf;

use anyhow::Result;
use flights::schema::Expressions;
use flights::{FlightReader, MissingColumn, ReadOptions, Source};
use itertools::Itertools;

use crate::plan::Plan;

/// It reads every format, and binds expressions.
pub fn reader(options: ReadOptions) -> Result<FlightReader> {
    formats::install();
    let mut reader = FlightReader::new(options)?;
    reader.expressions = Expressions::compiled_by(sql::compile_expression).into();
    Ok(reader)
}

/// Each file's first lines have been read, and its dialect is known.
pub struct OpenInput {
    pub reader: FlightReader,
    pub sources: Vec<Source>,
}

impl OpenInput {
    /// It has the look-ups, and no file yet.
    pub fn new(options: &ReadOptions) -> Result<Self> {
        options.check()?;

        Ok(Self { reader: reader(options.clone())?, sources: Vec::new() })
    }

    /// With files of this machine.
    pub fn open(&mut self, paths: &[PathBuf]) -> Result<()> {
        self.sources = self.reader.open(paths)?;
        Ok(())
    }

    /// Makes sure that every file can serve every stage, and gives the plan with all its columns. A stream is saved
    /// if several stages read it, or if it `is_read_again` anyway.
    pub fn bind(&mut self, plan: &Plan, is_read_again: bool) -> Result<Plan> {
        let plan = plan.compile(&mut self.reader, &mut self.sources)?;
        let is_read_again = is_read_again || plan.is_probe();
        self.reader.take_context_tables();
        self.prepare(&plan, is_read_again)?;
        let (tables, plan) = (self.reader.take_context_tables(), plan.complete(&self.reader, &self.sources)?);
        let plan = plan.with_context(&tables)?;
        if !tables.is_empty() {
            self.prepare(&plan, is_read_again)?;
        }
        Ok(plan)
    }

    fn prepare(&mut self, plan: &Plan, is_read_again: bool) -> Result<()> {
        let mappers: Vec<_> =
            plan.stages.iter().filter_map(|stage| stage.trial_mapper().transpose()).try_collect()?;
        // A reducer's options are checked when it is built, which on Hadoop would be in a task.
        plan.stages
            .iter()
            .filter(|stage| stage.query.is_none())
            .flat_map(|stage| &stage.reducer)
            .try_for_each(|reducer| reducer.build().map(drop))?;
        for alike in self.sources.chunk_by_mut(Source::reads_like) {
            if mappers.len() > 1 || is_read_again {
                alike[0].keep()?;
            }
            mappers.iter().try_for_each(|mapper| self.reader.prepare(&mut alike[0], &**mapper).map(drop))?;
        }
        Ok(())
    }

    /// As [`Self::bind`], for commands that will run without us. The whole input has then decided their types.
    pub fn bind_settled(&mut self, plan: &Plan, is_read_again: bool) -> Result<Plan> {
        let guessed = self.bind(plan, is_read_again)?;
        let mappers: Vec<_> =
            guessed.stages.iter().filter_map(|stage| stage.trial_mapper().transpose()).try_collect()?;
        self.reader.settle(
            &mut self.sources,
            &mappers.iter().map(|it| &**it).collect_vec(),
            engine::cores(),
        )?;
        self.bind(plan, is_read_again)
    }

    /// What the files of these numbers lack for the plan, or None if they can serve it.
    pub fn missing_column(&mut self, files: Range<usize>, plan: &Plan) -> Result<Option<String>> {
        for stage in &plan.compile(&mut self.reader, &mut self.sources[files.clone()])?.stages {
            let Some(mapper) = stage.trial_mapper()? else { continue };
            let mut sources =
                self.sources[files.clone()].chunk_by_mut(Source::reads_like).map(|alike| &mut alike[0]);
            if let Err(error) = sources.try_for_each(|source| self.reader.prepare(source, &*mapper).map(drop))
            {
                return error.downcast::<MissingColumn>().map(|missing| Some(missing.wanted));
            }
        }
        Ok(None)
    }
}
