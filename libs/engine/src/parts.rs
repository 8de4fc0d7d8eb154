//! The files that a job writes, named as Hadoop names them.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use itertools::Itertools;

pub fn part_path(folder: &Path, number: usize) -> PathBuf {
    folder.join(format!("part-{number:05}"))
}

/// In order of name.
pub fn part_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = folder.read_dir().with_context(|| folder.display().to_string())?;
    let paths: Vec<PathBuf> = entries.map_ok(|entry| entry.path()).try_collect()?;
    let is_part =
        |path: &PathBuf| path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"part-"));
    Ok(paths.into_iter().filter(is_part).sorted().collect())
}
