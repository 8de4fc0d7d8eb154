//! The options of everything that reads flights.

use std::path::{Path, PathBuf};

use clap::{Args, Command};
use mapreduce::output::Guard;
use mapreduce::serialize_paths;
use serde::Serialize;

use crate::accounting::BadRowOptions;
use crate::detect::FormatOptions;
use crate::filter::Filters;
use crate::open::expand;

/// The default reads every row, and detects all that it needs. Each field is serialised under the name of its
/// long option.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct ReadOptions {
    /// Count a flight as delayed or late from this many minutes on. The US DOT uses 15 [default: 1]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub min_delay: Option<i32>,
    /// Also read this table of airlines, airports, airport ids, planes or weather (repeatable)
    #[arg(long, value_name = "FILE")]
    #[serde(serialize_with = "serialize_paths")]
    pub lookup: Vec<PathBuf>,
    /// Count a flight twice if two inputs have it. Otherwise an exact copy is skipped, and an overlap is an error
    #[arg(long)]
    pub keep_duplicates: bool,
    #[command(flatten)]
    #[serde(flatten)]
    pub filters: Filters,
    #[command(flatten)]
    #[serde(flatten)]
    pub format: FormatOptions,
    #[command(flatten)]
    #[serde(flatten)]
    pub bad_rows: BadRowOptions,
}

impl ReadOptions {
    /// Corrects the help of a command in which `--min-delay` is 15 unless given.
    pub fn with_dot_default(command: Command) -> Command {
        let help = "Count a flight as delayed or late from this many minutes on [default: 15]";
        command.mut_arg("min_delay", |option| option.help(help))
    }

    /// Refuses values that a command line could not give, and so a mapper's binary would not take.
    pub fn check(&self) -> anyhow::Result<()> {
        self.filters.check().and_then(|()| self.format.check())
    }

    /// Protects the look-ups, the header and `inputs`, which are files, folders or globs, from every output.
    /// It fails if `--rejects` names one of them.
    pub fn guard<P: AsRef<Path>>(&self, inputs: impl IntoIterator<Item = P>) -> anyhow::Result<Guard> {
        // What cannot be listed is reported when it is opened.
        let files = |input: &Path| expand(input).unwrap_or_default();
        let own = self.lookup.iter().chain(&self.format.header).flat_map(|path| files(path));
        let mut guard = Guard::new(inputs.into_iter().flat_map(|input| files(input.as_ref())).chain(own))?;
        if let Some(path) = &self.bad_rows.rejects {
            guard.allow_file(path)?;
            mapreduce::ending::require_csv("--rejects", path)?;
        }
        Ok(guard)
    }
}
