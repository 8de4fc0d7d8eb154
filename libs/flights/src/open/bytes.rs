//! Bytes that can be read from their start, mostly more than once.

use std::fs::{File, Metadata};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result, ensure};
use mapreduce::{FileSlice, Spool, open_side_file};

/// How much of a stream is remembered, so that its start can be examined and then read again.
const REPLAY_BYTES: usize = 8 << 20;

/// Gets a reader that is at the start of the bytes.
pub type Visit<'a> = &'a mut dyn FnMut(&mut dyn Read) -> Result<()>;
/// Its first argument is how many threads may unpack.
type Open = dyn Fn(usize, Visit<'_>) -> Result<()> + Send + Sync;

/// Bytes that can be read from any offset.
pub trait Ranges: Send + Sync {
    fn size(&self) -> u64;

    /// Fills all of `buffer`.
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()>;
}

impl Ranges for FileSlice {
    fn size(&self) -> u64 {
        self.range().end
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        let mut slice = self.clone();
        slice.seek(SeekFrom::Start(offset))?;
        slice.read_exact(buffer)
    }
}

/// Cloning it copies no data. A stream can be read again only while no more than its first 8 MB have been read.
#[derive(Clone)]
pub struct Bytes(Origin);

#[derive(Clone)]
enum Origin {
    Path(Stamp),
    Held(FileSlice),
    Opened { open: Arc<Open>, once: bool, ranges: Option<Arc<dyn Ranges>> },
}

/// A file as it was when the run first saw it. It is opened anew for each read, since a run may have thousands.
#[derive(Clone)]
pub(super) struct Stamp {
    path: PathBuf,
    version: [i64; 4],
}

impl Stamp {
    fn version(file: &Metadata) -> [i64; 4] {
        [file.ino().cast_signed(), file.len().cast_signed(), file.mtime(), file.mtime_nsec()]
    }

    /// Fails if the file has been written to, replaced or removed.
    pub fn open(&self) -> io::Result<File> {
        match File::open(&self.path) {
            Ok(file) if Self::version(&file.metadata()?) == self.version => Ok(file),
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
            _ => Err(io::Error::other("the file changed during the run. Run again once it is complete")),
        }
    }
}

impl Bytes {
    /// A file, or a pipe that has a name.
    pub fn of_path(path: &Path) -> io::Result<Self> {
        let file = path.metadata()?;
        Ok(if file.is_file() {
            Self(Origin::Path(Stamp { path: path.into(), version: Stamp::version(&file) }))
        } else {
            Self::of_stream(File::open(path)?)
        })
    }

    /// As [`Self::of_path`], but a pipe gives the same bytes whenever it is opened.
    pub(super) fn of_side_file(path: &Path) -> io::Result<Self> {
        if path.is_file() { Self::of_path(path) } else { Ok(Self(Origin::Held(open_side_file(path)?))) }
    }

    pub fn of_stream(stream: impl Read + Send + 'static) -> Self {
        let replay = Mutex::new(Replay { stream, seen: Vec::new(), position: 0, overrun: false });
        let open = move |_, visit: Visit<'_>| {
            let mut replay = replay.lock().unwrap_or_else(PoisonError::into_inner);
            ensure!(!replay.overrun, "a stream can be read only once");
            replay.position = 0;
            visit(&mut *replay)
        };
        Self(Origin::Opened { open: Arc::new(open), once: true, ranges: None })
    }

    /// Bytes that `open` hands to its argument, from the start, each time that it is called.
    pub fn opened_by(open: impl Fn(Visit<'_>) -> Result<()> + Send + Sync + 'static) -> Self {
        Self(Origin::Opened { open: Arc::new(move |_, visit| open(visit)), once: false, ranges: None })
    }

    /// As [`Self::opened_by`], for a file elsewhere whose parts can be fetched too.
    pub fn remote(
        open: impl Fn(Visit<'_>) -> Result<()> + Send + Sync + 'static,
        ranges: impl Ranges + 'static,
    ) -> Self {
        Self(Origin::Opened {
            open: Arc::new(move |_, visit| open(visit)),
            once: false,
            ranges: Some(Arc::new(ranges)),
        })
    }

    pub fn of_file(file: File) -> io::Result<Self> {
        Ok(Self(Origin::Held(FileSlice::whole(Arc::new(file))?)))
    }

    /// A temporary copy of what `fill` writes.
    pub fn written(fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<Self> {
        let mut out = Spool::new()?;
        fill(&mut out)?;
        Ok(Self(Origin::Held(out.finish()?)))
    }

    /// These bytes as `decode` hands them on, which is told how many threads it may use.
    pub fn through(
        self,
        decode: impl Fn(&mut dyn Read, usize, Visit<'_>) -> Result<()> + Send + Sync + 'static,
    ) -> Self {
        let once = self.is_once();
        Self(Origin::Opened {
            open: Arc::new(move |threads, visit| {
                self.read_on(threads, |input| decode(input, threads, visit))
            }),
            once,
            ranges: None,
        })
    }

    /// If they are a file of this machine.
    pub(super) fn stamp(&self) -> Option<Stamp> {
        if let Origin::Path(stamp) = &self.0 { Some(stamp.clone()) } else { None }
    }

    pub(super) fn is_once(&self) -> bool {
        matches!(self.0, Origin::Opened { once: true, .. })
    }

    pub(super) fn spool(&self) -> Result<Self> {
        Self::written(|out| self.read(|input| Ok(io::copy(input, out).map(drop)?)))
    }

    /// The file, if the bytes lie in one as they are.
    pub fn slice(&self) -> io::Result<Option<FileSlice>> {
        match &self.0 {
            Origin::Path(stamp) => FileSlice::whole(Arc::new(stamp.open()?)).map(Some),
            Origin::Held(slice) => Ok(Some(slice.clone())),
            Origin::Opened { .. } => Ok(None),
        }
    }

    /// The same bytes in a file, for formats that are read from their end.
    pub fn seekable(self) -> Result<Self> {
        if matches!(self.0, Origin::Opened { .. }) { self.spool() } else { Ok(self) }
    }

    /// The same bytes, such that [`Self::ranges`] works.
    pub(super) fn with_random_access(self) -> Result<Self> {
        if matches!(self.0, Origin::Opened { ranges: Some(_), .. }) { Ok(self) } else { self.seekable() }
    }

    /// It fails for a stream and for what is being unpacked.
    pub fn ranges(&self) -> Result<Arc<dyn Ranges>> {
        match &self.0 {
            Origin::Opened { ranges: Some(ranges), .. } => Ok(ranges.clone()),
            _ => Ok(Arc::new(self.slice()?.context("not a file")?)),
        }
    }

    pub fn read<T>(&self, work: impl FnOnce(&mut dyn Read) -> Result<T>) -> Result<T> {
        self.read_on(1, work)
    }

    /// As [`Self::read`], where this many threads may unpack ahead of the reader.
    pub(super) fn read_on<T>(
        &self,
        threads: usize,
        work: impl FnOnce(&mut dyn Read) -> Result<T>,
    ) -> Result<T> {
        let Origin::Opened { open, .. } = &self.0 else {
            return work(&mut self.slice()?.context("not a file")?);
        };
        let (mut work, mut result) = (Some(work), None);
        open(threads, &mut |input| {
            result = work.take().map(|work| work(input)).transpose()?;
            Ok(())
        })?;
        result.context("nothing was read")
    }
}

struct Replay<R> {
    stream: R,
    seen: Vec<u8>,
    position: usize,
    overrun: bool,
}

impl<R: Read> Read for Replay<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.position < self.seen.len() {
            let length = (&self.seen[self.position..]).read(buffer)?;
            self.position += length;
            return Ok(length);
        }
        let length = self.stream.read(buffer)?;
        self.overrun |= self.seen.len() + length > REPLAY_BYTES;
        if !self.overrun {
            self.seen.extend_from_slice(&buffer[..length]);
            self.position += length;
        }
        Ok(length)
    }
}
