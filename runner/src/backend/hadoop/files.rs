//! Any file system that Hadoop knows. Paths are taken as they are, and only `glob` takes a pattern.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, bail};
use engine::cleanup;
use flights::open::{Bytes, Ranges};
use itertools::Itertools;

use super::session::Session;

/// A reader starts with little, since planning wants only a file's first lines.
const FIRST_CHUNK: u64 = 64 << 10;
const MAX_CHUNK: u64 = 4 << 20;

/// A file or a folder.
#[derive(Clone)]
pub struct Entry {
    pub scheme: String,
    authority: String,
    /// Absolute within its file system.
    pub path: String,
    /// None for a folder.
    pub length: Option<u64>,
}

impl Entry {
    pub fn uri(&self) -> String {
        format!("{}://{}{}", self.scheme, self.authority, self.path)
    }

    pub fn name(&self) -> &str {
        self.path.rsplit('/').next().unwrap_or_default()
    }
}

/// Its clones share one Java program, and take turns.
#[derive(Clone)]
pub struct FileSystem(Arc<Mutex<Session>>);

impl FileSystem {
    pub(super) fn new(session: Session) -> Self {
        Self(Arc::new(Mutex::new(session)))
    }

    pub(super) fn session(&self) -> MutexGuard<'_, Session> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn ask(&self, verb: &str, path: &str, more: &[&[u8]]) -> Result<Vec<Vec<u8>>> {
        cleanup::halt_if_ending();
        let request = [&[verb.as_bytes(), path.as_bytes()], more].concat();
        self.session().ask(&request).with_context(|| format!("cannot {verb} {path}"))
    }

    fn tell(&self, verb: &str, path: &str, more: &[&[u8]]) -> Result<()> {
        self.ask(verb, path, more).map(drop)
    }

    fn entries(&self, verb: &str, path: &str) -> Result<Vec<Entry>> {
        let fields: Vec<String> =
            self.ask(verb, path, &[])?.into_iter().map(String::from_utf8).try_collect()?;
        let entry = |fields: &[String]| {
            let [scheme, authority, path, length] = fields else {
                bail!("the listing of {path} is cut short")
            };
            let length = u64::try_from(length.parse::<i64>()?).ok();
            Ok(Entry { scheme: scheme.clone(), authority: authority.clone(), path: path.clone(), length })
        };
        fields.chunks(4).map(entry).collect()
    }

    /// The path with its scheme and authority.
    pub fn qualify(&self, path: &str) -> Result<String> {
        Ok(String::from_utf8(self.ask("qualify", path, &[])?.concat())?)
    }

    pub fn stat(&self, path: &str) -> Result<Option<Entry>> {
        Ok(self.entries("stat", path)?.pop())
    }

    pub fn list(&self, folder: &str) -> Result<Vec<Entry>> {
        self.entries("list", folder)
    }

    pub fn glob(&self, pattern: &str) -> Result<Vec<Entry>> {
        self.entries("glob", pattern)
    }

    /// Whether there is any file at or under `entry`.
    pub fn has_files(&self, entry: &Entry) -> Result<bool> {
        if entry.length.is_some() {
            return Ok(true);
        }
        let children = self.list(&entry.uri())?;
        children.iter().map(|child| self.has_files(child)).process_results(|mut found| found.any(|it| it))
    }

    fn remote(&self, file: &Entry) -> RemoteFile {
        RemoteFile { files: self.clone(), uri: file.uri(), length: file.length.unwrap_or(0) }
    }

    pub fn open(&self, file: &Entry) -> impl Read + use<> {
        self.remote(file).reader()
    }

    /// Nothing is fetched until it is read.
    pub fn bytes(&self, file: &Entry) -> Bytes {
        let remote = self.remote(file);
        Bytes::remote(move |visit| visit(&mut remote.clone().reader()), self.remote(file))
    }

    /// Copies a job's parts into a new local folder, as text whatever their codec.
    pub fn fetch_parts(&self, output: &str, folder: &Path) -> Result<()> {
        std::fs::create_dir(folder)?;
        for part in self.list(output)?.iter().filter(|entry| entry.name().starts_with("part-")) {
            let local = std::path::absolute(folder.join(part.name()).with_extension(""))?;
            self.tell("decode", &part.uri(), &[local.as_os_str().as_encoded_bytes()])?;
        }
        Ok(())
    }

    /// Copies a local file to a path that is free. `created` is called as soon as the path is ours.
    pub fn upload(&self, local: &Path, path: &str, created: impl FnOnce()) -> Result<()> {
        let file = File::open(local).with_context(|| local.display().to_string())?;
        self.create(path, BufReader::new(file), created)
    }

    /// As [`Self::upload`], from any bytes.
    pub fn create(&self, path: &str, mut bytes: impl Read, created: impl FnOnce()) -> Result<()> {
        self.tell("create", path, &[])?;
        created();
        let mut chunk = Vec::new();
        while bytes.by_ref().take(MAX_CHUNK).read_to_end(&mut chunk)? > 0 {
            self.tell("write", path, &[&chunk])?;
            chunk.clear();
        }
        self.tell("close", path, &[])
    }

    /// Makes a folder with its parents.
    pub fn mkdir(&self, path: &str) -> Result<()> {
        self.tell("mkdir", path, &[])
    }

    /// Closes a folder to all but its owner.
    pub fn make_private(&self, path: &str) -> Result<()> {
        self.tell("protect", path, &[])
    }

    /// Fails unless the folder is empty.
    pub fn rmdir(&self, path: &str) -> Result<()> {
        self.tell("rmdir", path, &[])
    }

    pub fn rename(&self, path: &str, new: &str) -> Result<()> {
        self.tell("rename", path, &[new.as_bytes()])
    }

    /// Removes a file or a tree for good.
    pub fn delete(&self, path: &str) -> Result<()> {
        self.tell("delete", path, &[])
    }

    /// Removes a file or a tree by way of the trash, if the cluster keeps one.
    pub fn trash(&self, path: &str) -> Result<()> {
        self.tell("trash", path, &[])
    }
}

#[derive(Clone)]
struct RemoteFile {
    files: FileSystem,
    uri: String,
    length: u64,
}

impl RemoteFile {
    fn fetch(&self, offset: u64, length: u64) -> io::Result<Vec<u8>> {
        let range = [offset, length].map(|number| number.to_string());
        let reply = self.files.ask("read", &self.uri, &range.each_ref().map(String::as_bytes));
        Ok(reply.map_err(|error| io::Error::other(format!("{error:#}")))?.concat())
    }

    fn reader(self) -> Reader {
        Reader { file: self, offset: 0, chunk: io::Cursor::default() }
    }
}

impl Ranges for RemoteFile {
    fn size(&self) -> u64 {
        self.length
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        let mut chunks = buffer.chunks_mut(MAX_CHUNK as usize).zip((offset..).step_by(MAX_CHUNK as usize));
        chunks.try_for_each(|(chunk, offset)| {
            self.fetch(offset, chunk.len() as u64)?.as_slice().read_exact(chunk)
        })
    }
}

struct Reader {
    file: RemoteFile,
    /// Where the next chunk starts.
    offset: u64,
    chunk: io::Cursor<Vec<u8>>,
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.chunk.position() == self.chunk.get_ref().len() as u64 && self.offset < self.file.length {
            let length = self.offset.clamp(FIRST_CHUNK, MAX_CHUNK).min(self.file.length - self.offset);
            self.chunk = io::Cursor::new(self.file.fetch(self.offset, length)?);
            self.offset += length;
        }
        self.chunk.read(buffer)
    }
}
