//! Temporary bytes on disk. They share a few nameless files, so that thousands of them need no more
//! descriptors than one, and go away however the process ends.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use crate::FileSlice;
use crate::temporary::explain_write;

/// A file this large takes no more, so that its space is freed with its own contents.
const FULL_BYTES: u64 = 256 << 20;

/// Files that something still reads, and that nothing is being added to.
static IDLE: Mutex<Vec<Weak<File>>> = Mutex::new(Vec::new());

/// Bytes being written, to be read again.
pub struct Spool {
    out: BufWriter<Arc<File>>,
    start: u64,
}

impl Spool {
    pub fn new() -> io::Result<Self> {
        let mut idle = IDLE.lock().unwrap_or_else(PoisonError::into_inner);
        let mut file = match std::iter::from_fn(|| idle.pop()).find_map(|file| file.upgrade()) {
            Some(file) => file,
            None => Arc::new(tempfile::tempfile().map_err(|error| {
                let folder = std::env::temp_dir();
                io::Error::other(format!("cannot make a temporary file in {}: {error}", folder.display()))
            })?),
        };
        Ok(Self { start: file.stream_position()?, out: BufWriter::new(file) })
    }

    /// What was written. It lasts as long as any copy of the slice.
    pub fn finish(self) -> io::Result<FileSlice> {
        let mut file = self.out.into_inner().map_err(|failed| explain_write(failed.into_error()))?;
        let end = file.stream_position()?;
        if end < FULL_BYTES {
            IDLE.lock().unwrap_or_else(PoisonError::into_inner).push(Arc::downgrade(&file));
        }
        Ok(FileSlice::part(file, self.start..end))
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.out.write(bytes).map_err(explain_write)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush().map_err(explain_write)
    }
}

/// Side files whose bytes cannot be had from their paths.
fn kept() -> MutexGuard<'static, BTreeMap<PathBuf, FileSlice>> {
    static KEPT: Mutex<BTreeMap<PathBuf, FileSlice>> = Mutex::new(BTreeMap::new());
    KEPT.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Makes bytes that are no file of this machine, such as a member of an archive, a side file under `name`.
pub fn keep_side_file(name: &Path, bytes: FileSlice) {
    kept().insert(name.to_owned(), bytes);
}

pub fn is_kept_side_file(name: &Path) -> bool {
    kept().contains_key(name)
}

/// Opens a side file, such as a model, which a run reads more than once. A pipe, as from `<(...)`, gives its
/// bytes only once, so they are kept under its path for the rest of the process.
pub fn open_side_file(path: &Path) -> io::Result<FileSlice> {
    if path.is_file() {
        return FileSlice::whole(Arc::new(File::open(path)?));
    }
    let mut kept = kept();
    if let Some(bytes) = kept.get(path) {
        return Ok(bytes.clone());
    }
    let (mut pipe, mut spool) = (File::open(path)?, Spool::new()?);
    io::copy(&mut pipe, &mut spool)?;
    Ok(kept.entry(path.to_owned()).or_insert(spool.finish()?).clone())
}

#[cfg(test)]
mod tests {
    use std::io::{Read, SeekFrom};

    use super::*;

    #[test]
    fn each_slice_has_only_its_own_bytes() {
        let spooled = |text: &str| {
            let mut spool = Spool::new().unwrap();
            spool.write_all(text.as_bytes()).unwrap();
            spool.finish().unwrap()
        };
        let [first, mut second, third] = ["one\n", "two\nthree\nfour", "five\n"].map(spooled);
        assert_eq!(second.range(), 0..14);
        assert_eq!(io::read_to_string(second.lines_of(0..2).unwrap()).unwrap(), "two\n");
        assert_eq!(io::read_to_string(second.lines_of(2..12).unwrap()).unwrap(), "three\nfour");
        let mut end = String::new();
        second.seek(SeekFrom::End(-4)).unwrap();
        second.read_to_string(&mut end).unwrap();
        assert_eq!(end, "four");
        assert_eq!([first, third].map(|slice| io::read_to_string(slice).unwrap()), ["one\n", "five\n"]);
    }
}
