//! A mapper or reducer as a program: its name, its options, and the `main` that wraps it.

use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::{Arg, ArgAction, ArgMatches, Command};

use crate::{Mode, Reducer};

const BUFFER: usize = 128 << 10;

/// A mapper over the lines that an earlier stage wrote.
pub trait Mapper: Sync {
    fn map(&self, input: &mut dyn BufRead, out: &mut dyn Write) -> Result<()>;
}

/// How to make a `T` from a command line. A binary parses its own arguments with it, and the local runner
/// parses the very arguments that it would give that binary.
pub struct Program<T: ?Sized> {
    pub name: &'static str,
    pub about: &'static str,
    pub options: fn(Command) -> Command,
    pub build: fn(&ArgMatches) -> Result<Box<T>>,
}

impl<T: ?Sized> Program<T> {
    pub fn command(&self) -> Command {
        let command = (self.options)(Command::new(self.name));
        command.about(self.about).long_about(None).version(env!("CARGO_PKG_VERSION"))
    }

    /// Builds from arguments that do not include the program's name.
    pub fn parse(&self, arguments: &[String]) -> Result<Box<T>> {
        (self.build)(&self.command().no_binary_name(true).try_get_matches_from(arguments)?)
    }
}

/// A wrong call, as opposed to a failed job. It exits with 2.
#[derive(Debug)]
pub struct Usage(String);

impl std::fmt::Display for Usage {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

pub fn usage(message: impl Into<String>) -> anyhow::Error {
    Usage(message.into()).into()
}

/// Prints a failure and chooses the exit code. A reader that stops early, as `head` does, is no failure.
pub fn exit_code(program: &str, result: Result<()>) -> ExitCode {
    let Err(error) = result else { return ExitCode::SUCCESS };
    if error.downcast_ref::<io::Error>().is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    // Messages quote file names and cells, which must not steer the terminal.
    let message =
        format!("{error:#}").replace(|letter: char| letter.is_control() && letter != '\n', "\u{fffd}");
    eprintln!("{program}: error: {message}");
    ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
}

/// Adds to a Hadoop counter.
pub fn count(group: &str, name: &str, amount: u64) {
    eprintln!("reporter:counter:{group},{name},{amount}");
}

/// Runs `work` on buffered standard output and flushes it.
pub fn with_stdout(work: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut out = BufWriter::with_capacity(BUFFER, io::stdout().lock());
    work(&mut out)?;
    Ok(out.flush()?)
}

fn stdin() -> impl BufRead {
    BufReader::with_capacity(BUFFER, io::stdin().lock())
}

/// The `main` of a mapper over result lines.
pub fn serve_mapper(program: &Program<dyn Mapper>) -> ExitCode {
    let matches = program.command().get_matches();
    exit_code(program.name, with_stdout(|out| (program.build)(&matches)?.map(&mut stdin(), out)))
}

/// The `main` of a reducer.
pub fn serve_reducer(program: &Program<dyn Reducer>) -> ExitCode {
    let combine = Arg::new("combine")
        .long("combine")
        .action(ArgAction::SetTrue)
        .help("Be the combiner: merge records and write them as the mapper does");
    let matches = program.command().arg(combine).get_matches();
    let mode = Mode { combine: matches.get_flag("combine"), sorted: false };
    exit_code(program.name, with_stdout(|out| (program.build)(&matches)?.reduce(&mut stdin(), out, mode)))
}
