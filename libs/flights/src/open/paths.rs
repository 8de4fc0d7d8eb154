//! From the inputs on a command line to files.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use itertools::Itertools;
use mapreduce::is_kept_side_file;

use super::{Naming, Standing};

/// A file or a folder of any file system.
pub trait Node: Sized {
    fn name(&self) -> String;

    fn is_folder(&self) -> bool;

    fn children(&self) -> Result<Vec<Self>>;
}

impl Node for PathBuf {
    fn name(&self) -> String {
        self.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    fn is_folder(&self) -> bool {
        self.is_dir()
    }

    fn children(&self) -> Result<Vec<Self>> {
        let children = self.read_dir().and_then(|entries| entries.map_ok(|entry| entry.path()).collect());
        children.with_context(|| self.display().to_string())
    }
}

/// Adds the files at or under `node`, in order of name. A folder that is skipped stands for all that is in it.
pub fn walk<N: Node>(node: N, naming: Naming, found: &mut Vec<(N, Naming)>) -> Result<()> {
    let (Naming::Open(standing), true) = (naming, node.is_folder()) else {
        found.push((node, naming));
        return Ok(());
    };
    node.children()?.into_iter().sorted_by_cached_key(N::name).try_for_each(|child| {
        let naming = Naming::of(&child.name(), child.is_folder(), standing.max(Standing::Found));
        walk(child, naming, found)
    })
}

/// All that a path, a folder or a glob stands for. A shell's glob names everything in a folder, so among several
/// inputs even a named file can be a readme.
pub(super) fn list(input: &Path, is_alone: bool) -> Result<Vec<(PathBuf, Naming)>> {
    let (shown, mut found) = (input.display(), Vec::new());
    let named = |path: &PathBuf| Naming::of(&path.name(), path.is_folder(), Standing::Named);
    if input == Path::new("-") || is_kept_side_file(input) {
        found.push((input.to_owned(), Naming::Open(Standing::Named)));
    } else if let Some(pattern) =
        input.to_str().filter(|text| !input.exists() && text.contains(['*', '?', '[']))
    {
        let options = glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
        for path in glob::glob_with(pattern, options).with_context(|| format!("{shown}: not a valid glob"))? {
            let path = path?;
            let naming = Naming::of(&path.name(), path.is_folder(), Standing::Found);
            walk(path, naming, &mut found)?;
        }
        ensure!(!found.is_empty(), "{shown}: no file matches");
    } else {
        input.metadata().with_context(|| shown.to_string())?;
        let naming = if is_alone { Naming::Open(Standing::Named) } else { named(&input.to_owned()) };
        walk(input.to_owned(), naming, &mut found)?;
    }
    let has_data = found.iter().any(|(_, naming)| !matches!(naming, Naming::Skip(_)));
    ensure!(has_data || input.is_file(), "{shown}: the folder holds no data file");
    Ok(found)
}

/// The files that a path, a folder or a glob stands for, without those that are skipped or hidden.
pub fn expand(input: &Path) -> Result<Vec<PathBuf>> {
    let is_read = |naming: &Naming| matches!(naming, Naming::Open(Standing::Named | Standing::Found));
    Ok(list(input, true)?.into_iter().filter(|(_, naming)| is_read(naming)).map(|(path, _)| path).collect())
}
