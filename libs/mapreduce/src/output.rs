//! The one way to write a user's file: never over an input, and only when it is complete.

use std::collections::{BTreeSet, HashSet};
use std::fs::{self, DirEntry, File, Metadata, Permissions};
use std::io::{self, BufWriter, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, ensure};

use crate::{usage, with_stdout};

/// A regular file, under whatever name.
type Identity = (u64, u64);

const UNFINISHED_PREFIX: &str = ".flightmr-";

static UNFINISHED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

fn unfinished() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For a process that a signal is ending: removes half-written files, and lets no more be started.
pub fn abandon_unfinished() {
    let paths = unfinished();
    paths.iter().for_each(|path| _ = fs::remove_file(path));
    std::mem::forget(paths);
}

/// Removes the half-written files that a killed process left in a folder. No other may be writing there.
pub fn remove_abandoned(folder: &Path) {
    let is_unfinished = |entry: &DirEntry| entry.file_name().to_string_lossy().starts_with(UNFINISHED_PREFIX);
    let entries = folder.read_dir().into_iter().flatten().flatten();
    entries.filter(is_unfinished).for_each(|entry| _ = fs::remove_file(entry.path()));
}

fn identity(metadata: io::Result<Metadata>) -> Option<Identity> {
    metadata.ok().filter(Metadata::is_file).map(|metadata| (metadata.dev(), metadata.ino()))
}

fn as_file(stream: impl AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

fn stream_identity(stream: impl AsFd) -> Option<Identity> {
    identity(as_file(stream).and_then(|file| file.metadata()))
}

/// The files that a command reads or has already chosen to write.
#[derive(Default)]
pub struct Guard {
    read: HashSet<Identity>,
    written: HashSet<PathBuf>,
}

impl Guard {
    /// `-` is standard input. It fails if standard output is appended to one of the files.
    pub fn new<P: AsRef<Path>>(read: impl IntoIterator<Item = P>) -> Result<Self> {
        let (mut guard, stdout) = (Self::default(), stream_identity(io::stdout()));
        for path in read {
            let path = path.as_ref();
            let file = if is_dash(path) { stream_identity(io::stdin()) } else { identity(path.metadata()) };
            if file.is_some() && file == stdout {
                return Err(usage(format!(
                    "{} is an input of this command, and its standard output too",
                    path.display()
                )));
            }
            guard.read.extend(file);
        }
        Ok(guard)
    }

    /// As [`Self::allow_file`], but None and `-` are standard output.
    pub fn allow(&mut self, path: Option<&Path>) -> Result<Destination> {
        path.filter(|path| !is_dash(path)).map_or(Ok(Destination(None)), |path| self.allow_file(path))
    }

    /// Fails early if the file must not or cannot be written.
    pub fn allow_file(&mut self, path: &Path) -> Result<Destination> {
        let shown = path.display();
        if identity(path.metadata()).is_some_and(|file| self.read.contains(&file)) {
            return Err(usage(format!("{shown} is an input of this command, and will not be overwritten")));
        }
        // A symbolic link stays, and its target is replaced.
        let target = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        ensure!(!target.is_dir(), "cannot write {shown}: it is a folder");
        let folder =
            target.parent().and_then(|folder| folder.canonicalize().ok()).filter(|folder| folder.is_dir());
        let folder = folder.with_context(|| format!("cannot write {shown}: its folder does not exist"))?;
        let target = folder.join(target.file_name().unwrap_or_default());
        if !self.written.insert(target.clone()) && (target.is_file() || !target.exists()) {
            return Err(usage(format!("{shown} is named for two outputs")));
        }
        Ok(Destination(Some(target)))
    }
}

fn is_dash(path: &Path) -> bool {
    path == Path::new("-")
}

/// A file that a [`Guard`] has allowed, or standard output.
pub struct Destination(Option<PathBuf>);

impl Destination {
    /// If `fill` fails, the file is as it was.
    pub fn write(&self, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
        let Some(path) = &self.0 else { return with_stdout(fill) };
        let write_to = |file: &File| {
            let mut out = BufWriter::with_capacity(128 << 10, file);
            fill(&mut out)?;
            Ok(out.flush()?)
        };
        let written = match stream_at(path) {
            Some(stream) => stream.map_err(Into::into).and_then(|stream| write_to(&stream)),
            None => replace(path, write_to),
        };
        written.with_context(|| format!("cannot write {}", path.display()))
    }
}

/// What cannot be replaced: a device, a pipe, or the file that our own output or messages go to.
fn stream_at(path: &Path) -> Option<io::Result<File>> {
    match identity(path.metadata()) {
        None => path.exists().then(|| File::create(path)),
        file if file == stream_identity(io::stdout()) => Some(as_file(io::stdout())),
        file if file == stream_identity(io::stderr()) => Some(as_file(io::stderr())),
        Some(_) => None,
    }
}

/// For a file in a folder that we keep. It is on the disk before it has its name, so a power cut leaves it whole too.
pub fn write_durably(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    replace(path, |mut file| {
        fill(&mut file)?;
        Ok(file.sync_all()?)
    })
}

fn replace(path: &Path, fill: impl FnOnce(&File) -> Result<()>) -> Result<()> {
    let old = path.metadata().ok().map(|old| old.permissions());
    let mut paths = unfinished();
    let new = tempfile::Builder::new()
        .prefix(UNFINISHED_PREFIX)
        .permissions(old.clone().unwrap_or(Permissions::from_mode(0o666)))
        .tempfile_in(path.parent().unwrap_or(path))?;
    let temporary = new.path().to_owned();
    paths.insert(temporary.clone());
    drop(paths);
    let finish = || {
        // The umask has had its say in a new file's mode. Until it is complete, the file is its owner's alone.
        let mode = old.map_or_else(|| new.as_file().metadata().map(|new| new.permissions()), Ok)?;
        // A file system without modes, such as FAT, may refuse.
        let is_private = new.as_file().set_permissions(Permissions::from_mode(0o600)).is_ok();
        fill(new.as_file())?;
        if is_private {
            new.as_file().set_permissions(mode)?;
        }
        Ok(new.persist(path).map(drop).map_err(|failure| failure.error)?)
    };
    let replaced = finish();
    unfinished().remove(&temporary);
    replaced
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_file_alone() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("result");
        fs::write(&path, "old").unwrap();
        let destination = Guard::default().allow_file(&path).unwrap();
        let half = |out: &mut dyn Write| {
            out.write_all(&[0; 1 << 20])?;
            anyhow::bail!("the disk is full")
        };
        assert!(destination.write(half).is_err());
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }

    #[test]
    fn a_new_file_is_one_output_under_any_name() {
        let folder = tempfile::tempdir().unwrap();
        std::os::unix::fs::symlink(".", folder.path().join("here")).unwrap();
        let mut guard = Guard::default();
        guard.allow_file(&folder.path().join("new")).unwrap();
        let refusal = guard.allow_file(&folder.path().join("here/new")).err().unwrap();
        assert!(refusal.to_string().contains("two outputs"));
    }
}
