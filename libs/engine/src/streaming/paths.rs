//! The paths on a job's command line.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

/// A path of this machine, with or without `file:`.
pub fn local_path(path: &str) -> Result<PathBuf> {
    if let Some(local) = path.strip_prefix("file://").or_else(|| path.strip_prefix("file:")) {
        return Ok(local.into());
    }
    if crate::uri::is_remote(Path::new(path)) {
        bail!("{path} is not supported: only this machine's files are");
    }
    Ok(path.into())
}
