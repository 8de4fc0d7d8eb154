//! The result in a folder that was fetched from the cluster.

use std::path::Path;

use anyhow::{Result, ensure};
use flights::ReadOptions;
use mapreduce::output::Guard;
use table::Table;

use super::manifest::{MANIFEST, Manifest, SUCCESS, stage_name};
use crate::backend::parts;

/// Opens a local copy of a run's folder, of which only the manifest and the last stage are needed. The guard keeps
/// outputs off its files.
pub fn collect(folder: &Path) -> Result<(Table, Guard)> {
    let manifest = Manifest::read(folder)?;
    let (stages, (schema, kind)) = (manifest.stages.len(), manifest.result());
    let last = folder.join(stage_name(stages));
    ensure!(last.join(SUCCESS).exists(), "the run has {stages} stages, and the last has not finished");
    let guard = ReadOptions::default().guard([folder, &folder.join(MANIFEST), &last.join(SUCCESS)])?;
    Ok((parts::table(&last, schema, kind, None)?, guard))
}
