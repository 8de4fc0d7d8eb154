//! One partition's files in the output folder, and the order of writing that makes them exactly-once.
//!
//! A commit writes its new files under `_state/`, then the checkpoint that names them, then moves them out.
//! A crash before the checkpoint leaves files that the next owner discards, since it will make them again.
//! A crash after it leaves files that the next owner moves out.

use std::fs::{self, File, TryLockError};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::windows::{Rules, Windows};

const STATE_FOLDER: &str = "_state";
const VERSION: u32 = 1;
/// The start and the end of the name of each file of a commit.
const KINDS: [(&str, &str); 2] = [("windows", "csv"), ("rejected", "jsonl")];

/// Tells a message from the one at its offset in another topic of the same name.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Fingerprint {
    pub offset: i64,
    pub timestamp: Option<i64>,
    /// The payload's CRC-32.
    pub checksum: u32,
}

/// Enough to go on after a crash without losing or doubling a message. It is a stored format.
#[derive(Serialize, Deserialize)]
pub struct Checkpoint {
    version: u32,
    pub rules: Rules,
    /// The first message that is not in `windows` or in a file.
    pub next_offset: i64,
    /// The number of the last commit that had files.
    sequence: u64,
    pub windows: Windows,
    /// The last message read. Format 1 may lack it.
    pub last: Option<Fingerprint>,
    /// The partition has no checkpoint yet, so `next_offset` says nothing.
    #[serde(skip)]
    pub is_new: bool,
}

impl Checkpoint {
    pub fn new(rules: Rules) -> Self {
        Self {
            version: VERSION,
            rules,
            next_offset: 0,
            sequence: 0,
            windows: Windows::default(),
            last: None,
            is_new: true,
        }
    }

    fn parse(text: &str, rules: &Rules) -> Result<Self> {
        let stored: serde_json::Value = serde_json::from_str(text).context("it is damaged")?;
        ensure!(stored["version"].as_u64() <= Some(VERSION.into()), "it is from a newer version of flightmr");
        let stored: Self = serde_json::from_value(stored).context("it is damaged")?;
        let Rules { window, slide, .. } = stored.rules;
        ensure!(
            (window, slide) == (rules.window, rules.slide),
            "it has --window {window}s --slide {slide}s. Give those, or another output folder"
        );
        Ok(Self { rules: *rules, ..stored })
    }
}

/// Only one process at a time writes a partition's files.
pub struct Store {
    folder: PathBuf,
    state: PathBuf,
    name: String,
    /// Held for as long as this process owns the partition. None for standard input, which cannot be resumed.
    lock: Option<File>,
}

pub fn state_folder(folder: &Path) -> Result<PathBuf> {
    let state = folder.join(STATE_FOLDER);
    fs::create_dir_all(&state).with_context(|| format!("cannot write to {}", folder.display()))?;
    Ok(state)
}

pub fn has_checkpoints(folder: &Path, topic: &str) -> bool {
    let is_checkpoint = |name: &str| {
        let partition = name.strip_suffix(".json").and_then(|name| name.rsplit_once('-'));
        partition.is_some_and(|(owner, _)| owner == topic)
    };
    let mut files = folder.join(STATE_FOLDER).read_dir().into_iter().flatten().flatten();
    files.any(|file| is_checkpoint(&file.file_name().to_string_lossy()))
}

fn write_synced(path: &Path, bytes: &[u8]) -> Result<()> {
    let write =
        || File::create(path).and_then(|mut file| file.write_all(bytes).and_then(|()| file.sync_all()));
    write().with_context(|| format!("cannot write {}", path.display()))
}

impl Store {
    pub fn without_checkpoints(folder: &Path, name: String) -> Result<Self> {
        Ok(Self { state: state_folder(folder)?, folder: folder.to_owned(), name, lock: None })
    }

    /// None while another process still owns the partition.
    pub fn resume(folder: &Path, name: String, rules: &Rules) -> Result<Option<(Self, Checkpoint)>> {
        let mut store = Self::without_checkpoints(folder, name)?;
        let lock = File::create(store.own_file("lock"))?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => return Ok(None),
            locked => locked?,
        }
        store.lock = Some(lock);
        let path = store.own_file("json");
        let checkpoint = match fs::read_to_string(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Checkpoint::new(*rules),
            text => {
                Checkpoint::parse(&text?, rules).with_context(|| format!("checkpoint {}", path.display()))?
            }
        };
        store.publish(checkpoint.sequence)?;
        for name in store.names(checkpoint.sequence + 1) {
            ensure!(
                !folder.join(&name).exists(),
                "{} holds {name}, but not the checkpoint that goes with it. Name another output folder",
                folder.display()
            );
            let _ = fs::remove_file(store.state.join(name));
        }
        Ok(Some((store, checkpoint)))
    }

    fn own_file(&self, ending: &str) -> PathBuf {
        self.state.join(format!("{}.{ending}", self.name))
    }

    fn names(&self, sequence: u64) -> [String; 2] {
        KINDS.map(|(kind, ending)| format!("{kind}-{}-{sequence:08}.{ending}", self.name))
    }

    fn staged(&self, name: &str) -> PathBuf {
        self.state.join(name)
    }

    fn publish(&self, sequence: u64) -> Result<()> {
        for name in self.names(sequence).iter().filter(|name| self.staged(name).exists()) {
            fs::rename(self.staged(name), self.folder.join(name))?;
        }
        Ok(())
    }

    /// `contents` are the closed windows and the rejected messages. An empty one makes no file.
    pub fn commit(&self, checkpoint: &mut Checkpoint, contents: [&[u8]; 2]) -> Result<()> {
        checkpoint.sequence += u64::from(contents.iter().any(|bytes| !bytes.is_empty()));
        for (name, bytes) in
            self.names(checkpoint.sequence).iter().zip(contents).filter(|(_, bytes)| !bytes.is_empty())
        {
            write_synced(&self.staged(name), bytes)?;
        }
        if self.lock.is_some() {
            write_synced(&self.own_file("new"), &serde_json::to_vec(checkpoint)?)?;
            fs::rename(self.own_file("new"), self.own_file("json"))?;
            File::open(&self.state)?.sync_all()?;
        }
        self.publish(checkpoint.sequence)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RULES: Rules = Rules { window: 30, slide: 10, watermark: 60, max_jump: 3600 };

    /// As format 1 wrote it. Every later version must resume from it.
    const VERSION_1: &str = r#"{"version":1,"rules":{"window":30,"slide":10,"watermark":60,"max_jump":3600},"next_offset":7,"sequence":2,
        "windows":{"clock":100,"suspect":null,"closed_until":40,"open":{"90":{"JFK":
        {"flights":3,"labelled":2,"delayed":1,"predicted":1,"correct":2,"place":[40.6,-73.8]}}}}}"#;

    #[test]
    fn a_crash_on_either_side_of_the_checkpoint_is_mended() {
        let folder = tempfile::tempdir().unwrap();
        let state = state_folder(folder.path()).unwrap();
        fs::write(state.join("t-0.json"), VERSION_1).unwrap();
        fs::write(state.join("windows-t-0-00000002.csv"), "committed").unwrap();
        fs::write(state.join("windows-t-0-00000003.csv"), "not committed").unwrap();
        let (_store, mut checkpoint) = Store::resume(folder.path(), "t-0".into(), &RULES).unwrap().unwrap();
        assert_eq!(fs::read_to_string(folder.path().join("windows-t-0-00000002.csv")).unwrap(), "committed");
        assert!(!state.join("windows-t-0-00000003.csv").exists());
        assert_eq!(
            (checkpoint.next_offset, checkpoint.windows.close_all(&RULES).next().unwrap().1["JFK"].flights),
            (7, 3)
        );
        assert!(
            Store::resume(folder.path(), "t-0".into(), &RULES).unwrap().is_none(),
            "a second owner must wait"
        );
    }

    #[test]
    fn a_newer_or_different_checkpoint_is_refused() {
        let refusal = |text: &str, rules| Checkpoint::parse(text, rules).err().unwrap().to_string();
        assert!(
            refusal(&VERSION_1.replace("\"version\":1", "\"version\":2"), &RULES).contains("newer version")
        );
        assert!(refusal(VERSION_1, &Rules { window: 60, ..RULES }).contains("--window 30s"));
    }
}
