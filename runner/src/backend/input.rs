//! The input, opened, and whether it can serve a plan.

use std::ops::Range;
use std::path::PathBuf;

use anyhow::Result;
use flights::{FlightReader, MissingColumn, ReadOptions, Source};
use itertools::Itertools;

use crate::plan::Plan;

/// Each file's first lines have been read, and its dialect is known.
pub struct OpenInput {
    pub reader: FlightReader,
    pub sources: Vec<Source>,
}

impl OpenInput {
    /// It has the look-ups, and no file yet.
    pub fn new(options: &ReadOptions) -> Result<Self> {
        options.check()?;
        columnar::install();
        Ok(Self { reader: FlightReader::new(options.clone())?, sources: Vec::new() })
    }

    /// With files of this machine.
    pub fn open(&mut self, paths: &[PathBuf]) -> Result<()> {
        self.sources = self.reader.open(paths)?;
        Ok(())
    }

    /// Makes sure that every file can serve every stage, and gives the plan with all its columns. A stream is saved
    /// if several stages read it, or if it `is_read_again` anyway.
    pub fn bind(&mut self, plan: &Plan, is_read_again: bool) -> Result<Plan> {
        let plan = &plan.compile(&self.reader, &self.sources)?;
        let mappers: Vec<_> =
            plan.stages.iter().filter_map(|stage| stage.trial_mapper().transpose()).try_collect()?;
        // A reducer's options are checked when it is built, which on Hadoop would be in a task.
        plan.stages
            .iter()
            .filter(|stage| stage.query.is_none())
            .flat_map(|stage| &stage.reducer)
            .try_for_each(|reducer| reducer.build().map(drop))?;
        for source in &mut self.sources {
            if mappers.len() > 1 || is_read_again {
                source.keep()?;
            }
            mappers.iter().try_for_each(|mapper| self.reader.prepare(source, &**mapper))?;
        }
        plan.complete(&self.reader, &self.sources)
    }

    /// What the files of these numbers lack for the plan, or None if they can serve it.
    pub fn missing_column(&mut self, files: Range<usize>, plan: &Plan) -> Result<Option<String>> {
        for stage in &plan.compile(&self.reader, &self.sources[files.clone()])?.stages {
            let Some(mapper) = stage.trial_mapper()? else { continue };
            let mut sources = self.sources[files.clone()].iter_mut();
            if let Err(error) = sources.try_for_each(|source| self.reader.prepare(source, &*mapper)) {
                return error.downcast::<MissingColumn>().map(|missing| Some(missing.wanted));
            }
        }
        Ok(None)
    }
}
