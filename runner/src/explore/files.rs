//! Whether the files can be read again, and whether they or the server's options have changed.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result};
use engine::uri;
use flights::open::expand;
use mapreduce::usage;

use crate::plan::{Input, to_arguments};

/// Some file systems keep times only to two seconds.
const SETTLING: Duration = Duration::from_secs(2);

/// All that an answer depends on beside its address: the release, the options, and the names, sizes and times of the files.
#[derive(Clone, Copy)]
pub struct Stamp {
    hash: u64,
    /// A later change could not leave the times as they are.
    pub is_settled: bool,
}

impl Stamp {
    pub fn of(input: &Input) -> Result<Self> {
        let (mut hasher, mut is_settled) = (DefaultHasher::new(), true);
        (env!("CARGO_PKG_VERSION"), &input.paths, to_arguments(&input.options)).hash(&mut hasher);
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

    /// For the page, which keeps a settled answer for as long as this stays the same.
    pub fn text(self) -> String {
        format!("{:016x}", self.hash)
    }
}
