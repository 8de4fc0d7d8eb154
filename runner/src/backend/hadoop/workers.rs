//! Finds the mappers and reducers that a job ships.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};

use super::client::{Hadoop, on_path};

/// In a Hadoop's home, the workers that were built for its nodes. hdfs-scripts/docker.sh makes it.
const OWN_WORKERS: &str = "flightmr-workers";

/// In FLIGHTMR_BIN, in the cluster's own folder of them, beside this program, or on PATH.
pub fn find(name: &str) -> Result<PathBuf> {
    let own = Hadoop::find().ok().and_then(|it| Some(it.command.parent()?.with_file_name(OWN_WORKERS)));
    let beside = std::env::current_exe().and_then(fs::canonicalize).ok();
    let folders = std::env::var_os("FLIGHTMR_BIN").map(PathBuf::from).into_iter().chain(own);
    let mut paths = folders.map(|folder| folder.join(name)).chain(beside.map(|own| own.with_file_name(name)));
    paths.find(|path| path.is_file()).or_else(|| on_path(name)).with_context(|| {
        format!("{name} is neither beside flightmr nor on PATH. Install the mappers and reducers, or set FLIGHTMR_BIN")
    })
}
