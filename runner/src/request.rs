//! What a user wants, and the ways to get it.

use std::path::PathBuf;

use anyhow::Result;
use mapreduce::output::Guard;

use crate::backend::{Backend, Outcome, Script, Session};
use crate::catalog::Analysis;
use crate::plan::{Input, Plan, Ranking};

/// One analysis of some files. It gives the same table on every backend.
#[derive(Clone)]
#[non_exhaustive]
pub struct Request {
    pub analysis: Analysis,
    pub input: Input,
    pub ranking: Ranking,
}

impl Request {
    /// Without filters or ranking. `analysis` is one of [`crate::analyses`].
    pub fn new<P: Into<PathBuf>>(analysis: impl Into<Analysis>, paths: impl IntoIterator<Item = P>) -> Self {
        Self::on(analysis, Input::new(paths))
    }

    /// As [`Self::new`], with the options of reading too.
    pub fn on(analysis: impl Into<Analysis>, input: Input) -> Self {
        Self { analysis: analysis.into(), input, ranking: Ranking::default() }
    }

    /// No task starts unless every file has the columns for every stage.
    pub fn run(&self, backend: &Backend) -> Result<Outcome> {
        let plan = self.plan()?;
        plan.guard()?;
        Session::open(&self.input, backend)?.run(&plan)
    }

    /// The commands that would give the same cells: a pipeline, or the `hadoop` lines.
    pub fn dry_run(&self, backend: &Backend) -> Result<Script> {
        Session::dry_run(&self.plan()?, backend)
    }

    /// Allows only outputs that would replace nothing that this request reads.
    pub fn guard(&self) -> Result<Guard> {
        self.plan()?.guard()
    }

    /// It touches no file.
    pub(crate) fn plan(&self) -> Result<Plan> {
        self.analysis.plan(&self.input, &self.ranking)
    }
}
