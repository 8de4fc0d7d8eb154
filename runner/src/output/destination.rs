//! Files that we write: replaced only by a complete one, and never one of the inputs.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use flights::ReadOptions;
use mapreduce::usage;

use crate::cleanup::Scratch;

/// The files that a command reads or has already chosen to write.
pub struct Guard {
    read: Vec<(u64, u64)>,
    written: Vec<PathBuf>,
}

fn identity(path: &Path) -> Option<(u64, u64)> {
    let path = if path == Path::new("-") { Path::new("/dev/stdin") } else { path };
    path.metadata()
        .ok()
        .filter(|metadata| metadata.is_file())
        .map(|metadata| (metadata.dev(), metadata.ino()))
}

impl Guard {
    pub fn new<'a>(inputs: impl IntoIterator<Item = &'a PathBuf>, options: &'a ReadOptions) -> Result<Self> {
        let named = inputs.into_iter().chain(&options.lookup).chain(&options.form.header);
        let files = named.flat_map(|input| flights::source::expand(input).unwrap_or_default());
        let mut guard =
            Self { read: files.filter_map(|file| identity(&file)).collect(), written: Vec::new() };
        guard.allow(options.bad_rows.rejects.as_deref())?;
        Ok(guard)
    }

    /// Fails early if the file cannot be written. None, or `-`, is standard output.
    pub fn allow(&mut self, path: Option<&Path>) -> Result<Destination> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else { return Ok(Destination(None)) };
        let shown = path.display();
        if identity(path).is_some_and(|file| self.read.contains(&file)) {
            return Err(usage(format!("{shown} is an input of this command, and will not be overwritten")));
        }
        // A symbolic link stays, and its target is replaced.
        let target = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        ensure!(!target.is_dir(), "cannot write {shown}: it is a folder");
        ensure!(target.parent().is_some_and(Path::is_dir), "cannot write {shown}: its folder does not exist");
        if self.written.contains(&target) && (target.is_file() || !target.exists()) {
            return Err(usage(format!("{shown} is named for two outputs")));
        }
        self.written.push(target.clone());
        Ok(Destination(Some(target)))
    }
}

pub struct Destination(Option<PathBuf>);

impl Destination {
    pub fn write(&self, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
        let Some(path) = &self.0 else { return mapreduce::with_stdout(fill) };
        let write_to = |file: &Path| -> Result<File> {
            let mut out = BufWriter::with_capacity(128 << 10, File::create(file)?);
            fill(&mut out)?;
            Ok(out.into_inner()?)
        };
        let replace = || {
            let old = path.metadata().ok();
            // A device or a pipe cannot be replaced.
            if old.as_ref().is_some_and(|old| !old.is_file()) {
                return write_to(path).map(drop);
            }
            let scratch = Scratch::within(path.parent().unwrap_or(path), ".flightmr-")?;
            let file = write_to(&scratch.path().join("new"))?;
            old.map_or(Ok(()), |old| file.set_permissions(old.permissions()))?;
            Ok(std::fs::rename(scratch.path().join("new"), path)?)
        };
        replace().with_context(|| format!("cannot write {}", path.display()))
    }
}
