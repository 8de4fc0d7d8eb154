//! One input on one backend.

use anyhow::{Context, Result};
use engine::uri;
use mapreduce::{temporary, usage};

use super::hadoop::Launcher;
use super::outcome::{Executed, Scan};
use super::{Backend, LocalOptions, OpenInput, Outcome, Script, Summary, local, pipeline};
use crate::plan::{Input, Plan};

/// It is opened before a plan is chosen, since a stream can be opened only once.
pub struct Session<'a> {
    pub input: OpenInput,
    executor: Executor<'a>,
}

enum Executor<'a> {
    Local(&'a LocalOptions),
    Hadoop(Launcher<'a>),
}

impl<'a> Session<'a> {
    pub fn open(input: &Input, backend: &'a Backend) -> Result<Self> {
        let mut session = Self::new(input, backend)?;
        match &mut session.executor {
            Executor::Local(_) => session.input.open(&input.paths),
            Executor::Hadoop(launcher) => launcher.open(&input.paths, &mut session.input),
        }?;
        Ok(session)
    }

    /// Checks the options. The flights are not touched yet.
    fn new(input: &Input, backend: &'a Backend) -> Result<Self> {
        let executor = match (backend, input.paths.iter().find(|path| uri::is_remote(path))) {
            (Backend::Hadoop(options), _) => Executor::Hadoop(Launcher::new(options)),
            (_, Some(path)) => {
                return Err(usage(format!("{} is not on this machine. Add --engine hadoop", path.display())));
            }
            (Backend::Local(options), _) if options.memory < engine::size::LEAST => {
                return Err(usage("--memory must be at least 1K"));
            }
            (Backend::Local(options), _) => Executor::Local(options),
        };
        Ok(Self { input: OpenInput::new(&input.options)?, executor })
    }

    /// `plan` is for the input that was opened. It fails if there are no rows or too many bad ones.
    pub fn run(&mut self, plan: &Plan) -> Result<Outcome> {
        loop {
            let outcome = self.run_on_guesses(plan);
            if !self.input.reader.correct() {
                return outcome;
            }
        }
    }

    /// The plan with the values of each PIVOT that lists none, and the same plan bound. A run of its own finds those.
    fn bind(&mut self, plan: &Plan) -> Result<(Plan, Plan)> {
        let mut plan = plan.clone();
        loop {
            let bound = self.input.bind(&plan, matches!(self.executor, Executor::Hadoop(_)))?;
            let Some(query) = plan.query.as_mut().filter(|_| bound.is_probe()) else {
                return Ok((plan, bound));
            };
            let Executed { table, mut scans, .. } = match &self.executor {
                Executor::Local(options) => {
                    local::run(&bound, &mut self.input, options).map_err(temporary::explain)
                }
                Executor::Hadoop(launcher) => launcher.run_aside(&bound, &self.input),
            }?;
            let (OpenInput { reader, sources }, mut values) = (&self.input, Vec::new());
            scans
                .iter_mut()
                .try_for_each(|scan| Summary::of_scan(reader, sources, &mut scan.stats).map(drop))?;
            table.context("the values of the PIVOT were not found")?.each_text_row(|cells| {
                values.extend(cells.iter().map(|&cell| cell.to_owned()));
                Ok(())
            })?;
            query.pivot_values.push(values);
        }
    }

    fn run_on_guesses(&mut self, plan: &Plan) -> Result<Outcome> {
        let (_, plan) = self.bind(plan)?;
        let explanation = plan.compiled().and_then(|query| query.explanation.clone());
        let Executed { table, scans, gaps, spills } = match &self.executor {
            _ if explanation.is_some() => Ok(Executed::default()),
            Executor::Local(options) => {
                local::run(&plan, &mut self.input, options).map_err(temporary::explain)
            }
            Executor::Hadoop(launcher) => launcher.run(&plan, &self.input),
        }?;
        let OpenInput { reader, sources } = &self.input;
        // Only a model's stage, which is the last to read flights, counts what they lack.
        let (lacks, used) =
            scans.last().map(|scan| (scan.stats.lacks, scan.stats.totals.used)).unwrap_or_default();
        lacks.warnings(used).for_each(|warning| reader.warnings.add(warning));
        // Stages read different columns. The one that met the most bad rows speaks for the run.
        let versus_used = scans.iter().find(|scan| scan.is_other_side).map(|scan| scan.stats.totals.used);
        let rank = |scan: &Scan| (scan.stats.totals.bad, scan.is_own, scan.is_prepared);
        let summary = match scans.into_iter().rev().max_by_key(rank) {
            Some(mut scan) => Summary::of_scan(reader, sources, &mut scan.stats)?,
            None => Summary { warnings: reader.warnings.all(), ..Summary::default() },
        };
        lacks.check(used).map_err(|cause| summary.clone().refuse(cause))?;
        Ok(Outcome {
            table,
            summary: Summary { gaps, spills, versus_used, ..summary },
            lookups: reader.lookups.clone(),
            explanation,
        })
    }

    pub fn dry_run(plan: &Plan, backend: &'a Backend) -> Result<Script> {
        let Self { mut input, executor } = Self::new(&plan.input, backend)?;
        let lines = match executor {
            Executor::Local(options) if plan.query.is_none() => {
                // Only the files' columns tell an expression from a name, and ours from theirs. A fault in them is told
                // when the lines run.
                let Self { input: mut trial, .. } = Self::new(&plan.input, backend)?;
                let mut bind = || trial.open(&plan.input.paths).and_then(|()| trial.bind(plan, false)).ok();
                let bound = if plan.input.has_stream() { None } else { bind() };
                let has_expressions = bound.is_some() && trial.reader.expressions.bound().is_some();
                let plan = match bound {
                    Some(_) if has_expressions => trial.bind_settled(plan, false)?,
                    Some(bound) => bound,
                    None => plan.compile(&mut input.reader, &mut [])?,
                };
                let open = if has_expressions { &trial } else { &input };
                pipeline::lines(&plan, options, open, &trial.reader.lookups)?
            }
            // A query's stages depend on the types of the columns.
            Executor::Local(options) => {
                input.open(&plan.input.paths)?;
                let mut session = Self { input, executor };
                let plan = loop {
                    let bound = session.bind(plan);
                    if !session.input.reader.correct() {
                        break bound?.0;
                    }
                };
                input = session.input;
                pipeline::lines(&input.bind_settled(&plan, false)?, options, &input, &input.reader.lookups)?
            }
            Executor::Hadoop(mut launcher) => {
                launcher.open(&plan.input.paths, &mut input)?;
                let plan = input.bind_settled(plan, true)?;
                if plan.is_probe() {
                    return Err(usage(
                        "--dry-run: finding the values of this PIVOT would take a job. List them with IN",
                    ));
                }
                launcher.script(&plan, &input)?
            }
        };
        Ok(Script { lines, warnings: input.reader.warnings.all() })
    }
}
