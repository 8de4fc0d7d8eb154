//! The files of a request, and how to read them.

use std::path::PathBuf;

use anyhow::Result;
use engine::uri;
use flights::ReadOptions;
use mapreduce::output::Guard;

/// The files may have different layouts, and are read as one table in this order.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Input {
    /// Files, folders or globs. `-` is standard input, and a URI needs the Hadoop backend.
    pub paths: Vec<PathBuf>,
    pub options: ReadOptions,
}

impl Input {
    pub fn new<P: Into<PathBuf>>(paths: impl IntoIterator<Item = P>) -> Self {
        Self { paths: paths.into_iter().map(Into::into).collect(), options: ReadOptions::default() }
    }

    /// Protects all that is read, and the files of `also`, from every output.
    pub(crate) fn guard<'a>(&'a self, also: impl IntoIterator<Item = &'a PathBuf>) -> Result<Guard> {
        let paths = self.paths.iter().map(|path| uri::local_path(path).unwrap_or(path));
        self.options.guard(paths.chain(also.into_iter().map(PathBuf::as_path)))
    }

    /// Whether any can be read only once.
    pub(crate) fn has_stream(&self) -> bool {
        self.paths
            .iter()
            .any(|path| path.as_os_str() == "-" || (path.exists() && !path.is_file() && !path.is_dir()))
    }

    /// The paths as words of a command.
    pub(crate) fn names(&self) -> Vec<String> {
        self.paths.iter().map(|path| path.display().to_string()).collect()
    }
}
