//! `flightmr run ANALYSIS INPUT...`

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result};
use clap::parser::ValueSource;
use clap::{ArgMatches, Args, Command, FromArgMatches};
use flightmr::{Analysis, CATALOG, CatalogEntry, Ranking, Request, output};
use mapreduce::usage;

use super::backend;
use super::messages::{print_counts, print_faults, print_warnings};
use super::output::OutputOptions;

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
    let subcommand = |entry: &CatalogEntry| {
        let mut command = Command::new(entry.name);
        if all || std::env::args_os().any(|argument| argument == entry.name) {
            command = (entry.options)(command);
            if entry.with_defaults().main_column().is_some() {
                command = Ranking::augment_args(command);
            }
            command = Options::augment_args(backend::augment(command));
        }
        command.about(entry.about).long_about(None)
    };
    Command::new("run")
        .about("Run an analysis on flight files")
        .subcommands(CATALOG.iter().map(subcommand))
        .subcommand_value_name("ANALYSIS")
        .subcommand_help_heading("Analyses")
        .subcommand_required(true)
        .arg_required_else_help(true)
        .disable_help_subcommand(true)
}

/// Defaults stay unset, so that the commands that we print and store say only what the user said.
fn analysis(entry: &CatalogEntry, matches: &ArgMatches) -> Result<Analysis> {
    let mut typed = matches.clone();
    for option in
        (entry.options)(Command::new("")).get_arguments().filter(|option| option.get_action().takes_values())
    {
        let id = option.get_id().as_str();
        if matches.value_source(id) == Some(ValueSource::DefaultValue) {
            typed.try_clear_id(id)?;
        }
    }
    (entry.parse)(&typed)
}

pub fn run(matches: &ArgMatches) -> Result<()> {
    let (started, (name, matches)) = (Instant::now(), matches.subcommand().context("no analysis is named")?);
    let entry = CATALOG.iter().find(|entry| entry.name == name).context("no such analysis")?;
    let (options, (input, backend)) = (Options::from_arg_matches(matches)?, backend::parse(matches)?);
    let mut request = Request::on(analysis(entry, matches)?, input);
    let has_main = request.analysis.main_column().is_some();
    if has_main {
        request.ranking = Ranking::from_arg_matches(matches)?;
    }
    let mut guard = request.guard()?;
    let destination = guard.allow(options.output.output.as_deref())?;
    let chart = options.chart.as_deref().map(|path| guard.allow(Some(path))).transpose()?;
    if chart.is_some() && !has_main {
        return Err(usage(format!("--chart: {name} has no main value to draw")));
    }
    if options.dry_run {
        let script = request.dry_run(&backend)?;
        print_warnings(&script.warnings);
        return mapreduce::with_stdout(|out| {
            Ok(script.lines.iter().try_for_each(|line| writeln!(out, "{line}"))?)
        });
    }
    let outcome = request.run(&backend)?;
    print_faults(&outcome.summary);
    if outcome.has_table() {
        let (table, lookups) = (outcome.table()?, &outcome.lookups);
        destination.write(|out| options.output.format().write(table, lookups, out))?;
        if let Some(chart) = chart {
            chart.write(|out| {
                Ok(out.write_all(output::chart(table, request.analysis.about(), lookups)?.as_bytes())?)
            })?;
        }
    }
    print_counts(&outcome.summary, started);
    Ok(())
}
