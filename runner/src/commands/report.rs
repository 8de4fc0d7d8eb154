//! `flightmr report INPUT... -o report.html`

use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use clap::{ArgMatches, Args, Command, FromArgMatches};
use flightmr::{ReadOptions, ReportRequest, Versus};

use super::backend;
use super::messages::{print_counts, print_faults};
use super::output::Output;

#[derive(Args)]
struct Options {
    /// The page to write [default: report.html, or with filters a name such as report-delta-in-july.html]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Add this model's ROC curve, calibration, scores by month and feature importance
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// Add the results that `flightmr watch` wrote to this folder
    #[arg(long, value_name = "DIR")]
    predictions: Option<PathBuf>,
}

pub fn command() -> Command {
    let command =
        ReadOptions::with_dot_default(backend::augment(Options::augment_args(Command::new("report"))));
    let versus = "Show other flights beside these, by replacing one filter, as in --year 2024 --versus year=2023. \
                  An empty value removes the filter (repeatable)";
    let command = Versus::augment_args(command).mut_arg("replacements", |option| option.help(versus));
    command.about("Write an HTML page with the main findings, charts and tables").long_about(None)
}

pub fn run(matches: &ArgMatches) -> Result<()> {
    let (started, options, (input, backend)) =
        (Instant::now(), Options::from_arg_matches(matches)?, backend::parse(matches)?);
    let mut request = ReportRequest::new(input);
    (request.model, request.predictions) = (options.model, options.predictions);
    request.versus = Versus::from_arg_matches(matches)?;
    let output = options.output.map_or_else(|| request.file_name().map(PathBuf::from), Ok)?;
    let destination = Output::allow(&mut request.guard()?, "-o", &output, &["html"])?;
    let report = request.run(&backend)?;
    print_faults(&report.summary);
    destination.write(|out| Ok(out.write_all(report.html.as_bytes())?))?;
    print_counts(&report.summary, started);
    mapreduce::say!("wrote {}", output.display());
    Ok(())
}
