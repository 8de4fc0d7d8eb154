//! `flightmr serve INPUT...`

use std::io::ErrorKind;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::{ArgMatches, Args, Command, FromArgMatches};
use flightmr::ReadOptions;
use flightmr::explore::Explorer;
use mapreduce::usage;
use serve::{Server, Token, Workers};

use super::backend;
use super::messages::print_warnings;

const PORT: u16 = 8470;
const TOKEN_VARIABLE: &str = "FLIGHTMR_TOKEN";
/// What the page asks for in advance leaves three quarters of the cores to a click. More would starve it on a busy machine.
const AHEAD_NICENESS: i32 = 5;

#[derive(Args)]
struct Options {
    /// The port on 127.0.0.1; 0 takes a free one [default: 8470, or a free one if that is taken]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// Stop a question's work after this long
    #[arg(long, value_name = "SECONDS", default_value = "120", value_parser = clap::value_parser!(u32).range(1..))]
    time_limit: u32,
    /// Answer one question for the server, which starts this program again with its own arguments
    #[arg(long, hide = true)]
    worker: bool,
}

pub fn command() -> Command {
    let mut command =
        ReadOptions::with_dot_default(backend::augment(Options::augment_args(Command::new("serve"))));
    // These are refused, with the reason.
    for option in ["rejects", "engine", "hdfs_output", "overwrite", "resume", "stop_after", "define"] {
        command = command.mut_arg(option, |option| option.hide(true));
    }
    let inputs = "Files, folders or globs, which are read again for each click";
    command.mut_arg("inputs", |it| it.help(inputs)).about("Explore the flights in a browser").long_about(None)
}

fn bind(port: Option<u16>) -> Result<Server> {
    let token = match std::env::var_os(TOKEN_VARIABLE) {
        Some(own) => {
            own.to_string_lossy().parse().map_err(|why| usage(format!("{TOKEN_VARIABLE}: {why}")))?
        }
        None => Token::random()?,
    };
    match Server::bind(port.unwrap_or(PORT), token.clone()) {
        Err(error) if port.is_none() && error.kind() == ErrorKind::AddrInUse => Ok(Server::bind(0, token)?),
        bound => bound.with_context(|| format!("cannot listen on port {}", port.unwrap_or(PORT))),
    }
}

pub fn run(matches: &ArgMatches) -> Result<()> {
    let (options, (input, backend)) = (Options::from_arg_matches(matches)?, backend::parse(matches)?);
    let explorer = Explorer::new(input, backend)?;
    if options.worker {
        return serve::work(|name, query| {
            if query.split('&').any(|part| part.starts_with("ahead=")) {
                // If this fails, the answer is the same and a click only waits longer.
                let _ = rustix::process::nice(AHEAD_NICENESS);
            }
            explorer.reply(name, query)
        });
    }
    let (warnings, server) = (explorer.check()?, bind(options.port)?);
    let arguments = ["serve", "--worker"].map(Into::into).into_iter().chain(std::env::args_os().skip(2));
    let time_limit = Duration::from_secs(options.time_limit.into());
    let workers = Workers::new(std::env::current_exe()?, arguments.collect(), time_limit);
    mapreduce::with_stdout(|out| Ok(writeln!(out, "{}", server.address())?))?;
    print_warnings(&warnings);
    mapreduce::say!("Open this address in a browser. Ctrl+C stops the server.");
    server.run(report::EXPLORER, workers)
}
