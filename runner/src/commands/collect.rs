//! `flightmr collect FOLDER`

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use super::output::OutputOptions;

#[derive(Args)]
pub(crate) struct Options {
    /// A local copy of a run's --hdfs-output folder. Its input/ and earlier stages are not needed
    folder: PathBuf,
    #[command(flatten)]
    output: OutputOptions,
}

pub fn run(options: Options) -> Result<()> {
    let (table, mut guard) = flightmr::hadoop::collect(&options.folder)?;
    options.output.allow(&mut guard)?.write(&table, &Default::default())
}
