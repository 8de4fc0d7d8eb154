//! `flightmr convert INPUT... -o FOLDER`

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use flightmr::hadoop;
use flights::FormatOptions;

use super::messages::print_warnings;

#[derive(Args)]
pub(crate) struct Options {
    /// Files, folders or globs
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    /// The folder for the converted files. A file that needs no change gets a link there
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    #[command(flatten)]
    format: FormatOptions,
}

pub fn run(options: Options) -> Result<()> {
    print_warnings(&hadoop::convert(&options.inputs, options.format, &options.output)?);
    Ok(())
}
