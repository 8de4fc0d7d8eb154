//! Whether the files can be read again, and whether they have changed.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result};
use engine::uri;
use flights::open::expand;
use mapreduce::usage;

use crate::plan::Input;

/// Some file systems keep times only to two seconds.
const SETTLING: Duration = Duration::from_secs(2);

/// The names, sizes and times of all files that an input reads.
#[derive(Clone, Copy)]
pub struct Stamp {
    hash: u64,
    /// A later change could not leave the times as they are.
    is_settled: bool,
}

impl Stamp {
    pub fn of(input: &Input) -> Result<Self> {
        let (mut hasher, mut is_settled) = (DefaultHasher::new(), true);
        for named in input.paths.iter().chain(&input.options.lookup).chain(&input.options.format.header) {
            for path in expand(uri::local_path(named).unwrap_or(named))? {
                let file = (path != Path::new("-")).then(|| path.metadata()).transpose();
                let Some(file) = file.with_context(|| path.display().to_string())?.filter(|it| it.is_file())
                else {
                    let name = path.display();
                    return Err(usage(format!(
                        "{name} is a stream, and each click reads the input anew. Save it to a file"
                    )));
                };
                let modified = file.modified()?;
                (path, file.ino(), file.len(), modified, file.ctime(), file.ctime_nsec()).hash(&mut hasher);
                is_settled &= SystemTime::now().duration_since(modified).map_or(true, |age| age > SETTLING);
            }
        }
        Ok(Self { hash: hasher.finish(), is_settled })
    }

    pub fn is_as(self, other: Self) -> bool {
        self.hash == other.hash
    }

    /// For the page, which keeps an answer for as long as this stays the same. Empty if that would not be safe.
    pub fn text(self) -> String {
        if self.is_settled { format!("{:016x}", self.hash) } else { String::new() }
    }
}
