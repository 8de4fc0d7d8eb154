//! A mapper or reducer as a program: its name, its options, and the `main` that wraps it.

use std::io::{self, BufRead, BufReader, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::{Arg, ArgAction, ArgMatches, Args, Command};

use crate::{Mode, Options, Reducer, exit_code, notes, with_stdout};

const BUFFER: usize = 128 << 10;

/// A mapper over the lines that an earlier stage wrote.
pub trait Mapper: Sync {
    fn map(&self, input: &mut dyn BufRead, out: &mut dyn Write) -> Result<()>;
}

/// A binary's name, and how it makes a `T` of its command line.
pub struct Program<T: ?Sized> {
    pub name: &'static str,
    pub about: &'static str,
    pub options: fn(Command) -> Command,
    pub build: fn(&ArgMatches) -> Result<Box<T>>,
}

impl<T: ?Sized> Program<T> {
    /// The program whose command line is the fields of `O`.
    pub const fn with<O: Options<Task = T> + Args>(name: &'static str, about: &'static str) -> Self {
        Self { name, about, options: O::augment_args, build: |matches| O::from_arg_matches(matches)?.build() }
    }

    pub fn command(&self) -> Command {
        let command = (self.options)(Command::new(self.name));
        command.about(self.about).long_about(None).version(env!("CARGO_PKG_VERSION"))
    }

    /// Builds from arguments that do not include the program's name.
    pub fn parse(&self, arguments: &[String]) -> Result<Box<T>> {
        (self.build)(&self.command().no_binary_name(true).try_get_matches_from(arguments)?)
    }
}

/// Adds to a Hadoop counter.
pub fn count(group: &str, name: &str, amount: u64) {
    crate::say!("reporter:counter:{group},{name},{amount}");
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
        .help("Act as the combiner: merge the records, and write them in the mapper's format");
    let matches = program.command().arg(combine).get_matches();
    let mode = Mode { combine: matches.get_flag("combine"), sorted: false };
    let run = |out: &mut dyn Write| {
        let reducer = (program.build)(&matches)?;
        reducer.reduce(&mut stdin(), out, mode).map(|()| reducer.note().as_deref().map_or((), tell))
    };
    exit_code(program.name, with_stdout(run))
}

fn tell(note: &str) {
    crate::say!("warning: {note}");
    if std::env::var_os("mapreduce_task_id").is_some() {
        notes::to_counters(note).iter().for_each(|name| count("notes", name, 1));
    }
}
