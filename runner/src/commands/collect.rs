//! `flightmr collect FOLDER`

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use flights::ReadOptions;

use crate::hadoop::Manifest;
use crate::output::{Guard, OutputOptions, Parts};

#[derive(Args)]
pub struct Options {
    /// A local copy of a run's --hdfs-output folder. Its input/ and earlier stages are not needed
    folder: PathBuf,
    #[command(flatten)]
    output: OutputOptions,
}

pub fn run(options: Options) -> Result<()> {
    let manifest = Manifest::read(&options.folder)?;
    let last = options.folder.join(format!("stage-{}", manifest.stages.len()));
    ensure!(
        last.join("_SUCCESS").exists(),
        "the run has {} stages, and the last has not finished",
        manifest.stages.len()
    );
    let destination =
        Guard::new([&options.folder], &ReadOptions::default())?.allow(options.output.output.as_deref())?;
    destination.write(|out| {
        options.output.write(&Parts::new(&last, manifest.shape, None)?, &Default::default(), out)
    })
}
