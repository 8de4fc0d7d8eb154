//! The `flightmr` command.

mod commands;

use std::process::ExitCode;

use anyhow::Result;
use clap::{ArgMatches, Args, Command, FromArgMatches};
use engine::streaming;

use crate::commands::{
    collect, convert, fetch, hdfs, inspect, list, manual, messages, overview, produce, report, run, serve,
    sql, train, watch,
};

const TEMPLATE: &str = "{about}

Example: flightmr fetch 2024 -o flights && flightmr run on-time flights

{usage-heading} {usage}

{all-args}

The analyses of `flightmr run` answer these questions.{after-help}";

fn command(whole_manual: bool) -> Command {
    fn with<A: Args>(name: &'static str, about: &'static str) -> Command {
        A::augment_args(Command::new(name)).about(about).long_about(None)
    }
    Command::new("flightmr")
        .version(env!("CARGO_PKG_VERSION"))
        .about(
            "Answers questions about US flight delays from the on-time files, on this machine or on Hadoop",
        )
        .help_template(TEMPLATE)
        .after_help(overview::analyses())
        .subcommand_required(true)
        .arg_required_else_help(true)
        .subcommands([
            with::<fetch::Options>(
                "fetch",
                "Download flights from the US Bureau of Transportation Statistics (BTS)",
            ),
            run::command(whole_manual),
            sql::command(),
            Command::new("list").about("List the analyses"),
            with::<inspect::Options>(
                "inspect",
                "Show how each file will be read, and which analyses can run on it",
            ),
            report::command(),
            serve::command(),
            train::command(),
            with::<produce::Options>("produce", "Send flights as JSON messages to Kafka or standard output"),
            with::<watch::Options>(
                "watch",
                "Forecast flights as they stream in, and sum them up by airport and time window",
            ),
            Command::new("streaming")
                .about("Run your own mapper and reducer as Hadoop streaming would, without Java")
                .after_help(streaming::HELP),
            with::<convert::Options>(
                "convert",
                "Convert flight files to text that Hadoop can split into lines",
            ),
            with::<collect::Options>(
                "collect",
                "Print the result of a Hadoop run from a local copy of its output folder",
            ),
            with::<hdfs::Options>("hdfs", "Handle files on the cluster for the scripts").hide(true),
            with::<manual::Options>("manual", "Write the man pages and shell completions").hide(true),
        ])
}

fn dispatch(name: &str, matches: &ArgMatches) -> Result<()> {
    fn options<A: FromArgMatches>(matches: &ArgMatches) -> Result<A> {
        Ok(A::from_arg_matches(matches)?)
    }
    // These two take the first signal as a wish to stop in good order.
    if !["produce", "watch"].contains(&name) {
        flightmr::watch_signals();
    }
    formats::install();
    match name {
        "fetch" => fetch::run(options(matches)?),
        "run" => run::run(matches),
        "sql" => sql::run(matches),
        "list" => list::run(),
        "inspect" => inspect::run(options(matches)?),
        "report" => report::run(matches),
        "serve" => serve::run(matches),
        "train" => train::run(options(matches)?),
        "produce" => produce::run(options(matches)?),
        "watch" => watch::run(options(matches)?),
        "convert" => convert::run(options(matches)?),
        "collect" => collect::run(options(matches)?),
        "hdfs" => hdfs::run(options(matches)?),
        _ => manual::run(options(matches)?, command(true)),
    }
}

/// glibc hands freed memory back at once, so the pages of each row group would be faulted in anew. It keeps twice the
/// largest block that was freed, as mallopt(3) says. A fixed threshold would turn that off, and slow larger buffers down.
fn keep_freed_buffers() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(2 << 20)));
}

fn main() -> ExitCode {
    keep_freed_buffers();
    // Hadoop's command line has rules and exit codes of its own.
    if std::env::args_os().nth(1).is_some_and(|first| first == "streaming") {
        return streaming::main(
            std::env::args_os().skip(2).map(|word| word.to_string_lossy().into_owned()).collect(),
        );
    }
    if let Some(error) = std::env::args_os().nth(1).and_then(|first| run::suggest(&first)) {
        return mapreduce::exit_code("flightmr", Err(error));
    }
    let matches = command(false).get_matches();
    mapreduce::exit_code(
        "flightmr",
        matches
            .subcommand()
            .map_or(Ok(()), |(name, matches)| dispatch(name, matches))
            .map_err(messages::explain),
    )
}
