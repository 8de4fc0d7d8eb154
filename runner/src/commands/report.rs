//! `flightmr report INPUT... -o report.html`

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::{ArgMatches, Args, Command, FromArgMatches};
use itertools::Itertools;
use model::Model;
use report::{Answer, Answers, Page, Predictions, QUESTIONS, Table};

use super::inspect::lack;
use crate::catalog::{self, Job, Map, Plan, Shape, Spread, Stage};
use crate::execute::Execution;
use crate::shell;

#[derive(Args)]
struct Options {
    /// The page to write
    #[arg(short, long, value_name = "FILE", default_value = "report.html")]
    output: PathBuf,
    /// Add this model's ROC curve, calibration and feature importance
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// Add the results that `flightmr watch` wrote to this folder
    #[arg(long, value_name = "DIR")]
    predictions: Option<PathBuf>,
}

pub fn command() -> Command {
    // Readers of a report expect the official rule, where `run` counts from the first minute.
    let help = "Minutes from which a flight is delayed or late";
    let command = Execution::augment(Options::augment_args(Command::new("report")))
        .mut_arg("min_delay", |option| option.help(format!("{help} [default: 15]")));
    command.about("Write one page with every answer that the files can give").long_about(None)
}

pub fn run(matches: &ArgMatches) -> Result<()> {
    let (options, mut execution) = (Options::from_arg_matches(matches)?, Execution::new(matches)?);
    if execution.reading.options.min_delay.is_none() {
        execution.reading.options.min_delay = Some(15);
        execution.read_arguments.push("--min-delay=15".into());
    }
    let destination =
        execution.guard(options.model.iter().chain(&options.predictions))?.allow(Some(&options.output))?;
    let model = options.model.as_deref().map(Model::load).transpose()?;
    let predictions = options.predictions.as_deref().map(Predictions::read).transpose()?;
    execution.open()?;

    let (mut answers, mut asked) = (Answers::new(), Vec::new());
    for (topic, questions) in QUESTIONS {
        match choose(&mut execution, questions)? {
            Ok((words, plan)) => asked.push((topic, words, plan)),
            Err(lacking) => _ = answers.insert(topic, Err(lacking)),
        }
    }
    let (result, summary) =
        execution.run(&mut shared_scan(&asked.iter().map(|(.., plan)| plan).collect_vec()))?;
    let (Some(parts), Some(scan)) = (result, &summary.ledger) else {
        anyhow::bail!("a report needs its one stage to run: leave out --stop-after and --resume");
    };
    ensure!(scan.totals.used > 0, "no row matches the filters, so there is nothing to report");
    let mut rows = vec![Vec::new(); asked.len()];
    parts.each_row(|cells| {
        let (number, first) = cells[0].split_once(':').context("the shared scan wrote a stray row")?;
        rows[number.parse::<usize>()?]
            .push([first].iter().chain(&cells[1..]).map(|&cell| cell.to_owned()).collect_vec());
        Ok(())
    })?;
    let inputs = execution.inputs.iter().map(|input| input.display().to_string()).collect_vec();
    let options_shown = execution
        .read_arguments
        .iter()
        .filter(|argument| !argument.starts_with("--rejects"))
        .map(String::as_str);
    let remote =
        inputs.iter().any(|input| engine::uri::is_remote(input.as_ref())).then_some("--engine=hadoop");
    for ((topic, words, Plan { shape, .. }), rows) in asked.into_iter().zip(rows) {
        let start = ["flightmr", "run", words[0]].into_iter().chain(inputs.iter().map(String::as_str));
        let command =
            shell::line(start.chain(words[1..].iter().copied()).chain(options_shown.clone()).chain(remote));
        answers.insert(topic, Ok(Answer { table: Table::new(shape.columns, shape.keys, rows), command }));
    }
    let page = Page {
        inputs: &inputs,
        filters: shell::line(catalog::given_arguments(
            &flights::Filters::augment_args(Command::new("")),
            matches,
        )),
        min_delay: execution.reading.options.min_delay.unwrap_or_default(),
        answers,
        totals: scan.totals,
        notes: [execution.reading.notes.all(), scan.examples()].concat(),
        lookups: &execution.reading.lookups,
        model: model.as_ref().zip(options.model.as_ref().map(|path| shell::line([path.to_string_lossy()]))),
        predictions: predictions
            .as_ref()
            .zip(options.predictions.as_ref().map(|path| shell::line([path.to_string_lossy()]))),
    };
    destination.write(|out| Ok(out.write_all(page.render()?.as_bytes())?))?;
    summary.print();
    eprintln!("wrote {}", options.output.display());
    Ok(())
}

/// An analysis's name and arguments, with its plan.
type Question = (Vec<&'static str>, Plan);

/// The first of a topic's questions that the files can answer, or else what the least demanding one lacks.
fn choose(execution: &mut Execution, questions: &[&'static str]) -> Result<Result<Question, String>> {
    let mut least_lack = None;
    for question in questions {
        let words = question.split(' ').collect_vec();
        let analysis = catalog::find(words[0]).context("the report names an unknown analysis")?;
        match lack(&execution.reading, &mut execution.sources, analysis, &words[1..])? {
            None => return Ok(Ok((words.clone(), analysis.plan_from(&words[1..])?))),
            lacking => least_lack = lacking,
        }
    }
    Ok(Err(least_lack.unwrap_or_default()))
}

/// One job that runs the first stage of every plan. The page does its own ranking.
fn shared_scan(plans: &[&Plan]) -> Plan {
    let stages = || plans.iter().map(|plan| &plan.stages[0]);
    let mapper = |stage: &Stage| {
        [stage.job.mapper.name()]
            .into_iter()
            .chain(stage.mapper_arguments.iter().map(String::as_str))
            .join(" ")
    };
    // The graph analyses all count routes, so one mapper serves them.
    let is_twin = |a: &Stage, b: &Stage| {
        a.job.mapper.about() == b.job.mapper.about() && a.mapper_arguments == b.mapper_arguments
    };
    let mapped = stages().dedup_by(|a, b| is_twin(a, b)).collect_vec();
    let reducer = |stage: &Stage| {
        Some(format!(
            "--part={}:{}",
            mapped.iter().position(|other| is_twin(other, stage))?,
            stage.job.reducer?.name
        ))
    };
    let stage = Stage {
        job: Job {
            mapper: Map::Flights(&mappers::report::PROGRAM),
            reducer: Some(&reducers::report::PROGRAM),
            spread: Spread::One,
            side: None,
        },
        mapper_arguments: mapped.iter().map(|stage| format!("--part={}", mapper(stage))).collect(),
        reducer_arguments: stages().filter_map(reducer).collect(),
    };
    let widest = plans.iter().map(|plan| plan.shape.columns.len()).max().unwrap_or(1);
    Plan {
        stages: vec![stage],
        shape: Shape { columns: vec![String::new(); widest], keys: 0, main: None, csv: false },
    }
}
