//! `flightmr collect FOLDER`

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use flights::ReadOptions;

use crate::hadoop::manifest::{MANIFEST, Manifest, SUCCESS, stage_name};
use crate::output::{OutputOptions, Parts};

#[derive(Args)]
pub struct Options {
    /// A local copy of a run's --hdfs-output folder. Its input/ and earlier stages are not needed
    folder: PathBuf,
    #[command(flatten)]
    output: OutputOptions,
}

pub fn run(options: Options) -> Result<()> {
    let manifest = Manifest::read(&options.folder)?;
    let last = options.folder.join(stage_name(manifest.stages.len()));
    ensure!(
        last.join(SUCCESS).exists(),
        "the run has {} stages, and the last has not finished",
        manifest.stages.len()
    );
    let read = [&options.folder, &options.folder.join(MANIFEST), &last.join(SUCCESS)];
    let destination = ReadOptions::default().guard(read)?.allow(options.output.output.as_deref())?;
    destination.write(|out| {
        options.output.write(&Parts::new(&last, manifest.shape, None)?, &Default::default(), out)
    })
}
