//! The options that `run` and `collect` share.

use std::io::IsTerminal;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use flightmr::output::Format;

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(super) struct OutputOptions {
    /// The table rounds and adds names; the others have full precision [default: table on a terminal, else
    /// by the ending of -o, else csv]
    #[arg(long)]
    format: Option<Format>,
    /// Write the result to this file
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

impl OutputOptions {
    pub fn format(&self) -> Format {
        let by_ending = || Format::from_str(self.output.as_ref()?.extension()?.to_str()?, true).ok();
        let on_terminal = self.output.is_none() && std::io::stdout().is_terminal();
        self.format.or_else(by_ending).unwrap_or(if on_terminal { Format::Table } else { Format::Csv })
    }
}
