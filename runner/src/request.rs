//! What a user wants, and the ways to get it.

use std::path::PathBuf;

use anyhow::Result;
use flights::schema::ListIsValue;
use mapreduce::output::Guard;
use mapreduce::usage;

use crate::backend::{Backend, Outcome, Script, Session};
use crate::catalog::Analysis;
use crate::plan::{Input, Plan, Ranking, Versus};

/// One analysis of some files. It gives the same table on every backend.
#[derive(Clone)]
#[non_exhaustive]
pub struct Request {
    pub analysis: Analysis,
    pub input: Input,
    pub ranking: Ranking,
    pub versus: Versus,
}

impl Request {
    /// Without filters or ranking. `analysis` is one of [`crate::analyses`], or a [`crate::Sql`].
    pub fn new<P: Into<PathBuf>>(analysis: impl Into<Analysis>, paths: impl IntoIterator<Item = P>) -> Self {
        Self::on(analysis, Input::new(paths))
    }

    /// As [`Self::new`], with the options of reading too.
    pub fn on(analysis: impl Into<Analysis>, input: Input) -> Self {
        Self { analysis: analysis.into(), input, ranking: Ranking::default(), versus: Versus::default() }
    }

    /// No task starts unless every file has the columns for every stage.
    pub fn run(&self, backend: &Backend) -> Result<Outcome> {
        let plan = self.plan()?;
        plan.guard()?;
        let outcome = Session::open(&self.input, backend)?.run(&plan);
        match outcome
            .as_ref()
            .err()
            .and_then(|error| self.with_value(&error.downcast_ref::<ListIsValue>()?.0, backend))
        {
            Some(settled) => settled.run(backend),
            None => outcome,
        }
    }

    /// Only the rows can show that a list in `--where` is one value. None if the request cannot run again.
    fn with_value(&self, list: &str, backend: &Backend) -> Option<Self> {
        let (mut settled, mut is_changed) = (self.clone(), false);
        for condition in &mut settled.input.options.filters.conditions {
            if let Some(whole) = condition.with_value(list) {
                (*condition, is_changed) = (whole, true);
            }
        }
        (is_changed && can_run_again(&self.input, backend)).then_some(settled)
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
        let plan = self.analysis.plan(&self.input, &self.ranking, &self.versus)?;
        // A query may name other tables alone.
        if self.input.paths.is_empty() && plan.query.is_none() {
            return Err(usage("no input is named"));
        }
        Ok(plan)
    }
}

/// A stream is gone after one run, and a Hadoop folder that is kept has room for one.
pub(crate) fn can_run_again(input: &Input, backend: &Backend) -> bool {
    !input.has_stream() && !matches!(backend, Backend::Hadoop(options) if options.folder.is_some())
}
