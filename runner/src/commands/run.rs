//! `flightmr run ANALYSIS INPUT...`

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{ArgMatches, Args, Command, FromArgMatches};
use mapreduce::usage;

use crate::catalog::{self, ANALYSES, Analysis, Map, Plan};
use crate::execute::{Engine, Execution};
use crate::output::OutputOptions;
use crate::{hadoop, shell};

#[derive(Args)]
struct Options {
    #[command(flatten)]
    output: OutputOptions,
    /// Also draw the result's main value
    #[arg(long, value_name = "FILE.svg")]
    chart: Option<PathBuf>,
    /// Print the commands that would run: a shell pipeline, or `hadoop` lines with --engine hadoop
    #[arg(long, help_heading = "Engine")]
    dry_run: bool,
}

/// Only the analysis named on the command line gets its options, unless `all` are needed for the manual.
pub fn command(all: bool) -> Command {
    let subcommand = |analysis: &Analysis| {
        let wanted = all || std::env::args_os().any(|argument| argument == analysis.name);
        let command = if wanted {
            Options::augment_args(Execution::augment(analysis.command()))
        } else {
            Command::new(analysis.name)
        };
        command.about(analysis.about).long_about(None)
    };
    Command::new("run")
        .about("Run an analysis on flight files")
        .subcommands(ANALYSES.iter().map(subcommand))
        .subcommand_value_name("ANALYSIS")
        .subcommand_help_heading("Analyses")
        .subcommand_required(true)
        .arg_required_else_help(true)
        .disable_help_subcommand(true)
}

pub fn run(matches: &ArgMatches) -> Result<()> {
    let (name, matches) = matches.subcommand().context("no analysis is named")?;
    let analysis = catalog::find(name).context("no such analysis")?;
    let (options, mut plan, mut execution) =
        (Options::from_arg_matches(matches)?, analysis.plan(matches)?, Execution::new(matches)?);
    let model = matches.try_get_one::<PathBuf>("model").ok().flatten();
    let mut guard = execution.guard(model)?;
    let destination = guard.allow(options.output.output.as_deref())?;
    let chart = options.chart.as_deref().map(|path| guard.allow(Some(path))).transpose()?;
    if chart.is_some() && plan.shape.main.is_none() {
        return Err(usage(format!("--chart: {name} has no main value to draw")));
    }
    if options.dry_run && execution.options.engine == Engine::Local {
        return mapreduce::with_stdout(|out| {
            Ok(pipeline(&execution, &plan).iter().try_for_each(|line| writeln!(out, "{line}"))?)
        });
    }
    execution.open()?;
    if options.dry_run {
        execution.check(&mut plan)?;
        return hadoop::dry_run(&execution, &plan);
    }
    let (result, summary) = execution.run(&mut plan)?;
    if let Some(parts) = result {
        let lookups = &execution.reading.lookups;
        destination.write(|out| options.output.write(&parts, lookups, out))?;
        if let Some((chart, main)) = chart.zip(parts.shape.main.as_deref()) {
            let table =
                report::Table::new(parts.shape.columns.clone(), parts.shape.keys, parts.head(usize::MAX)?.0);
            chart.write(|out| {
                Ok(out.write_all(report::chart(&table, main, analysis.about, lookups).as_bytes())?)
            })?;
        }
    }
    summary.print();
    Ok(())
}

/// The plan as shell lines. A stage that reads the input again starts a new line, and gets the result so far
/// through a temporary file.
fn pipeline(execution: &Execution, plan: &Plan) -> Vec<String> {
    let command = |name: &str, arguments: &[String]| {
        shell::line([name].into_iter().chain(arguments.iter().map(String::as_str)))
    };
    let inputs: Vec<String> = execution.inputs.iter().map(|input| input.display().to_string()).collect();
    let (mut lines, mut steps) = (Vec::new(), Vec::<String>::new());
    for stage in &plan.stages {
        let mut mapper = command(stage.job.mapper.name(), &stage.mapper_arguments);
        if let Some(option) = stage.job.side {
            lines.extend([
                format!("{option}=$(mktemp)"),
                format!("{} > \"${option}\"", std::mem::take(&mut steps).join(" | ")),
            ]);
            mapper += &format!(" --{option}=\"${option}\"");
        }
        if matches!(stage.job.mapper, Map::Flights(_)) {
            mapper = format!("{mapper} {}", shell::line(execution.read_arguments.iter().chain(&inputs)));
        }
        steps.push(mapper);
        steps.extend(
            stage.job.reducer.map(|reducer| {
                format!("LC_ALL=C sort | {}", command(reducer.name, &stage.reducer_arguments))
            }),
        );
    }
    lines.push(steps.join(" | "));
    lines.extend(
        plan.stages.iter().filter_map(|stage| stage.job.side).map(|option| format!("rm \"${option}\"")),
    );
    lines
}
