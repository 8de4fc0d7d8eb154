//! Gets input into a form and a place where Hadoop can split it into lines.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use flights::source::{Bytes, is_data};
use flights::{Reading, Source};

use super::client::{Hadoop, escape_glob};

/// A file that is on the cluster already.
pub struct Remote {
    pub path: String,
    pub size: u64,
}

pub fn is_remote(input: &Path) -> bool {
    input
        .to_str()
        .and_then(|text| text.split_once("://"))
        .is_some_and(|(scheme, _)| scheme.bytes().all(|byte| byte.is_ascii_alphanumeric()))
}

/// The tables in a file, a folder or a glob on the cluster. Only their first lines are fetched.
pub fn open(input: &Path, reading: &Reading) -> Result<Vec<(Source, Remote)>> {
    let (hadoop, input, opener) = (Hadoop::find()?, input.to_string_lossy(), reading.opener()?);
    let literal = hadoop.list(&escape_glob(&input))?;
    let files = if literal.is_none() && input.contains(['*', '?', '[', '{']) {
        hadoop.list(&input)?
    } else {
        literal
    };
    let mut files = files.with_context(|| format!("{input}: no such file or folder"))?;
    let depth = input.trim_end_matches('/').split('/').count();
    files.retain(|(path, _)| path.split('/').skip(depth).all(is_data));
    ensure!(!files.is_empty(), "{input}: the folder holds no data file");
    let mut sources = Vec::new();
    for (path, size) in files {
        let (hadoop, file) = (hadoop.clone(), path.clone());
        let bytes = Bytes::opened_by(move |visit| hadoop.cat(&file, visit));
        sources.extend(
            opener
                .open(&path, bytes)?
                .into_iter()
                .map(|source| (source, Remote { path: path.clone(), size })),
        );
    }
    Ok(sources)
}

/// The ending under which Hadoop reads the stored bytes as the source's text, if there is one.
fn native_ending(source: &Source) -> Option<&'static str> {
    match source.containers.as_slice() {
        [] => Some(""),
        ["gzip"] => Some(".gz"),
        ["bzip2"] => Some(".bz2"),
        _ => None,
    }
}

impl Remote {
    /// Hadoop chooses a codec by the name, and expands `${...}` in the name that it tells a task.
    pub fn is_readable_in_place(&self, source: &Source) -> bool {
        let by_name = [".gz", ".bz2", ".deflate", ".snappy", ".lz4", ".zst"]
            .into_iter()
            .find(|ending| self.path.ends_with(ending));
        let hidden = self.path.rsplit('/').next().is_some_and(|name| name.starts_with(['_', '.']));
        native_ending(source) == Some(by_name.unwrap_or("")) && !self.path.contains("${") && !hidden
    }
}

/// Puts the source into `folder` as a link to its file, or converted if need be. Returns its name there.
pub fn stage_source(source: &Source, folder: &Path, stem: &str) -> Result<String> {
    let stage = || {
        let file = Path::new(&source.file).canonicalize().ok().filter(|file| file.is_file());
        if let Some((file, ending)) = file.zip(native_ending(source))
            && !source.flatten(&mut io::sink())?
        {
            let name = format!("{stem}.csv{ending}");
            std::os::unix::fs::symlink(file, folder.join(&name))?;
            return anyhow::Ok(name);
        }
        let name = format!("{stem}.csv");
        let mut out = BufWriter::new(File::create_new(folder.join(&name))?);
        source.flatten(&mut out)?;
        out.flush()?;
        Ok(name)
    };
    stage().with_context(|| source.name.clone())
}
