//! From the inputs on a command line to files.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

/// What lies beside the data in a folder or an archive.
const PAPERS: [&str; 6] = [".html", ".htm", ".md", ".pdf", ".crc", ".xml"];

/// Whether a file found in a folder or an archive is meant as data.
pub fn is_data(name: &str) -> bool {
    let base = name.rsplit('/').next().unwrap_or(name).to_lowercase();
    let hidden = base.is_empty()
        || base.starts_with(['.', '_'])
        || base.starts_with("~$")
        || name.starts_with("__MACOSX/");
    let paper = ["readme", "license", "licence"].iter().any(|start| base.starts_with(start))
        || PAPERS.iter().any(|end| base.ends_with(end));
    !hidden && !paper
}

/// Whether this is the name of the folder in which Delta Lake or Hudi says which of a table's files count.
pub fn is_table_log(name: &str) -> bool {
    ["_delta_log", ".hoodie"].contains(&name)
}

/// Such a table keeps the files that it has replaced, so reading them all would count rows twice.
pub fn check_not_logged(path: &str) -> Result<()> {
    ensure!(
        !path.split('/').any(is_table_log),
        "{path}: this is the log of a Delta Lake or Hudi table, which we do not read. Export the table as Parquet"
    );
    Ok(())
}

/// Whether Hadoop, Spark or Hive gives a file this name. They leave empty ones.
pub(super) fn is_job_output(path: &str) -> bool {
    let base = path.rsplit('/').next().unwrap_or(path);
    let is_hive =
        base.split_once('_').is_some_and(|(task, _)| task.len() == 6 && task.parse::<u32>().is_ok());
    base.starts_with("part-") || base == "_SUCCESS" || is_hive
}

/// The files that a path, a folder or a glob stands for, in order of name.
pub fn expand(input: &Path) -> Result<Vec<PathBuf>> {
    let shown = input.display();
    let mut files = Vec::new();
    if input == Path::new("-") {
        files.push(input.to_owned());
    } else if let Some(pattern) =
        input.to_str().filter(|text| !input.exists() && text.contains(['*', '?', '[']))
    {
        let options = glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
        for path in glob::glob_with(pattern, options).with_context(|| format!("{shown}: not a valid glob"))? {
            collect(&path?, &mut files)?;
        }
        ensure!(!files.is_empty(), "{shown}: no file matches");
    } else {
        collect(input, &mut files)?;
        ensure!(!files.is_empty(), "{shown}: the folder holds no data file");
    }
    Ok(files)
}

fn collect(path: &Path, files: &mut Vec<PathBuf>) -> Result<()> {
    let named = || path.display().to_string();
    if !path.metadata().with_context(named)?.is_dir() {
        files.push(path.to_owned());
        return Ok(());
    }
    let mut entries = path.read_dir().with_context(named)?.collect::<Result<Vec<_>, _>>()?;
    entries.iter().try_for_each(|entry| check_not_logged(&entry.path().to_string_lossy()))?;
    entries.retain(|entry| is_data(&entry.file_name().to_string_lossy()));
    entries.sort_by_cached_key(std::fs::DirEntry::file_name);
    entries.iter().try_for_each(|entry| collect(&entry.path(), files))
}
