//! Where to run, and with how much.

use std::num::NonZeroU16;

/// No choice here changes a byte of the result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Backend {
    /// On this process's threads, with no other program.
    Local(LocalOptions),
    /// As streaming jobs, through the `hadoop` command of `HADOOP_HOME` or `PATH`.
    Hadoop(HadoopOptions),
}

impl Default for Backend {
    fn default() -> Self {
        Self::Local(LocalOptions::default())
    }
}

/// The default uses every core, and 256 MB.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LocalOptions {
    pub threads: Option<NonZeroU16>,
    /// Bytes for the whole run, beyond which groups and rows go to `TMPDIR`.
    pub memory: u64,
    /// Map tasks to cut the input into.
    pub splits: Option<NonZeroU16>,
    /// Reduce tasks, in stages that can have several.
    pub reducers: Option<NonZeroU16>,
    /// Draw a bar on standard error, if that is a terminal.
    pub shows_progress: bool,
}

impl Default for LocalOptions {
    fn default() -> Self {
        Self { threads: None, memory: 256 << 20, splits: None, reducers: None, shows_progress: false }
    }
}

/// The default leaves the splits to Hadoop, has one reducer, and removes all that it put on the cluster.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct HadoopOptions {
    pub splits: Option<NonZeroU16>,
    pub reducers: Option<NonZeroU16>,
    /// `NAME=VALUE` each, for every job. One that would change the result is refused.
    pub properties: Vec<String>,
    pub folder: Option<OutputFolder>,
    /// Tell of each job on standard error.
    pub shows_progress: bool,
}

/// A folder on the cluster that keeps each stage's output. Nothing that we did not write there is ever removed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OutputFolder {
    pub path: String,
    pub if_exists: IfExists,
    /// End after this stage, counted from 1, and give no table.
    pub stop_after: Option<NonZeroU16>,
}

impl OutputFolder {
    pub fn new(path: impl Into<String>) -> Self {
        Self { path: path.into(), if_exists: IfExists::Refuse, stop_after: None }
    }
}

/// What to do when an earlier run has finished a stage in the folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IfExists {
    Refuse,
    Overwrite,
    /// Run only the other stages. The input and the options have to be the same.
    Resume,
}
