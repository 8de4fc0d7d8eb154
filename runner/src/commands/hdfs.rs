//! `flightmr hdfs`: what hdfs-scripts/ need of the cluster's files. `hadoop fs` may mix its log into its output.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, Subcommand};
use flightmr::hadoop;

#[derive(Args)]
pub(crate) struct Options {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Put the files of a local folder into a folder on the cluster
    Put {
        local: PathBuf,
        folder: String,
        /// Replace a file that differs
        #[arg(long)]
        overwrite: bool,
    },
    /// Fetch what `collect` needs of a run's folder into an empty local one
    Get { folder: String, local: PathBuf },
    /// Print a path of the default file system as an INPUT
    Url { path: String },
}

pub fn run(options: Options) -> Result<()> {
    match options.action {
        // A reader that stops early must not stop the upload.
        Action::Put { local, folder, overwrite } => {
            hadoop::put(&local, &folder, overwrite, |line| _ = writeln!(io::stdout(), "{line}"))
        }
        Action::Get { folder, local } => hadoop::get(&folder, &local),
        Action::Url { path } => {
            mapreduce::with_stdout(|out| Ok(writeln!(out, "{}", hadoop::default_url(&path)?)?))
        }
    }
}
