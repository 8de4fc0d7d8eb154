//! A fetched folder on disk.
//!
//! A file is renamed into place once it is whole, and only then recorded. One that does not have its record's checksum
//! is fetched again, so a run may be killed between any two steps.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use flights::open::WEATHER_FOLDER;
use mapreduce::output::{remove_abandoned, write_durably};
use mapreduce::usage;

use crate::client::Fatal;
use crate::event::{Event, Tell};
use crate::manifest::Manifest;
use crate::period::Month;

/// Hadoop, Spark and pyarrow pass over a name with an underscore.
const MANIFEST: &str = "_manifest.json";
const LOCK: &str = ".lock";

pub fn is_fetched(folder: &Path) -> bool {
    fs::read(folder.join(MANIFEST)).is_ok_and(|bytes| Manifest::parse(&bytes).is_ok())
}

/// No other fetch works in it for as long as this lives.
pub struct Folder {
    path: PathBuf,
    _lock: File,
}

impl Folder {
    /// None if the folder is new or empty. One that has other files is refused, since ours could replace them.
    pub fn manifest(path: &Path) -> Result<Option<Manifest>> {
        let (file, shown) = (path.join(MANIFEST), path.display());
        let is_visible = |entry: fs::DirEntry| !entry.file_name().as_encoded_bytes().starts_with(b".");
        // The manifest is a folder's first file, so it is read last, in case another run is just starting.
        let has_files = path.read_dir().is_ok_and(|entries| entries.flatten().any(is_visible));
        match fs::read(&file) {
            Ok(bytes) => Manifest::parse(&bytes).map(Some).with_context(|| file.display().to_string()),
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => Err(cause).context(shown.to_string()),
            Err(_) if has_files => Err(usage(format!(
                "{shown} has files, but no {MANIFEST}, so `fetch` did not make it. Name a new or empty folder"
            ))),
            Err(_) => Ok(None),
        }
    }

    /// Makes it if need be, and waits for a fetch that is at work there.
    pub fn lock(path: &Path, tell: Tell<'_>) -> Result<Self> {
        let lock = || {
            fs::create_dir_all(path)?;
            let file = File::options().create(true).append(true).open(path.join(LOCK))?;
            if let Err(TryLockError::WouldBlock) = file.try_lock() {
                tell(Event::Waiting(path));
            }
            file.lock().map(|()| file)
        };
        let _lock = lock().with_context(|| format!("cannot write to {}", path.display()))?;
        remove_abandoned(path);
        remove_abandoned(&path.join(WEATHER_FOLDER));
        Ok(Self { path: path.into(), _lock })
    }

    pub fn month_file(&self, month: Month) -> PathBuf {
        self.path.join(format!("{month}.parquet"))
    }

    /// It is not Parquet, so that no reader takes it for a month.
    pub fn weather_file(&self, airport: &str) -> PathBuf {
        self.path.join(WEATHER_FOLDER).join(format!("{airport}.csv.gz"))
    }

    /// Copies a finished file to its place here.
    pub fn store(&self, finished: &Path, place: &Path) -> Result<()> {
        write(place, |out| Ok(io::copy(&mut File::open(finished)?, out).map(drop)?))
    }

    /// The file is not touched if nothing has changed.
    pub fn save(&self, manifest: &Manifest) -> Result<()> {
        let (file, text) = (self.path.join(MANIFEST), serde_json::to_string_pretty(manifest)? + "\n");
        match fs::read_to_string(&file) {
            Ok(old) if old == text => Ok(()),
            _ => write(&file, |out| Ok(out.write_all(text.as_bytes())?)),
        }
    }
}

fn write(file: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let made = file.parent().map_or(Ok(()), fs::create_dir_all).map_err(anyhow::Error::from);
    made.and_then(|()| write_durably(file, fill))
        .map_err(|cause| Fatal(format!("cannot write {}: {cause:#}", file.display())).into())
}
