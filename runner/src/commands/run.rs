//! `flightmr run ANALYSIS INPUT...`

use anyhow::{Context, Result};
use clap::parser::ValueSource;
use clap::{ArgMatches, Args, Command, FromArgMatches};
use flightmr::analyses::Prepare;
use flightmr::{Analysis, CATALOG, CatalogEntry, Ranking, Request, Versus};
use mapreduce::usage;

use super::answer::{self, Options};
use super::{backend, overview};

/// Only the analysis named on the command line gets its options, unless `all` are needed for the manual.
pub fn command(all: bool) -> Command {
    let subcommand = |entry: &CatalogEntry| {
        let mut command = Command::new(entry.name);
        if all || std::env::args_os().any(|argument| argument == entry.name) {
            command = (entry.options)(command);
            if let Some(main) = entry.with_defaults().main_column() {
                let top = match entry.name {
                    "best-airlines" => format!("Choose the N airlines with the lowest {main} [default: 3]"),
                    _ => format!("Keep only the N rows with the largest {main}"),
                };
                command = Ranking::augment_args(command).mut_arg("top", |it| it.help(top));
            }
            command = mappers::describe_min_delay(backend::augment(command), entry.name);
            if entry.with_defaults().is_comparable() {
                command = Versus::augment_args(command);
            }
            command = Options::augment_args(command);
            if command.get_arguments().any(|option| option.get_id() == "no_combine") {
                command = command.mut_arg("no_combine", |it| it.help_heading("Engine"));
            }
            if entry.with_defaults().plans_trips() {
                for (option, verb) in [("origin", "starts"), ("dest", "ends")] {
                    let help = format!("Where the trip {verb}: an airport or several, by code or name");
                    command = command.mut_arg(option, |it| it.required(true).help(help).help_heading("Trip"));
                }
            }
            if entry.name == "flight" {
                command = command.mut_arg("alternatives", |it| it.requires("flight"));
            }
        }
        let template = format!(
            "{{about}}\n\n{}\n\n{{usage-heading}} {{usage}}\n\n{{all-args}}",
            overview::example(entry.name)
        );
        command.about(entry.about).long_about(None).help_template(template)
    };
    Command::new("run")
        .about("Answer a question with one of the built-in analyses")
        .subcommands(CATALOG.iter().map(subcommand))
        .subcommand_value_name("ANALYSIS")
        .subcommand_help_heading("Analyses")
        .after_help(overview::analyses())
        .help_template("{about}\n\n{usage-heading} {usage} <INPUT>... [OPTIONS]{after-help}")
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
    let (name, matches) = matches.subcommand().context("no analysis is named")?;
    let entry = CATALOG.iter().find(|entry| entry.name == name).context("no such analysis")?;
    let (options, (input, backend)) = (Options::from_arg_matches(matches)?, backend::parse(matches)?);
    let mut request = Request::on(analysis(entry, matches)?, input);
    if name == "prepare" && options.output.has_types() {
        let mut prepare = Prepare::from_arg_matches(matches)?;
        prepare.tidy = true;
        request.analysis = prepare.into();
    }
    let has_main = request.analysis.main_column().is_some();
    if has_main {
        request.ranking = Ranking::from_arg_matches(matches)?;
    }
    if entry.with_defaults().is_comparable() {
        request.versus = Versus::from_arg_matches(matches)?;
    }
    if options.chart.is_some() && !has_main {
        return Err(usage(format!("--chart: {name} has no column of figures to draw")));
    }
    answer::print(&request, &backend, options, None)
}

/// The error for an analysis that is typed as a command.
pub fn suggest(first: &std::ffi::OsStr) -> Option<anyhow::Error> {
    let name = CATALOG.iter().find(|entry| first == entry.name)?.name;
    Some(usage(format!("{name} is an analysis. Write: flightmr run {name} FILE")))
}
